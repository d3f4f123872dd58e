"""A cell's actions and controls as its designer declares them."""

from dataclasses import dataclass

# The kinds in which an element does something, as against failing or ceasing to (definition 2-1).
ACTIVE = ("energy", "information", "agent", "blocked-supply", "presence")
FAILURE, CEASING, STAND_IN = "failure", "ceasing", "stand-in"


@dataclass(frozen=True)
class Action:
    """What one element does to another.

    With no `induced_by` it may start by itself, or follow any action on its source. With it, it
    follows only those actions; if there are none, it only starts by itself.
    """

    name: str
    source: str
    kind: str
    target: str
    harm: str | None = None
    induced_by: tuple[str, ...] | None = None
    description: str = ""


@dataclass(frozen=True)
class ControlLink:
    """An element of a control's own chain, and how it acts on the next, if that is settled."""

    element: str
    kind: str | None = None


@dataclass(frozen=True)
class Control:
    """What breaks an action, by driving some state in one direction or several."""

    name: str
    breaks: Action
    principle: str
    chain: tuple[ControlLink, ...]
    drives: str
    toward: tuple[str, ...]
    follows: str | None = None  # a changing quantity on which the direction depends
    actuator: str | None = None  # what the chain's last link sets going

    @property
    def elements(self) -> list[str]:
        return [link.element for link in self.chain] + ([self.actuator] if self.actuator else [])

    @property
    def two_way(self) -> bool:
        """Definition 3-23. It then holds for every link of the chain (property 3-15)."""
        return self.follows is not None or len(self.toward) > 1
