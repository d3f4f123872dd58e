"""The examples run, and the README and docs show what the product does."""

import re
import runpy
import shlex

import pytest
from folders import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.filterwarnings("ignore:.*leans on replans")
@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_an_example_runs(script, write, capsys):
    runpy.run_path(str(script), run_name="__main__")
    assert "probability" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_a_page_holds(page, write, command):
    """YAML and CSV blocks are saved under the name in their first line; the others are run."""
    text, names = page.read_text("utf-8"), {}
    for link in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / link).exists()
    for kind, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if kind == "yaml":
            write(re.match(r"# (\S+\.yaml)", block)[1], block)
        elif kind == "csv":
            write(re.match(r"# (\S+\.csv)", block)[1], block)
        elif kind == "python":
            exec(block, names)
        elif kind == "console":
            for line, shown in re.findall(r"^\$ mission (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
                run = command(*shlex.split(line, comments=True))
                assert run.code == 0, run.err
                printed = "".join(f"{each.rstrip()}\n" for each in run.out.splitlines())
                for stretch in shown.split("...\n"):
                    assert stretch in printed
