# A solution of Painlevé III that is taken once round the fixed singularity x = 0, and comes back on another branch.
title: PIII round its fixed singularity
equation: {kind: piii, alpha: 0.5, beta: -0.3+0.2i, gamma: 1, delta: -1}
initial: {x: 1, q: 0.7+0.2i, dq: 0.1}
path: {polygon: [1i, -1, -1i, 1.1]}
accuracy: 1e-20
