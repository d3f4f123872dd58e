"""The one rate that an interlock, tree or cell file gives to an assessment."""

from pathlib import Path

from mission.errors import MissionError
from mission.files.text import read_text
from mission.files.yaml_tree import parse
from mission.units import HOUR


def rate_of(path: Path, time: float | None) -> float:
    """The mean rate of accidents, top events or strikes [1/s]. `time` [s] is a tree's."""
    if path.suffix.casefold() not in (".yaml", ".yml", ".json"):
        return _of_tree(path, time)
    top = parse(read_text(path), str(path))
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
    from mission.files.interlock_file import load_interlock
    from mission.safety.interlock import analyze_interlock

    return analyze_interlock(load_interlock(path)).accident_rate_per_hour / HOUR


def _of_cell(path: Path) -> float:
    from mission.files.cell_file import load_cell
    from mission.safety.cell import PERIOD
    from mission.study.cell import analyze_cell

    result = analyze_cell(load_cell(path))
    if result.strikes_per_10000_hours is None:
        raise MissionError(f"{path.name} gives no rate, as its arm is blocked: {result.blocked}")
    return result.strikes_per_10000_hours / PERIOD


def _of_tree(path: Path, time: float | None) -> float:
    from mission.files.trees.load import load_tree
    from mission.safety.trees.analysis import analyze_tree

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
