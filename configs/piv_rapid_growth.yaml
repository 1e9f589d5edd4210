# A complex solution of Painlevé IV that grows fast near offset 0.62, at the paper's settings: its second table.
title: Complex PIV background with rapid growth
equation: {kind: piv, theta0: 0.37+0.11i, theta_inf: -0.23+0.07i}
initial: {x: 0.23+0.07i, q: 1.17+0.19i, p: 0.41-0.16i}
path: {offsets: [-6, -3, 0, 0.62, 3, 6]}

background: {digits: 70, tolerance: 1e-36, order: 40}
contour:
  digits: 70
  tolerances: [1e-23, 1e-26]
  order: 32
  radius: 14
  terms: 40
  controller: columns
  chords: {cycle: B, column: 3, count: 3}  # the paper's path; two would do
rk: {digits: 70, match: true}
monitor:
  digits: 80
  tolerance: 1e-36
  radius: 18
  terms: 56
  repeat: {digits: 90, tolerance: 1e-40, radius: 19, terms: 64}
budget: {target: 1e-9, radius: 15, terms: 48}
