"""Time mission beside SCRAM on trees of the Aralia set: python benchmarks/trees.py [FOLDER]

Both find the exact probability, every minimal cut set and the importance of each event.
"Analysis" is each tool's time for just that; SCRAM reports its own. "Process" is the whole command,
in which SCRAM also writes out every cut set, having no way only to count them, and mission starts
Python. Rounds are interleaved and the fastest of each counts.
"""

import math
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

import mission

FOLDER = Path(__file__).parents[2] / "shared" / "public" / "trees"
TREES = ("chinese", "das9204", "isp9607", "baobab1", "das9601", "jbd9601")
ROUNDS = 3


def seconds(job: Callable[[], object]) -> float:
    began = time.perf_counter()
    job()
    return time.perf_counter() - began


def run(*line: object) -> float:
    return seconds(lambda: subprocess.run(list(map(str, line)), check=True, capture_output=True))


def scram_report(path: Path) -> tuple[float, float, int]:
    """Return the analysis time, the probability and the cut-set count from SCRAM's report."""
    spent = 0.0
    with path.open("rb") as file:
        for event, element in ElementTree.iterparse(file, ("start", "end")):
            if (event, element.tag) == ("end", "calculation-time"):
                spent = sum(float(child.text) for child in element)
            if element.tag == "sum-of-products":
                return spent, float(element.get("probability")), int(element.get("products"))
    raise ValueError(f"{path} has no result")


def one_round(path: Path, report: Path) -> tuple[float, ...]:
    flags = ("--bdd", "--probability", 1, "--importance", 1, "--no-indent")
    their_process = run("scram", *flags, path, "-o", report)
    their_analysis, probability, count = scram_report(report)
    our_process = run(sys.executable, "-m", "mission", "safety", "tree", path, "--json")
    tree, results = mission.load_tree(path), []
    our_analysis = seconds(lambda: results.append(mission.analyze_tree(tree)))
    same = math.isclose(results[0].probability, probability, rel_tol=1e-5)
    if not same or results[0].cut_set_count != count:
        sys.exit(f"{path.name}: SCRAM has {probability} and {count}, and mission {results[0]}.")
    return their_analysis, our_analysis, their_process, our_process


def main(folder: Path) -> None:
    paths = [path for name in TREES if (path := folder / f"{name}.xml").exists()]
    if not shutil.which("scram") or not paths:
        print(f"The fault trees are skipped: they need scram, and the Aralia trees in {folder}.")
        return
    print(f"{'':10}{'Analysis [s]':>27}{'Process [s]':>27}")
    print(f"{'':10}" + f"{'SCRAM':>9}{'mission':>9}{'ratio':>9}" * 2)
    with tempfile.TemporaryDirectory() as scratch:
        for path in paths:
            rounds = [one_round(path, Path(scratch, "report.xml")) for _ in range(ROUNDS)]
            pairs = np.min(rounds, axis=0).reshape(2, 2)
            print(f"{path.stem:10}" + "".join(f"{a:9.4f}{b:9.4f}{a / b:9.2f}" for a, b in pairs))
    print("A ratio above 1 means that mission is faster.")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else FOLDER)
