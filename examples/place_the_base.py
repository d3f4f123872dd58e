"""Find where to bolt a Panda down for a machine-tending task.

The rates are illustrative. This command does the same:

    mission sweep panda examples/cell/tending.yaml \\
        --vary base.x=-0.2..0.4m:5 --vary base.y=-0.4..0.4m:5 --effort 0.2
"""

from pathlib import Path

import mission

task = Path(__file__).parent / "cell" / "tending.yaml"
places = {"base.x": "-0.2..0.4 m:5", "base.y": "-0.4..0.4 m:5"}
result = mission.sweep("panda", task, places, effort=0.2)  # a quick first look

feasible = sum(point.feasible for point in result.points)
print(f"The task is feasible at {feasible} of {len(result.points)} places.")
print("Failure probability with recovery")
print(f"  at the origin  {result.as_given.recovery_failure_probability:.3g}")
print(f"  at the best    {result.best.recovery_failure_probability:.3g}  {result.best.values}")

Path("placement.html").write_text(mission.to_html(result), "utf-8")
