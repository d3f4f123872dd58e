"""Task files."""

import math
import os

from mission import units
from mission.errors import MissionError, warn
from mission.files.document import Document, Where
from mission.files.keys import PoseKeys
from mission.files.schema import PhaseKeys, StartKeys, TaskKeys, ToleranceKeys
from mission.files.shipped import locate
from mission.files.values import Values
from mission.task.constraint import Tolerance, constraint
from mission.task.pose import PartialPose, WrittenPosture
from mission.task.task import Phase, Task, check_phase_count


def load_task(source: str | os.PathLike[str]) -> Task:
    """The task in a YAML or JSON file, or a shipped one by its name, such as "pipe-inspection"."""
    path = locate(source, "tasks")
    document = Document(path)
    if {"joints", "toolbox"} & document.data.keys() and "phases" not in document.data:
        problem = "this is an arm, where a task is expected. Give the arm first, then the task."
        raise MissionError(problem, document.place("joints"))
    if isinstance(document.data.get("phases"), list):
        check_phase_count(len(document.data["phases"]), document.place("phases"))
    keys = document.checked(TaskKeys)
    values = Values(document, keys.units)
    start = _start(values, keys.start)
    near = None if keys.start.near is None else _posture(values, keys.start.near, "near", '"near"')
    tolerance = _tolerance(values, keys.tolerance, ("tolerance",))
    phases = [_phase(values, each, index) for index, each in enumerate(keys.phases)]
    values.warn_of_doubtful_angles()
    with document.at(("constrain",)):
        return Task(
            phases,
            start=start,
            near=near,
            name=keys.name or path.stem,
            constrain=keys.constrain,
            tolerance=tolerance,
            description=keys.description,
        )


def _start(values: Values, keys: StartKeys) -> WrittenPosture | PartialPose:
    if keys.q is not None and keys.model_fields_set == {"q"}:
        return _posture(values, keys.q, "q", "the start")
    if keys.q is None and keys.xyz is not None:
        return values.pose(keys, ("start",), "the start")
    raise MissionError(
        'the start is either a posture, "q", or a tool pose: "xyz" with "rpy" and, if you like, '
        '"near". Give one of the two.',
        values.document.place("start"),
    )


def _posture(values: Values, written: list[str], key: str, subject: str) -> WrittenPosture:
    for index, value in enumerate(written):
        with values.document.at(("start", key, index), f"value {index + 1} of {subject}"):
            units.split(value)
    return WrittenPosture(tuple(written), values.bare, values.document.place("start", key))


def _phase(values: Values, keys: PhaseKeys, index: int) -> Phase:
    document, where = values.document, ("phases", index)
    subject = f'phase "{keys.name}"' if keys.name else f"phase {index + 1}"
    with document.at((*where, "duration"), f"the duration of {subject}"):
        duration = units.duration(keys.duration)
    with document.at((*where, "stress"), f"the stress of {subject}"):
        stress = units.number(keys.stress)
    if keys.constrain is not None:
        with document.at((*where, "constrain")):
            constraint(keys.constrain)
    through = None
    if keys.arc:
        arc = f"the arc of {subject}"
        through = values.triple(keys.arc.through, "length", (*where, "arc", "through"), arc)
    to = _goal(values, keys.to, (*where, "to"), subject)
    by = _goal(values, keys.by, (*where, "by"), subject)
    if keys.by and keys.by.rpy:
        turn = max(abs(units.measure(each, "angle", values.bare)) for each in keys.by.rpy)
        if turn > math.pi + 0.01:
            warn(
                f"{subject} turns by {math.degrees(turn):.4g} deg, but a phase takes the shortest "
                "way to its end. To go all the way round, split it into turns below 180 deg.",
                document.place(*where, "by", "rpy"),
            )
    tolerance = _tolerance(values, keys.tolerance, (*where, "tolerance"))
    with document.at(where):
        return Phase(
            duration,
            to=to,
            by=by,
            through=through,
            path=keys.path,
            name=keys.name,
            constrain=keys.constrain,
            tolerance=tolerance,
            stress=stress,
            _place=document.place(*where),
        )


def _goal(values: Values, keys: PoseKeys | None, where: Where, subject: str) -> PartialPose | None:
    if keys is None:
        return None
    if keys.xyz is None and keys.rpy is None:
        problem = f'"{where[-1]}" of {subject} is empty. Give "xyz", "rpy" or both.'
        raise MissionError(problem, values.document.place(*where))
    return values.pose(keys, where, f'"{where[-1]}" in {subject}')


def _tolerance(values: Values, keys: ToleranceKeys | None, where: Where) -> Tolerance | None:
    if keys is None:
        return None
    sizes = {}
    for key, written in keys.model_dump(exclude_none=True).items():
        with values.document.at((*where, key), f"the {key} tolerance"):
            sizes[key] = units.measure(
                written, "length" if key == "position" else "angle", values.bare
            )
            Tolerance(**{key: sizes[key]})
    return Tolerance(**sizes)
