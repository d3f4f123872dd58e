# The example arm of Kotosaka, Takata, Kohda, Asama, Hiraoka, Matsumoto and Endo, "Reliability
# Evaluation of Manipulators by Means of Probability of Task Achievement". The paper's drawings
# were not to be had, so these dimensions were fitted until its Table 1 came out.
# The rates are the paper's, and illustrative.
name: inspection-7
description: The paper's 7-joint arm; dimensions fitted to its Table 1, rates illustrative.
units: {length: m, angle: deg}
convention: standard
joints:
  - {d: 0.3, alpha: 90, limits: [-170, 170]}
  - {a: 0.4, limits: [-120, 120]}
  - {a: 0.45, limits: [-120, 120]}
  - {alpha: 90, offset: 90, limits: [-120, 120]}
  - {d: 0.25, alpha: -90, limits: [-170, 170]}
  - {alpha: 90, limits: [-120, 120]}
  - {d: 0.15, limits: [-170, 170]}
failure: {active: 0.01/h, idle: 0.001/h}
