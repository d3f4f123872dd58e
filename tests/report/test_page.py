"""What all pages share."""

from pathlib import Path

import pytest
from browser import chromium, visit  # noqa: F401

from mission.report import page

NAME = "</script><img src=x onerror=alert(1)> %{x} & <b>"
TEMPLATE = """
{% extends "page.html" %}{% import "parts.html" as parts %}
{% block title %}{{ name }}{% endblock %}
{% block verdict %}{{ parts.verdict(name, "good") }}{% endblock %}
{% block body %}
{{ parts.table([name], [[name]]) }}{% if figure %}{{ parts.chart(figure, name) }}{% endif %}
{% endblock %}
"""


def rendered(figure):
    return page._environment(page.TEMPLATES).from_string(TEMPLATE).render(name=NAME, figure=figure)


def test_a_page_without_a_chart_is_small():
    assert len(rendered(None)) < 20_000


def test_names_stay_text(write, visit):
    figure = {"data": [{"type": "bar", "x": [page.label(NAME)], "y": [1]}], "layout": {}}
    shown = visit(write("page.html", rendered(figure)))
    assert shown.title() == NAME
    for selector in ("h1", ".verdict", "th", "td", ".xtick text"):
        assert shown.locator(selector).text_content() == NAME


@pytest.mark.parametrize("content", ["<script>console.error(1)</script>", "<img src=other.png>"])
def test_the_browser_notices_faults(write, visit, content):
    visit(Path(write("page.html", content)))
    assert visit.faults
    visit.faults.clear()
