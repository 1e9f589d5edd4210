# Two side experiments on the regular PII background: steps chosen from the columns alone, and a 50-digit reference.
# The paper gives no tolerance or order for the latter, so those of its further cases are used.
title: Regular PII, steps from the columns alone
equation: {kind: pii, alpha: 0}
initial: {x: -1, q: 0.2, dq: 0.1}
path: {points: [-1, -2, -4, -7, -10, -13]}

background:
  digits: 50
  tolerance: 1e-27
  order: 32
  repeat: {digits: 70, tolerance: 1e-36, order: 40}
contour: {digits: 70, tolerance: 1e-12, order: 32, radius: 4, terms: 48, controller: columns}
monitor: none
