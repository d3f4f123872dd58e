"""The keys of an arm file that say how things fail."""

import math
from collections.abc import Sequence
from dataclasses import replace

from mission import units
from mission.arm.joint import Joint, Part
from mission.errors import MissionError
from mission.files.schema import DoubtSchema, FailureSchema, LawSchema, SharedSchema, TimeSchema
from mission.formats.document import Document, KeyPath

MAX_PARTS = 16

_LAW = {"active", "idle", "shape", "life"}


def with_failure(
    document: Document, joint: Joint, levels: Sequence[tuple[FailureSchema, KeyPath]]
) -> Joint:
    """The joint with its parts and its brake.

    `levels` are its own "failure" and the file's. The first that gives a law counts, and likewise
    for the time since maintenance, the error factor and the brake.
    """
    laws = [(keys, where) for keys, where in levels if keys.model_fields_set & {*_LAW, "parts"}]
    if not laws:
        raise MissionError(
            f'{joint.name} has no failure rates. Add "failure: {{active: 5e-6/h, idle: 5e-7/h}}", '
            "with your own figures, to the joint or to the whole file."
        )
    keys, where = laws[0]
    # A source speaks of the figures beside it, so the file's is not that of a joint's own law.
    source = next(
        (each.source for each, _ in levels[: levels.index(laws[0]) + 1] if each.source), ""
    )
    if keys.parts is None:
        part = _aged(document, replace(_part(document, keys, where), source=source), levels)
        parts = [_doubted(document, part, levels)]
    else:
        with document.locate_errors((*where, "parts")):
            if keys.model_fields_set & _LAW:
                raise MissionError('give either "parts" or one law for the whole joint, not both.')
            _check_names([each.name for each in keys.parts])
        parts = []
        for index, each in enumerate(keys.parts):
            own = (*where, "parts", index)
            part = replace(_part(document, each, own), name=each.name, source=each.source or source)
            nearest_first = [(each, own), *levels]
            parts.append(_doubted(document, _aged(document, part, nearest_first), nearest_first))
    joint = replace(joint, parts=tuple(parts))
    for keys, where in levels:
        if keys.brake_slips is not None:
            with document.locate_errors((*where, "brake_slips"), '"brake_slips"'):
                return replace(joint, brake_slips=units.parse_fraction(keys.brake_slips))
    return joint


def shared_parts(document: Document, entries: Sequence[SharedSchema]) -> tuple[Part, ...]:
    """The parts that every phase needs. They are at work all the time."""
    with document.locate_errors(("shared",)):
        _check_names([entry.name for entry in entries])
    parts = []
    for index, entry in enumerate(entries):
        where = ("shared", index)
        if entry.model_fields_set - {
            "name",
            "since_maintenance",
            *DoubtSchema.model_fields,
        } not in (
            {"rate"},
            {"shape", "life"},
        ):
            problem = f'give "{entry.name}" either a "rate", or a Weibull "shape" and "life".'
            raise MissionError(problem, document.locate(*where))
        key = "life" if entry.rate is None else "rate"
        with document.locate_errors((*where, key), f'the {key} of "{entry.name}"'):
            speed = units.parse_rate(entry.rate) if key == "rate" else _speed(entry.life or "")
        with document.locate_errors((*where, "shape"), "the shape"):
            part = Part(speed, speed, units.parse_number(entry.shape or 1), name=entry.name)
        part = _aged(document, replace(part, source=entry.source or ""), [(entry, where)])
        parts.append(_doubted(document, part, [(entry, where)]))
    return tuple(parts)


def _part(document: Document, keys: LawSchema, where: KeyPath) -> Part:
    given = keys.model_fields_set & _LAW
    wanted = {"shape", "life"} if given & {"shape", "life"} else {"active", "idle"}
    if given != wanted:
        fault = (
            f'"failure" lacks the key "{min(wanted - given)}"'
            if given < wanted
            else "two laws are mixed"
        )
        raise MissionError(
            f'{fault}. Give the rates "active" and "idle", or a Weibull "shape" and "life".',
            document.locate(*where),
        )
    speeds = []
    for state in ("active", "idle"):
        if keys.life is None:
            with document.locate_errors((*where, state), f"the {state} rate"):
                speeds.append(units.parse_rate(getattr(keys, state)))
        else:
            with document.locate_errors((*where, "life", state), f"the {state} life"):
                speeds.append(_speed(getattr(keys.life, state)))
    with document.locate_errors((*where, "shape"), "the shape"):
        return Part(
            speeds[0], speeds[1], units.parse_number(1 if keys.shape is None else keys.shape)
        )


def _speed(life: str) -> float:
    """One over a characteristic life, which may be infinite."""
    endless = units.parse_infinity(life) == math.inf
    return 0.0 if endless else 1 / units.parse_duration(life)


def _aged(
    document: Document, part: Part, levels: Sequence[tuple[LawSchema | SharedSchema, KeyPath]]
) -> Part:
    """The part at the age given by the first level that says how long ago it was maintained."""
    for keys, where in levels:
        if (since := keys.since_maintenance) is not None:
            with document.locate_errors(
                (*where, "since_maintenance"), "the time since maintenance"
            ):
                times = (
                    (since.active, since.idle) if isinstance(since, TimeSchema) else (since, "0 s")
                )
                active, idle = (units.parse_duration(time, may_be_zero=True) for time in times)
                return replace(part, age=active * part.active + idle * part.idle)
    return part


def _doubted(document: Document, part: Part, levels: Sequence[tuple[DoubtSchema, KeyPath]]) -> Part:
    """The part with the error factor of the first level that gives one."""
    for keys, where in levels:
        if keys.error_factor is not None:
            with document.locate_errors((*where, "error_factor"), "the error factor"):
                return replace(part, error_factor=units.parse_number(keys.error_factor))
    return part


def _check_names(names: list[str]) -> None:
    if len(names) > MAX_PARTS:
        raise MissionError(f"there are {len(names):,} parts here; the limit is {MAX_PARTS}.")
    for name in names:
        if names.count(name) > 1:
            raise MissionError(f'two parts are named "{name}". Give each its own name.')
