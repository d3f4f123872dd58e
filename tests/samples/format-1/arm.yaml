# Every key of an arm with a DH table. The rates are illustrative.
format: 1
name: sample
description: A SCARA.
units: {length: mm, angle: deg}
convention: standard
base: {xyz: [10, 0, 0], rpy: [0, 0, 0]}
tool: {xyz: [0, 0, 20]}
joints:
  - {name: shoulder, type: revolute, d: 387, a: 325, offset: 5, limits: [-105, 105]}
  - {a: 275, alpha: 180, failure: {shape: 2, life: {active: 3 year, idle: .inf}}}
  - {type: prismatic, theta: 10, limits: [0, 210], failure: {since_maintenance: 100 h}}
  - {flip: true, failure: {active: MTBF 50000 h, idle: 0.01/year}}
failure:
  parts:
    - {name: motor, active: 3000 FIT, idle: 3e-7/h}
    - {name: gear, shape: 3, life: {active: 2e4 h, idle: 2e5 h}, since_maintenance: 5000 h}
  since_maintenance: {active: 1000 h, idle: 500 h}
  brake_slips: 1 %
shared:
  - {name: controller, rate: 1e-6/h}
  - {name: fan, shape: 2, life: 5e4 h, since_maintenance: 1e4 h}
