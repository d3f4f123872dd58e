# Every key of a task.
format: 1
name: sample
description: A bead of glue.
units: {length: mm, angle: deg}
constrain: [x, y, z, rz]
tolerance: {position: 0.2 mm, orientation: 0.5 deg}
start: {xyz: [450, 200, 300], rpy: [180, 0, 0], near: [0, 50, 50, 0]}
phases:
  - {name: down, duration: 1 s, by: {xyz: [0, 0, -50], rpy: [0, 0, 20]}}
  - {duration: 0.1 min, arc: {through: [500, 150, 250]}, to: {xyz: [450, 100, 250]}, stress: 2}
  - {duration: 500 ms}
  - {duration: 2 s, path: free, to: {xyz: [500, 0, 300]}, constrain: position, tolerance: {position: 1}}
