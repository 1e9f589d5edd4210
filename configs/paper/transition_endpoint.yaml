# The end of the transition at other settings than those of pii_transition.yaml.
title: The end of the transition
equation: {kind: pii_transition, epsilon: 0.2}
initial: {t: -7}
path: {points: [4.044134213, 8]}

background: {digits: 90, tolerance: 1e-45}
contour:
  digits: 90
  tolerance: 1e-14
  order: 40
  radius: 6
  terms: 96
  overrides: [{from: 0, tolerance: 1e-34, order: 48, radius: 7, terms: 120}]
monitor: none

sweep:
  cases:
    - name: early settings  # the contour method is meant to fail here
      contour.overrides: null
      path.points: [8]
      monitor: {level: ends, digits: 90, tolerance: 1e-32, order: 40, radius: 7, terms: 120}
    - name: refined
      contour.overrides: [{from: 0, tolerance: 1e-34, order: 48, radius: 7, terms: 120}, {at: 8, tolerance: 1e-40}]
      monitor: {level: ends, digits: 90, tolerance: 1e-42, order: 48, radius: 7, terms: 120}
    # The paper does not give its radii. These two cases show how much they matter.
    - name: smaller radii
      contour: {radius: 5, terms: 64, overrides: [{from: 0, tolerance: 1e-34, order: 48, radius: 6, terms: 96}]}
    - name: larger radii
      contour: {radius: 7, terms: 120, overrides: [{from: 0, tolerance: 1e-34, order: 48, radius: 8, terms: 160}]}
