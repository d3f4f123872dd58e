# KUKA LBR iiwa 14 R820. The tool point is on the plain media flange.
name: iiwa14
description: KUKA LBR iiwa 14 R820; failure rates illustrative.
units: {length: m, angle: deg}
convention: standard
joints:
  - {d: 0.36, alpha: -90, limits: [-170, 170], speed: 85 deg/s}
  - {alpha: 90, limits: [-120, 120], speed: 85 deg/s}
  - {d: 0.42, alpha: 90, limits: [-170, 170], speed: 100 deg/s}
  - {alpha: -90, limits: [-120, 120], speed: 75 deg/s}
  - {d: 0.4, alpha: -90, limits: [-170, 170], speed: 130 deg/s}
  - {alpha: 90, limits: [-120, 120], speed: 135 deg/s}
  - {d: 0.126, limits: [-175, 175], speed: 135 deg/s}
failure: {active: 5e-6/h, idle: 5e-7/h}  # illustrative, not the maker's
