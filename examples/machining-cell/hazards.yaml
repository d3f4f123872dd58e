# The machining cell in chapter 6 of Sato's thesis on the safety assessment of human-robot systems:
# a robot loads a machine, and a worker sometimes goes in to pick up a dropped part.
#   mission safety hazards examples/machining-cell/hazards.yaml
name: machining-cell
elements: [worker, robot, machine, power supply, fence, panel, sensor, processor, output stage]

actions:
  - name: done signal
    description: The machine signals that a part is finished
    source: machine
    kind: information
    target: robot
  - name: ready
    description: The robot is ready to draw power
    source: robot
    kind: presence
    target: power supply
    induced_by: [done signal]
  - name: drive power
    description: Power reaches the drives
    source: power supply
    kind: energy
    target: robot
    induced_by: [ready]
  - name: in reach
    description: The worker is within the arm's reach
    source: worker
    kind: presence
    target: robot
    induced_by: []
  - name: strike
    description: The moving arm hits the worker
    source: robot
    kind: energy
    target: worker
    harm: Struck by the arm
    induced_by: [drive power, in reach]

controls:
  - name: fence
    breaks: in reach
    principle: source
    chain: [{element: fence, kind: presence}]
    drives: the worker's place
    toward: outside
  - name: manual stop
    breaks: drive power
    principle: source
    chain: [{element: worker, kind: information}, panel]
    drives: drive power
    toward: "off"
  - name: waiting for standstill
    breaks: in reach
    principle: source
    chain: [{element: robot, kind: information}, {element: worker, kind: presence}]
    drives: the worker's place
    toward: outside
  - name: interlock
    breaks: drive power
    principle: source
    chain:
      - {element: sensor, kind: ceasing}
      - {element: processor, kind: ceasing}
      - {element: output stage, kind: ceasing}
    drives: drive power
    toward: "off"
