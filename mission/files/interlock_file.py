"""Reading an interlock file."""

import math
import os
from dataclasses import replace

from mission.errors import MissionError, suggestion, warn
from mission.files.document import Where
from mission.files.safety_schema import CheckedKeys, DemandKeys, InterlockKeys
from mission.files.safety_values import SafetyValues
from mission.safety.interlock import MOST_CHANNELS, TARGETS, Demand, Interlock, Unit
from mission.units import HOUR

MOST_DEMANDS = 100


def load_interlock(source: str | os.PathLike[str]) -> Interlock:
    """Read a safety system from a YAML or JSON file."""
    values = SafetyValues(source)
    keys, place = values.document.checked(InterlockKeys), values.document.place
    if len(keys.demands) > MOST_DEMANDS:
        raise MissionError(f"the demands pass the limit of {MOST_DEMANDS}.", place("demands"))
    life = math.inf if keys.life is None else values.time(keys.life, "life")
    common_cause = values.share(keys.common_cause, "common_cause")
    demands: dict[str, Demand] = {}
    for index, each in enumerate(keys.demands):
        demand = _demand(values, each, index, life, common_cause)
        if demands.setdefault(demand.name, demand) is not demand:
            problem = f'two demands are named "{demand.name}". Rename one.'
            raise MissionError(problem, place("demands", index))
    if keys.gate is None:
        warn('there is no "gate", so the last element is taken never to fail.', place())
    return Interlock(
        keys.name or values.path.stem,
        tuple(demands.values()),
        _unit(values, keys.gate, ("gate",), life) if keys.gate else None,
        _target(values, keys.target),
        values.share(keys.avoidance_failure, "avoidance_failure"),
        life,
    )


def _target(values: SafetyValues, written: str) -> float:
    word = written.strip().casefold()
    if word in TARGETS:
        return TARGETS[word] / HOUR
    if not any(map(str.isdigit, word)):
        problem = f'the target "{written}" is no rate and no harm. {suggestion(word, TARGETS)}'
        raise MissionError(problem, values.document.place("target"))
    return values.rate(written, "target")


def _demand(
    values: SafetyValues, keys: DemandKeys, index: int, life: float, common_cause: float
) -> Demand:
    name, where = keys.name or f"demand {index + 1}", ("demands", index, "channel")
    count = values.number(keys.channel.count, 1, MOST_CHANNELS, *where, "count")
    if not count.is_integer():
        problem = f'"count" must be a whole number, not {count:g}.'
        raise MissionError(problem, values.document.place(*where, "count"))
    if keys.channel.common_cause is not None:
        common_cause = values.share(keys.channel.common_cause, *where, "common_cause")
    if count > 1 and keys.voter is None:
        problem = f'"{name}" has no "voter", so its channels\' vote is taken never to fail.'
        warn(problem, values.document.place("demands", index))
    channel = _unit(values, keys.channel, where, life)
    return Demand(
        name,
        values.rate(keys.rate, "demands", index, "rate"),
        replace(channel, count=int(count), common_cause=common_cause),
        _unit(values, keys.voter, ("demands", index, "voter"), life) if keys.voter else None,
    )


def _unit(values: SafetyValues, keys: CheckedKeys, where: Where, life: float) -> Unit:
    rate = values.rate(keys.rate, *where, "rate") * values.share(
        keys.dangerous, *where, "dangerous"
    )
    check = life if keys.check is None else min(values.time(keys.check, *where, "check"), life)
    if check == math.inf:
        raise MissionError(
            f'"{where[-1]}" has no "check". Add its interval or, if it is never checked, give '
            'the file a service life, as in "life: 10 years".',
            values.document.place(*where),
        )
    return Unit(rate, check)
