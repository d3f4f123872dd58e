"""This module shows series of joint sets in the terminal: the best as a chart, others as lists."""

from rich.cells import cell_len
from rich.segment import Segment, Segments
from rich.table import Table
from rich.text import Text

from mission.errors import format_count
from mission.report.formatting import format_percent, format_probability, strip_control_chars
from mission.report.terminal.layout import Summary, build_table, style_line
from mission.study.results.analysis import Analysis

# In a phase, a joint moves, or holds still and is needed later, or is no longer needed.
ACTIVE, IDLE, DONE = range(3)

_STATE_WORDS = ("active", "idle", "-")
_STATE_MARKS = ("#", ".", "-")
_STATE_STYLES = ("bold cyan", "", "dim")

# So many series follow the best one, and so many of the phases in which each differs are named.
_MAX_RUNNERS_UP, _MAX_DIFFERENCES = 3, 3


def list_joint_states(sets: tuple[tuple[str, ...], ...], joint: str) -> list[int]:
    """Return a joint's state in each phase: ACTIVE, IDLE (needed later) or DONE (never again)."""
    last = max((phase for phase, names in enumerate(sets) if joint in names), default=-1)
    return [ACTIVE if joint in used else IDLE if k < last else DONE for k, used in enumerate(sets)]


def draw_state_chart(result: Analysis, width: int) -> Summary:
    """Yield a table of whether each joint moves, idles or is done in each phase of the best series.

    A legend follows. If words would overflow `width` characters, one-character marks replace them.
    """
    phases, joints = result.phases, result.arm.joint_names
    free_width = max(width - max(5, *map(cell_len, joints)) - 17, 10)
    in_words = sum(max(cell_len(name), 6) + 2 for name in phases) <= free_width
    per_mark = -(-len(phases) // free_width)  # One character stands for so many phases.
    table = build_table(["Joint", *(phases if in_words else [f"Phases 1 to {len(phases)}"])])
    table.add_column("Share of risk", justify="right")
    for joint in joints:
        states = list_joint_states(result.series[0].sets, joint)
        if in_words:
            cells = [Text(_STATE_WORDS[state], _STATE_STYLES[state]) for state in states]
        else:
            cells = [Text()]
            for first in range(0, len(states), per_mark):
                commonest = max(ACTIVE, IDLE, DONE, key=states[first : first + per_mark].count)
                cells[0].append(_STATE_MARKS[commonest], _STATE_STYLES[commonest])
        table.add_row(style_line(joint, ""), *cells, format_percent(result.shares_by_joint[joint]))
    yield table
    active, idle, done = _STATE_WORDS if in_words else _STATE_MARKS
    yield f"{active}: moves.  {idle}: holds still, needed later.  {done}: no longer needed."
    if per_mark > 1:
        yield f"Each mark is the commonest state in {format_count(per_mark, 'phase')}."


def tabulate_runners_up(result: Analysis) -> Table:
    """Return a table of the 3 next best series of joint sets, and how they differ from the best."""
    rows = []
    for rank, series in enumerate(result.series[1 : 1 + _MAX_RUNNERS_UP], 2):
        phases = zip(result.phases, series.sets, result.series[0].sets, strict=True)
        differences = [
            f"{'phase ' * phase.isdigit()}{phase}: {_format_joint_set(joints)}"
            for phase, joints, best_joints in phases
            if joints != best_joints
        ]
        if len(differences) > _MAX_DIFFERENCES:
            named = _MAX_DIFFERENCES - 1
            differences[named:] = [f"{len(differences) - named} more phases"]
        text = "; ".join(differences) or "the same joints in another configuration"
        rows.append((str(rank), format_probability(series.failure_probability), text))
    return build_table(("Runner-up", "Failure", "Joints that move, where they differ"), *rows)


def list_all_series(result: Analysis) -> Summary:
    """Yield a heading and a text table of every series: rank, probability and joints per phase."""
    yield style_line(f"All series ({len(result.series):,}): the joints that move in each phase")
    phases = [strip_control_chars(name) for name in result.phases]
    columns = zip(*(series.sets for series in result.series), strict=True)
    labels = [{joints: _format_joint_set(joints) for joints in set(column)} for column in columns]
    widths = [max(map(len, (p, *label.values()))) for p, label in zip(phases, labels, strict=True)]
    digits = len(str(len(result.series)))

    def format_line(rank: object, failure: str, cells: list[str]) -> str:
        """Return one table line: a rank, a failure probability and a cell per phase, all padded."""
        return f"{rank:>{digits}}  {failure:8}  {'  '.join(map(str.ljust, cells, widths))}".rstrip()

    lines = [format_line("", "Failure", phases)]
    for rank, series in enumerate(result.series, 1):
        cells = [label[joints] for label, joints in zip(labels, series.sets, strict=True)]
        lines.append(format_line(rank, format_probability(series.failure_probability), cells))
    yield Segments([Segment("\n".join(lines) + "\n")])  # A huge Rich table would take minutes.


def _format_joint_set(joints: tuple[str, ...]) -> str:
    """Join the names of joints with spaces. An empty set is "none"."""
    return strip_control_chars(" ".join(joints)) or "none"
