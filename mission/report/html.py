"""Results as HTML: whole pages, and short forms for notebooks."""

from collections.abc import Callable
from typing import Any

from mission.errors import MissionError
from mission.report import comparison, drawings, inputs, plots, summary, sweep, sweep_plots, viewer
from mission.report.assessment_page import assessment_page
from mission.report.page import render
from mission.report.safety_pages import cell_page, interlock_page, tree_page
from mission.safety.assessment.result import RiskAssessment
from mission.safety.interlock import InterlockAnalysis
from mission.safety.trees.analysis import TreeAnalysis
from mission.study.analysis import Analysis
from mission.study.cell import CellAnalysis
from mission.study.comparison import Comparison
from mission.study.risk import Risk
from mission.study.simulate import Simulation
from mission.study.swept import Sweep

_KINDS = (
    (Analysis, "analysis.html", summary),
    (Comparison, "comparison.html", comparison),
    (Sweep, "sweep.html", sweep),
    (Simulation, "simulation.html", summary),
    (Risk, "risk.html", summary),
)
_SAFETY_PAGES: dict[type, Callable[[Any, bool], str]] = {
    TreeAnalysis: tree_page,
    InterlockAnalysis: interlock_page,
    CellAnalysis: cell_page,
    RiskAssessment: assessment_page,
}

SafetyResult = TreeAnalysis | InterlockAnalysis | CellAnalysis | RiskAssessment


def to_html(
    result: Risk | Comparison | Sweep | Simulation | SafetyResult, *, page: bool = True
) -> str:
    """A result as the self-contained page that `--report` writes. Save it in UTF-8.

    Args:
        result: Of `analyze`, `plan`, `replan`, `evaluate`, `simulate`, `compare`, `sweep`,
            `analyze_tree`, `analyze_interlock`, `analyze_cell` or `assess_risk`.
        page: False gives the short form without scripts that a notebook shows.
    """
    if isinstance(result, SafetyResult):
        return _SAFETY_PAGES[type(result)](result, page)
    for kind, template, words in _KINDS:
        if isinstance(result, kind):
            parts = {"drawings": drawings, "inputs": inputs, "viewer": viewer}
            parts["plots"] = sweep_plots if kind is Sweep else plots
            return render(template, result=result, page=page, words=words, **parts)
    raise MissionError(f"expected a result of mission, not a {type(result).__name__}.")
