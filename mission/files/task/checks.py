"""This module reads the obstacles and payloads of a task file, which the checks use."""

from dataclasses import replace

from mission.arrays import Floats
from mission.errors import MissionError, warn
from mission.files.poses import read_transform, read_triple
from mission.formats.section import Section
from mission.task.checks import NO_PAYLOAD, Obstacle, Payload, parse_payload
from mission.task.task import Task


def read_payload(section: Section) -> Payload | None:
    """Return the payload of a task or a phase, or None if its section gives none."""
    if "payload" not in section:
        return None
    payload, center = section.get_section("payload", shorthand="mass"), NO_PAYLOAD.center
    mass = section.read_quantity("payload", "mass", "the payload", payload.get("mass"))
    if "center" in payload:
        center = read_triple(payload.get_section("center", "the payload's centre"), "length")
    with payload.locate_errors():
        return parse_payload((mass, center))


def read_obstacles(top: Section, frame: Floats) -> list[Obstacle]:
    """Return a task file's obstacles and floor in the world. `frame` is the task's (4, 4) pose."""
    listed = top.get_section("obstacles")
    obstacles = [_read_obstacle(listed, index, frame) for index in listed.entries]
    if "floor" in top:
        obstacles.append(Obstacle.floor(top.read_coordinate("floor", "length", "the floor")))
    return obstacles


def _read_obstacle(listed: Section, index: int, frame: Floats) -> Obstacle:
    """Read item `index` of a task's obstacles, and transform it to the world by (4, 4) `frame`."""
    entry = listed.get(index)
    shapes = [shape for shape in ("box", "sphere", "cylinder") if shape in entry]
    if len(shapes) != 1 or "xyz" not in entry:
        raise MissionError(
            'an obstacle has one of "box", "sphere" and "cylinder", and its centre "xyz". Write it '
            'like "{box: [0.4, 0.2, 0.1], xyz: [0.5, 0, 0.05]}".',
            listed.locate(index),
        )
    (shape,) = shapes
    name = entry.get("name") or f"{shape} {index + 1}"
    pose = frame @ read_transform(listed.get_section(index, name))
    texts = entry["box"] if shape == "box" else entry[shape].values()
    sizes = [listed.read_dimension(index, f"the size of {name}", text) for text in texts]
    if shape == "box":
        obstacle = Obstacle.box(sizes, pose)
    elif shape == "cylinder":
        obstacle = Obstacle.cylinder(radius=sizes[0], length=sizes[1], at=pose)
    else:
        obstacle = Obstacle.sphere(sizes[0], pose)
    return replace(obstacle, name=name, workpiece=entry["workpiece"])


def warn_of_unchecked_data(top: Section, task: Task) -> None:
    """Warn if a task has a payload or obstacles, but does not ask for the check that uses them."""
    has_payload = task.payload or any(phase.payload for phase in task.phases)
    for check, key, is_present in (
        ("torque", "payload", has_payload),
        ("clearance", "obstacles", task.checks.obstacles),
    ):
        if is_present and check not in task.checks.asked:
            warn(f'nothing is checked against the {key}. Add "check: [{check}]".', top.locate(key))
