"""This module names the choices of `motion`. Commands import it without loading Numba."""

from typing import Literal

from mission.errors import MissionError

# This chooses the motion whose failure probability with recovery is reported.
MotionChoice = Literal["best", "fixed"]


def check_motion_choice(value: object) -> MotionChoice:
    """Return the value if it is "best" or "fixed", and raise `MissionError` otherwise."""
    if isinstance(value, str) and value in ("best", "fixed"):
        return "best" if value == "best" else "fixed"
    shown = f'"{value}"' if isinstance(value, str) else repr(value)
    raise MissionError(
        f'the motion cannot be {shown}. Choose "best" for the motion that best survives a '
        'failure, or "fixed" for that of the best fixed plan.'
    )
