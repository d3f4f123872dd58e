"""How likely is this robot arm to finish this task, and with which joints?

The names below are the whole public interface. Each is imported when first used, so that reading a
file or printing help does not wait for the compiler.
"""

import importlib
from typing import TYPE_CHECKING

from mission.version import __version__ as __version__

if TYPE_CHECKING:
    from mission._html import to_html as to_html
    from mission.arm.arm import Arm as Arm
    from mission.design.comparison import Comparison as Comparison
    from mission.design.sweep_result import Sweep as Sweep
    from mission.errors import MissionError as MissionError
    from mission.errors import MissionWarning as MissionWarning
    from mission.files.arm.load import load_arm as load_arm
    from mission.files.compare import compare as compare
    from mission.files.sweep import sweep as sweep
    from mission.files.task.load import load_task as load_task
    from mission.files.trajectory import load_trajectory as load_trajectory
    from mission.safety.fault_tree.analysis import TreeAnalysis as TreeAnalysis
    from mission.safety.fault_tree.analysis import analyze_tree as analyze_tree
    from mission.safety.fault_tree.events import Event as Event
    from mission.safety.fault_tree.files.export import save_tree as save_tree
    from mission.safety.fault_tree.files.load import load_tree as load_tree
    from mission.safety.fault_tree.template import general_tree as general_tree
    from mission.safety.fault_tree.tree import FaultTree as FaultTree
    from mission.safety.fault_tree.tree import Gate as Gate
    from mission.safety.guards.cell_analysis import CellAnalysis as CellAnalysis
    from mission.safety.guards.cell_analysis import analyze_cell as analyze_cell
    from mission.safety.guards.interlock import InterlockAnalysis as InterlockAnalysis
    from mission.safety.guards.interlock import analyze_interlock as analyze_interlock
    from mission.safety.guards.load import load_cell as load_cell
    from mission.safety.guards.load import load_interlock as load_interlock
    from mission.safety.hazard_chains.load import find_hazards as find_hazards
    from mission.safety.hazard_chains.result import HazardStudy as HazardStudy
    from mission.safety.risk_assessment.files.load import assess_risk as assess_risk
    from mission.safety.risk_assessment.files.load import save_forms as save_forms
    from mission.safety.risk_assessment.result import RiskAssessment as RiskAssessment
    from mission.search.blocked import Blocked as Blocked
    from mission.study.analyze import analyze as analyze
    from mission.study.evaluate import Evaluation as Evaluation
    from mission.study.evaluate import evaluate as evaluate
    from mission.study.fatal_map import FatalMap as FatalMap
    from mission.study.minimal_sets import JointSet as JointSet
    from mission.study.minimal_sets import minimal_sets as minimal_sets
    from mission.study.plan import Plan as Plan
    from mission.study.plan import plan as plan
    from mission.study.replan import replan as replan
    from mission.study.results.analysis import Analysis as Analysis
    from mission.study.results.recovery import Recovery as Recovery
    from mission.study.results.requirement import Requirement as Requirement
    from mission.study.results.risk import Risk as Risk
    from mission.study.results.series import Series as Series
    from mission.study.results.trajectory import Trajectory as Trajectory
    from mission.study.simulate import Simulation as Simulation
    from mission.study.simulate import simulate as simulate
    from mission.task.checks import Obstacle as Obstacle
    from mission.task.constraint import Tolerance as Tolerance
    from mission.task.task import Phase as Phase
    from mission.task.task import Task as Task
else:
    _HOMES = {
        "Analysis": "study.results.analysis",
        "Arm": "arm.arm",
        "Blocked": "search.blocked",
        "CellAnalysis": "safety.guards.cell_analysis",
        "Comparison": "design.comparison",
        "Evaluation": "study.evaluate",
        "Event": "safety.fault_tree.events",
        "FatalMap": "study.fatal_map",
        "FaultTree": "safety.fault_tree.tree",
        "Gate": "safety.fault_tree.tree",
        "HazardStudy": "safety.hazard_chains.result",
        "InterlockAnalysis": "safety.guards.interlock",
        "JointSet": "study.minimal_sets",
        "MissionError": "errors",
        "MissionWarning": "errors",
        "Obstacle": "task.checks",
        "Phase": "task.task",
        "Plan": "study.plan",
        "Recovery": "study.results.recovery",
        "Requirement": "study.results.requirement",
        "Risk": "study.results.risk",
        "RiskAssessment": "safety.risk_assessment.result",
        "Series": "study.results.series",
        "Simulation": "study.simulate",
        "Sweep": "design.sweep_result",
        "Task": "task.task",
        "Tolerance": "task.constraint",
        "Trajectory": "study.results.trajectory",
        "TreeAnalysis": "safety.fault_tree.analysis",
        "analyze": "study.analyze",
        "analyze_cell": "safety.guards.cell_analysis",
        "analyze_interlock": "safety.guards.interlock",
        "analyze_tree": "safety.fault_tree.analysis",
        "assess_risk": "safety.risk_assessment.files.load",
        "compare": "files.compare",
        "evaluate": "study.evaluate",
        "find_hazards": "safety.hazard_chains.load",
        "general_tree": "safety.fault_tree.template",
        "load_arm": "files.arm.load",
        "load_cell": "safety.guards.load",
        "load_interlock": "safety.guards.load",
        "load_task": "files.task.load",
        "load_trajectory": "files.trajectory",
        "load_tree": "safety.fault_tree.files.load",
        "minimal_sets": "study.minimal_sets",
        "plan": "study.plan",
        "replan": "study.replan",
        "save_forms": "safety.risk_assessment.files.load",
        "save_tree": "safety.fault_tree.files.export",
        "simulate": "study.simulate",
        "sweep": "files.sweep",
        "to_html": "_html",
    }
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'mission' has no attribute {name!r}")
        return getattr(importlib.import_module(f"mission.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
