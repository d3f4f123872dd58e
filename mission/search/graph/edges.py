"""The edges that cross a whole phase at once: minimal sets, free moves and waits."""

import numpy as np

from mission.arrays import Floats, Integers
from mission.motion.kernel.batch import ARRIVED
from mission.motion.kernel.chords import JOINTS
from mission.search.farthest_points import thin_rows
from mission.search.graph.seeds import sample_configurations, sample_near
from mission.search.graph.states import GlobalSearch, Grid, State, as_knots, spread_out, stack, thin
from mission.search.graph.steering import count_layers
from mission.search.minimal_sets import Moves, MoveStarts, find_minimal_moves
from mission.task.phase_path import count_equivalent_moves

# Each end of a free phase is joined to so many of the cheapest states, and as many of the nearest.
_FREE_SOURCES = 2

# From so many joints, only sets without redundancy are tried where one of them works.
MANY_JOINTS = 10

# Along an edge, fatal joints are looked for at least so often in each plain move.
_LOOKS = 8


def wait(search: GlobalSearch, phase: int, sources: list[State]) -> list[State]:
    """Return the states after a phase in which the arm stands still."""
    rows = np.arange(len(sources))
    return _go_straight(search, phase, sources, Moves(rows, 0 * rows, 0 * rows, stack(sources)), 1)


def track_minimal_sets(
    search: GlobalSearch, grid: Grid, phase: int, sources: list[State], guide: State | None
) -> list[State]:
    """Return the states that minimal sets reach, near the guide if there is one."""
    course, q, begin = search.tracking, stack(sources), search.begin_in(phase)
    starts = MoveStarts(q, np.full(len(q), begin), np.full(len(q), search.locked))
    moves = find_minimal_moves(
        course, phase, starts, skip_redundant_sets=course.joint_count >= MANY_JOINTS
    )[0]
    if guide is not None:
        moves = moves.only(np.linalg.norm(moves.end - guide.q, axis=1) < 2 * grid.radius)
    if search.degree(phase):
        moves = _thin_each_set(moves, sources, grid.sources)
    if course.paths[phase].free:
        return _go_straight(search, phase, sources, moves, grid.layers // 2)
    if not len(moves.row):
        return []
    fractions = np.linspace(begin, 1, count_layers(search, grid, phase) + 1)
    motions = course.sample_roughly(phase, moves.mask, moves.branch, q[moves.row], fractions)
    speeds = np.abs(np.diff(motions, axis=1)).max(axis=1) / (fractions[1] - begin)
    slow = (speeds <= 1.01 * search.checked_tracking.get_speed_limits(phase)).all(axis=1)
    return _as_states(search, phase, sources, moves.only(slow), fractions, motions[slow])


def _thin_each_set(moves: Moves, sources: list[State], most: int) -> Moves:
    """Keep for each set the moves from its cheapest states, and from some in every region."""
    kept, costs = [np.zeros(0, np.int64)], np.array([state.cost for state in sources])
    for mask in np.unique(moves.mask):
        rows = np.flatnonzero(moves.mask == mask)
        rows = rows[np.argsort(costs[moves.row[rows]], kind="stable")]
        kept += [rows[: most // 8], rows[spread_out(moves.end[rows], 0.0, most)]]
    return moves.only(np.unique(np.concatenate(kept)))


def keep_within_limits(search: GlobalSearch, phase: int, states: list[State]) -> list[State]:
    """Drop the tracked motions that break a speed limit which only the search checks."""
    if (
        search.checked_tracking is search.tracking
        or search.tracking.paths[phase].free
        or not states
    ):
        return states
    masks, ways = np.array([(state.mask, state.way) for state in states]).T
    starts = np.array([state.knots[0, JOINTS:] for state in states])
    moves = search.checked_tracking.track(phase, masks, starts, search.begin_in(phase), ways)
    return [state for state, cause in zip(states, moves["cause"], strict=True) if cause == ARRIVED]


def move_freely(
    search: GlobalSearch, grid: Grid, phase: int, sources: list[State], guide: State | None
) -> list[State]:
    """Return the states at the end of a free phase, on every branch and along the self-motion."""
    course, movable, q = search.tracking.tightened, search.get_movable_joints(phase), stack(sources)
    if guide is None:
        ends = sample_configurations(course, phase, 1.0, movable, q[0], grid.nodes)
    else:
        ends = sample_near(course, phase, 1.0, movable, guide.q, grid.radius, grid.nodes)
    ends = ends[thin_rows(ends, grid.spacing, 2 * grid.nodes)]
    # Where checks can bar a move, more states have to be tried.
    count = _FREE_SOURCES * (8 if search.checked_tracking.checks.asked else 1)
    nearest = np.argsort(np.linalg.norm(ends[:, None] - q, axis=2), axis=1)[:, :count]
    cheapest = np.broadcast_to(np.arange(nearest.shape[1]), nearest.shape)
    pairs = np.unique(np.hstack((nearest, cheapest)) + len(q) * np.arange(len(ends))[:, None])
    end, row = np.divmod(pairs, len(q))
    held = movable >> np.arange(course.joint_count) & 1 == 0
    moves = Moves(row, np.full(len(row), movable), 0 * row, np.where(held, q[row], ends[end]))
    moves = moves.only(_pass(search, phase, q, moves))
    # Of the moves to one end, only a few are worth the cost of looking along them.
    return thin(_go_straight(search, phase, sources, moves, grid.layers // 2), 1e-9, 2 * grid.nodes)


def _pass(search: GlobalSearch, phase: int, q: Floats, moves: Moves) -> Integers:
    """Return the rows of the straight moves that pass the checks."""
    made = search.checked_tracking.check_straight_moves(
        phase, q[moves.row], moves.end, search.begin_in(phase)
    )
    return np.flatnonzero(made["cause"] == ARRIVED)


def _go_straight(
    search: GlobalSearch, phase: int, sources: list[State], moves: Moves, steps: int
) -> list[State]:
    q = stack(sources)
    moves = moves.only(_pass(search, phase, q, moves))
    shares, starts = np.linspace(0, 1, steps + 1), q[moves.row, None]
    motions = starts + shares[:, None] * (moves.end[:, None] - starts)
    fractions = np.linspace(search.begin_in(phase), 1, steps + 1)
    return _as_states(search, phase, sources, moves, fractions, motions)


def _as_states(
    search: GlobalSearch,
    phase: int,
    sources: list[State],
    moves: Moves,
    fractions: Floats,
    motions: Floats,
) -> list[State]:
    if not len(motions):
        return []
    per_move = (len(fractions) - 1) // count_equivalent_moves(search.tracking.paths[phase])
    stride = 1 << max((per_move // _LOOKS).bit_length() - 1, 0)
    costs = search.costs.integrate(phase, moves.mask, fractions, motions, stride).tolist()
    columns = moves.row.tolist(), moves.mask.tolist(), moves.branch.tolist(), moves.end, costs
    return [
        State(end.copy(), sources[row].cost + cost, sources[row], mask, way, knots.copy())
        for row, mask, way, end, cost, knots in zip(
            *columns, as_knots(fractions, motions), strict=True
        )
    ]
