"""Comparisons and sweeps as rows of plain values, for CSV files and workbooks."""

from mission.study.comparison import Comparison, whole_duty
from mission.study.duty import deciding, figures_of, weakest
from mission.study.swept import Sweep

Row = list[str | float | None]

_FIGURES: Row = [
    "failure_probability",
    "recovery_failure_probability",
    "interval_low",
    "interval_high",
    "recovery_interval_low",
    "recovery_interval_high",
]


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
        ]
    ]
    results: list[Row] = [
        ["rank", "arm", "task", "weight", "feasible", *_FIGURES, "weakest_joint", "reason"]
    ]
    for arm in result.arms:
        head: Row = [arm.rank, arm.arm.name]
        whole = whole_duty(arm, result.failures)._flat()
        doubts = arm.chance_of_first, result.ranking_holds
        ranking.append([*head, arm.feasible, arm.missed, *whole, *doubts, arm.weakest_joint])
        for task, weight, each in zip(result.tasks, result.weights, arm.results, strict=True):
            if each:
                figures = figures_of(each, result.failures)._flat()
                joint = next(iter(weakest(deciding(each).shares_by_joint)), None)
                reason = str(each.blocked) if each.blocked else None
                results.append([*head, task.name, weight, each.feasible, *figures, joint, reason])
    errors: list[Row] = [[str(error)] for error in result.errors]
    left_out: dict[str, list[Row]] = {"Bad input": [["problem"], *errors]} if errors else {}
    return {"Ranking": ranking, "Results": results, **left_out}


def of_sweep(result: Sweep) -> dict[str, list[Row]]:
    units = (each.to_dict() for each in result._parameters)
    names = [f"{each['name']} [{each['unit']}]" if each["unit"] else each["name"] for each in units]
    rows: list[Row] = [[*names, "best", "feasible", *_FIGURES, "weakest_joint", "reason"]]
    for point in result.points:
        verdicts = point == result.best, point.feasible
        words = point.weakest_joint, point.reason
        rows.append([*point.values.values(), *verdicts, *point._flat(), *words])
    return {"Points": rows}
