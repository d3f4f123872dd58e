"""The situations in which a task begins."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mission.motion.course import Course, Route
from mission.recovery.situations import Situations
from mission.search.problem import Problem


def setting_out(problem: Problem, routes: Sequence[Route], locked: int = 0) -> Situations:
    """Arms at the start of these routes.

    Where parts may have failed unseen before the task, that time becomes a wait before the first
    phase. A joint that fails in it is locked in the start posture, and takes up one replan.
    """
    if problem.lifetimes.unseen.any():
        legs = problem.course.legs
        course = Course(
            problem.course.arm, [replace(legs[0], waits=True, free=False, duration=0.0), *legs]
        )
        problem = replace(problem, course=course, wear=problem.wear.after_unseen())
        routes = [_after_a_wait(route) for route in routes]
    start = np.array([route.first + route.begin for route in routes])
    age = np.tile(problem.lifetimes.survived, (len(routes), 1))
    return Situations(problem, routes, start, np.full(len(routes), locked), age)


def _after_a_wait(route: Route) -> Route:
    masks, ways = np.insert(route.masks, 0, 0), np.insert(route.ways, 0, 0)
    curves = {index + 1: curve for index, curve in route.curves.items()}
    return Route(0, 0.0, masks, ways, np.vstack((route.postures[0], route.postures)), curves)
