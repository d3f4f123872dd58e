"""This baseline is the script that a competent user would write on the toolbox's compiled `ik_LM`.

Locked joints become constant transforms, each phase takes 50 warm-started steps, small sets come
first, and supersets of a working set are skipped. It is for modified DH arms of revolute joints.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
import roboticstoolbox as rtb
from numpy.typing import NDArray
from spatialmath import SE3
from spatialmath.base import trotz

Floats = NDArray[np.float64]
Sets = tuple[tuple[int, ...], ...]

STEPS = 50
TOLERANCE = 0.5 * 0.5e-3**2  # ik_LM bounds half the squared error
JUMP = 0.3


class Baseline:
    def __init__(self, robot: rtb.DHRobot) -> None:
        self.robot, self.limits = robot, robot.qlim
        self.links, self.tool = [link.A(0).A for link in robot], robot.tool.A

    def reduced(self, joints: Sequence[int], q: Floats) -> rtb.ETS:
        elements, constant = [], np.eye(4)
        for index, link in enumerate(self.links):
            constant = constant @ link
            if index in joints:
                elements += [rtb.ET.SE3(constant), rtb.ET.Rz()]
                constant = np.eye(4)
            else:
                constant = constant @ trotz(q[index])
        return rtb.ETS([*elements, rtb.ET.SE3(constant @ self.tool)])

    def track(self, joints: list[int], q: Floats, path: list[Floats]) -> Floats | None:
        chain, values = self.reduced(joints, q), q[joints]
        lower, upper = self.limits[:, joints]
        for pose in path:
            found = chain.ik_LM(
                pose, q0=values, ilimit=30, slimit=1, tol=TOLERANCE, joint_limits=False
            )
            if not found.success:
                return None
            step = (found.q - values + np.pi) % (2 * np.pi) - np.pi
            values = values + step
            if ((np.abs(step) > JUMP) | (values < lower) | (values > upper)).any():
                return None
        end = q.copy()
        end[joints] = values
        return end

    def all_series(self, start: Floats, goals: Sequence[SE3]) -> list[Sets]:
        poses, fractions = [self.robot.fkine(start), *goals], np.linspace(0, 1, STEPS + 1)[1:]
        paths = [first.interp(last, fractions).A for first, last in itertools.pairwise(poses)]
        return list(self.series_from(start, paths))

    def series_from(self, q: Floats, paths: list[list[Floats]]) -> Iterator[Sets]:
        if not paths:
            yield ()
            return
        minimal: list[set[int]] = []
        for size in range(1, len(q) + 1):
            for joints in itertools.combinations(range(len(q)), size):
                if any(smaller <= set(joints) for smaller in minimal):
                    continue
                if (end := self.track(list(joints), q, paths[0])) is not None:
                    minimal.append(set(joints))
                    yield from ((joints, *rest) for rest in self.series_from(end, paths[1:]))
