"""This module names the array types, and makes checked, read-only arrays."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mission.errors import MissionError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Vector = tuple[float, float, float]

# A table is a dataclass whose fields are arrays with one row for each item.
Table = TypeVar("Table")


def freeze(values: ArrayLike) -> Floats:
    """Return a copy of `values` as a read-only NumPy array of floats."""
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def as_finite_array(values: Any, field_name: str) -> Floats:
    """Return a read-only float array; raise MissionError on `field_name` unless all are finite."""
    try:
        array = freeze(values)
    except (TypeError, ValueError):
        raise MissionError(f"{field_name} must hold numbers only, in SI units.") from None
    if not np.isfinite(array).all():
        raise MissionError(f"{field_name} holds a value that is not a finite number.")
    return array


def take_rows(table: Table, rows: ArrayLike | slice) -> Table:
    """Return a dataclass of arrays with each array cut to `rows`: indices, booleans or a slice."""
    return type(table)(*(column[rows] for column in vars(table).values()))


def concatenate_rows(tables: Sequence[Table]) -> Table:
    """Join dataclasses of arrays into one of the same type, by concatenating each field."""
    columns = zip(*(vars(table).values() for table in tables), strict=True)
    return type(tables[0])(*map(np.concatenate, columns))
