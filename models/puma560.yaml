# Unimation Puma 560 on its pedestal, with the dimensions and zero configuration of Robotics Toolbox
# for Python. The TCP is the centre of the wrist; the flange lies about 56 mm further along z.
name: puma560
description: Unimation Puma 560; failure rates illustrative.
units: {length: m, angle: deg}
convention: standard
joints:
  - {d: 0.67183, alpha: 90, limits: [-160, 160]}
  - {a: 0.4318, limits: [-45, 225]}
  - {d: 0.15005, a: 0.0203, alpha: -90, limits: [-225, 45]}
  - {d: 0.4318, alpha: 90, limits: [-110, 170]}
  - {alpha: -90, limits: [-100, 100]}
  - {limits: [-266, 266]}
failure: {active: 5e-6/h, idle: 5e-7/h}  # illustrative, not the maker's
