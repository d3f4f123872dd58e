"""Writing the entries of an assessment as YAML."""

import io
import re
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.scalarstring import DoubleQuotedScalarString, LiteralScalarString

from mission.formats.output import write_atomically
from mission.safety.risk_assessment.hazard import AssessmentEntries

_HEAD = """\
# A risk assessment for "mission safety risk". A hazard is rated with keys such as these:
#   severity: S3, probability: P3, frequency: F2,
#   protective: [{category: 2, effect: A2}], administrative: {effect: B3}
"""


def write_yaml(entries: AssessmentEntries, path: Path) -> None:
    yaml = YAML()
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.width = 1_000_000
    text = io.StringIO()
    yaml.dump(_styled({"format": "1", **entries}), text)
    with write_atomically(path) as file:
        # A wide space stands only in double quotes. Unescaped, it would be read as a plain one.
        file.write(_HEAD + text.getvalue().replace("\u3000", "\\u3000"))


def as_number(text: str) -> str | float:
    """The number that `text` spells, if that number reads back as the same text."""
    if re.fullmatch(r"[0-9]{1,15}(\.[0-9]{1,15})?", text) and f"{float(text):.15g}" == text:
        return float(text) if "." in text else int(text)
    return text


def _styled(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _styled(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_styled(each) for each in value]
    if not value.replace("\n", "").isprintable():
        return DoubleQuotedScalarString(value)
    return LiteralScalarString(value) if "\n" in value else as_number(value)
