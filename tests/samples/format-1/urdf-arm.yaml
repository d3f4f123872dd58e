format: 1
urdf: scara.urdf
root: base
tip: tool0
units: {length: mm, mass: kg, inertia: kg m^2}
radius: 40
gravity: 9.81 m/s^2
joints:
  - {name: lift, radius: 10}
  - {name: roll, speed: 200 rpm, torque: 5 Nm, mass: 0.3, center: [0, 0, 10],
     inertia: [0.001, 0.001, 0.002], capsules: [{ends: [[0, 0, 0], [0, 0, 20]], radius: 15}]}
tool: {xyz: [0, 0, 50], mass: 0.5, radius: 5}
failure: {active: 5e-6/h, idle: 5e-7/h}
