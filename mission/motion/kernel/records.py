"""The kernel's data, as NumPy records.

A record is one block of memory that compiled functions pass as one pointer, so the inner loops
neither allocate nor count references.
"""

from typing import Any, TypeAlias

import numpy as np
from numba import from_dtype, types
from numpy.typing import NDArray

from mission.arm.arm import MAX_JOINTS, MAX_LINKS

Record: TypeAlias = Any
Records: TypeAlias = NDArray[np.void]

_N, _L = MAX_JOINTS, MAX_LINKS

MAX_LIMBS = 256


def record(**fields: Any) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


# Every link turns about or slides along its own z, by its ratio times the value of its driver.
# Transform k leads to link k, and the last to the tool.
_CHAIN = {
    "count": "i8",  # of joints
    "slides": ("i8", _N),
    "wraps": ("i8", _N),
    "lower": ("f8", _N),
    "upper": ("f8", _N),
    "links": "i8",
    "turn": ("f8", (_L + 1, 4)),
    "shift": ("f8", (_L + 1, 3)),
    "link_slides": ("i8", _L),
    "driver": ("i8", _L),
    "ratio": ("f8", _L),
}
CHAIN = record(**_CHAIN)

# A capsule. Each end is given in one of the frames: the world's, and then each link's.
LIMB = record(link="i8", frames=("i8", 2), ends=("f8", (2, 3)), radius="f8", level="i8")

# The whole arm, with what the checks need. That is in the frames of the links.
ARM = record(
    **_CHAIN,
    speed=("f8", _N),
    torque=("f8", _N),
    drive=("f8", (_N, 4)),
    gravity=("f8", 3),
    mass=("f8", _L),
    center=("f8", (_L, 3)),
    inertia=("f8", (_L, 3, 3)),
    extent=("f8", _L),  # how far the ends of capsules lie from the link's origin
    limb_count="i8",
    limbs=(LIMB, MAX_LIMBS),
)

# The checks, as bits.
SPEED, TORQUE, CLEARANCE = 1, 2, 4

# The numbers in a row of a leg's vertices, and in a row of its obstacles.
VERTEX, OBSTACLE = 8, 12
BOX, SPHERE, CYLINDER, FLOOR = range(4)

# How much of the orientation is bound.
FREE, TWIST, POINTING, POINTING_TO_WORLD, WHOLE = range(5)

LEG = record(
    position=("f8", 3),
    shift=("f8", 3),
    radial=("f8", 3),
    tangent=("f8", 3),
    sweep="f8",
    rotation=("f8", 4),
    turn_axis=("f8", 3),
    turn="f8",
    along=("f8", 3),  # 1 for each world axis along which the position is bound, else 0
    orientation="i8",
    world_axis=("f8", 3),  # the bound axis for TWIST, the free one for POINTING_TO_WORLD
    freedoms="i8",
    free="i8",  # only the end is required
    position_tolerance="f8",
    orientation_tolerance="f8",
    length="f8",  # [m] how far the target would travel at its fastest, turns on the lever
    lever="f8",  # [m/rad] turns an error of orientation into one of position, to add the two
    max_step="f8",
    # The fields of the shape hold from `opens` to `closes`: the whole leg, or one segment of it.
    opens="f8",
    closes="f8",
    pace="f8",  # one over their difference
    vertex_count="i8",
    vertices="i8",  # an address, as is `obstacles`
    checks="i8",
    duration="f8",
    payload_mass="f8",
    payload_center=("f8", 3),
    margin="f8",
    obstacle_count="i8",
    obstacles="i8",
)

