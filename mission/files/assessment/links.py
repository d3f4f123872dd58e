"""The interlock, tree and cell files from which an assessment takes probability classes."""

import os
from pathlib import Path
from typing import Any

from mission import units
from mission.files.assessment.fields import Fields
from mission.files.assessment.linked_rate import rate_of
from mission.safety.assessment.hazard import Evidence


class Links:
    """Computes each linked file once."""

    def __init__(self, top: Fields) -> None:
        self._thresholds = _thresholds(top.inner("thresholds")) if "thresholds" in top else None
        self._rates: dict[tuple[str, float | None], float] = {}

    def evidence(self, link: Fields) -> Evidence:
        if self._thresholds is None:
            raise link.error(
                "file",
                "needs the rates at which P1, P2 and P3 begin. State yours in form 1, or as in "
                '"thresholds: {P1: 1e-9/h, P2: 1e-7/h, P3: 1e-5/h}".',
            )
        file = link.entries["file"]
        time = link.read("time", units.duration) if "time" in link else None
        if (file, time) not in self._rates:
            path = link.document.beside(file, *link.where, "file")
            with link.document.at(link.where):
                self._rates[file, time] = rate_of(path, time)
        return Evidence(file, self._rates[file, time], self._thresholds)


def _thresholds(fields: Fields) -> tuple[float, ...]:
    rates = {key: fields.rate(key) for key in ("p1", "p2", "p3")}
    for (key, rate), below in zip(rates.items(), (0, *rates.values()), strict=False):
        if rate <= below:
            raise fields.error(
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
