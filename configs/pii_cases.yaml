# The paper's three further initial values of Painlevé II, each with an error budget.
title: Further PII cases
equation: {kind: pii, alpha: 0}
initial: {x: -1, q: 0.2, dq: 0.1}
path: {points: [-1, -2, -4, -7, -10, -13]}

background:
  digits: 55
  tolerance: 1e-27
  order: 32
  repeat: {digits: 70, tolerance: 1e-36, order: 40}
contour:
  digits: 70
  tolerances: [1e-6, 1e-9, 1e-12]
  order: 32
  radius: 4
  terms: 48
  controller: integrals
rk: {digits: 70, match: [2]}
monitor:
  digits: 80
  tolerance: 1e-36
  order: 40
  radius: 5
  terms: 64
  repeat: {digits: 90, tolerance: 1e-40, order: 44, radius: 5.5, terms: 80}
budget: {target: 1e-9, radius: 4.5, terms: 64}

sweep:
  cases:
    - {name: q=0.15, initial.q: 0.15}
    - {name: q=0.25, initial.q: 0.25}
    - {name: dq=0.15, initial.dq: 0.15}
