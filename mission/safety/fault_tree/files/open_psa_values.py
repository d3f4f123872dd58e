"""The arithmetic of Open-PSA expressions, on values in hours that may depend on time."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mission.errors import MissionError
from mission.units import HOUR, YEAR

# The size of each unit, in hours or per hour, and the power of time in it.
UNITS = {
    **dict.fromkeys(("bool", "int", "float", "demands"), (1.0, 0)),
    "hours": (1.0, 1),
    "hours-1": (1.0, -1),
    "years": (YEAR / HOUR, 1),
    "years-1": (HOUR / YEAR, -1),
    "fit": (1e-9, -1),
}

MAX_OPERATIONS = 250  # in one expression of the mission time, with its parameters written out


@dataclass(frozen=True)
class Value:
    """
    Attributes:
        at: Its size, given the mission time [h].
        operations: How many steps that takes; 0 for a constant.
        slope: If it is a constant times the mission time, that constant.
        units: The units of time that were declared for what it is made of.
        unit: The one that was declared for the value itself.
        figures: If it is a law of the mission time, the keywords of the `Event` that follows it.
    """

    at: Callable[[Any], Any]
    operations: int = 0
    slope: float | None = None
    units: frozenset[str] = frozenset()
    unit: str | None = None
    figures: dict[str, Any] | None = None

    @property
    def fixed(self) -> float | None:
        return None if self.operations else float(self.at(0.0))


def constant(size: float, units: frozenset[str] = frozenset()) -> Value:
    return Value(lambda hours: size, units=units)


def _folded(operation: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *terms: functools.reduce(operation, terms)


def _switch(*terms: Any) -> Any:
    """Conditions and values in turn, and last the default."""
    conditions = [np.asarray(each, bool) for each in terms[:-1:2]]
    return np.select(conditions, terms[1::2], terms[-1]) if conditions else terms[-1]


_OF_ONE = "abs acos asin atan cos cosh exp log log10 sin sinh tan tanh sqrt ceil floor"
_OF_TWO = {"pow": np.power, "mod": np.fmod, "eq": np.equal, "df": np.not_equal, "lt": np.less}
_OF_TWO |= {"gt": np.greater, "leq": np.less_equal, "geq": np.greater_equal}
_OF_MANY: dict[str, Any] = {"add": np.add, "sub": np.subtract, "mul": np.multiply, "div": np.divide}
_OF_MANY |= {"min": np.minimum, "max": np.maximum, "and": np.logical_and, "or": np.logical_or}

# The function of each tag, and the numbers of arguments that it takes: any if there are none.
OPERATIONS: dict[str, tuple[Callable[..., Any], tuple[int, ...]]] = {
    **{tag: (getattr(np, tag), (1,)) for tag in _OF_ONE.split()},
    **{tag: (operation, (2,)) for tag, operation in _OF_TWO.items()},
    **{tag: (_folded(operation), ()) for tag, operation in _OF_MANY.items()},
    "pi": (lambda: math.pi, (0,)),
    "neg": (np.negative, (1,)),
    "not": (np.logical_not, (1,)),
    "mean": (lambda *terms: sum(terms) / len(terms), ()),
    "ite": (_switch, (3,)),
    "switch": (_switch, ()),
}

# Each random deviate's mean.
DEVIATES: dict[str, tuple[Callable[..., Any], tuple[int, ...]]] = {
    "uniform-deviate": (lambda low, high: (low + high) / 2, (2,)),
    "normal-deviate": (lambda mean, _: mean, (2,)),
    "lognormal-deviate": (lambda a, b, *level: a if level else np.exp(a + b * b / 2), (2, 3)),
    "gamma-deviate": (lambda shape, scale: shape * scale, (2,)),
    "beta-deviate": (lambda a, b: np.divide(a, a + b), (2,)),
    "histogram": (lambda *x: np.divide(np.dot(_middles(x), x[2::2]), sum(x[2::2])), ()),
}

_OF_LIKE_TERMS = ("add", "sub", "min", "max", "mean", "mod", "eq", "df", "lt", "gt", "leq", "geq")


def _middles(terms: Sequence[float]) -> Any:
    """Of a histogram's bins, from its lower bound and then each upper bound and weight."""
    bounds = np.array([terms[0], *terms[1::2]])
    return (bounds[:-1] + bounds[1:]) / 2


def applied(tag: str, function: Callable[..., Any], terms: Sequence[Value]) -> Value:
    units = frozenset().union(*(each.units for each in terms))
    _check_units(tag, terms, units)

    def at(hours: Any) -> Any:
        with np.errstate(all="ignore"):
            return np.asarray(function(*(each.at(hours) for each in terms)), float)

    timed = [each for each in terms if each.operations]
    if not timed:
        size = float(at(0.0))
        if not math.isfinite(size):
            raise MissionError(f"<{tag}> comes to {size}. Check its arguments.")
        return constant(size, units)
    operations = 1 + sum(each.operations for each in timed)
    if operations > MAX_OPERATIONS:
        raise MissionError(f"the expression passes the limit of {MAX_OPERATIONS:,} operations.")
    scaled = tag == "mul" or (tag == "div" and timed[0] is terms[0])
    proportional = scaled and len(timed) == 1 and timed[0].slope is not None
    return Value(at, operations, float(at(1.0)) if proportional else None, units)


def _check_units(tag: str, terms: Sequence[Value], units: frozenset[str]) -> None:
    """Declared units are converted to hours. Refuse arithmetic that counts on their not being."""
    bare = [size for each in terms if not each.units and (size := each.fixed)]
    for unit in sorted(units):
        scale = UNITS[unit][0]
        converts = tag in ("mul", "div") and any(
            math.isclose(abs(math.log(abs(size))), abs(math.log(scale)), rel_tol=1e-4)
            for size in bare
        )
        if scale != 1 and (converts or (bare and tag in _OF_LIKE_TERMS)):
            raise MissionError(
                f'<{tag}> joins a value in "{unit}", which is converted to hours, with a bare '
                "number. Make that number a parameter with a unit, or remove the units."
            )
