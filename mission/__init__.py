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
    from mission.files.compare import compare as compare
    from mission.files.sweep import sweep as sweep
    from mission.files.task_file import load_task as load_task
    from mission.files.trajectory_file import load_trajectory as load_trajectory
    from mission.report.html import to_html as to_html
    from mission.search.blocked import Blocked as Blocked
    from mission.study.analysis import Analysis as Analysis
    from mission.study.analyze import analyze as analyze
    from mission.study.comparison import Comparison as Comparison
    from mission.study.evaluate import evaluate as evaluate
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
        "Comparison": "study.comparison",
        "JointSet": "study.sets",
        "MissionError": "errors",
        "MissionWarning": "errors",
        "Obstacle": "task.obstacle",
        "Phase": "task.task",
        "Plan": "study.plan",
        "Recovery": "study.recovery",
        "Requirement": "study.requirement",
        "Risk": "study.risk",
        "Series": "study.series",
        "Simulation": "study.simulate",
        "Sweep": "study.swept",
        "Task": "task.task",
        "Tolerance": "task.constraint",
        "Trajectory": "study.trajectory",
        "analyze": "study.analyze",
        "compare": "files.compare",
        "evaluate": "study.evaluate",
        "load_arm": "files.arm_file",
        "load_task": "files.task_file",
        "load_trajectory": "files.trajectory_file",
        "minimal_sets": "study.sets",
        "plan": "study.plan",
        "replan": "study.replan",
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