# All that solving for one joint set needs. Joint values are those of the set only, in chain order.
SOLVER = record(
    chain=CHAIN,  # the set's joints, with the held ones folded into the links
    leg=LEG,
    evaluations="i8",  # how many postures have been measured
    mask="i8",
    joint=("i8", _N),  # the place of each in the whole arm
    start=("f8", _N),
    home=("f8", _N),  # where slack is spent: the posture to stay nearest to
    low=("f8", _N),  # the limits, narrowed to where one correction may look
    high=("f8", _N),
    slack="i8",  # how many of the joints add nothing to the others, wherever the set stands
    lever="f8",
    first_miss=("f8", 6),  # the miss that the leg starts with, to be worked off by `fade_end`
    fade_end="f8",
    forgiven="f8",
    # The posture in hand.
    q=("f8", _N),
    tool_position=("f8", 3),
    tool_rotation=("f8", 4),
    target_position=("f8", 3),
    target_rotation=("f8", 4),
    axis=("f8", (_L, 3)),
    origin=("f8", (_L, 3)),
    miss=("f8", 6),  # target less tool [m, rad], in the bound directions
    residual=("f8", 6),  # the miss less what is still forgiven of `first_miss`
    position_miss="f8",
    orientation_miss="f8",
    # The linear model there.
    jacobian=("f8", (_N, 6)),
    gram=("f8", (_N, _N)),
    gradient=("f8", _N),
    floor="f8",  # the least damping that keeps `gram` invertible
    factor=("f8", (_N, _N)),
    inverse_pivot=("f8", _N),
    least_pivot="f8",
    pinned=("i8", _N),  # -1 on the low bound, 1 on the high, 0 free
    step=("f8", _N),
    trial=("f8", _N),
    # Postures to go back to, one for each function that needs one.
    before_step=("f8", _N),
    before_move=("f8", _N),
    direction=("f8", _N),
    normal=("f8", 6),
    # The step of the tracker: its two ends, with the joints' speeds per unit of path.
    begin="f8",
    fraction="f8",
    here=("f8", _N),
    here_speed=("f8", _N),
    here_bend=("f8", _N),
    here_miss=("f8", 6),
    here_excess="f8",
    there=("f8", _N),
    there_speed=("f8", _N),
    there_miss=("f8", 6),
    there_excess="f8",
    curved="i8",
    way_out=("f8", _N),
    # What the track shows about smaller sets.
    witnessing="i8",
    first_spread="f8",
    play=("f8", _N),
    essential="i8",
    # The checks, which are of the whole arm: its state, and the first thing that they found.
    posture=("f8", _N),
    velocity=("f8", _N),
    acceleration=("f8", _N),
    fastest=("f8", _N),
    frame_position=("f8", (_L + 1, 3)),
    frame_rotation=("f8", (_L + 1, 4)),
    force=("f8", (_L, 3)),
    moment=("f8", (_L, 3)),
    effort=("f8", _N),
    peak=("f8", _N),  # the largest share of its limit that each joint needs
    nearest_link="i8",
    nearest_obstacle="i8",
    fault="i8",
    fault_at="f8",
    fault_joint="i8",
    fault_obstacle="i8",
    fault_share="f8",
)

# One step of a motion: a cubic Bezier curve in joint space over a stretch of the path.
BEZIER_SEGMENT = record(
    begin="f8", end="f8", exact="i8", curved="i8", tracked="i8", points=("f8", (4, _N))
)

# One joint set on one leg. The first four fields decide the motion; the others are its outcome.
MOVE = record(
    mask="i8",
    branch="i8",
    begin="f8",
    start=("f8", _N),
    end=("f8", _N),
    reached="f8",
    cause="i8",
    slack="i8",
    joint="i8",
    obstacle="i8",
    limit_ratio="f8",
)

ARMS, LEGS, SOLVERS, MOVES, PIECES = (
    from_dtype(dtype)[::1] for dtype in (ARM, LEG, SOLVER, MOVE, BEZIER_SEGMENT)
)
INTEGER, INTEGERS = types.int64, types.int64[::1]
NUMBER, VECTOR, MATRIX = types.float64, types.float64[::1], types.float64[:, ::1]
