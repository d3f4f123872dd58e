# An assessment whose measure is rated by a calculation. The thresholds and rates are illustrative.
#   mission safety risk examples/machining-cell/risk.yaml --report machining-cell.html
name: machining-cell
limits:
  machine: A robot that loads a numerically controlled machine
  normal_use: It runs unattended behind a fence
  misuse: Going in for a dropped part without stopping the arm
thresholds: {P1: 1e-9/h, P2: 1e-7/h, P3: 1e-5/h}

hazards:
  - name: struck by the arm
    machine: Robot
    task: Picking up a dropped part
    people: Operator
    source: The arm
    situation: The machine signals for the next part while the operator is within reach
    harm: Struck or pinned
    severity: S3
    probability: P3
    protective:
      - category: 2
        safeguards: A light curtain that cuts the drives' power
        control_system: Three diverse channels, checked twice an hour
        effect: {file: light-curtain.yaml}
    residual_risk: The arm coasts briefly after the power is cut
    administrative: {measure: Stop the arm and wait before going in, effect: B1}

  - name: pinched while teaching
    machine: Robot
    task: Teaching the loading position
    people: Programmer
    source: The gripper
    situation: The gripper closes on the chuck with a hand nearby
    harm: Crushed fingers
    severity: S2
    probability: P3
    frequency: F3
    protective:
      - {category: 3a, design: Reduced speed, safeguards: Enabling switch, effect: A2}
    stopping: {time: 0.2 s, machine_speed: [250 mm/s, 0 mm/s], opening: 60 mm, gap: 25 mm}
    administrative: {measure: Only trained programmers teach, effect: B2}
