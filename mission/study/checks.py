"""Whether an arm has the data for a task's checks, and a warning where speed goes unchecked."""

from mission.arm.arm import Arm
from mission.errors import MissionError, warn
from mission.motion.course import Course, Route
from mission.motion.outcome import TOO_FAST
from mission.search.blocked import share_of_limit
from mission.task.task import Task


def missing_data(arm: Arm) -> dict[str, list[tuple[str, list[str], str]]]:
    """For each check, what the arm lacks: its name, the joints concerned, and an example."""
    shapeless = (link for link in arm.links if link.capsules is None and link.radius is None)
    needs = [
        ("speed", "speed limit", [j for j in arm.joints if not j.speed], "speed: 150 deg/s"),
        ("torque", "torque limit", [j for j in arm.joints if not j.torque], "torque: 87 Nm"),
        ("torque", "mass", [k for k in arm.links if not k.body], "mass: 2 kg, center: [0, 0, 0]"),
        ("clearance", "size", list(shapeless), "radius: 60 mm"),
    ]
    missing: dict[str, list[tuple[str, list[str], str]]] = {}
    for check, noun, lacking, example in needs:
        if lacking:
            names = [each.name for each in lacking]  # type: ignore[attr-defined]
            missing.setdefault(check, []).append((noun, names, example))
    return missing


def check_data(arm: Arm, task: Task) -> None:
    missing = missing_data(arm) if task.checks.asked else {}
    for check in task.checks.asked:
        if check in missing:
            lacks = ", and no ".join(
                f"{noun} for {', '.join(who)}" for noun, who, _ in missing[check]
            )
            examples = ", ".join(example for _, _, example in missing[check])
            raise MissionError(
                f"{task.name} asks for the {check} check, but {arm.name} has no {lacks}. Give each "
                f'under "joints" in the arm file, as in "{examples}".'
            )


def warn_of_speed(course: Course, route: Route) -> None:
    """Warn if the route breaks a speed limit that the arm has and the task does not check."""
    timed = course.timed
    if timed is course:
        return
    phases = range(route.first, len(course.legs))
    moves = {phase: timed.retrace(route, phase)[0] for phase in phases}
    fast = [phase for phase in phases if moves[phase]["cause"] == TOO_FAST]
    if fast:
        phase = max(fast, key=lambda each: moves[each]["share"])
        warn(
            f"in phase {course.legs[phase].name}, the best series needs "
            f"{share_of_limit(moves[phase]['share'])} of the speed limit of "
            f'{course.arm.joint_names[moves[phase]["joint"]]}. Add "check: [speed]" to the task to '
            "rule such motions out."
        )
