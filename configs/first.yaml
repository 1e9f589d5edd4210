# The least that a config needs. Every numerical setting is chosen to reach the accuracy.
equation: {kind: pii, alpha: 0}
initial: {x: -1, q: 0.2, dq: 0.1}
path: {points: [-2, -4, -7]}
accuracy: 1e-30
