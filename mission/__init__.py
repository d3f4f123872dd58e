"""How likely is this robot arm to finish this task, and with which joints?

The names below are the whole public interface. Each is imported when first used, so that reading a
file or printing help does not wait for the compiler.
"""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from mission.arm.arm import Arm as Arm
    from mission.errors import MissionError as MissionError
    from mission.errors import MissionWarning as MissionWarning
    from mission.files.arm_file import load_arm as load_arm
    from mission.files.assessment.entry import assess_risk as assess_risk
    from mission.files.assessment.entry import save_forms as save_forms
    from mission.files.cell_file import load_cell as load_cell
    from mission.files.chains_file import find_hazards as find_hazards
    from mission.files.compare import compare as compare
    from mission.files.interlock_file import load_interlock as load_interlock
    from mission.files.sweep import sweep as sweep
    from mission.files.task_file import load_task as load_task
    from mission.files.trajectory_file import load_trajectory as load_trajectory
    from mission.files.trees.export import save_tree as save_tree
    from mission.files.trees.load import load_tree as load_tree
    from mission.report.html import to_html as to_html
    from mission.safety.assessment.result import RiskAssessment as RiskAssessment
    from mission.safety.chains.result import HazardStudy as HazardStudy
    from mission.safety.interlock import InterlockAnalysis as InterlockAnalysis
    from mission.safety.interlock import analyze_interlock as analyze_interlock
    from mission.safety.trees.analysis import TreeAnalysis as TreeAnalysis
    from mission.safety.trees.analysis import analyze_tree as analyze_tree
    from mission.safety.trees.events import Event as Event
    from mission.safety.trees.template import general_tree as general_tree
    from mission.safety.trees.tree import FaultTree as FaultTree
    from mission.safety.trees.tree import Gate as Gate
    from mission.search.blocked import Blocked as Blocked
    from mission.study.analysis import Analysis as Analysis
    from mission.study.analyze import analyze as analyze
    from mission.study.cell import CellAnalysis as CellAnalysis
    from mission.study.cell import analyze_cell as analyze_cell
    from mission.study.comparison import Comparison as Comparison
    from mission.study.evaluate import Evaluation as Evaluation
    from mission.study.evaluate import evaluate as evaluate
    from mission.study.fatal_map import FatalMap as FatalMap
    from mission.study.plan import Plan as Plan
    from mission.study.plan import plan as plan
    from mission.study.recovery import Recovery as Recovery
    from mission.study.replan import replan as replan
    from mission.study.requirement import Requirement as Requirement
    from mission.study.risk import Risk as Risk
    from mission.study.series import Series as Series
    from mission.study.sets import JointSet as JointSet
    from mission.study.sets import minimal_sets as minimal_sets
    from mission.study.simulate import Simulation as Simulation
    from mission.study.simulate import simulate as simulate
    from mission.study.swept import Sweep as Sweep
    from mission.study.trajectory import Trajectory as Trajectory
    from mission.task.constraint import Tolerance as Tolerance
    from mission.task.obstacle import Obstacle as Obstacle
    from mission.task.task import Phase as Phase
    from mission.task.task import Task as Task
else:
    _HOMES = {
        "Analysis": "study.analysis",
        "Arm": "arm.arm",
        "Blocked": "search.blocked",
        "CellAnalysis": "study.cell",
        "Comparison": "study.comparison",
        "Evaluation": "study.evaluate",
        "Event": "safety.trees.events",
        "FatalMap": "study.fatal_map",
        "FaultTree": "safety.trees.tree",
        "Gate": "safety.trees.tree",
        "HazardStudy": "safety.chains.result",
        "InterlockAnalysis": "safety.interlock",
        "JointSet": "study.sets",
        "MissionError": "errors",
        "MissionWarning": "errors",
        "Obstacle": "task.obstacle",
        "Phase": "task.task",
        "Plan": "study.plan",
        "Recovery": "study.recovery",
        "Requirement": "study.requirement",
        "Risk": "study.risk",
        "RiskAssessment": "safety.assessment.result",
        "Series": "study.series",
        "Simulation": "study.simulate",
        "Sweep": "study.swept",
        "Task": "task.task",
        "Tolerance": "task.constraint",
        "Trajectory": "study.trajectory",
        "TreeAnalysis": "safety.trees.analysis",
        "analyze": "study.analyze",
        "analyze_cell": "study.cell",
        "analyze_interlock": "safety.interlock",
        "analyze_tree": "safety.trees.analysis",
        "assess_risk": "files.assessment.entry",
        "compare": "files.compare",
        "evaluate": "study.evaluate",
        "find_hazards": "files.chains_file",
        "general_tree": "safety.trees.template",
        "load_arm": "files.arm_file",
        "load_cell": "files.cell_file",
        "load_interlock": "files.interlock_file",
        "load_task": "files.task_file",
        "load_trajectory": "files.trajectory_file",
        "load_tree": "files.trees.load",
        "minimal_sets": "study.sets",
        "plan": "study.plan",
        "replan": "study.replan",
        "save_forms": "files.assessment.entry",
        "save_tree": "files.trees.export",
        "simulate": "study.simulate",
        "sweep": "files.sweep",
        "to_html": "report.html",
    }
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'mission' has no attribute {name!r}")
        return getattr(importlib.import_module(f"mission.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
