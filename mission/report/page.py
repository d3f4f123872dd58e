"""This module fills in the Jinja templates of self-contained HTML pages.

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

# The colours are from Okabe and Ito, "Color Universal Design". page.css has the same names.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
SKY, PURPLE, YELLOW, GREY = "#56b4e9", "#cc79a7", "#f0e442", "#767676"
MARKER_COLORS = BLUE, ORANGE, GREEN, RED, SKY, PURPLE, GREY

TEMPLATES = Path(__file__).with_name("templates")

_FILTERS = "format_amount", "format_duration", "format_percent", "format_probability", "shorten"

_BREAKABLE_NUMBER = re.compile(r"\d[\d.]{0,20}(?:e-\d+| %)")


def render(template: Path, **values: Any) -> str:
    """Return the HTML of a Jinja template file, filled in with `values`, which are escaped."""
    return _create_environment(template.parent).get_template(template.name).render(**values)


def escape_label(name: str, max_length: int = 60) -> str:
    """Shorten and escape a user's name, so that Plotly does not interpret tags or %{...} in it."""
    label = formatting.shorten(formatting.strip_control_chars(name), max_length)
    return html.escape(label, quote=False).replace("%", "&#37;")


def _keep_numbers_whole(text: object) -> Markup:
    """Escape text as HTML, and forbid line breaks inside "2e-06" or "5 %". Markup is unchanged."""
    if isinstance(text, Markup):
        return text
    return Markup(_BREAKABLE_NUMBER.sub(r'<span class="figure">\g<0></span>', str(escape(text))))


def _read_asset(name: str) -> Markup:
    """Return the text of a CSS or JavaScript file in the templates folder, marked as safe HTML."""
    return Markup((TEMPLATES / name).read_text("utf-8"))


def _embed_plotly(content: str) -> Markup:
    """Return script tags with Plotly and charts.js, or "" if the HTML `content` has no chart."""
    if 'class="chart"' not in content:
        return Markup()
    from plotly.offline import get_plotlyjs

    scripts = Markup("<script>{}</script>\n<script>{}</script>")
    return scripts.format(Markup(get_plotlyjs()), _read_asset("charts.js"))


@functools.cache
def _create_environment(folder: Path) -> Environment:
    """Create the Jinja environment, with its filters and globals, for a folder of templates."""
    environment = Environment(
        loader=FileSystemLoader([folder, TEMPLATES]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    environment.globals.update(read_asset=_read_asset, embed_plotly=_embed_plotly)
    environment.globals["version"] = __version__
    environment.filters.update({name: getattr(formatting, name) for name in _FILTERS})
    environment.filters["keep_numbers_whole"] = _keep_numbers_whole
    return environment
