# The tritronquée solution of Painlevé I, q'' = 6q^2 + x, from its Stokes data and past its first pole.
title: Tritronquée solution of PI
equation: {kind: pi}
initial: {x: 0, solution: tritronquee}
path: {points: [-10, 0, 3]}
accuracy: 1e-20
