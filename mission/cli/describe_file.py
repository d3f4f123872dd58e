"""Reading files of any kind, to say what they hold."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import mission
from mission.arm.arm import Arm
from mission.errors import MissionError, SourceLocation
from mission.files.arm.load import load_arm
from mission.files.arm.source import read_arm_document
from mission.files.kinds import detect_file_kind
from mission.files.schema import PathSchema
from mission.files.task.load import load_task
from mission.files.task.path_table import is_path_table, read_path_table
from mission.files.trajectory import load_trajectory
from mission.formats.tables.numbers import FallbackUnits
from mission.study.describe import describe_arm, describe_path, describe_task
from mission.version import FORMAT


class Inspection:
    """Reads one file after another. A task or a trajectory is for the last arm before it."""

    def __init__(self, **arm_options: Any) -> None:
        self._options = arm_options
        self._arm: Arm | None = None

    def facts(self, source: str) -> dict[str, Any]:
        kind, path = detect_file_kind(source)
        if kind == "arm":
            facts = self._of_arm(path)
        elif kind == "task":
            facts = describe_task(load_task(path), self._arm)
        elif kind != "path":
            facts = _of_safety_file(kind, path)
        elif is_path_table(path):
            given = FallbackUnits({}, {}, "check the task that names this file and gives its units")
            facts = describe_path(
                *read_path_table(path, PathSchema(file=path.name), given, timed=True)
            )
        elif self._arm:
            motion = load_trajectory(path, self._arm)
            kind, facts = "trajectory", {"counts": {"samples": len(motion.t)}}
        else:
            raise MissionError(
                "has neither the columns x, y, z of a tool path nor a, alpha, d of a DH table. "
                "Check the task or arm file that names its columns or, if it is a joint "
                "trajectory, name the arm before it.",
                SourceLocation(str(path), 1),
            )
        return {"format": FORMAT, "file": source, "kind": kind, **facts}

    def _of_arm(self, path: Path) -> dict[str, Any]:
        """URDF and DH tables are valid without rates."""
        self._arm, options, rated = None, self._options, True
        if path.suffix.casefold() not in (".yaml", ".yml", ".json") and not options["active"]:
            data = read_arm_document(path, idle=options["idle"]).data
            rated = any("failure" in each for each in (data, *data.get("joints", ())))
            options = options if rated else options | {"active": "0/h", "idle": "0/h"}
        self._arm = load_arm(path, **options)
        return describe_arm(self._arm, rated)


def _of_safety_file(kind: str, path: Path) -> dict[str, Any]:
    """Its name, and how many things of each sort it has."""
    readers: dict[str, tuple[Callable[[Path], Any], tuple[str, ...]]] = {
        "tree": (mission.load_tree, ("gates", "events")),
        "interlock": (mission.load_interlock, ("demands",)),
        "cell": (mission.load_cell, ()),
        "risk": (mission.assess_risk, ("hazards", "accidents")),
        "hazards": (mission.find_hazards, ("chains", "controls")),
    }
    read, sorts = readers[kind]
    found = read(path)
    return {"name": found.name, "counts": {sort: len(getattr(found, sort)) for sort in sorts}}
