"""This package holds the path tracker and the checks, which Numba compiles. Start at `tracker.py`.

The kernels keep all their state in one SOLVER record, called `solver`. They share these terms:

- An *entry* is a compiled function that Python calls. A *kernel* is called only by compiled code.
- The *joint set* is the joints that may move. `solver.q` is its *current configuration*.
- A *move* is the motion of one joint set through one phase.
- A *fraction* is a position along the path of a phase, from 0 to 1.
- A *free phase* prescribes only its end pose. The arm goes there straight in joint space.
- The *pose error* is the target pose minus the tool pose, in the constrained directions.
- The *start ramp* lowers the pose error that a phase starts with to zero, over its first 1/32.
- The *residual* is the pose error minus what the start ramp still allows. Its norm is in m: angles
  are multiplied by a characteristic length.
- The *normalized error* is the pose error in tolerances, so that 1 is exactly at the tolerance.
- A *branch* is one direction in which a joint set can leave a singular start. An *IK branch* is
  one family of IK solutions, such as elbow up.
- A *span* is the part of a path between two vertices. A line or an arc is a single span.
- A *segment* is a cubic Bezier curve in joint space. The tracker makes one for each step.
"""
