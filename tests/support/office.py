"""Runs LibreOffice. Without it a test is skipped, unless MISSION_OFFICE_TESTS=required."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """Opens a file in LibreOffice, saves it as another kind, and returns the new path."""
    program = shutil.which("soffice") or shutil.which("libreoffice")
    if program is None:
        required = os.environ.get("MISSION_OFFICE_TESTS") == "required"
        (pytest.fail if required else pytest.skip)("LibreOffice is not installed.")
    profile = f"-env:UserInstallation={tmp_path_factory.mktemp('profile').as_uri()}"

    def office(path, kind):
        folder = tmp_path_factory.mktemp("saved")
        options = ["--headless", "--convert-to", kind, "--outdir", folder]
        subprocess.run([program, profile, *options, path], check=True, timeout=300)
        return folder / f"{Path(path).stem}.{kind}"

    return office
