# Adept Cobra s600, a SCARA. The tool point is the end of the quill, whose z points down.
name: cobra600
description: Adept Cobra s600 (SCARA); failure rates illustrative.
units: {length: mm, angle: deg}
convention: standard
joints:
  - {d: 387, a: 325, limits: [-105, 105]}
  - {a: 275, alpha: 180, limits: [-150, 150]}
  - {type: prismatic, limits: [0, 210]}
  - {limits: [-360, 360]}
failure: {active: 5e-6/h, idle: 5e-7/h}  # illustrative, not the maker's
