# The paper's transition with weak damping, u'' = ... - c u': the response and the monodromy's shift, per unit of c.
title: The transition with weak damping
equation: {kind: pii_transition, epsilon: 0.2}
initial: {t: -7}
path:
  points: {from: -7, to: 8, step: 0.025}
  observe: {every: 10}
accuracy: 1e-10
contour: off
forcing: {damping: -du}
integrals: {action: p^2}
