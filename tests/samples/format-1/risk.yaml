# Every key of an assessment but those that link to other files. The figures are illustrative.
format: 1
name: sample
description: A press with a robot
assessor: Safety office
date: 2026-01-31
limits:
  machine: Press
  misuse: [Reaching in, Restarting]
other:
  - {item: Standards, text: ISO 12100}
thresholds: {P1: 1e-9/h, P2: 1e-7/h, P3: 1e-5/h}
hazards:
  - name: die setting
    machine: Press
    task: Setting the die
    people: Setter
    source: Slide
    situation: The slide comes down while a hand is near
    harm: Crushed fingers
    human_zone: In front
    machine_zone: The stroke
    shared_zone: The die space
    severity: S2
    probability: P3
    score: 18
    frequency: F3
    protective:
      - category: 3a
        design: Inching at low speed
        safeguards: Light curtain
        control_system: Two channels
        effect: A1
        score: 14
        information: Manual
      - {category: 0, design: Limited force, effect: A1}
    residual_risk: Pinching
    administrative: {measure: Training, effect: B1}
    remarks: Review each year
    stopping:
      time: 0.2 s
      machine_speed: [10 mm/s, 10 mm/s, 0 mm/s]
      opening: 32 mm
      gap: 25 mm
      workpiece: 2 mm
      hand_speed: 2 m/s
      separation: 150 mm
    harm_rate:
      event_rate: 0.1/h
      exposure: 5 %
      harm_share: 0.01
      coverage: 1
      channel: {count: 2, rate: 1e-4/h, dangerous: 0.1, check: 8 h}
      target: 1e-11/h
    other:
      - {form: 3, item: Owner, text: Maintenance}
  - {name: sharp edge, severity: S0, probability: P2}
accidents:
  - name: Presses
    period: 5 years
    deaths: 1
    disabilities: 2
    disability_days: 400
    absences: 10
    absence_days: 36.5
