"""How far an arm got on a task that it cannot finish, for a picture of it."""

from dataclasses import dataclass, replace

from mission.motion.course import Course, Route
from mission.poses import Floats
from mission.search.tree import Tree


@dataclass(frozen=True, eq=False)
class Stuck:
    """Attributes:
    course: The whole task.
    route: A motion through the phases before the one that blocks; None if there are none.
    q: The posture in which that phase begins; with no start posture, the middle of the limits.
    """

    course: Course
    route: Route | None
    q: Floats


def stuck_in(course: Course, tree: Tree | None) -> Stuck:
    """`tree` is where the search ended; None if it had no start posture."""
    if tree is None:
        return Stuck(course, None, course.middle)
    course = tree.problem.course
    if tree.before is None:
        return Stuck(course, None, tree.nodes.q[0])
    done = replace(tree.routes(), course=Course(course.arm, course.legs[: tree.depth]))
    return Stuck(course, done[0], tree.nodes.q[0])
