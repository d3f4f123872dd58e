"""This module describes the actions in a cell and their controls, as the designer declares them."""

from dataclasses import dataclass

# In every kind of action but these, an element actively does something (definition 2-1).
FAILURE, CEASING, STAND_IN = "failure", "ceasing", "stand-in"


@dataclass(frozen=True)
class Action:
    """An action is what one element of a cell, the `source`, does to another, the `target`.

    If `induced_by` is None, it may start by itself or follow any action on its source. Otherwise it
    follows only the actions named there or, if there are none, only starts by itself.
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
    """A link is one element of a control. `kind` says how it acts on the next, or is None."""

    element: str
    kind: str | None = None


@dataclass(frozen=True)
class Control:
    """A control is a safety measure: a `chain` of elements that prevents ("breaks") one action."""

    name: str
    breaks: Action
    principle: str  # It acts on the action's "source", its "path" or "both", or is a "stand-in".
    chain: tuple[ControlLink, ...]
    drives: str  # It changes this state, such as speed.
    toward: tuple[str, ...]  # It changes the state in these directions.
    follows: str | None = None  # The direction depends on this changing quantity.
    actuator: str | None = None  # The last link sets this element going.

    @property
    def is_two_way(self) -> bool:
        """Return True if this safety measure must push a quantity both ways (Sato's def. 3-23)."""
        return self.follows is not None or len(self.toward) > 1
