"""Time a sweep on one core and on two, and weigh a large one. Exits with 1 if a target is missed.

Each run is a fresh process with an empty store, timed from its start to its end. Points are fixed
plans, which are quick, so that what the sweep itself costs weighs the most.
"""

import json
import os
import subprocess
import sys
import tempfile
import time

from targets import check_targets

# A sweep of the paper's example on so many cores. It prints its peak memory, that of its
# workers together, and the size of its results as the plain values of `to_dict`, all in bytes.
SWEEP = """
import json, os, re, sys
points, cores, phases = map(int, sys.argv[1:])
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
import mission, psutil

def peak(pid):
    with open(f"/proc/{pid}/status") as status:
        return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", status.read())[1])

workers = [0]
def at_the_end(stage, share):
    if share == 1:
        workers.extend(peak(child.pid) for child in psutil.Process().children())

vary = {"J2.a": "0.38..0.46 m", "J3.a": "0.43..0.51 m", "J2.rates": "0.5..2"}
whole = mission.load_task("pipe-inspection")
task = mission.Task(whole.phases[:phases], start=whole.start)
result = mission.sweep("inspection-7", task, vary, samples=points, failures=0, progress=at_the_end)
peaks = [peak("self"), sum(workers)]
assert result.reused == 0 and sum(point.feasible for point in result.points) > points / 2

def size(value, seen):
    if id(value) in seen:
        return 0
    seen.add(id(value))
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return sys.getsizeof(value) + sum(size(member, seen) for member in inner)

print(json.dumps([*peaks, size(result.to_dict(), set())]))
"""


def run(points: int, cores: int, phases: int) -> tuple[float, list[int]]:
    """Return the seconds that a sweep takes in a fresh process, and what it prints."""
    line = [sys.executable, "-Wignore", "-c", SWEEP, *map(str, (points, cores, phases))]
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        printed = subprocess.check_output(line, cwd=folder)
        return time.perf_counter() - began, json.loads(printed)


def main() -> int:
    if len(getattr(os, "sched_getaffinity", lambda _: ())(0)) < 2:
        print("The sweep benchmark needs Linux and two cores.")
        return 0
    run(2, 2, 3)  # compiles the kernel if need be
    one, two = (run(1000, cores, 3)[0] for cores in (1, 2))
    few, many = (run(points, 2, 1)[1] for points in (100, 10_000))
    own, worker, results = ((large - small) / 1e6 for small, large in zip(few, many, strict=True))
    print(f"1,000 points of 3 phases: {one:.1f} s on one core, {two:.1f} s on two.")
    print(f"10,000 points of 1 phase: {many[0] / 1e6:.0f} MB at the peak. Beyond 100 points:")
    print(
        f"{own:.1f} MB in the main process, {worker:.1f} in the workers; results {results:.1f}.\n"
    )
    measurements = [
        ("sweep, one core / two", one / two, ">=", 1.7),
        ("sweep, added memory / added results", (own + max(worker, 0)) / results, "<=", 1),
    ]
    return check_targets(measurements)


if __name__ == "__main__":
    sys.exit(main())
