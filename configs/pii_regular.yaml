# A regular oscillatory solution of Painlevé II at the paper's settings: its first table.
title: Regular PII background
equation: {kind: pii, alpha: 0}
initial: {x: -1, q: 0.2, dq: 0.1}
path: {points: [-1, -2, -4, -7, -10, -13]}

background: {digits: 70, tolerance: 1e-36, order: 40}
contour:
  digits: 70
  tolerances: [1e-6, 1e-9, 1e-12]
  order: 32
  radius: 4
  terms: 48
  controller: integrals
rk: {digits: 70, match: true}
monitor:
  digits: 80
  tolerance: 1e-36
  order: 40
  radius: 5
  terms: 64
  repeat: {digits: 90, tolerance: 1e-40, order: 44, radius: 5.5, terms: 80}
