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
    """A link is one element of a control. `kind` is how it acts on the next, if that is decided."""

    element: str
    kind: str | None = None


@dataclass(frozen=True)
class Control:
    """A control breaks an action. It `drives` a state, such as speed, `toward` some directions."""

    name: str
    breaks: Action
    principle: str
    chain: tuple[ControlLink, ...]
    drives: str
    toward: tuple[str, ...]
    follows: str | None = None  # The direction depends on this changing quantity.
    actuator: str | None = None  # The last link sets this element going.

    @property
    def is_two_way(self) -> bool:
        """Return True if all links must act in both directions (definition 3-23, property 3-15)."""
        return self.follows is not None or len(self.toward) > 1
