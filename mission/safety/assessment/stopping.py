"""Whether a machine stops in time for work near the danger point."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any


@dataclass(frozen=True)
class Approach:
    """Something that moves towards harm while the machine stops."""

    time: float  # [s] from the demand to standstill
    speeds: tuple[float, ...]  # [m/s] one that holds throughout, or several at even steps
    room: float  # [m]

    @property
    def travel(self) -> float:
        """The integral of the speed [m], which is taken as linear between its values."""
        means = [(a + b) / 2 for a, b in pairwise(self.speeds)] or self.speeds
        return self.time * math.fsum(means) / len(means)

    @property
    def holds(self) -> bool:
        """The inequality is strict, and rounding must not make it hold."""
        return self.travel < self.room - 1e-12

    def to_dict(self) -> dict[str, Any]:
        return {"travel": self.travel, "room": self.room, "holds": self.holds}


@dataclass(frozen=True)
class Stopping:
    """The two conditions, of which one is enough.

    The machine stops with the least safe gap left: ∫ v_M dt < c = z0 - d - h (equation 11).
    Or it stops before the hand arrives: ∫ v_H dt < e (equation 12).
    """

    machine: Approach | None
    hand: Approach | None

    @property
    def holds(self) -> bool:
        return any(each.holds for each in (self.machine, self.hand) if each)

    def to_dict(self) -> dict[str, Any]:
        return {
            "holds": self.holds,
            "machine": self.machine and self.machine.to_dict(),
            "hand": self.hand and self.hand.to_dict(),
        }
