"""A 6-joint arm against two 7-joint arms, on the three tasks of one cell. Rates are illustrative.

The same from the command line:

    mission compare --arm ur5 --arm panda --arm iiwa14 examples/cell --error-factor 3
"""

from pathlib import Path

import mission

cell = Path(__file__).parent / "cell"
result = mission.compare(["ur5", "panda", "iiwa14"], cell, error_factor=3)

print("Failure probability per task, with recovery")
for standing in result.arms:
    figure = f"{standing.figures.recovery_failure_probability:.3g}"
    print(
        f"{standing.rank}. {standing.arm.name:8}{figure}, most of all by {standing.weakest_joint}"
    )
    for each in standing.results:
        if each.blocked:
            print(f"   cannot do {each.task.name}: {each.blocked}")
print(f"With rates known within a factor of 3, this order holds in {result.ranking_holds:.0%}.")

Path("comparison.html").write_text(mission.to_html(result), "utf-8")
