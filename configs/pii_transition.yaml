# Hard loss of stability, eps^2 u'' + 2 u^3 + t u = 1, from the asymptotic start to regular oscillations.
# The settings are the paper's where it gives them. It gives no radii.
title: Hard loss of stability
equation: {kind: pii_transition, epsilon: 0.2}
initial: {t: -7}
path:
  points: [-7, t*, max1 - 0.1, max1, max1 + 0.2, -1,
           1.670299696, 4.044134213, 6.038698755, 7.596161693, 7.809343175, 8]

background: {digits: 90, tolerance: 1e-55, order: 64}
contour:
  digits: 90
  tolerances: [1e-14]
  order: 40
  radius: 6
  terms: 96
  overrides:  # later points keep the initial basis, but their columns lose dominance
    - {from: 0, tolerance: 1e-34, order: 48, radius: 7, terms: 120}
rk:
  digits: 90
  match: true
  tolerances:
    - 1e-12
    - [{until: -1, tolerance: 5.399977346781e-14}, {tolerance: 1e-16}]
monitor:
  digits: 130
  tolerance: 1e-48
  order: 48
  radius: 6
  terms: 160
  repeat: {digits: 130, order: 96}  # longer steps make this estimate of the error cheaper
  overrides:
    - {at: -7, radius: 7, order: 96}  # the refined initial J; the formal series is at its slowest here
    - {from: t*, to: -1, digits: 90, tolerance: 1e-32, order: 40, terms: 96}
