import atexit
import os
import sys
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Return a function that writes a file into a fresh working folder and returns its name."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write


@dataclass
class Run:
    code: int
    out: str
    err: str


@pytest.fixture
def command(write, monkeypatch, capsys):
    """Return a function that runs the command in this process, in the same working folder."""
    from mission.cli.app import app

    monkeypatch.delenv("COLUMNS", raising=False)
    monkeypatch.delenv("FORCE_COLOR", raising=False)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["mission", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            app(prog_name="mission")
        return Run(stop.value.code, *capsys.readouterr())

    return command


def pytest_sessionfinish(session):
    """The toolbox's bindings list every robot that outlives the tests as a leak. Hide that."""
    if "roboticstoolbox" in sys.modules:
        atexit.register(os.dup2, os.open(os.devnull, os.O_WRONLY), 2)
