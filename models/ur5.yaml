# Universal Robots UR5 (CB series), in the controller's base frame. The tool point is on the flange.
# The maker gives every joint two full turns; the elbow meets the arm itself before 180 deg.
name: ur5
description: Universal Robots UR5; failure rates illustrative.
units: {length: m, angle: deg}
convention: standard
joints:
  - {d: 0.089159, alpha: 90, limits: [-360, 360]}
  - {a: -0.425, limits: [-360, 360]}
  - {a: -0.39225, limits: [-360, 360]}
  - {d: 0.10915, alpha: 90, limits: [-360, 360]}
  - {d: 0.09465, alpha: -90, limits: [-360, 360]}
  - {d: 0.0823, limits: [-360, 360]}
failure: {active: 5e-6/h, idle: 5e-7/h}  # illustrative, not the maker's
