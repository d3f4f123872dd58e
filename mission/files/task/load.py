"""Task files."""

import os

from mission import units
from mission.arm.link import IDENTITY
from mission.errors import MissionError, SourceLocation, check_number
from mission.files.built_in import locate_file
from mission.files.quantities import Values
from mission.files.schema import StartSchema, TaskSchema
from mission.files.task.checks import obstacles_in, payload_in, warn_of_unused
from mission.files.task.phases import phases_in, tolerance_in
from mission.formats.document import Document
from mission.formats.tables.rows import TABLE_SUFFIXES
from mission.task.checks import parse_checks
from mission.task.constraint import parse_constraint
from mission.task.pose import PartialPose, RawConfiguration
from mission.task.task import Task, check_phase_count

ARM_KEYS = {"joints", "toolbox", "urdf", "dh"}


def load_task(source: str | os.PathLike[str]) -> Task:
    """The task in a YAML or JSON file, or a shipped one by its name, such as "pipe-inspection"."""
    path = locate_file(source, "tasks")
    if path.suffix.casefold() in TABLE_SUFFIXES:
        raise MissionError(
            f'is a table, where a task is expected. Write a task file with "phases: [{{path: '
            f'{path.name}, speed: 50 mm/s}}]".',
            SourceLocation(str(path)),
        )
    document = Document(path)
    if ARM_KEYS & document.data.keys() and "phases" not in document.data:
        problem = "this is an arm, where a task is expected. Give the arm first, then the task."
        raise MissionError(problem, document.locate("joints"))
    if isinstance(document.data.get("phases"), list):
        check_phase_count(len(document.data["phases"]), document.locate("phases"))
    keys = document.validate(TaskSchema)
    values = Values(document, keys.units)
    frame = values.frame(keys.frame, ("frame",), "the frame") if keys.frame else IDENTITY
    start, near = _start(values, keys.start)
    with document.locate_errors(("constrain",)):
        whole = parse_constraint(keys.constrain) == parse_constraint("pose")
    phases = phases_in(values, keys.phases, frame, whole)
    obstacles = obstacles_in(values, keys, frame)
    with document.locate_errors(("check",)):
        parse_checks(keys.check, obstacles, 0)
    with document.locate_errors(("weight",), "the weight"):
        weight = units.parse_fraction(keys.weight)
        check_number(weight, "the weight", 0, 1e12)
    with document.locate_errors(("start",)):
        task = Task(
            phases,
            start=start.placed(frame) if isinstance(start, PartialPose) else start,
            near=near,
            name=keys.name or path.stem,
            constrain=keys.constrain,
            tolerance=tolerance_in(values, keys.tolerance, ("tolerance",)),
            check=keys.check,
            payload=payload_in(values, keys.payload, ("payload",)),
            obstacles=obstacles,
            margin=values.size(keys.margin, ("margin",), "the margin"),
            weight=weight,
            description=keys.description,
        )
    values.warn_of_doubtful_angles()
    warn_of_unused(values, task)
    return task


def _start(
    values: Values, keys: StartSchema | None
) -> tuple[RawConfiguration | PartialPose | None, RawConfiguration | None]:
    """The start, if the file gives one, and the posture to be near."""
    if keys is None:
        return None, None
    near = None if keys.near is None else _posture(values, keys.near, "near", '"near"')
    if keys.q is not None and keys.model_fields_set == {"q"}:
        return _posture(values, keys.q, "q", "the start"), None
    if keys.q is None and keys.xyz is not None:
        return values.pose(keys, ("start",), "the start"), near
    if keys.model_fields_set == {"near"}:
        return None, near
    raise MissionError(
        'the start is either a posture, "q", or a tool pose: "xyz" with "rpy" and, if you like, '
        '"near". Give one of the two.',
        values.document.locate("start"),
    )


def _posture(values: Values, written: list[str], key: str, subject: str) -> RawConfiguration:
    for index, value in enumerate(written):
        with values.document.locate_errors(
            ("start", key, index), f"value {index + 1} of {subject}"
        ):
            units.split_unit(value)
    return RawConfiguration(tuple(written), values.bare, values.document.locate("start", key))
