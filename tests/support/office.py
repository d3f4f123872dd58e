"""This module runs LibreOffice. Without it tests skip, unless MISSION_OFFICE_TESTS=required."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """Return a function that saves a file in another format by LibreOffice, and gives its path."""
    program = shutil.which("soffice") or shutil.which("libreoffice")
    if program is None:
        required = os.environ.get("MISSION_OFFICE_TESTS") == "required"
        (pytest.fail if required else pytest.skip)("LibreOffice is not installed.")
    profile = f"-env:UserInstallation={tmp_path_factory.mktemp('profile').as_uri()}"

    def convert(path, kind):
        folder = tmp_path_factory.mktemp("saved")
        options = ["--headless", "--convert-to", kind, "--outdir", folder]
        subprocess.run([program, profile, *options, path], check=True, timeout=300)
        return folder / f"{Path(path).stem}.{kind}"

    return convert
