# The example task of Kotosaka and others, "Reliability Evaluation of Manipulators by Means of
# Probability of Task Achievement". The durations are the paper's. The points were fitted, with the
# dimensions of inspection-7, until its Table 1 came out.
name: pipe-inspection
description: Lift a probe, carry it to a pipe and sweep along it. For inspection-7.
units: {length: m, angle: deg}
start: {q: [0, 40, -80, -85, 0, 35, 0]}
phases:
  - {name: lift, duration: 1 s, by: {xyz: [0, 0, 0.37]}}
  - {name: carry, duration: 1 s, to: {xyz: [0.512, 0.384, 0.32]}}
  - {name: sweep, duration: 4 s, by: {xyz: [0.264, 0.198, 0]}}
