"""What templates/viewer.js needs to draw arms on their way."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mission.arrays import Floats
from mission.design.comparison import Comparison
from mission.design.sweep_result import Sweep
from mission.design.task_mix import get_ranked_result
from mission.report.formatting import chance, inert
from mission.report.terminal.series import states
from mission.study.results.analysis import Analysis
from mission.study.results.scene import Scene, build_scene, build_wireframes

# The arms and tasks of a comparison that are drawn, so that its page stays small.
MAX_ARMS, MAX_TASKS = 6, 12

# The frames of a whole page, and the most of one arm on one task.
_FRAMES_IN_ALL, _FRAMES = 6000, 400


def stages(rows: Sequence[Sequence[Analysis]]) -> list[dict[str, Any]]:
    """Each row is a task, with the arms that are shown side by side on it."""
    frames = min(_FRAMES_IN_ALL // max(sum(map(len, rows)), 1), _FRAMES)
    found = []
    for row in rows:
        if pairs := [(each, scene) for each in row if (scene := build_scene(each, frames))]:
            task = row[0].task
            edges = [line.round(4).tolist() for line in build_wireframes(task.checks.obstacles)]
            found.append({"task": inert(task.name), "arms": _arms(pairs), "obstacles": edges})
    return found


def of_comparison(result: Comparison) -> list[dict[str, Any]]:
    """The best arms on the tasks with the most weight."""
    heaviest = sorted(range(len(result.tasks)), key=lambda task: -result.weights[task])
    arms = result.arms[:MAX_ARMS]
    rows = ([arm.results[task] for arm in arms] for task in heaviest[:MAX_TASKS])
    return stages([list(filter(None, row)) for row in rows])


def of_sweep(result: Sweep) -> list[dict[str, Any]]:
    return stages([[each] for each in result._best_results[:MAX_TASKS]])


def _arms(pairs: Sequence[tuple[Analysis, Scene]]) -> list[dict[str, Any]]:
    size = max(np.ptp(scene.points.reshape(-1, 3), axis=0).max() for _, scene in pairs)
    digits = 4 - math.ceil(math.log10(max(size, 1e-6) / 2))

    def plain(points: Floats) -> Any:
        return points.round(digits).tolist()

    return [
        {
            "name": inert(result.arm.name),
            "verdict": inert(_verdict(result)),
            "joints": [inert(name) for name in result.arm.joint_names],
            "units": ["m" if each.type == "prismatic" else "deg" for each in result.arm.joints],
            "drivers": [link.driver for link in result.arm.links],
            "phases": [inert(name) for name in result.phases],
            "states": ["".join(map(str, states(scene.sets, j))) for j in result.arm.joint_names],
            "t": scene.t.tolist(),
            "phase": scene.phase.tolist(),
            "q": scene.q.round(4).tolist(),
            "points": plain(scene.points),
            "axes": scene.axes.round(2).tolist(),
            "toolAxes": scene.tool_rotation[..., ::2].swapaxes(1, 2).round(2).tolist(),
            "path": plain(scene.tool_path),
            "blockedAt": None if scene.blocked_position is None else plain(scene.blocked_position),
        }
        for result, scene in pairs
    ]


def _verdict(result: Analysis) -> str:
    if result.blocked:
        return f"No motion found: {result.blocked}."
    return f"{chance(get_ranked_result(result).failure_probability)}{' with recovery' * bool(result.recovery)}"
