"""Compare a 6-joint arm with two 7-joint arms on the three tasks of one cell.

The rates are illustrative. This command does the same:

    mission compare --arm ur5 --arm panda --arm iiwa14 examples/cell --error-factor 3
"""

from pathlib import Path

import mission

cell = Path(__file__).parent / "cell"
result = mission.compare(["ur5", "panda", "iiwa14"], cell, error_factor=3)

print("Failure probability per task, with recovery")
for ranked in result.arms:
    probability = f"{ranked.figures.recovery_failure_probability:.3g}"
    print(f"{ranked.rank}. {ranked.arm.name:8}{probability}, most of all by {ranked.weakest_joint}")
    for analysis in ranked.results:
        if analysis.blocked:
            print(f"   cannot do {analysis.task.name}: {analysis.blocked}")
print(f"With rates known within a factor of 3, this order holds in {result.ranking_holds:.0%}.")

Path("comparison.html").write_text(mission.to_html(result), "utf-8")
