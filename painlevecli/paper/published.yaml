# The numbers of O. M. Kiselev, "Contour Computation of Linearized Painlevé II and IV Solutions with
# Monodromy-Based Error Control". They are only compared with.
#
# A row is [published value, tolerance, name of a known miss]; an empty one shows a value of ours alone.
# The tolerance follows from the kind of quantity, as docs/paper.md lists.
sections:
  pii:
    title: "Table 1: regular PII"
    rows:
      level 1, contour E: [2.236e-9, 2%]
      level 1, contour D: [1.901e-9, 5%]
      level 1, contour W: [4.528e-9, 5%]
      level 1, contour seconds: [5.18, timing]
      level 1, RK E: [2.456e-9, 25%]
      level 1, RK D: [2.475e-9, 25%]
      level 1, RK W: [4.727e-9, 25%]
      level 1, RK seconds: [0.28, timing]
      level 2, contour E: [8.728e-13, 2%]
      level 2, contour D: [6.681e-13, 5%]
      level 2, contour W: [2.150e-13, 5%]
      level 2, contour seconds: [6.41, timing]
      level 2, RK E: [8.094e-13, 25%]
      level 2, RK D: [8.075e-13, 25%]
      level 2, RK W: [1.603e-12, 25%]
      level 2, RK seconds: [1.36, timing]
      level 3, contour E: [4.031e-18, 2%]
      level 3, contour D: [3.279e-18, 5%]
      level 3, contour W: [2.811e-18, 5%]
      level 3, contour seconds: [7.88, timing]
      level 3, RK E: [4.032e-18, 25%]
      level 3, RK D: [4.012e-18, 25%]
      level 3, RK W: [8.037e-18, 25%]
      level 3, RK seconds: [15.70, timing]
  pii_text:
    title: "Regular PII in the text"
    rows:
      energy at x = -1: [0.0242, last digit]
      its margin below 1/8: [0.1008, last digit]
      matched pairs: [3, exact]
      least drift ratio: [1.2, 25%]
      greatest drift ratio: [1.3, 25%]
      50 against 70 digits, F: [9.44e-35, at most]
      drift of the reference: [1.47e-29, at most]
      J refined at x = -13: [1.73e-29, at most]
      Re det Φ(-1): [-2.14031314, last digit]
      Im det Φ(-1): [-1.13613048, last digit]
      residual, step 1e-3: [4.75e-13, last digit]
      residual, step 5e-4: [2.97e-14, last digit]
      Airy function, error: []
      checks that fail: [0, exact]
      columns only, E: [7.52e-9, 2%]
      columns only, seconds: [4.24, timing]
  piv:
    title: "Table 2: PIV with rapid growth"
    rows:
      level 1, contour E: [2.655e-9, 2%]
      level 1, contour D: [4.399e-8, 5%]
      level 1, contour W: [7.159e-8, 5%]
      level 1, contour seconds: [44.84, timing]
      level 1, RK E: [2.422e-9, 25%]
      level 1, RK D: [8.445e-8, 25%]
      level 1, RK W: [2.763e-12, 25%]
      level 1, RK seconds: [4.56, timing]
      level 2, contour E: [4.212e-12, 2%]
      level 2, contour D: [1.428e-11, 5%]
      level 2, contour W: [1.549e-11, 5%]
      level 2, contour seconds: [53.67, timing]
      level 2, RK E: [4.309e-12, 25%]
      level 2, RK D: [2.003e-10, 25%]
      level 2, RK W: [6.514e-15, 25%]
      level 2, RK seconds: [15.32, timing]
  piv_text:
    title: "PIV in the text"
    rows:
      matched pairs: [2, exact]
      level 1, drift ratio: [1.92, 25%]
      level 2, drift ratio: [14.03, 25%]
      level 1, cost ratio: [9.82, timing]
      level 2, cost ratio: [3.50, timing]
      offset 0.62, contour E: [4.87e-32, at most]
      offset 0.62, contour D: [1.58e-26, at most]
      offset 0.62, RK E: [6.95e-16, 25%]
      offset 0.62, RK D: [2.00e-10, 25%]
      drift of the products: [1.45e-31, at most]
      drift of the reference: [1.87e-31, at most]
  transition:
    title: "Table 3: the transition"
    rows:
      contour, E: [5.139e-13, 2%]
      contour, D0: [2.816e-13, 5%]
      contour, D_osc: [2.520e-14, 5%]
      RK at 1e-12, E: [2.943e-11, 2%]
      RK at 1e-12, D0: [1.881e-11, 25%]
      RK at 1e-12, D_osc: [7.777e-12, 25%]
      RK matched, E: [5.043e-13, 25%]
      RK matched, D0: [4.099e-13, 25%]
      RK matched, D_osc: [1.571e-13, 25%]
      RK variable, E: [5.500e-13, 2%]
      RK variable, D0: [5.629e-13, 25%]
      RK variable, D_osc: [8.641e-16, 25%]
  late:
    title: "Table 4: D_osc after t_r"
    rows:
      t = 6.038699, contour: [9.302e-19, 5%]
      t = 6.038699, RK matched: [7.461e-14, 25%]
      t = 7.596162, contour: [1.215e-15, 5%]
      t = 7.596162, RK matched: [1.396e-13, 25%]
      t = 7.809343, contour: [7.745e-15, 5%]
      t = 7.809343, RK matched: [1.484e-13, 25%]
      t = 8.000000, contour: [2.520e-14, 5%]
      t = 8.000000, RK matched: [1.571e-13, 25%]
  transition_text:
    title: "The transition in the text"
    rows:
      maxima: [17, exact]
      first maximum: [-1.622750491, last digit]
      which maximum is t_r: [9, exact]
      t_r: [4.044134213, last digit]
      periods after t_r: [8, exact]
      last period change, %: [2.3, last digit]
      last height change, %: [1.5, last digit]
      spread of J, decades: [20, 25%]
      matched pairs: [1, exact]
      matched RK tolerance: [1.883e-14, 25%]
      ratio of D0: [1.46, 25%]
      ratio of D_osc: [6.24, 25%]
      refined background, F: [1.21e-33, at most]
      drift of the reference: [3.79e-24, at most, monitor paths]
  endpoint:
    title: "The transition at t = 8 with other settings"
    rows:
      monitor at 1e-32, drift: [2.52e-6, factor 2]
      monitor at 1e-42, drift: [2.21e-18, factor 2, monitor order]
      contour at 1e-14, E: [1.91e7, 2%]
      contour at 1e-14, direction: [0.548, last digit]
      contour at 1e-40, E: [5.14e-13, 2%]
      contour at 1e-40, D_osc: [9.76e-19, 5%]
  cases:
    title: "Table 5: five further cases"
    rows:
      q=0.15, contour E: [8.846e-13, 2%]
      q=0.15, RK E: [8.879e-13, 25%]
      q=0.15, contour D: [5.739e-13, 5%]
      q=0.15, RK D: [8.832e-13, 25%]
      q=0.15, drift ratio: [1.539, 25%]
      q=0.25, contour E: [8.652e-13, 2%]
      q=0.25, RK E: [8.679e-13, 25%]
      q=0.25, contour D: [1.033e-12, 5%]
      q=0.25, RK D: [8.693e-13, 25%]
      q=0.25, drift ratio: [0.841, 25%]
      dq=0.15, contour E: [8.966e-13, 2%]
      dq=0.15, RK E: [8.993e-13, 25%]
      dq=0.15, contour D: [7.486e-13, 5%]
      dq=0.15, RK D: [8.968e-13, 25%]
      dq=0.15, drift ratio: [1.198, 25%]
      theta0=0.35, contour E: [4.776e-12, 2%]
      theta0=0.35, RK E: [4.895e-12, 25%]
      theta0=0.35, contour D: [1.290e-11, 5%]
      theta0=0.35, RK D: [2.048e-10, 25%]
      theta0=0.35, drift ratio: [15.871, 25%]
      theta0=0.39, contour E: [3.676e-12, 2%]
      theta0=0.39, RK E: [3.677e-12, 25%]
      theta0=0.39, contour D: [1.574e-11, 5%]
      theta0=0.39, RK D: [1.998e-10, 25%]
      theta0=0.39, drift ratio: [12.692, 25%]
  budget:
    title: "Table 6: their error budgets"
    rows:
      q=0.15, c2: [5.738e-13, 5%]
      q=0.15, max(r, j, d_R): [9.014e-30, at most]
      q=0.15, refined R, N: [2.978e-18, 5%]
      q=0.15, third level D: [2.614e-18, 5%]
      q=0.25, c2: [1.033e-12, 5%]
      q=0.25, max(r, j, d_R): [2.965e-29, at most]
      q=0.25, refined R, N: [3.657e-18, 5%]
      q=0.25, third level D: [3.990e-18, 5%]
      dq=0.15, c2: [7.486e-13, 5%]
      dq=0.15, max(r, j, d_R): [2.780e-29, at most]
      dq=0.15, refined R, N: [3.430e-18, 5%]
      dq=0.15, third level D: [3.290e-18, 5%]
      theta0=0.35, c2: [1.290e-11, 5%]
      theta0=0.35, max(r, j, d_R): [1.732e-28, at most]
      theta0=0.35, refined R, N: [7.904e-24, 5%]
      theta0=0.35, third level D: [1.493e-14, 5%]
      theta0=0.39, c2: [1.573e-11, 5%]
      theta0=0.39, max(r, j, d_R): [1.645e-28, at most]
      theta0=0.39, refined R, N: [8.647e-24, 5%]
      theta0=0.39, third level D: [2.128e-14, 5%]
  cases_text:
    title: "The further cases in the text"
    rows:
      matched pairs: [5, exact]
      cases within the budget: [5, exact]
      PII cases proved regular: [3, exact]
      cases where RK drifts less: [1, exact]
      PII, least κ: [7.27, last digit]
      PII, greatest κ: [10.18, last digit]
      PIV, least κ: [1.54e9, last digit]
      PIV, greatest κ: [1.65e9, last digit]
      least c2/c1: [3.13e-4, 5%]
      greatest c2/c1: [3.87e-4, 5%]

# Known misses. Each entry covers one up to its factor, and no further.
explanations:
  monitor paths:
    factor: 1.1
    text: >-
      This is the monitor's step error. We take each multiplier beside its middle column; carrying all columns to
      the vertex gives 3.78e-24 at t = 8.
  monitor order:
    factor: 10
    text: >-
      This miss is not explained. The paper gives this trial's tolerance but not its order, and no settings are known
      that give the published value. Ours has order 48; order 40 gives eight times as much.
