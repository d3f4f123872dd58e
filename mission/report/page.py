"""Self-contained HTML pages: the templates, their filters, and the way that charts get in.

Every page extends templates/page.html. Text is escaped unless it is `Markup`.
"""

import functools
import html
import re
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from mission.report import formatting
from mission.version import __version__

# Okabe and Ito, "Color Universal Design". page.css has the same colours under the same names.
BLUE, ORANGE, GREEN, RED, SKY, PURPLE, YELLOW, GREY = PALETTE = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#56b4e9",
    "#cc79a7",
    "#f0e442",
    "#767676",
)

_FIGURE = re.compile(r"\d[\d.]{0,20}(?:e-\d+| %)")

TEMPLATES = Path(__file__).with_name("templates")


def render(template: Path, **values: Any) -> str:
    """Fill in a template, which may use those beside it and those in `TEMPLATES`.

    Plotly is put into the page only if the page draws a chart.
    """
    return _environment(template.parent).get_template(template.name).render(**values)


def label(name: str, most: int = 60) -> str:
    """A user's name for a Plotly chart, which would take tags and %{...} in it for its own."""
    return html.escape(formatting.shortened(formatting.inert(name), most), False).replace(
        "%", "&#37;"
    )


def _unbroken(text: object) -> Markup:
    """Escaped text in which no line ends inside a figure, as it would at the minus of 2e-06."""
    if isinstance(text, Markup):
        return text
    return Markup(_FIGURE.sub(r'<span class="figure">\g<0></span>', str(escape(text))))


def _asset(name: str) -> Markup:
    return Markup((TEMPLATES / name).read_text("utf-8"))


def _plotly(content: str) -> Markup:
    if 'class="chart"' not in content:
        return Markup()
    from plotly.offline import get_plotlyjs

    return Markup("<script>{}</script>\n<script>{}</script>").format(
        Markup(get_plotlyjs()), _asset("charts.js")
    )


@functools.cache
def _environment(folder: Path) -> Environment:
    environment = Environment(
        loader=FileSystemLoader([folder, TEMPLATES]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    environment.globals.update(asset=_asset, plotly=_plotly, version=__version__)
    for name in ("amount", "chance", "complement", "percent", "shortened", "time_span"):
        environment.filters[name] = getattr(formatting, name)
    environment.filters["unbroken"] = _unbroken
    return environment
