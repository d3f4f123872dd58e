"""These fixtures open pages in headless Chromium. A test file takes the fixtures with

    from browser import chromium, visit  # noqa: F401

Without Playwright or Chromium such tests are skipped, unless MISSION_BROWSER_TESTS=required.
"""

import os
import shutil
from pathlib import Path

import pytest


def _skip_or_fail(reason):
    if os.environ.get("MISSION_BROWSER_TESTS") == "required":
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="module")
def chromium():
    """Launch the Chromium on the PATH, or else Playwright's own."""
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        _skip_or_fail("Playwright is not installed.")
    with sync_playwright() as playwright:
        installed = (shutil.which(name) for name in ("chromium", "google-chrome"))
        program = next(filter(None, installed), playwright.chromium.executable_path)
        if not Path(program).exists():
            _skip_or_fail("Chromium is not installed.")
        browser = playwright.chromium.launch(executable_path=program)
        yield browser
        browser.close()


@pytest.fixture
def visit(chromium):
    """Yield a function that opens a file. Any error, dialog or request then fails the test."""
    context = chromium.new_context(viewport={"width": 1100, "height": 900}, offline=True)
    faults = []

    def visit(path):
        address, page = Path(path).resolve().as_uri(), context.new_page()

        def on_console(message):
            if message.type == "error":
                faults.append(f"console: {message.text}")

        def on_request(request):
            if request.url != address and not request.url.startswith(("data:", "blob:")):
                faults.append(f"request: {request.url}")

        def on_dialog(dialog):
            faults.append(f"dialog: {dialog.message}")
            dialog.dismiss()

        page.on("console", on_console)
        page.on("request", on_request)
        page.on("dialog", on_dialog)
        page.on("pageerror", lambda error: faults.append(f"script: {error}"))
        page.goto(address)
        return page

    visit.faults = faults
    yield visit
    context.close()
    assert not faults
