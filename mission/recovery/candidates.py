"""Motions that are likely to survive a failure: the candidates of `plan`.

A joint's failure is easiest to bear where the arm without it is far from singular and from its
limits. A beam search keeps the arm in such postures, by spending the slack of larger sets.
"""

import math
from dataclasses import replace

import numpy as np

from mission.motion.course import Course
from mission.poses import Floats
from mission.search.nodes import Nodes
from mission.search.problem import Outsets, Problem
from mission.search.rows import coarse, distinct, ranks
from mission.search.series import Found, affordable_share
from mission.search.spare import Spare
from mission.search.spread import spread_rows
from mission.search.tree import Tree, Width

# A joint with less room than this [rad or m] before a limit counts as that much less able to help.
_AMPLE = 0.7

# At this share of the whole arm's mobility, a failure is taken to be fatal one time in e.
_SCALES = (0.1, 0.4)

# At effort 1, so many motions of each kind. Judging one costs the square of its phases, so longer
# tasks get fewer.
_MOTIONS, _USUAL_PHASES = 24, 8


def mobility(course: Course, phase: int, q: Floats) -> Floats:
    """(postures, joints) how freely the tool can move in its worst direction without each joint.

    It is the least singular value that the task needs of the Jacobian, whose columns are scaled
    down near limits, over the largest that any of these postures has with all joints.
    """
    jacobian = course.jacobians(phase, q)
    room = np.minimum(q - course.lower, course.upper - q).clip(0, _AMPLE)
    whole = np.linalg.svd(jacobian, compute_uv=False)
    needed = max(int((whole > 1e-6).sum(axis=1).max()), 1) - 1
    without = (jacobian * room[..., None] / _AMPLE)[:, None] * (1 - np.eye(course.joints))[
        ..., None
    ]
    return np.linalg.svd(without, compute_uv=False)[..., needed] / max(whole[:, needed].max(), 1e-9)


def candidates(problem: Problem, starts: Floats, effort: float) -> list[Found]:
    """Motions from a spread of these starts: of minimal sets, of mixed sets, and of all joints."""
    room = _MOTIONS * effort * min(1.0, _USUAL_PHASES / problem.phases) ** 2
    most = max(round(room * affordable_share(problem.course)), 1)
    starts = starts[distinct(coarse(starts))[0]]
    starts = starts[spread_rows(starts, np.zeros(len(starts), np.int64), most) > 0]
    each = min(max(most // len(starts), 1), round(8 * math.sqrt(effort)))
    plain = _rooted_apart(problem, starts)
    while plain.depth < problem.phases and len(plain.nodes):
        plain = plain.grown_within(Width(max(each, 2), 1), "Planning")
    scored = [(plain, plain.hazards())]
    for scale, whole in [(_SCALES[0], False), *((scale, True) for scale in _SCALES)]:
        scored.append(_beam(problem, starts, max(each, 2), scale, whole))
    return [
        Found(tree, np.array([row]), proven=False)
        for tree, score in scored
        if tree.finished
        for row in np.flatnonzero(ranks(score, tree.nodes.outset) < each)
    ]


def _rooted_apart(problem: Problem, starts: Floats) -> Tree:
    """A tree in which each start is an outset of its own, so that none crowds out another."""
    lifetimes, count = problem.lifetimes, len(starts)
    outsets = Outsets.one(lifetimes.survived)[np.zeros(count, np.int64)]
    return Tree(problem, outsets, Nodes.roots(starts, np.arange(count), lifetimes.unseen), 0)


def _beam(
    problem: Problem, starts: Floats, width: int, scale: float, whole: bool
) -> tuple[Tree, Floats]:
    """A beam by the risk that a failure comes in a frail posture. Returns that risk too."""
    course, lifetimes = problem.course, problem.lifetimes
    tree, risk = _rooted_apart(problem, starts), np.zeros(len(starts))
    frail = np.exp(-mobility(course, 0, starts) / scale)
    while tree.depth < problem.phases and len(tree.nodes):
        phase, waits = tree.depth, course.legs[tree.depth].waits
        tree = tree.grown(
            "Planning", Spare.NONE if waits else Spare.ONLY if whole else Spare.WIDELY
        )
        nodes = tree.nodes
        if len(nodes):
            before, frail = frail[nodes.parent], np.exp(-mobility(course, phase, nodes.q) / scale)
            wear = problem.wear.during(phase, nodes.mask)
            hazard = lifetimes.by_owner(lifetimes.gain(wear, lifetimes.survived))[:, :-1]
            risk = risk[nodes.parent] + (hazard * (before + frail) / 2).sum(axis=1)
            # The posture also decides the phases to come.
            ahead = lifetimes.gain(
                problem.wear.active[phase + 1 : phase + 3].sum(axis=0), lifetimes.survived
            )
            score = risk + frail @ lifetimes.by_owner(ahead)[:-1]
            alike = ranks(score, distinct(nodes.outset, coarse(nodes.q, 0.1))[1]) > 0
            kept = (ranks(np.where(alike, np.inf, score), nodes.outset) < width) & ~alike
            tree, risk, frail = replace(tree, nodes=nodes[kept]), risk[kept], frail[kept]
    return tree, risk
