"""Comparisons and sweeps as rows of plain values, for CSV files and workbooks."""

from mission.design.comparison import Comparison, compute_overall_probabilities
from mission.design.sweep_result import Sweep
from mission.design.task_mix import find_weakest_joints, get_probabilities, get_ranked_result

Row = list[str | float | None]

_FIGURES: Row = [
    "failure_probability",
    "recovery_failure_probability",
    "interval_low",
    "interval_high",
    "recovery_interval_low",
    "recovery_interval_high",
]
_DETAILS: Row = ["weakest_joint", "reason", "search_error", "motion"]


def of_comparison(result: Comparison) -> dict[str, list[Row]]:
    ranking: list[Row] = [
        [
            "rank",
            "arm",
            "feasible",
            "missed",
            *_FIGURES,
            "chance_of_first",
            "ranking_holds",
            "weakest_joint",
            "search_error",
            "motion",
        ]
    ]
    results: list[Row] = [["rank", "arm", "task", "weight", "feasible", *_FIGURES, *_DETAILS]]
    motion = result._task_mix.motion
    for arm in result.arms:
        head: Row = [arm.rank, arm.arm.name]
        whole = compute_overall_probabilities(arm, result.failures)
        doubts = arm.chance_of_first, result.ranking_holds
        details: Row = [arm.weakest_joint, whole.search_error, motion]
        ranking.append([*head, arm.feasible, arm.missed, *whole._to_row(), *doubts, *details])
        for task, weight, each in zip(result.tasks, result.weights, arm.results, strict=True):
            if each:
                figures = get_probabilities(each, result.failures)
                joint = next(
                    iter(find_weakest_joints(get_ranked_result(each).shares_by_joint)), None
                )
                reason = str(each.blocked) if each.blocked else None
                details = [joint, reason, figures.search_error, motion]
                results.append(
                    [*head, task.name, weight, each.feasible, *figures._to_row(), *details]
                )
    errors: list[Row] = [[str(error)] for error in result.errors]
    left_out: dict[str, list[Row]] = {"Bad input": [["problem"], *errors]} if errors else {}
    return {"Ranking": ranking, "Results": results, **left_out}


def of_sweep(result: Sweep) -> dict[str, list[Row]]:
    units = (each.to_dict() for each in result._parameters)
    names = [f"{each['name']} [{each['unit']}]" if each["unit"] else each["name"] for each in units]
    rows: list[Row] = [[*names, "best", "feasible", *_FIGURES, *_DETAILS, "tied"]]
    tied = set(result.tied)
    for index, point in enumerate(result.points):
        verdicts = point == result.best, point.feasible
        details = point.weakest_joint, point.reason, point.search_error, result._task_mix.motion
        rows.append([*point.values.values(), *verdicts, *point._to_row(), *details, index in tied])
    return {"Points": rows}
