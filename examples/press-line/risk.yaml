# The worked example of Umezaki, Hamajima and Shimizu's safety design support system for machine
# work. The ratings are theirs; the paper leaves sizes and speeds open.
#   mission safety risk examples/press-line/risk.yaml --forms press-line.xlsx
name: press-line
description: Three presses in a row, fed and unloaded by four robots.

limits:  # form 1
  machine: Hydraulic press, built in 1983
  purpose: Pressing parts in an automatic line
  life_cycle: Setting up, production, trial runs, clearing faults, inspection, repair, cleaning
  moving_parts: Slide and die
  drive: Hydraulic pump
  performance: 5,000 kN
  modes: Inching, single stroke, continuous
  operation: Two-hand control
  environment:
    - Loud and shaking, so it has a sound enclosure
    - A radio-controlled crane passes, and solvent paint is used next door
  interfaces: Its safety-related controls must work together with those of the robots
  people: A supervisor and two operators. Fitters, die makers and engineers also go in.
  work: Operators set up, run, clear faults and clean. Fitters inspect and repair.
  skills: The supervisor has 8 years, the operators 3 years and 1 year
  coordination: By the supervisor, or else by the senior operator
  normal_use: The line runs by itself and is operated from outside
  misuse:
    - A restart while someone is inside
    - Several people going in on one key
    - Walking from one station to the next inside the line
  failure_behaviour: A dangerous fault can start a machine, or keep it from stopping

hazards:
  - name: restart
    # form 2
    machine: Press
    task: Clearing a fault
    people: Supervisor, operators, fitters, engineers
    source: Die or slide
    situation:
      - Someone starts the line while another person is inside.
      - Several people go in, and only one holds a key.
      - Someone goes in at one station and walks on to the next.
    harm: Crushed under the die or slide
    human_zone: Inside the line, from the three entrances
    machine_zone: The stroke of each press and the reach of each robot
    shared_zone: The die space
    # form 3
    severity: S3
    probability: P3
    frequency: F2
    protective:
      - category: 2
        design: Production needs nobody inside. Radio tags admit only named people.
        safeguards: Gates with guard locking; key switches together with mats or light beams
        control_system: Diverse, redundant safety controller and certified modules (category 4)
        effect: A2
        score: 15
        information: Work standard, operating manual, special training
    # form 4
    residual_risk:
      - Mats and beams can miscount people who go in together.
      - Anyone can reset the alarm, and a reset relies on attention.
    administrative:
      measure: Work standard, operating manual, special training
      effect: B3
