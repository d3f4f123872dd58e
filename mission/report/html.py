"""Results as HTML: whole pages, and short forms for notebooks."""

from mission.errors import MissionError
from mission.report import comparison, drawings, inputs, plots, summary, sweep, sweep_plots, viewer
from mission.report.page import render
from mission.study.analysis import Analysis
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


def to_html(result: Risk | Comparison | Sweep | Simulation, *, page: bool = True) -> str:
    """A result as the self-contained page that `--report` writes. Save it in UTF-8.

    Args:
        result: Of `analyze`, `plan`, `replan`, `evaluate`, `simulate`, `compare` or `sweep`.
        page: False gives the short form without scripts that a notebook shows.
    """
    for kind, template, words in _KINDS:
        if isinstance(result, kind):
            parts = {"drawings": drawings, "inputs": inputs, "viewer": viewer}
            parts["plots"] = sweep_plots if kind is Sweep else plots
            return render(template, result=result, page=page, words=words, **parts)
    raise MissionError(f"expected a result of mission, not a {type(result).__name__}.")
