"""Compiled code is cached, and is compiled anew when anything that went into it changes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import mission
from mission.motion.kernel.jit import _encode_constant

# The entry reaches `outer` by name, `inner` through its module, and a constant through two imports.
# None of these files lies beside the real kernels, and those of the constant never mention Numba.
SOURCES = {
    "report/caller.py": """
from mission.arm.outer import outer
from mission.motion.kernel.jit import entry
from mission.motion.kernel.records import NUMBER

@entry(NUMBER)
def run(x):
    return outer(x) + 1

print(run(10.0))
""",
    "arm/outer.py": """
from mission.motion.kernel.jit import kernel
from mission.task import inner

@kernel
def outer(x):
    return inner.inner(x)
""",
    "task/inner.py": """
from mission.motion.kernel.jit import kernel
from mission.relay import OFFSET

@kernel
def inner(x):
    return 2 * x + OFFSET
""",
    "relay.py": "from mission.study.origin import BASE\nOFFSET = BASE + 100",
    "study/origin.py": "BASE = 400",
}

# This prints the digest of each module with entries, before and after a change to one constant.
DIGESTS = """
import sys
import mission.arm.arm
mission.arm.arm.MAX_JOINTS -= int(sys.argv[1])
from mission.motion.kernel import batch, chords, multistart_ik
from mission.search import minimal_sets_kernel, viability_kernel
from mission.search.graph import layer_kernel
for entry in (
    batch.track_moves,
    chords.project_knots,
    multistart_ik.solve_from_seeds,
    minimal_sets_kernel.find_minimal_sets,
    viability_kernel.decide_viability,
    layer_kernel.advance_layer,
):
    print(entry.__qualname__)
"""


@pytest.fixture
def package(tmp_path):
    """Return the folder of a copy of the package."""
    source = Path(mission.__file__).parent
    return shutil.copytree(source, tmp_path / "mission", ignore=lambda *_: ["__pycache__"])


def run_python(package, *arguments):
    """Run Python on a copy of the package, and return its output and whether it compiled."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(package.parent / "cache")}
    command = [sys.executable, "-B", *arguments]
    run = subprocess.run(
        command, cwd=package.parent, env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    return run.stdout.strip(), "Compiling" in run.stderr


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_an_entry_is_compiled_anew_only_after_a_change_to_what_it_uses(package):
    for name, source in SOURCES.items():
        (package / name).write_text(source)

    def run_entry():
        return run_python(package, "-m", "mission.report.caller")

    assert run_entry() == ("521.0", True)
    edit(package / "relay.py", "\n", "\n# A comment changes no constant.\n")
    assert run_entry() == ("521.0", False)
    edit(package / "task/inner.py", "2 * x", "3 * x")
    assert run_entry() == ("531.0", True)
    edit(package / "study/origin.py", "400", "700")
    assert run_entry() == ("831.0", True)


def test_the_real_entries_are_renamed_by_a_change_to_what_they_use(package):
    def list_names(fewer_joints=0):
        return run_python(package, "-c", DIGESTS, str(fewer_joints))[0].split()

    def find_renamed(fewer_joints=0):
        return [old != new for old, new in zip(names, list_names(fewer_joints), strict=True)]

    names = list_names()
    assert find_renamed(fewer_joints=1) == [True] * 6
    edit(package / "search/graph/null_space.py", "import math", "import math  # edited")
    assert find_renamed() == [False] * 5 + [True]
    edit(package / "motion/kernel/vectors.py", "import math", "import math  # edited")
    assert find_renamed() == [True] * 6


def test_constants_that_differ_at_all_are_told_apart():
    almost_ones = np.ones(5000)
    almost_ones[2500] += 1e-15
    constants = [1, 1.0, True, "1", (1, 2), ((1,), 2), np.int32(1), np.ones(5000), almost_ones]
    constants += [np.ones((2, 2500)), (almost_ones,), np.dtype("f8,i8"), np.dtype("i8,f8")]
    assert len(set(map(_encode_constant, constants))) == len(constants)
