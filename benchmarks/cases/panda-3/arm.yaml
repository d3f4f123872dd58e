# The toolbox's DH Panda, with illustrative failure rates.
name: Panda
units: {length: m, angle: rad}
convention: modified
joints:
- d: 0.333
  limits: [-2.8973, 2.8973]
  failure: {active: 4.9e-6/h, idle: 4.9e-7/h}
- alpha: -1.5707963267948966
  limits: [-1.7628, 1.7628]
  failure: {active: 5.5e-6/h, idle: 5.5e-7/h}
- d: 0.316
  alpha: 1.5707963267948966
  limits: [-2.8973, 2.8973]
  failure: {active: 5.8e-6/h, idle: 5.8e-7/h}
- a: 0.0825
  alpha: 1.5707963267948966
  limits: [-3.0718, -0.0698]
  failure: {active: 6.8e-6/h, idle: 6.8e-7/h}
- d: 0.384
  a: -0.0825
  alpha: -1.5707963267948966
  limits: [-2.8973, 2.8973]
  failure: {active: 5.9e-6/h, idle: 5.9e-7/h}
- alpha: 1.5707963267948966
  limits: [-0.0175, 3.7525]
  failure: {active: 6.9e-6/h, idle: 6.9e-7/h}
- d: 0.107
  a: 0.088
  alpha: 1.5707963267948966
  limits: [-2.8973, 2.8973]
  failure: {active: 4.6e-6/h, idle: 4.6e-7/h}
tool:
  xyz: [0.0, 0.0, 0.103]
  rpy: [0.0, -0.0, -0.785398163397]
