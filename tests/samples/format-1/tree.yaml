format: 1
name: guarded door
top: Struck
time: 100 h
gates:
  Struck:
    or: [unseen-entry, {and: [defeated, {not: supervised}, night shift]}]
    label: The arm strikes a worker
  unseen-entry: {priority-and: [blind, entry, motion]}
  blind: {at-least: 2, of: [eye-1, eye-2, eye-3]}
events:
  eye-1: &eye {rate: 3e-3/h, repair: MTTR 50 h, inspection: 24 h}
  eye-2: *eye
  eye-3: {rate: 3e-3/h, inspection: 24 h, first_inspection: 12 h}
  entry: {rate: 0.01/h, repair: 300/h}
  motion: {rate: 20/h, repair: 400/h, label: The arm moves}
  defeated: {probability: 1e-7}
  supervised: {probability: 90 %}
  night shift: {house: true}
