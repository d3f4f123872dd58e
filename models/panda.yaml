# Franka Emika Panda. The tool point is between the fingers of the maker's hand.
name: panda
description: Franka Emika Panda with its hand; failure rates illustrative.
units: {length: m, angle: rad}
convention: modified
joints:
  - {d: 0.333, limits: [-2.8973, 2.8973]}
  - {alpha: -90 deg, limits: [-1.7628, 1.7628]}
  - {alpha: 90 deg, d: 0.316, limits: [-2.8973, 2.8973]}
  - {alpha: 90 deg, a: 0.0825, limits: [-3.0718, -0.0698]}
  - {alpha: -90 deg, a: -0.0825, d: 0.384, limits: [-2.8973, 2.8973]}
  - {alpha: 90 deg, limits: [-0.0175, 3.7525]}
  - {alpha: 90 deg, a: 0.088, d: 0.107, limits: [-2.8973, 2.8973]}
tool: {xyz: [0, 0, 0.1034], rpy: [0, 0, -45 deg]}
failure: {active: 5e-6/h, idle: 5e-7/h}  # illustrative, not the maker's
