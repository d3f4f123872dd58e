"""The chains of a cell and the verdicts on its controls."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from mission.errors import format_count
from mission.safety.hazard_chains.model import STAND_IN, Action
from mission.version import FORMAT


@dataclass(frozen=True)
class Reason:
    rule: str
    text: str


@dataclass(frozen=True)
class CheckedLink:
    element: str
    kind: str | None
    can_cease: bool

    @property
    def covered_by(self) -> str:
        """What can keep a fault here from undoing the control (rules 3-3 to 3-6).

        A link that should cease fails by acting, which can be blocked. An active one fails by not
        acting, which needs a stand-in.
        """
        return "fail-safe design" if self.can_cease else STAND_IN

    def to_dict(self) -> dict[str, Any]:
        return {**asdict(self), "covered_by": self.covered_by}


@dataclass(frozen=True)
class CheckedControl:
    """A control with `faults` cannot work as it is declared, and breaks no chain."""

    name: str
    breaks: str
    principle: str
    can_be_fail_safe: bool
    faults: tuple[Reason, ...]
    reasons: tuple[Reason, ...] = field(repr=False)
    links: tuple[CheckedLink, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "breaks": self.breaks,
            "principle": self.principle,
            "can_be_fail_safe": self.can_be_fail_safe,
            "faults": [asdict(each) for each in self.faults],
            "reasons": [asdict(each) for each in self.reasons],
            "links": [each.to_dict() for each in self.links],
        }


@dataclass(frozen=True, repr=False)
class Chain:
    number: int
    actions: tuple[Action, ...]
    types: dict[str, int]  # as seen from each element that acts in it
    broken_by: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Chain {self.number}, type {self.type}: {self}>"

    def __str__(self) -> str:
        links = (f"{each.source} -{each.kind}-> " for each in self.actions)
        return "".join(links) + self.actions[-1].target

    @property
    def origin(self) -> str:
        """The first element in the chain, other than the one harmed."""
        return next(iter(self.types))

    @property
    def type(self) -> int:
        return self.types[self.origin]

    @property
    def harm(self) -> str:
        return self.actions[-1].harm or ""

    def to_dict(self) -> dict[str, Any]:
        return {
            "number": self.number,
            "harm": self.harm,
            "actions": [each.name for each in self.actions],
            "elements": [*(each.source for each in self.actions), self.actions[-1].target],
            "kinds": [each.kind for each in self.actions],
            "origin": self.origin,
            "type": self.type,
            "types": dict(self.types),
            "broken_by": list(self.broken_by),
        }


@dataclass(frozen=True, repr=False)
class HazardStudy:
    """The chains of actions that end in harm, and the verdicts on the controls that break them."""

    name: str
    chains: tuple[Chain, ...]
    controls: tuple[CheckedControl, ...]
    longest: int | None = None
    source: Path | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        count = format_count(len(self.chains), "chain")
        return f"<HazardStudy {self.name!r}: {count}, {len(self.unbroken)} unbroken>"

    @property
    def unbroken(self) -> tuple[Chain, ...]:
        return tuple(each for each in self.chains if not each.broken_by)

    @property
    def faulty(self) -> tuple[CheckedControl, ...]:
        return tuple(each for each in self.controls if each.faults)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "name": self.name,
            "longest": self.longest,
            "unbroken": [each.number for each in self.unbroken],
            "chains": [each.to_dict() for each in self.chains],
            "controls": [each.to_dict() for each in self.controls],
        }
