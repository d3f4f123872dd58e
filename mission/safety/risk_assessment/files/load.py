"""Assessing a file, and saving the forms."""

import copy
import os
from dataclasses import replace
from pathlib import Path

from mission.errors import MissionError, SourceLocation
from mission.formats.document import Document
from mission.formats.output import check_writable
from mission.safety.hazard_chains.analysis import started_forms
from mission.safety.hazard_chains.result import HazardStudy
from mission.safety.risk_assessment.files.linked_files import relocate
from mission.safety.risk_assessment.files.reader import assessed
from mission.safety.risk_assessment.files.xlsx_reader import WorkbookDocument
from mission.safety.risk_assessment.files.yaml_writer import write_yaml
from mission.safety.risk_assessment.hazard import MAX_HAZARDS, Hazard
from mission.safety.risk_assessment.rating import rate_hazard
from mission.safety.risk_assessment.result import RiskAssessment


def assess_risk(source: str | os.PathLike[str]) -> RiskAssessment:
    """Rate the hazards of an assessment: a YAML file, or a workbook that `save_forms` wrote."""
    path = Path(source)
    if path.suffix.lower() in (".ods", ".xls", ".xlsb"):
        raise MissionError(
            "is a kind of workbook that is not read. Save it as xlsx.", SourceLocation(str(path))
        )
    is_book = path.suffix.lower() in (".xlsx", ".xlsm")
    return assessed(WorkbookDocument(path) if is_book else Document(path), path)


def save_forms(result: RiskAssessment | HazardStudy, path: str | os.PathLike[str]) -> None:
    """Write the four forms to a workbook (.xlsx) or to YAML (.yaml).

    From a `HazardStudy` it starts form 2 with a hazard for each chain, and never replaces a file.
    """
    target = Path(path)
    check_forms_file(target, result.source, new=isinstance(result, HazardStudy))
    assessment = _started(result) if isinstance(result, HazardStudy) else _moved(result, target)
    if target.suffix.lower() == ".xlsx":
        from mission.safety.risk_assessment.files.xlsx_writer import write_workbook

        write_workbook(assessment, target)
    else:
        write_yaml(assessment.entries, target)


def check_forms_file(target: Path, source: Path | None, new: bool = False) -> None:
    """Refuse a path that cannot take the forms, or where they would replace someone's work."""
    check_writable(target, [source] if source else [])
    if target.suffix.lower() not in (".xlsx", ".yaml", ".yml"):
        problem = "is no name for the forms. End it with .xlsx or .yaml."
        raise MissionError(problem, SourceLocation(str(target)))
    if new and target.exists():
        problem = "exists, and forms that are only started would replace it. Choose another name."
        raise MissionError(problem, SourceLocation(str(target)))


def _started(study: HazardStudy) -> RiskAssessment:
    if len(study.chains) > MAX_HAZARDS:
        raise MissionError(
            f"the {len(study.chains):,} chains pass the limit of {MAX_HAZARDS:,} hazards in an "
            'assessment. Narrow them with "induced_by" or --longest.'
        )
    entries = started_forms(study)
    hazards = tuple(rate_hazard(Hazard(each["name"], entries=each)) for each in entries["hazards"])
    return RiskAssessment(study.name, hazards, (), entries)


def _moved(result: RiskAssessment, target: Path) -> RiskAssessment:
    """With the paths of linked files as they are seen from the target's folder."""
    if result.source is None:
        return result
    entries = copy.deepcopy(result.entries)
    for each in entries["hazards"]:
        relocate(each, result.source.parent, target.parent)
    hazards = tuple(
        replace(rated, hazard=replace(rated.hazard, entries=each))
        for rated, each in zip(result.hazards, entries["hazards"], strict=True)
    )
    return replace(result, hazards=hazards, entries=entries)
