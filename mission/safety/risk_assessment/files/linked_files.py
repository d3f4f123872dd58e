"""The interlock, tree and cell files from which an assessment takes probability classes.

The one rate that an interlock, tree or cell file gives to an assessment.
"""

import os
from pathlib import Path
from typing import Any

from mission import units
from mission.errors import MissionError
from mission.formats.section import Section
from mission.formats.text import read_text
from mission.formats.yaml import parse_yaml
from mission.safety.risk_assessment.hazard import Evidence
from mission.units import HOUR


class LinkedFiles:
    """Computes each linked file once."""

    def __init__(self, top: Section) -> None:
        self._thresholds = (
            _thresholds(top.get_section("thresholds")) if "thresholds" in top else None
        )
        self._rates: dict[tuple[str, float | None], float] = {}

    def evidence(self, link: Section) -> Evidence:
        if self._thresholds is None:
            raise link.make_error(
                "file",
                "needs the rates at which P1, P2 and P3 begin. State yours in form 1, or as in "
                '"thresholds: {P1: 1e-9/h, P2: 1e-7/h, P3: 1e-5/h}".',
            )
        file = link.entries["file"]
        time = link.read_optional("time", units.parse_duration)
        if (file, time) not in self._rates:
            path = link.document.resolve_path(file, *link.key_path, "file")
            with link.document.locate_errors(link.key_path):
                self._rates[file, time] = rate_of(path, time)
        return Evidence(file, self._rates[file, time], self._thresholds)


def _thresholds(section: Section) -> tuple[float, ...]:
    rates = {key: section.read_rate(key) for key in ("p1", "p2", "p3")}
    for (key, rate), below in zip(rates.items(), (0, *rates.values()), strict=False):
        if rate <= below:
            raise section.make_error(
                key, "is too low. The thresholds must rise from above 0: P1, P2, P3."
            )
    return tuple(rates.values())


def _portable(file: str) -> Path:
    return Path(file.replace("\\", "/"))


def relocate(hazard: dict[str, Any], old: Path, new: Path) -> None:
    """Mend the links in a hazard's entries, which move from one folder to another."""
    old, new = old.resolve(), new.resolve()
    effects = (each["effect"] for each in hazard.get("protective", ()))
    for link in (hazard.get("probability"), *effects):
        if isinstance(link, dict) and old != new and not _portable(link["file"]).is_absolute():
            target = (old / _portable(link["file"])).resolve()
            same_drive = target.anchor == new.anchor
            link["file"] = Path(os.path.relpath(target, new) if same_drive else target).as_posix()


def rate_of(path: Path, time: float | None) -> float:
    """The mean rate of accidents, top events or strikes [1/s]. `time` [s] is a tree's."""
    if path.suffix.casefold() not in (".yaml", ".yml", ".json"):
        return _of_tree(path, time)
    top = parse_yaml(read_text(path), str(path))
    keys = {key.strip().casefold() for key in top} if isinstance(top, dict) else set()
    if "events" in keys:
        return _of_tree(path, time)
    if "demands" not in keys and "entry" not in keys:
        raise MissionError(
            f'{path.name} is no interlock, tree or cell file: it has no "demands", "events" or '
            '"entry". Link to another.'
        )
    if time is not None:
        raise MissionError(f"{path.name} is no tree, and only a tree takes a time. Remove it.")
    return _of_interlock(path) if "demands" in keys else _of_cell(path)


def _of_interlock(path: Path) -> float:
    from mission.safety.guards.interlock import analyze_interlock
    from mission.safety.guards.load import load_interlock

    return analyze_interlock(load_interlock(path)).accident_rate_per_hour / HOUR


def _of_cell(path: Path) -> float:
    from mission.safety.guards.cell import REFERENCE_PERIOD
    from mission.safety.guards.cell_analysis import analyze_cell
    from mission.safety.guards.load import load_cell

    result = analyze_cell(load_cell(path))
    if result.strikes_per_10000_hours is None:
        raise MissionError(f"{path.name} gives no rate, as its arm is blocked: {result.blocked}")
    return result.strikes_per_10000_hours / REFERENCE_PERIOD


def _of_tree(path: Path, time: float | None) -> float:
    from mission.safety.fault_tree.analysis import analyze_tree
    from mission.safety.fault_tree.files.load import load_tree

    tree = load_tree(path)
    time = time or tree.time
    if not time:
        raise MissionError(
            f'the tree {path.name} needs a time. Write "{{file: {path.name}, time: 1000 h}}" or, '
            f'in a workbook, "{path.name} over 1000 h".'
        )
    count = analyze_tree(tree, time, cut_sets=0).expected_count
    # The count is of onsets after time 0, so a top that holds by then would pass for a rare one.
    at_start = analyze_tree(tree, 0, cut_sets=0).probability or 0.0
    if count is None or at_start > count:
        raise MissionError(
            f"the tree {path.name} gives a probability, not a rate. Make the demand an event "
            "with a rate, which every cut set needs."
        )
    if not count:
        raise MissionError(
            f"the top of the tree {path.name} never comes about, which would pass for P0. "
            "Check its orders, house events and rates."
        )
    return (at_start + count) / time
