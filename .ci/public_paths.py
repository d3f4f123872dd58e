"""Check that three published tool paths are read unedited, and give what their authors report."""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import mission

RATES: dict[str, Any] = {"active": "5e-6/h", "idle": "5e-7/h", "tip": "panda_hand"}


def analysis(arm: mission.Arm, file: Path, columns: str, **phase: Any) -> mission.Analysis:
    path = {"file": str(file.resolve()), "units": phase.pop("units")}
    path |= {"columns": columns.split()} if columns else {}
    with tempfile.TemporaryDirectory() as folder:
        task = Path(folder) / "task.json"
        task.write_text(json.dumps({"phases": [{"path": path, **phase}]}))
        return mission.analyze(arm, mission.load_task(task), failures=0)


def main(public: Path) -> int:
    panda = mission.load_arm(public / "urdf/panda.urdf", **RATES)
    cube = analysis(
        panda,
        public / "paths/cppflow_panda_1cube.csv",
        "skip x y z qw qx qy qz",
        units={"length": "m"},
        frame={"xyz": [0, "0.5421984559 m", "0.7885155965 m"]},
        duration="20 s",
    )
    reconfiguring = analysis(
        mission.load_arm(public / "urdf/panda_iklink.urdf", **RATES),
        public / "paths/iklink_panda.csv",
        "",
        units={"length": "m", "time": "s"},
    )
    puzzle = analysis(
        panda,
        public / "paths/puzzle_bent.csv",
        "skip x y z dx dy dz",
        units={"length": "mm"},
        frame={"xyz": ["0.5 m", 0, "0.2 m"], "rpy": ["-90 deg", 0, 0]},
        speed="20 mm/s",
    )
    held = set(panda.joint_names) - set(cube.best.sets[0]) if cube.best else set()
    stop = reconfiguring.blocked
    outcomes = {
        f"cppflow is followed with {sorted(held)} held": {name[-1] for name in held} & set("256"),
        f"IKLink stops in {stop}": stop and 0 < stop.fraction < 1,
        f"the puzzle takes {puzzle.duration:.1f} s": puzzle.feasible,
    }
    for words, right in outcomes.items():
        print(f"{'passed' if right else 'FAILED'}: {words}")
    return 0 if all(outcomes.values()) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
