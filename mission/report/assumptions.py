"""The assumptions behind a result, and its arms and tasks, in words and tables."""

import math
from collections.abc import Iterator, Sequence

from mission.arm.arm import Arm
from mission.arm.joint import UNLIMITED, Joint, Part
from mission.arrays import Floats
from mission.design.variation import compute_rpy
from mission.reliability.uncertainty import COVERAGE, has_uncertainty
from mission.report.formatting import Rows, percent, time_span
from mission.report.terminal.recovery import policy
from mission.task.checks import CHECKS
from mission.task.constraint import RawConstraint, resolve_tolerances
from mission.task.pose import PartialPose
from mission.task.task import Phase, Task
from mission.units import HOUR

Facts = Iterator[tuple[str, str]]


def assumptions(
    arms: Sequence[Arm], tasks: Sequence[Task], failures: int, unconditional: bool
) -> Iterator[str]:
    slips = any(joint.brake_slips for arm in arms for joint in arm.joints)
    locks = "A failed joint locks where it stands"
    yield f"{locks}{', unless its brake slips, which ends the task' * slips}."
    yield "Joints fail independently, and are not repaired during a task."
    yield "A joint ages at its active rate in phases in which it moves, and else at its idle rate."
    yield from policy(failures)
    if failures:
        yield "A failure is noticed at once, and replanning takes no time."
    if unconditional:
        yield "Failures since the last maintenance count too."
    else:
        yield "The arm is known to work when the task starts."
    if any(map(has_uncertainty, arms)):
        yield (
            f"A rate is the median of a lognormal, and within its error factor {percent(COVERAGE)} "
            "of the time. Parts err together if they have one source or, in one arm, the same "
            "figures. Intervals hold for the motions that are best at the stated rates."
        )
    yield "Motions keep to the path and to the joint limits."
    if unchecked := [name for name in CHECKS if any(name not in t.checks.asked for t in tasks)]:
        some = any(name in task.checks.asked for task in tasks for name in unchecked)
        yield f"Not checked{' in every task' * some}: {', '.join(unchecked)}."
    if any({"speed", "torque"}.intersection(task.checks.asked) for task in tasks):
        yield "Starting, stopping and the change of speed between phases are not checked."
    yield "Links are not checked against each other."
    yield "The search is numerical: finding no motion does not prove that there is none."


def arm_facts(arm: Arm) -> Facts:
    if arm.description:
        yield "Description", arm.description
    yield "Base", _pose(PartialPose(arm.base[:3, 3], arm.base[:3, :3]))
    yield "Tool, on the flange", _pose(PartialPose(arm.tool[:3, 3], arm.tool[:3, :3]))
    for part in arm.shared:
        yield "Shared part", _law(part, shared=True)


def joints(arm: Arm) -> Rows:
    rows = [["Joint", "Type", "Limits", "Link length", "How it fails"]]
    onward = [*(link.origin for link in arm.links[1:]), arm.flange]
    lengths = {k.name: math.hypot(*each[:3, 3]) for k, each in zip(arm.links, onward, strict=True)}
    for joint in arm.joints:
        laws = [*map(_law, joint.parts)]
        if joint.brake_slips:
            laws.append(f"brake slips in {100 * joint.brake_slips:.3g} %")
        length = f"{round(lengths[joint.name], 9):.4g} m" if joint.name in lengths else ""
        rows.append([joint.name, joint.type, _limits(joint), length, "; ".join(laws)])
    return rows


def task_facts(task: Task) -> Facts:
    if task.description:
        yield "Description", task.description
    start = task.start
    yield "Start", _pose(start) if isinstance(start, PartialPose) else "a posture"
    if task.checks.asked:
        yield "Checks", ", ".join(task.checks.asked)
    if obstacles := [each.name for each in task.checks.obstacles]:
        yield "Obstacles", f"{', '.join(obstacles)}; margin {1000 * task.checks.margin:.4g} mm"
    if task.payload:
        yield "Payload", f"{task.payload.mass:.4g} kg"


def phases(task: Task) -> Rows:
    rows = [["Phase", "Pace", "Move", "Binds", "Within"]]
    for name, phase in zip(task.phase_names, task.phases, strict=True):
        position, orientation = resolve_tolerances(phase.tolerance, task.tolerance)
        within = f"{1000 * position:.3g} mm, {math.degrees(orientation):.3g} deg"
        bound = ["", ""] if phase.waits else [_bound(phase.constrain or task.constrain), within]
        rows.append([name, _pace(phase), "; ".join(_move(phase)), *bound])
    return rows


def _limits(joint: Joint) -> str:
    span = "none" if joint.limits == UNLIMITED else " to ".join(map(joint.spelled, joint.limits))
    speed = [f"{joint.spelled(joint.speed)}/s"] if joint.speed else []
    unit = "N" if joint.type == "prismatic" else "Nm"
    return ", ".join([span, *speed, *([f"{joint.torque:.4g} {unit}"] if joint.torque else [])])


def _law(part: Part, shared: bool = False) -> str:
    speeds = [("", part.active)] if shared else [(" active", part.active), (" idle", part.idle)]
    if part.shape == 1:
        words = [f"{speed * HOUR:.4g}/h{state}" for state, speed in speeds]
    else:
        lives = (f"life {time_span(1 / speed)}{state}" for state, speed in speeds if speed)
        words = [f"Weibull shape {part.shape:g}", *lives]
    words += [f"aged {part.age:.3g} of its life"] * (part.age > 0)
    words += [f"error factor {part.error_factor:g}"] * (part.error_factor > 1)
    words += [f"source {part.source}"] * bool(part.source)
    return f"{part.name}{': ' * bool(part.name)}{', '.join(words)}"


def _pace(phase: Phase) -> str:
    if phase.duration:
        return time_span(phase.duration)
    speeds = [f"{1000 * phase.speed:.4g} mm/s"] if phase.speed else []
    speeds += [f"{math.degrees(phase.turn_speed):.4g} deg/s"] if phase.turn_speed else []
    return ", ".join(speeds) or "timed points"


def _move(phase: Phase) -> Iterator[str]:
    if phase.waits:
        yield "wait"
    if phase.points:
        yield f"along {len(phase.points):,} points"
    if end := phase.to or phase.by:
        yield f"{'any way ' * (phase.path == 'free')}{'to' if phase.to else 'by'} {_pose(end)}"
    if phase.through is not None:
        yield f"arc through {_triple(phase.through)} m"
    if phase.stress != 1:
        yield f"stress {phase.stress:g}"
    if phase.payload:
        yield f"payload {phase.payload.mass:.4g} kg"


def _bound(constrain: RawConstraint) -> str:
    return constrain if isinstance(constrain, str) else " ".join(constrain)


def _pose(pose: PartialPose) -> str:
    words = [] if pose.position is None else [f"{_triple(pose.position)} m"]
    if pose.rotation is not None:
        words.append(f"rpy {_triple([*map(math.degrees, compute_rpy(pose.rotation))])} deg")
    return ", ".join(words)


def _triple(values: Floats | Sequence[float]) -> str:
    return f"[{', '.join(f'{round(each, 9) + 0.0:.4g}' for each in values)}]"
