"""Make report.png, the README's picture, from a real report. Needs Playwright and Chromium."""

import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright

import mission

# Only the verdict, the motion and the map of failures are shown.
EXCERPT = """
main > *, main.mission .columns, #verdict > p:not(.verdict) { display: none; }
main > h1, #verdict, .viewer, main > .chart, h2:has(+ p + .chart) { display: block; }
.mission .view svg { max-height: 330px; }
.mission h2 { margin-top: .8em; }
"""

result = mission.analyze(mission.load_arm("inspection-7"), mission.load_task("pipe-inspection"))
with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1000, "height": 1200})
    page.set_content(mission.to_html(result))
    page.add_style_tag(content=EXCERPT)
    slider = page.get_by_role("slider")
    slider.fill(str(int(slider.get_attribute("max")) // 6))
    slider.blur()
    page.locator("main").screenshot(path=Path(__file__).with_name("report.png"))
