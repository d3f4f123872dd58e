format: 1
name: sample
description: A gripper that may drop its load
elements: [worker, load, gripper, catch, sensor, valve]
actions:
  - {name: lets go, source: gripper, kind: failure, target: load, description: The grip is lost}
  - {name: falls, source: load, kind: energy, target: worker, harm: Hit, induced_by: [lets go]}
controls:
  - name: second grip
    description: A catch closes when the load slips
    breaks: lets go
    principle: stand-in
    chain: [sensor, {element: valve, kind: energy}]
    actuator: catch
    drives: grip
    toward: [closed]
    follows: the slip
