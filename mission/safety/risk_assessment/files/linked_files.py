"""This module computes the rates of the interlock, tree and cell files that an assessment names."""

from pathlib import Path

from mission.errors import MissionError
from mission.formats.section import Section
from mission.formats.text import read_text
from mission.formats.yaml import parse_yaml
from mission.safety.risk_assessment.hazard import Evidence
from mission.units import HOUR, parse_duration


class LinkedFiles:
    """This class computes the rate of each file that an assessment names, once for each file."""

    def __init__(self, top: Section) -> None:
        """Read the assessment's rate thresholds for grades P1 to P3, if any, and start a cache."""
        self._thresholds = _read_thresholds(top) if "thresholds" in top else None
        self._rates: dict[tuple[str, float | None], float] = {}

    def read_evidence(self, link: Section) -> Evidence:
        """Analyse the file that `link` names, and return its rate as evidence for a P grade."""
        if self._thresholds is None:
            fault = "needs the rates at which P1, P2 and P3 begin. State yours in form 1, or as in"
            example = "thresholds: {P1: 1e-9/h, P2: 1e-7/h, P3: 1e-5/h}"
            raise link.make_error("file", f'{fault} "{example}".')
        file, time = link.entries["file"], link.read_optional("time", parse_duration)
        if (file, time) not in self._rates:
            path = link.document.resolve_path(file, *link.key_path, "file")
            with link.document.locate_errors(link.key_path):
                self._rates[file, time] = _compute_file_rate(path, time)
        return Evidence(file, self._rates[file, time], self._thresholds)


def _read_thresholds(top: Section) -> tuple[float, ...]:
    """Return the rates [1/s] at which the probability grades P1, P2 and P3 begin, rising."""
    section = top.get_section("thresholds")
    rates = {key: section.read_rate(key) for key in ("p1", "p2", "p3")}
    for (key, rate), below in zip(rates.items(), (0, *rates.values()), strict=False):
        if rate <= below:
            fault = "is too low. The thresholds must rise from above 0: P1, P2, P3."
            raise section.make_error(key, fault)
    return tuple(rates.values())


def _compute_file_rate(path: Path, time: float | None) -> float:
    """Return the rate of harm [1/s] that a linked file predicts. Only a tree takes `time` [s]."""
    if path.suffix.casefold() not in (".yaml", ".yml", ".json"):
        return _compute_tree_rate(path, time)
    top = parse_yaml(read_text(path), str(path))
    keys = {key.strip().casefold() for key in top} if isinstance(top, dict) else set()
    if "events" in keys:
        return _compute_tree_rate(path, time)
    if "demands" not in keys and "entry" not in keys:
        fault = 'is no interlock, tree or cell file: it has no "demands", "events" or "entry".'
        raise MissionError(f"{path.name} {fault} Link to another.")
    if time is not None:
        raise MissionError(f"{path.name} is no tree, and only a tree takes a time. Remove it.")
    from mission.safety.guards.cell import REFERENCE_PERIOD
    from mission.safety.guards.interlock import analyze_interlock
    from mission.safety.guards.load import load_cell, load_interlock

    if "demands" in keys:
        return analyze_interlock(load_interlock(path)).accident_rate_per_hour / HOUR
    from mission.safety.guards.cell_analysis import analyze_cell

    result = analyze_cell(load_cell(path))
    if result.strikes_per_10000_hours is None:
        raise MissionError(f"{path.name} gives no rate, as its arm is blocked: {result.blocked}")
    return result.strikes_per_10000_hours / REFERENCE_PERIOD


def _compute_tree_rate(path: Path, time: float | None) -> float:
    """Return a tree's mean top-event rate [1/s] over `time` [s], by default the file's time."""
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
    # Only onsets after time 0 are counted, so a top event that is true at once would look rare.
    at_start = analyze_tree(tree, 0, cut_sets=0).probability or 0.0
    if count is None or at_start > count:
        hint = "Make the demand an event with a rate, which every cut set needs."
        raise MissionError(f"the tree {path.name} gives a probability, not a rate. {hint}")
    if not count:
        problem = f"the top event of the tree {path.name} never occurs, which would count as P0."
        raise MissionError(f"{problem} Check its orders, house events and rates.")
    return (at_start + count) / time
