"""Arms of sliders and tasks for them, as files: quick to analyse, with figures in closed form."""

import json
import math


def slider(name="one", rate=1e-6, strokes=(2,), **failure):
    """Sliders in a line along z, which fail at `rate` per hour whether they move or not."""
    joints = [{"type": "prismatic", "limits": [0, stroke]} for stroke in strokes]
    failure |= {"active": f"{rate}/h", "idle": f"{rate}/h"}
    return json.dumps(
        {"name": name, "units": {"length": "m"}, "joints": joints, "failure": failure}
    )


def lift(name="lift", height=1, hours=1, **keys):
    phases = [{"name": "up", "duration": f"{hours} h", "to": {"xyz": [0, 0, height]}}]
    task = {"name": name, "units": {"length": "m"}, "constrain": "position", "phases": phases}
    return json.dumps(task | {"start": {"xyz": [0, 0, 0]}} | keys, indent=1)


def fails(rate, hours=1):
    return -math.expm1(-rate * hours)
