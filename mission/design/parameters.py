"""The values that a sweep tries: ranges and lists, on a grid or in a seeded sample."""

import contextlib
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, Literal

import numpy as np

from mission import units
from mission.arrays import Floats
from mission.errors import MissionError, check_number, warn

MAX_POINTS = 1_000_000

ParameterKind = Literal["length", "angle", "rate", "factor", "number"]

_SI_UNITS = {"length": "m", "angle": "rad", "rate": "1/s", "factor": "", "number": ""}

# The values of a range on a grid, unless it says how many.
_STEPS = 5

_RANGE = re.compile(r"(?P<low>.*?[^.])\.\.(?!\.)(?P<high>[^:]+)(?::\s*(?P<steps>\d{1,9})\s*)?")


@dataclass(frozen=True)
class Parameter:
    """Something that a sweep varies.

    Attributes:
        name: As it was given.
        values: Those of a grid, in SI.
        unit: The unit in which they were written, and `scale` its size in SI.
        continuous: Whether a sample takes anything from the first value to the last.
        geometric: Whether it is spaced by ratios, as ranges of rates are.
    """

    name: str
    kind: ParameterKind
    values: tuple[float, ...] = field(repr=False)
    unit: str
    scale: float
    continuous: bool = False
    geometric: bool = False

    def spelled(self, value: float) -> str:
        space = "" if self.unit.startswith("/") else " "
        return f"{value / self.scale:.5g}{space}{self.unit}".rstrip()

    def position(self, values: Floats) -> Floats:
        """Where values lie in the range, from 0 to 1."""
        ends = np.array([min(self.values), max(self.values)], float)
        if self.geometric:
            values, ends = np.log(values), np.log(ends)
        return (values - ends[0]) / (ends[1] - ends[0] or 1.0)

    def sampled(self, share: float) -> float:
        """The value for a share from 0 to 1."""
        if not self.continuous:
            return self.values[min(int(share * len(self.values)), len(self.values) - 1)]
        return _between(self.values[0], self.values[-1], share, self.geometric)

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "unit": _SI_UNITS[self.kind]}


def parse_parameter(name: str, given: Any, kind: ParameterKind | None) -> Parameter:
    """From text, such as "0.3..0.5 m:9" or "10, 20 deg", or from a sequence of values.

    Without a `kind`, the unit tells it.
    """
    match = _RANGE.fullmatch(given) if isinstance(given, str) else None
    if match:
        written = [match["low"], match["high"]]
    else:
        written = (
            given.split(",") if isinstance(given, str) else list(np.ravel(np.array(given, object)))
        )
    if not written or (isinstance(given, str) and not match and re.search(r"\.\.|:", given)):
        raise MissionError(f'{name} needs a range, as in "0.3..0.5 m:9", or a list: "0.3, 0.5 m".')
    *before, last = map(_unit, written)
    unit = next(filter(None, (last, *before)), "")
    kind = kind or _kind_of(unit)
    # "pi/4" is in radians, but says nothing of the values before it.
    shared = "" if any(before) or re.search(r"(pi|π)[^a-z]*$", str(written[-1]).lower()) else last
    try:
        values = [_in_si(each, shared, kind) for each in written]
        unit = unit or ("/h" if kind == "rate" else _SI_UNITS[kind])
        scale = _in_si("1", unit, kind)
    except units.UnitError as error:
        raise error.name_field(f"a value of {name}") from None
    if not match:
        return Parameter(name, kind, tuple(dict.fromkeys(values)), unit, scale)
    (low, high), steps = sorted(values), int(match["steps"] or _STEPS)
    check_number(steps, f"the number of values of {name}", 2, MAX_POINTS, whole=True)
    geometric = kind in ("rate", "factor") and low > 0
    spaced = (_between(low, high, step / (steps - 1), geometric) for step in range(steps))
    return Parameter(name, kind, tuple(dict.fromkeys(spaced)), unit, scale, True, geometric)


def generate_points(
    parameters: Sequence[Parameter], samples: int | None, seed: int
) -> tuple[int, Iterator[tuple[float, ...]]]:
    """How many points there are, and their values. A larger sample begins with the smaller."""
    check_number(seed, "the seed", 0, 2**63, whole=True)
    if samples is None:
        if seed:
            warn("a seed does nothing on a grid. Give a number of samples too.")
        count = math.prod(len(each.values) for each in parameters)
        if count > MAX_POINTS:
            raise MissionError(
                f"the grid has {count:,} points; the limit is {MAX_POINTS:,}. "
                "Take fewer values, or a sample."
            )
        return count, itertools.product(*(each.values for each in parameters))
    check_number(samples, "the number of samples", 1, MAX_POINTS, whole=True)
    rows = (row.tolist() for row in _spread(len(parameters), samples, seed))
    return samples, (tuple(map(Parameter.sampled, parameters, row)) for row in rows)


def _spread(dimensions: int, count: int, seed: int) -> Iterator[Floats]:
    """Evenly spread points of the unit cube: a Kronecker sequence from a seeded start.

    Its steps are the inverse powers of the root of x ** (dimensions + 1) = x + 1. SciPy has other
    such sequences, but importing them takes as long as a small sweep.
    """
    root = 2.0
    for _ in range(64):
        root = (1 + root) ** (1 / (dimensions + 1))
    start, steps = (
        np.random.default_rng(seed).random(dimensions),
        root ** -np.arange(1, dimensions + 1),
    )
    return ((start + index * steps.round(12)) % 1 for index in range(count))


def _between(low: float, high: float, share: float, geometric: bool) -> float:
    """Rounded, so that a finer grid has the very points of a coarser one."""
    if geometric:
        return float(f"{low * (high / low) ** share:.12g}")
    size = max(abs(low), abs(high)) or 1.0
    return round(low + (high - low) * share, 12 - math.ceil(math.log10(size))) + 0.0


def _unit(written: object) -> str:
    try:
        return units.split_unit(written)[1].replace("fit", "FIT")
    except units.UnitError:  # "MTBF 40000 h", or a fault that reading the value will name
        return ""


def _kind_of(unit: str) -> ParameterKind:
    for kind in ("length", "angle", "rate"):
        with contextlib.suppress(units.UnitError):
            if unit and _in_si("1", unit, kind):
                return kind
    return "number"


def _in_si(written: Any, unit: str, kind: ParameterKind) -> float:
    """Numbers are in SI. Text without a unit has `unit`, which was written once for all."""
    if isinstance(written, str):
        written = written.strip()
        with contextlib.suppress(units.UnitError):
            written = f"{written} {unit}".strip() if not units.split_unit(written)[1] else written
    if kind == "rate":
        return units.parse_rate(written)
    if kind in ("length", "angle"):
        size = (
            units.parse_quantity(written, kind)
            if isinstance(written, str)
            else units.parse_number(written)
        )
        return units.parse_coordinate(size, kind, units.SI)
    return int(written) if isinstance(written, Integral) else units.parse_number(written)
