"""Stored sweep points are not reused after an edit to any code that computes them."""

import ast
import shutil
from pathlib import Path

import pytest
from lifts import lift, slider

import mission
from mission.design import cache_key

PACKAGE = Path(mission.__file__).parent


def find_imported_files(module):
    """Return the package's files that a module imports, also indirectly or inside a function."""
    files, stack = set(), [module]
    while stack:
        package, *parts = stack.pop().split(".")
        is_folder = PACKAGE.joinpath(*parts).is_dir()
        file = Path(*parts, "__init__.py") if is_folder else Path(*parts).with_suffix(".py")
        if package != "mission" or file in files or not (PACKAGE / file).exists():
            continue
        files.add(file)
        for node in ast.walk(ast.parse((PACKAGE / file).read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                stack += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
            elif isinstance(node, ast.Import):
                stack += [alias.name for alias in node.names]
    return files


@pytest.fixture
def edit(tmp_path, monkeypatch):
    """Make the cache key read a copy of the package. Yield a function that edits a file there."""
    copy = tmp_path / "copy" / "mission"
    shutil.copytree(PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))
    module_file = copy / Path(cache_key.__file__).relative_to(PACKAGE)
    monkeypatch.setattr(cache_key, "__file__", str(module_file))

    def edit_file(file):
        with (copy / file).open("a", encoding="utf-8") as source:
            source.write("EDITED = True\n")
        cache_key._hash_source.cache_clear()

    cache_key._hash_source.cache_clear()
    yield edit_file
    cache_key._hash_source.cache_clear()


def test_an_edit_to_any_module_that_a_point_imports_changes_the_release(edit):
    files = find_imported_files("mission.design.sweep")
    assert {"motion/kernel", "search/graph", "reliability", "."} <= {
        file.parent.as_posix() for file in files
    }
    unseen = []
    for file in sorted(files):
        before = cache_key.identify_release()
        edit(file)
        if cache_key.identify_release() == before:
            unseen.append(file.as_posix())
    assert not unseen


def test_points_survive_an_edit_to_a_report_but_not_to_the_kernel(edit, write):
    inputs = write("arm.json", slider()), write("lift.json", lift())

    def count_reused():
        return mission.sweep(*inputs, {"rates": [2, 3]}, failures=0, workers=1).reused

    assert count_reused() == 0
    edit("report/__init__.py")
    assert count_reused() == 2
    edit("motion/kernel/__init__.py")
    assert count_reused() == 0
