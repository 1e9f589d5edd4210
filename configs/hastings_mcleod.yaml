# The Hastings-McLeod solution, named by its Stokes data (1, 0, -1). It is unstable both ways from x = 0,
# and the digits that this costs are found and added by the run. docs/stokes.md draws its sensitivity.
title: Hastings-McLeod
equation: {kind: pii, alpha: 0}
initial: {x: 0, solution: hastings_mcleod}
path:
  points: {from: -10, to: 6, count: 33}
accuracy: 1e-30
monitor: ends
