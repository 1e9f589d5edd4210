# A solution of Painlevé VI near its fixed singularities x = 0 and x = 1, and beyond them.
title: PVI near its fixed singularities
equation: {kind: pvi, alpha: 0.4, beta: -0.3, gamma: 0.2+0.1i, delta: 0.25}
initial: {x: 0.5, q: 0.3+0.6i, dq: -0.2}
path: {points: [1e-6, 0.999999, 2+1i]}
accuracy: 1e-20
