# The mobile robot in section 3.4 of Sato's thesis on the safety assessment of human-robot systems,
# with six ways to avoid a collision. Each says what it must do; the rules say what follows.
#   mission safety hazards examples/mobile-robot/hazards.yaml
name: mobile-robot
elements:
  [robot, obstacle, vehicle, floor, battery, drive, brake, steering, legs,
   range sensor, slip sensor, tilt sensor, processor, output stage]

actions:
  - {name: command, source: output stage, kind: energy, target: drive}
  - {name: ready, source: drive, kind: presence, target: battery, induced_by: [command]}
  - {name: power, source: battery, kind: energy, target: drive, induced_by: [ready]}
  - {name: motion, source: drive, kind: energy, target: robot, induced_by: [power]}
  - {name: in the way, source: obstacle, kind: presence, target: robot, induced_by: []}
  - {name: slippery floor, source: floor, kind: presence, target: brake}
  - {name: wheels lock, source: brake, kind: presence, target: brake,
     induced_by: [slippery floor]}
  - {name: skid, source: brake, kind: failure, target: robot, induced_by: [wheels lock]}
  - {name: uneven floor, source: floor, kind: presence, target: robot}
  - {name: collision, source: robot, kind: energy, target: obstacle,
     harm: The robot runs into an obstacle, induced_by: [motion, in the way]}
  - {name: slide, source: robot, kind: energy, target: obstacle,
     harm: The robot skids into an obstacle, induced_by: [skid]}
  - {name: fall, source: robot, kind: energy, target: obstacle,
     harm: The robot topples onto an obstacle, induced_by: [uneven floor]}
  - {name: on its course, source: robot, kind: presence, target: vehicle, induced_by: [motion]}
  - {name: run down, source: vehicle, kind: energy, target: robot,
     harm: A vehicle runs into the robot, induced_by: [on its course]}

controls:
  - name: plain braking
    breaks: collision
    principle: source
    chain: [range sensor, processor, output stage]
    actuator: brake
    drives: brake force
    toward: up
  - name: anti-skid braking
    breaks: wheels lock
    principle: source
    chain: [slip sensor, processor, output stage]
    drives: brake force
    toward: [up, down]
    follows: the wheels' slip
  - name: balancing
    breaks: fall
    principle: source
    chain: [tilt sensor, processor, output stage]
    actuator: legs
    drives: tilt
    toward: upright
    follows: the tilt and the floor
  - name: steering round one obstacle
    breaks: collision
    principle: source
    chain: [range sensor, processor, output stage]
    actuator: steering
    drives: heading
    toward: away
  - name: avoiding several obstacles
    breaks: collision
    principle: source
    chain: [range sensor, processor, output stage]
    actuator: steering
    drives: heading
    toward: [left, right]
  - name: avoiding moving obstacles
    breaks: on its course
    principle: source
    chain: [range sensor, processor, output stage]
    actuator: drive
    drives: position
    toward: clear of the vehicle
    follows: the vehicle's course
