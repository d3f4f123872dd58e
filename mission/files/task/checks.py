"""The keys of a task file that the checks use: obstacles and payloads."""

from dataclasses import replace

from mission.arrays import Floats
from mission.errors import MissionError, warn
from mission.files.quantities import Values
from mission.files.schema import ObstacleSchema, PayloadSchema, TaskSchema
from mission.formats.document import KeyPath
from mission.task.checks import NO_PAYLOAD, Obstacle, Payload, parse_payload
from mission.task.task import Task


def payload_in(values: Values, keys: str | PayloadSchema | None, where: KeyPath) -> Payload | None:
    if keys is None:
        return None
    keys = PayloadSchema(mass=keys) if isinstance(keys, str) else keys
    mass, center = values.amount(keys.mass, "mass", where, "the payload"), NO_PAYLOAD.center
    if keys.center:
        center = values.triple(keys.center, "length", (*where, "center"), "the payload's centre")
    with values.document.locate_errors(where):
        return parse_payload((mass, center))


def obstacles_in(values: Values, keys: TaskSchema, frame: Floats) -> list[Obstacle]:
    """In the world. The floor is given there, and the others in the work `frame`."""
    found = [_obstacle(values, each, index, frame) for index, each in enumerate(keys.obstacles)]
    if keys.floor is not None:
        found.append(Obstacle.floor(values.measure(keys.floor, "length", ("floor",), "the floor")))
    return found


def warn_of_unused(values: Values, task: Task) -> None:
    loaded = task.payload or any(phase.payload for phase in task.phases)
    for check, key, given in (
        ("torque", "payload", loaded),
        ("clearance", "obstacles", task.checks.obstacles),
    ):
        if given and check not in task.checks.asked:
            problem = f'nothing is checked against the {key}. Add "check: [{check}]".'
            warn(problem, values.document.locate(key))


def _obstacle(values: Values, keys: ObstacleSchema, index: int, frame: Floats) -> Obstacle:
    where = ("obstacles", index)
    shapes = keys.model_fields_set & {"box", "sphere", "cylinder"}
    if len(shapes) != 1 or keys.xyz is None:
        raise MissionError(
            'an obstacle has one of "box", "sphere" and "cylinder", and its centre "xyz". Write it '
            'like "{box: [0.4, 0.2, 0.1], xyz: [0.5, 0, 0.05]}".',
            values.document.locate(*where),
        )
    name = keys.name or f"{shapes.pop()} {index + 1}"
    at, subject = frame @ values.frame(keys, where, name), f"the size of {name}"
    if keys.box:
        made = Obstacle.box([values.size(edge, where, subject) for edge in keys.box], at)
    elif keys.cylinder:
        sizes = (
            values.size(size, where, subject)
            for size in (keys.cylinder.radius, keys.cylinder.length)
        )
        made = Obstacle.cylinder(next(sizes), next(sizes), at)
    else:
        assert keys.sphere is not None
        made = Obstacle.sphere(values.size(keys.sphere.radius, where, subject), at)
    return replace(made, name=name, workpiece=keys.workpiece)
