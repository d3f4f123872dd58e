"""The choice of the motion whose failure probability with recovery is reported."""

from typing import Literal

from mission.errors import MissionError

MotionChoice = Literal["best", "fixed"]


def check_motion_choice(value: object) -> MotionChoice:
    """Return the value as a `MotionChoice`, or raise `MissionError` if it is none."""
    if isinstance(value, str) and value in ("best", "fixed"):
        return "best" if value == "best" else "fixed"
    given = f'"{value}"' if isinstance(value, str) else repr(value)
    raise MissionError(
        f'the motion cannot be {given}. Choose "best" for the motion that best survives a '
        'failure, or "fixed" for that of the best fixed plan.'
    )
