"""This module writes slider arms and lift tasks, which are quick and have closed-form results."""

import json
import math


def slider(name="one", rate=1e-6, strokes=(2,), **failure):
    """Return an arm file of sliders along z that fail at `rate` per hour, moving or not."""
    joints = [{"type": "prismatic", "limits": [0, stroke]} for stroke in strokes]
    failure |= {"active": f"{rate}/h", "idle": f"{rate}/h"}
    return json.dumps(
        {"name": name, "units": {"length": "m"}, "joints": joints, "failure": failure}
    )


def lift(name="lift", height=1, hours=1, **keys):
    """Return a task file with one phase that lifts the tool by `height` [m]."""
    phases = [{"name": "up", "duration": f"{hours} h", "to": {"xyz": [0, 0, height]}}]
    task = {"name": name, "units": {"length": "m"}, "constrain": "position", "phases": phases}
    return json.dumps(task | {"start": {"xyz": [0, 0, 0]}} | keys, indent=1)


def fails(rate, hours=1):
    """Return the probability of a failure within `hours`, at a constant `rate` per hour."""
    return -math.expm1(-rate * hours)
