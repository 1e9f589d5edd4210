# Every pole and zero of the Hastings-McLeod solution in a square: `plc map configs/pole_map.yaml`.
title: The Hastings-McLeod solution
equation: {kind: pii, alpha: 0}
initial: {x: 0, solution: hastings_mcleod}
map: {re: [-10, 10], im: [-10, 10], grid: [201, 201]}
accuracy: 1e-12
