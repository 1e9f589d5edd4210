# A real solution of Painlevé V, past poles and points where q is 0 or 1.
title: PV on the real axis
equation: {kind: pv, alpha: 0.3, beta: -0.2, gamma: 0.4, delta: -0.5}
initial: {x: 1, q: 0.5, dq: 0.2}
path: {points: [0.1, 4, 10]}
accuracy: 1e-20
