"""Where an arm's links and its tool's path are over time, for a picture."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from mission.arm.arm import compute_link_frames, mask_to_names
from mission.arrays import Floats, Integers
from mission.motion.tracking_problem import TrackingProblem
from mission.study.results.analysis import Analysis
from mission.task.checks import Obstacle
from mission.task.phase_path import compute_position


@dataclass(frozen=True, eq=False)
class Scene:
    """An arm on its way. If it cannot finish, up to the start of the phase that blocks it.

    Attributes:
        t, q: (frames,) times [s] and (frames, joints) postures.
        phase: (frames,) the index into `sets` of the phase that each frame is in.
        sets: The joints that move in each phase that is done.
        points: (frames, links + 3, 3) the base, the root of each link, the flange and the tool [m].
        axes: (frames, links, 3) the axis of each link in the world.
        turn: (frames, 3, 3) the rotation of the tool.
        path: (samples, 3) of the tool: as it moves or, if it is blocked, as it should.
        obstacle: (3,) where on the path it is blocked; else None.
    """

    t: Floats
    q: Floats
    phase: Integers
    sets: tuple[tuple[str, ...], ...]
    points: Floats
    axes: Floats
    tool_rotation: Floats
    tool_path: Floats
    blocked_position: Floats | None


def build_scene(result: Analysis, frames: int) -> Scene | None:
    """With about so many frames. None if the task's start is no posture of this arm."""
    course, route = result._tracking, result._motion_plan
    if course is None or route is None:
        return None
    arm, times = result.arm, course.times
    t, q, phase = [result._phase_times[:1]], [route.configurations[:1]], [0]
    for index in range(len(route.masks)):
        leg = route.first_phase + index
        fractions = _fractions(course, leg, frames, route.start_fraction if index == 0 else 0.0)
        t.append(times[leg] + fractions * course.durations[leg])
        q.append(course.sample(route, leg, fractions))
        phase += [index] * len(fractions)
    postures = np.concatenate(q)
    poses = np.array([compute_link_frames(arm, each) for each in postures])
    axes = np.einsum("flij,lj->fli", poses[:, 1:-2, :3, :3], [link.axis for link in arm.links])
    path, obstacle = poses[:, -1, :3, 3], None
    if blocked := result.blocked:
        path = _prescribed(course, frames)
        obstacle = compute_position(course.paths[blocked.phase_index], blocked.fraction)
    sets = tuple(mask_to_names(arm, mask) for mask in route.masks.tolist())
    shape = poses[..., :3, 3], axes, poses[:, -1, :3, :3]
    return Scene(np.concatenate(t), postures, np.array(phase), sets, *shape, path, obstacle)


def build_wireframes(obstacles: Iterable[Obstacle]) -> Iterator[Floats]:
    """(points, 3) lines that show these solids as wire frames. A floor has none."""
    angles = np.linspace(0, math.tau, 25)
    circle = np.column_stack((np.cos(angles), np.sin(angles), 0 * angles))
    square = np.array([[1, 1, 0], [-1, 1, 0], [-1, -1, 0], [1, -1, 0], [1, 1, 0]])
    up = np.array([0, 0, 1])

    def prism(rim: Floats, corners: Floats) -> list[Floats]:
        return [rim - up, rim + up, *(np.array([each - up, each + up]) for each in corners)]

    shapes = {
        "box": prism(square, square[:4]),
        "cylinder": prism(circle, circle[:-1:3]),
        "sphere": [np.roll(circle, axis, axis=1) for axis in range(3)],
    }
    for solid in obstacles:
        for line in shapes.get(solid.shape, ()):
            yield (line * solid.half_size) @ solid.pose[:3, :3].T + solid.pose[:3, 3]


def _fractions(course: TrackingProblem, leg: int, frames: int, begin: float = 0.0) -> Floats:
    """Half of the frames go by time and half by phase, so that a long wait hides no move."""
    share = (course.durations[leg] / course.times[-1] + 1 / len(course.paths)) / 2
    fewest = 4 if len(course.paths) <= frames else 1
    return np.linspace(begin, 1, max(round(frames * share), fewest) + 1)[1:]


def _prescribed(course: TrackingProblem, frames: int) -> Floats:
    places = (
        compute_position(leg, fraction)
        for index, leg in enumerate(course.paths)
        for fraction in _fractions(course, index, frames).tolist()
    )
    return np.array([compute_position(course.paths[0], 0.0), *places])
