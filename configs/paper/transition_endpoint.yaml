# The end of the transition at other settings than those of pii_transition.yaml.
title: The end of the transition
equation: {kind: pii_transition, epsilon: 0.2}
initial: {t: -7}
path: {points: [8]}

background: {digits: 90, tolerance: 1e-45}
contour:
  digits: 90
  tolerance: 1e-14
  order: 40
  radius: 6
  terms: 96
monitor: {level: ends, digits: 90, radius: 6, terms: 120, repeat: {order: 80}}

sweep:
  cases:
    - name: early settings  # the contour method is meant to fail here
      monitor: {tolerance: 1e-32, order: 40}
    - name: refined
      contour.overrides: [{at: 8, tolerance: 1e-40, order: 48, radius: 7, terms: 120}]
      monitor: {tolerance: 1e-42, order: 48}
