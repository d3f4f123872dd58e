format: 1
units: {length: mm, angle: deg}
frame: {xyz: [400, 100, 250], rpy: [0, 0, 15]}
check: [speed, torque, clearance]
payload: {mass: 1.5 kg, center: [0, 0, 20]}
weight: 2
floor: 0
margin: 5
obstacles:
  - {name: part, box: [200, 200, 40], xyz: [50, 0, -20], workpiece: true}
  - {name: post, cylinder: {radius: 20, length: 600}, xyz: [0, 400, 50]}
  - {sphere: {radius: 50}, xyz: [400, 0, 300]}
phases:
  - {path: {file: path.csv}}
  - {name: away, to: next, speed: 100 mm/s, payload: 0 kg}
  - {name: back, speed: 6 m/min, turn_speed: 30 deg/s, points: [[100, -45, 30], [50, 0, 30], [0, 0, 30]]}
