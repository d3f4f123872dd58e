"""The kernel's data, as NumPy records.

A record is one block of memory that compiled functions pass as one pointer, so the inner loops
neither allocate nor count references.
"""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numba import from_dtype, types
from numpy.typing import NDArray

from mission.arm.arm import MOST_JOINTS, Arm
from mission.poses import quaternion, transform, z_onto
from mission.task.path import Leg

Record: TypeAlias = Any
Records: TypeAlias = NDArray[np.void]

_N = MOST_JOINTS


def _record(**fields: Any) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


# Every joint turns about or slides along its own z. Link k leads to joint k, the last to the tool.
CHAIN = _record(
    count="i8",
    turn=("f8", (_N + 1, 4)),
    shift=("f8", (_N + 1, 3)),
    slides=("i8", _N),
    lower=("f8", _N),
    upper=("f8", _N),
)

# How much of the orientation is bound.
FREE, TWIST, POINTING, POINTING_TO_WORLD, WHOLE = range(5)

LEG = _record(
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
    length="f8",  # [m] how far the target travels, turns on the lever
    lever="f8",  # [m/rad] turns an error of orientation into one of position, to add the two
)

# All that solving for one joint set needs. Joint values are those of the set only, in chain order.
SOLVER = _record(
    chain=CHAIN,  # the set's joints, with the held ones folded into the links
    leg=LEG,
    work="i8",  # how many postures have been measured
    mask="i8",
    sidesteps="i8",  # whether a singular start may be left by a sidestep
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
    axis=("f8", (_N, 3)),
    origin=("f8", (_N, 3)),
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
    steer=("f8", _N),  # how far `home` moves from `start` per unit of path
    # What the track shows about smaller sets.
    witnessing="i8",
    first_spread="f8",
    play=("f8", _N),
    essential="i8",
)

# One step of a motion: a cubic Bezier curve in joint space over a stretch of the path.
PIECE = _record(begin="f8", end="f8", exact="i8", points=("f8", (4, _N)))

# One joint set on one leg. The first five fields decide the motion; the others are its outcome.
MOVE = _record(
    mask="i8",
    way="i8",
    begin="f8",
    start=("f8", _N),
    steer=("f8", _N),
    end=("f8", _N),
    reached="f8",
    cause="i8",
    slack="i8",
    joint="i8",
)

CHAINS, LEGS, SOLVERS, MOVES = (from_dtype(each)[::1] for each in (CHAIN, LEG, SOLVER, MOVE))
INTEGER, INTEGERS = types.int64, types.int64[::1]
NUMBER, VECTOR, MATRIX = types.float64, types.float64[::1], types.float64[:, ::1]


def pack_chain(arm: Arm) -> Records:
    """The arm as an array of one CHAIN."""
    packed = np.zeros(1, CHAIN)
    chain = packed[0]
    links = []
    carried = arm.base
    for joint in arm.joints:
        upright = transform(rotation=z_onto(joint.axis))
        links.append(carried @ joint.origin @ upright)
        carried = upright.T
    links.append(carried @ arm.flange @ arm.tool)
    count = chain["count"] = len(arm.joints)
    chain["turn"][: count + 1] = [quaternion(link[:3, :3]) for link in links]
    chain["shift"][: count + 1] = [link[:3, 3] for link in links]
    chain["slides"][:count] = [joint.type == "prismatic" for joint in arm.joints]
    chain["lower"][:count] = [joint.limits[0] for joint in arm.joints]
    chain["upper"][:count] = [joint.limits[1] for joint in arm.joints]
    return packed


def pack_legs(legs: Sequence[Leg]) -> Records:
    return np.array([_leg_fields(leg) for leg in legs], LEG)


def _leg_fields(leg: Leg) -> tuple[Any, ...]:
    bound = leg.constraint
    kind = POINTING if bound.axis else (FREE, TWIST, POINTING_TO_WORLD, WHOLE)[bound.turns]
    # Outside these bounds, one kind of error would drown the other in rounding.
    lever = min(max(leg.position_tolerance / leg.orientation_tolerance, 0.02), 5.0)
    travel = math.hypot(*leg.shift) + leg.sweep * math.hypot(*leg.radial)
    fields = vars(leg) | {
        "rotation": quaternion(leg.rotation),
        "along": bound.along,
        "orientation": kind,
        "world_axis": [held == (kind == TWIST) for held in bound.about],
        "freedoms": bound.size,
        "lever": lever,
        "length": max(math.hypot(travel, lever * leg.turn), leg.position_tolerance),
    }
    return tuple(fields[name] for name in LEG.names or ())
