"""Time mission beside the peer, in one run with warm caches. Exits with 1 if a target is missed.

Rounds are interleaved and the fastest of each job counts, so that a busy machine affects all alike.
"""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import roboticstoolbox as rtb
from peer import Peer
from spatialmath import SE3
from targets import judged

import mission
from mission.motion.threads import thread_count

CASES = Path(__file__).parent / "cases"
ROUNDS = 5

Job = Callable[[], object]

# The peak memory of a command, from a fresh process so that no other child counts.
MEASURE = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "mission", *sys.argv[1:]], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def files(phases: int) -> tuple[Path, Path]:
    return CASES / f"panda-{phases}" / "arm.yaml", CASES / f"panda-{phases}" / "task.yaml"


def analysis(phases: int, all_series: bool = False, failures: int = 0) -> Job:
    arm, task = mission.load_arm(files(phases)[0]), mission.load_task(files(phases)[1])
    return lambda: mission.analyze(arm, task, all_series=all_series, failures=failures)


def peer_listing() -> Job:
    task, peer = mission.load_task(files(3)[1]), Peer(rtb.models.DH.Panda())
    goals = [SE3.Rt(phase.to.rotation, phase.to.position) for phase in task.phases]
    return lambda: peer.all_series(np.array(task.start.values, float), goals)


def command(*arguments: object) -> Job:
    line = [sys.executable, "-m", "mission", *map(str, arguments)]
    return lambda: subprocess.run(line, check=True, capture_output=True)


def megabytes(*arguments: object) -> float:
    peak = int(subprocess.check_output([sys.executable, "-c", MEASURE, *map(str, arguments)]))
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def seconds(job: Job) -> float:
    """The median of as many runs as fit into half a second, and at least one."""
    times: list[float] = []
    while sum(times) < 0.5:
        began = time.perf_counter()
        job()
        times.append(time.perf_counter() - began)
    return float(np.median(times))


def main() -> int:
    paper = ("analyze", "inspection-7", "pipe-inspection", "--all-series")
    jobs = {
        "peer, all series of panda-3": peer_listing(),
        "all series of panda-3": analysis(3, all_series=True),
        "panda-30": analysis(30),
        "panda-300": analysis(300),
        "panda-30, one failure": analysis(30, failures=1),
        "the paper's example, whole process": command(*paper),
    }
    listed = len(jobs["peer, all series of panda-3"]()), len(jobs["all series of panda-3"]().series)
    print(f"{thread_count()} threads. Series of panda-3: peer {listed[0]}, mission {listed[1]}.\n")
    fastest = np.min([[seconds(job) for job in jobs.values()] for _ in range(ROUNDS)], axis=0)
    for name, each in zip(jobs, fastest, strict=True):
        print(f"{name:44}{each:10.4f} s")
    peer, listing, thirty, three_hundred, recovery, process = fastest
    figures = [
        ("peer / all series of panda-3", peer / listing, ">=", 200),
        ("panda-30 / peer", thirty / peer, "<=", 0.2),
        ("panda-300 / panda-30", three_hundred / thirty, "<=", 12),
        ("panda-30, one failure / peer", recovery / peer, "<=", 2),
        ("panda-300, MB", megabytes("analyze", *files(300), "--failures", 0), "<=", 500),
        ("the paper's example, s", process, "<=", 1.5),
        ("the paper's example, MB", megabytes(*paper), "<=", 300),
    ]
    print()
    return judged(figures)


if __name__ == "__main__":
    sys.exit(main())
