"""This script counts how often the search breaks its laws on random tasks, in half an hour.

python tests/support/search_laws.py [laws | feasible] [tasks of each kind]
"""

import collections
import itertools
import multiprocessing
import os
import sys
import time
import warnings

import numpy as np
from designs import NEVER_WORSE, NO_CHANGE, random_design
from recorded import KINDS, recorded_task

import mission

ARMS_ON_TASKS = [
    ("panda", "pose"),
    ("iiwa", "pose"),
    ("ur5", "axis"),
    ("panda", "axis"),
    ("iiwa", "axis"),
    ("four", "position"),
    ("ur5", "position"),
]


def try_laws(job):
    """Return for one law of each sort how far it is broken, and the search error that is stated."""
    seed, (repeat, (name, constrain), free_start) = job
    warnings.simplefilter("ignore")
    design = random_design(seed, name, constrain, free_start, phases=2 + repeat % 2)
    original, rows = design.plan(), []
    for laws in (NO_CHANGE, NEVER_WORSE) if original.feasible else ():
        law = laws[(repeat + seed % 14) % len(laws)]
        changed = law(design, np.random.default_rng(seed)).plan()
        before = original.recovery.failure_probability
        rise = changed.recovery.failure_probability / before - 1 if changed.feasible else np.inf
        broken = abs(rise) if laws is NO_CHANGE else rise
        error = max(original.search_error, changed.search_error)
        survives = original.recovery.lower_bound < 0.01 * before
        group = f"{name} {constrain}" + ", no fatal first failure" * survives
        rows.append((law.__name__, group, broken, error, (seed, free_start)))
    return rows


def count_broken_laws(pool, count):
    """Print how often and how far the laws are broken, by law and by kind of task."""
    jobs = enumerate(itertools.product(range(count), ARMS_ON_TASKS, (False, True)))
    rows, tasks = [], 0
    for new_rows in pool.imap_unordered(try_laws, jobs):
        rows, tasks = rows + new_rows, tasks + bool(new_rows)
        for row in (row for row in new_rows if row[2] > 0.02):
            print("{} on {}: {:.1%}, with a search error of {:.1%}; {}".format(*row), flush=True)
    print(f"\n{tasks} feasible tasks. Trials, beyond 2 %, beyond the search error, and the worst:")
    for column in (0, 1):
        for key in sorted({row[column] for row in rows}):
            broken, error = np.array([row[2:4] for row in rows if row[column] == key]).T
            counts = len(broken), (broken > 0.02).sum(), (broken > np.maximum(error, 1e-4)).sum()
            print(f"{key:44}{counts[0]:5}{counts[1]:5}{counts[2]:5}{broken.max():8.1%}")


def try_recorded(job):
    """Analyze one task that is known to be feasible, and return the outcome and the time taken."""
    seed, (_, name, constrain, kind) = job
    warnings.simplefilter("ignore")
    began = time.perf_counter()
    result = mission.analyze(*recorded_task(name, constrain, kind, seed), failures=0)
    seconds = time.perf_counter() - began
    return kind, result.feasible, seconds, f"{name} {constrain} {seed}: {result.blocked}"


def count_missed_motions(pool, count):
    """Print how often no motion is found for tasks that are known to be feasible."""
    arms, constraints = ("puma560", "ur5", "panda", "iiwa14"), ("pose", "axis", "position")
    jobs = enumerate(itertools.product(range(count), arms, constraints, KINDS))
    tried, missed, longest = collections.Counter(), collections.Counter(), 0.0
    for kind, feasible, seconds, description in pool.imap_unordered(try_recorded, jobs):
        tried[kind] += 1
        missed[kind] += not feasible
        longest = max(longest, seconds)
        if not feasible:
            print(f"{kind}, {description} ({seconds:.1f} s)", flush=True)
    for kind in KINDS:
        print(f"{kind:24}no motion found in {missed[kind]} of {tried[kind]}")
    print(f"The longest search took {longest:.1f} s.")


if __name__ == "__main__":
    os.environ["NUMBA_NUM_THREADS"] = "1"
    study = count_missed_motions if sys.argv[1:2] == ["feasible"] else count_broken_laws
    with multiprocessing.get_context("spawn").Pool() as workers:
        study(workers, int(sys.argv[2]) if sys.argv[2:] else 15)
