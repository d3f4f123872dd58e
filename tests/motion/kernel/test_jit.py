"""Compiled code is cached, and compiled anew when a kernel in another file changes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import mission

KERNEL = """
from mission.motion.kernel.jit import kernel

@kernel
def scale(x):
    return {} * x
"""
ENTRY = """
from mission.motion.kernel.jit import entry
from mission.motion.kernel.records import NUMBER
from mission.search.graph.callee import scale

@entry(NUMBER)
def run(x):
    return scale(x) + 1

print(run(10.0))
"""


def test_an_edited_kernel_is_compiled_anew(tmp_path):
    package = tmp_path / "mission"
    shutil.copytree(Path(mission.__file__).parent, package, ignore=lambda *_: ["__pycache__"])
    (package / "motion" / "caller.py").write_text(ENTRY)

    def run(factor):
        (package / "search" / "graph" / "callee.py").write_text(KERNEL.format(factor))
        line = [sys.executable, "-B", "-m", "mission.motion.caller"]
        cache = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run(line, cwd=tmp_path, env=cache, capture_output=True, text=True)
        return done.stdout.strip(), "Compiling" in done.stderr

    assert [run(2), run(2), run(3)] == [("21.0", True), ("21.0", False), ("31.0", True)]
