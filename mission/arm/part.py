"""Something that can fail, and its lifetime law."""

from dataclasses import dataclass

from mission.errors import MissionError, check_number

MOST_ERROR_FACTOR = 1000


@dataclass(frozen=True)
class Part:
    """A part that has survived to age x with probability exp(-x ** shape).

    Age has no unit: 1 is the characteristic life. With shape 1 the speeds of ageing are the
    failure rates.

    Attributes:
        active: How fast it ages while its joint moves [1/s].
        idle: How fast it ages while its joint holds still [1/s].
        shape: The Weibull shape.
        age: Its age when the task starts.
        name: Empty for a joint that is not divided into parts.
        error_factor: Its hazard is within this factor of the stated one with probability 0.9.
        source: Where its figures come from. Parts with one source err together, in any arm.
    """

    active: float
    idle: float
    shape: float = 1.0
    age: float = 0.0
    name: str = ""
    error_factor: float = 1.0
    source: str = ""

    def __post_init__(self) -> None:
        if not all(0 <= value < 1e100 for value in (self.active, self.idle, self.age)):
            raise MissionError("a failure rate must be zero or more, and below 1e100/s.")
        if not 0.2 <= self.shape <= 20:
            raise MissionError(f"a Weibull shape must be from 0.2 to 20, not {self.shape:g}.")
        check_number(self.error_factor, "an error factor", 1, MOST_ERROR_FACTOR)
