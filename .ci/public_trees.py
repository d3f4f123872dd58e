"""Check the published results of public fault trees: python .ci/public_trees.py FOLDER

The folder has the trees and expected.csv. A probability must round to the digits that are given.
"""

import csv
import sys
from decimal import Decimal
from pathlib import Path

import mission

# Trees with gates that are not supported, and what the refusal has to name.
REFUSED = {"cas.dft": ("spare gate", "functional dependency")}


def fault(folder: Path, row: dict[str, str]) -> str | None:
    refused = REFUSED.get(row["file"])
    try:
        tree = mission.load_tree(folder / row["file"])
        result = mission.analyze_tree(tree, f"{row['hours']} h" if row["hours"] else None)
    except mission.MissionError as error:
        return None if refused and all(name in str(error) for name in refused) else str(error)
    if refused:
        return "was not refused"
    expected = Decimal(row["probability"])
    half_a_digit = 10.0 ** int(expected.as_tuple().exponent) / 2
    if abs(result.probability - float(expected)) > max(half_a_digit, 1e-14 * float(expected)):
        return f"the probability is {result.probability!r}, not {expected}"
    if row["cut_set_count"] and result.cut_set_count != int(row["cut_set_count"]):
        return f"{result.cut_set_count} cut sets, not {row['cut_set_count']}"
    return None


def main(folder: Path) -> int:
    with (folder / "expected.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    faults = [f"{row['file']}: {found}" for row in rows if (found := fault(folder, row))]
    print(
        *faults, f"Public trees: {len(rows) - len(faults)} of {len(rows)} as published.", sep="\n"
    )
    return 1 if faults or not rows else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
