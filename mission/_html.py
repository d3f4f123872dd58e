"""Results as HTML: whole pages, and short forms for notebooks."""

from typing import TYPE_CHECKING

from mission.design.comparison import Comparison
from mission.design.sweep_result import Sweep
from mission.errors import MissionError
from mission.report import assumptions as inputs
from mission.report.html import drawings, plots, sweep_plots, viewer
from mission.report.page import TEMPLATES, render
from mission.report.terminal import analysis as summary
from mission.report.terminal import comparison, sweep
from mission.study.results.analysis import Analysis
from mission.study.results.risk import Risk
from mission.study.simulate import Simulation

if TYPE_CHECKING:
    from mission import CellAnalysis, InterlockAnalysis, RiskAssessment, TreeAnalysis

    SafetyResult = TreeAnalysis | InterlockAnalysis | CellAnalysis | RiskAssessment

_KINDS = (
    (Analysis, "analysis.html", summary),
    (Comparison, "comparison.html", comparison),
    (Sweep, "sweep.html", sweep),
    (Simulation, "simulation.html", summary),
    (Risk, "risk.html", summary),
)


def to_html(
    result: "Risk | Comparison | Sweep | Simulation | SafetyResult", *, page: bool = True
) -> str:
    """A result as the self-contained page that `--report` writes. Save it in UTF-8.

    Args:
        result: Of `analyze`, `plan`, `replan`, `evaluate`, `simulate`, `compare`, `sweep`,
            `analyze_tree`, `analyze_interlock`, `analyze_cell` or `assess_risk`.
        page: False gives the short form without scripts that a notebook shows.
    """
    for kind, template, words in _KINDS:
        if isinstance(result, kind):
            parts = {"drawings": drawings, "inputs": inputs, "viewer": viewer}
            parts["plots"] = sweep_plots if kind is Sweep else plots
            return render(TEMPLATES / template, result=result, page=page, words=words, **parts)
    from mission.safety.report.pages import PAGES  # The main job does not load the safety tools.

    if type(result) in PAGES:
        return PAGES[type(result)](result, page)
    raise MissionError(f"expected a result of mission, not a {type(result).__name__}.")
