"""This module turns comparisons and sweeps into rows of values, for CSV files and workbooks."""

from mission.design.comparison import Comparison, compute_overall_probabilities
from mission.design.sweep_result import Sweep
from mission.design.task_mix import find_weakest_joints, get_probabilities, get_ranked_result

Row = list[str | float | None]

# These headers are in the order of `FailureProbabilities._to_row`.
_PROBABILITIES: Row = [
    "failure_probability",
    "recovery_failure_probability",
    "interval_low",
    "interval_high",
    "recovery_interval_low",
    "recovery_interval_high",
]
_ARM_DETAILS = "chance_of_first", "ranking_holds", "weakest_joint", "search_error", "motion"
_DETAILS = "weakest_joint", "reason", "search_error", "motion"


def build_comparison_sheets(result: Comparison) -> dict[str, list[Row]]:
    """Return {sheet name: rows} for the ranking, each arm's results by task, and any bad input."""
    ranking: list[Row] = [["rank", "arm", "feasible", "missed", *_PROBABILITIES, *_ARM_DETAILS]]
    by_task: list[Row] = [["rank", "arm", "task", "weight", "feasible", *_PROBABILITIES, *_DETAILS]]
    motion = result._task_mix.motion
    for ranked in result.arms:
        arm: Row = [ranked.rank, ranked.arm.name]
        overall = compute_overall_probabilities(ranked, result.failures)
        row = [*arm, ranked.feasible, ranked.missed, *overall._to_row(), ranked.chance_of_first]
        row += [result.ranking_holds, ranked.weakest_joint, overall.search_error, motion]
        ranking.append(row)
        tasks = zip(result.tasks, result.weights, ranked.results, strict=True)
        for task, weight, analysis in tasks:
            if analysis:
                probabilities = get_probabilities(analysis, result.failures)
                weakest = find_weakest_joints(get_ranked_result(analysis).shares_by_joint)
                reason = str(analysis.blocked) if analysis.blocked else None
                row = [*arm, task.name, weight, analysis.feasible, *probabilities._to_row()]
                row += [next(iter(weakest), None), reason, probabilities.search_error, motion]
                by_task.append(row)
    sheets = {"Ranking": ranking, "Results": by_task}
    errors: list[Row] = [[str(error)] for error in result.errors]
    if errors:
        sheets["Bad input"] = [["problem"], *errors]
    return sheets


def build_sweep_sheets(result: Sweep) -> dict[str, list[Row]]:
    """Return {"Points": rows}: a header, then each design's parameters [SI] and failure results."""
    units = {parameter.name: parameter.to_dict()["unit"] for parameter in result._parameters}
    names = [f"{name} [{unit}]" if unit else name for name, unit in units.items()]
    rows: list[Row] = [[*names, "best", "feasible", *_PROBABILITIES, *_DETAILS, "tied"]]
    tied = set(result.tied)
    for index, point in enumerate(result.points):
        verdicts = point == result.best, point.feasible
        details = point.weakest_joint, point.reason, point.search_error, result._task_mix.motion
        rows.append([*point.values.values(), *verdicts, *point._to_row(), *details, index in tied])
    return {"Points": rows}
