"""What `mission check` shows of a file.

The list of shipped arms and tasks.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from mission.arm.arm import Arm
from mission.errors import format_count
from mission.report.formatting import inert, plain_table, time_span
from mission.task.task import Task

Facts = dict[str, Any]

# Of a longer task, the first and the last phases are shown.
_MAX_PHASES = 40


def understood(facts: Facts) -> Iterator[RenderableType]:
    kind, name = facts["kind"], facts.get("name")
    title = f"{facts['file']} is a valid {kind} file{f': {name}' if name else ''}."
    yield Text(inert(title), "bold")
    yield from {"arm": _arm, "task": _task, "path": _path}.get(kind, _counts)(facts)


def _arm(facts: Facts) -> Iterator[RenderableType]:
    table = plain_table("Joint", "Limits", "Speed", "Torque", "Active", "Idle")
    for joint in facts["joints"]:
        slides = joint["type"] == "prismatic"
        scale, unit = (1.0, "m") if slides else (math.degrees(1), "deg")
        lower, upper = ("any" if x is None else f"{scale * x:.5g}" for x in joint["limits"])
        cells = (
            inert(joint["name"]),
            f"none ({unit})" if lower == upper == "any" else f"{lower} to {upper} {unit}",
            f"{scale * joint['speed']:.4g} {unit}/s" if joint["speed"] else "-",
            f"{joint['torque']:g} {'N' if slides else 'Nm'}" if joint["torque"] else "-",
            *(_rate(joint["parts"], f"{state}_per_hour") for state in ("active", "idle")),
        )
        table.add_row(*map(Text, cells))
    yield table
    lines = [
        f"{link['name']} mimics {link['joint']}, times {link['ratio']:g}."
        for link in facts["links"]
        if link["name"] != link["joint"]
    ]
    lines += [f"Shared: {p['name']}, {_rate([p], 'active_per_hour')}." for p in facts["shared"]]
    lines.append(f"With every joint at zero, the tool is at {_point(facts['tool_position'])}.")
    lines.append(f"It has the data for these checks: {', '.join(facts['checks']) or 'none'}.")
    if not facts["joints"][0]["parts"]:
        lines.append("It has no failure rates. Give them with --active and --idle, or in a file.")
    yield from (Text(inert(line)) for line in lines)


def _rate(parts: list[Facts], key: str) -> str:
    steady = [part[key] for part in parts if part["shape"] == 1]
    wearing = [part[key] for part in parts if part["shape"] != 1]
    lives = [f"Weibull life {1 / rate:.4g} h" if rate else "no wear" for rate in wearing]
    factor = max((part["error_factor"] for part in parts), default=1)
    doubt = f" (factor {factor:g})" * (factor > 1)
    return " + ".join([f"{sum(steady):.3g}/h"] * bool(steady) + lives) + doubt or "-"


def _task(facts: Facts) -> Iterator[RenderableType]:
    phases, half = facts["phases"], _MAX_PHASES // 2
    table = plain_table("Phase", "Path", "Time", "Length", "Ends at", "Constrains")
    for phase in phases if len(phases) <= _MAX_PHASES else [*phases[:half], {}, *phases[-half:]]:
        table.add_row(*map(Text, _phase(phase) if phase else ("...",)))
    yield table
    time = f", {time_span(facts['duration'])}" if facts["duration"] else ""
    yield f"{format_count(len(phases), 'phase')}{time}, from a {facts['start']}."
    if facts["checks"]:
        against = f" ({', '.join(facts['obstacles'][:20])})" * ("clearance" in facts["checks"])
        yield Text(inert(f"It checks {', '.join(facts['checks'])}{against}."))
    if any(phase["end_position"] is None for phase in phases):
        yield "?: depends on the arm. Name one before the task to see it."


def _phase(phase: Facts) -> tuple[str, ...]:
    return (
        inert(phase["name"]),
        format_count(phase["points"], "point") if phase["points"] else phase["shape"],
        "?" if phase["duration"] is None else time_span(phase["duration"]),
        "?" if phase["length"] is None else f"{phase['length']:.4g} m",
        "?" if phase["end_position"] is None else _point(phase["end_position"]),
        phase["constrain"],
    )


def _path(facts: Facts) -> Iterator[RenderableType]:
    first, last = facts["first"], facts["last"]
    turn = "directions" if "direction" in first else "orientations" if len(first) > 1 else ""
    time = f", in {time_span(facts['duration'])}" if facts["duration"] else ""
    yield f"{format_count(facts['points'], 'point')}{f' with {turn}' * bool(turn)}."
    ends = f"{_point(first['position'])} to {_point(last['position'])}"
    yield f"{facts['length']:.4g} m long, from {ends}{time}."
    if facts["phases"]:
        yield Text(inert(f"Phases: {', '.join(facts['phases'][:_MAX_PHASES])}."))


def _counts(facts: Facts) -> Iterator[RenderableType]:
    if counts := [
        format_count(size, sort.removesuffix("s")) for sort, size in facts["counts"].items()
    ]:
        yield f"It has {' and '.join(counts)}."


def _point(position: list[float]) -> str:
    return "[{}] m".format(", ".join(f"{round(x, 4) + 0.0:g}" for x in position))


def catalogue(arms: Sequence[Arm], tasks: Sequence[Task]) -> Iterator[RenderableType]:
    table = plain_table("Arm", "Joints", "")
    for arm in arms:
        table.add_row(arm.name, str(len(arm.joints)), arm.description)
    yield table
    yield ""
    table = plain_table("Task", "Phases", "")
    for task in tasks:
        table.add_row(task.name, str(len(task.phases)), task.description)
    yield table
