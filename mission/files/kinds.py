"""The kinds of input file: how to tell them apart, what they hold, and their JSON Schemas."""

import contextlib
import importlib
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from mission.errors import MissionError, Place, suggestion
from mission.files.arm_source import URDF_SUFFIXES
from mission.files.cells import SUFFIXES
from mission.files.dh_table import is_dh_table
from mission.files.shipped import locate, shipped
from mission.files.task_file import ARM_KEYS
from mission.files.text import read_text
from mission.files.workbook import opened
from mission.files.yaml_tree import parse

# For each kind: its schema, and the keys at the top that tell it from those after it.
_KINDS = {
    "task": ("schema.TaskKeys", {"phases"}),
    "arm": ("schema.ArmKeys", ARM_KEYS),
    "tree": ("trees.schema.TreeKeys", {"events", "gates"}),
    "interlock": ("safety_schema.InterlockKeys", {"demands"}),
    "cell": ("safety_schema.CellKeys", {"entry"}),
    "risk": ("assessment.schema.AssessmentKeys", {"hazards"}),
    "hazards": ("chains_schema.ChainsKeys", {"actions"}),
}


def kind_of(source: str) -> tuple[str, Path]:
    """The kind of a file or a shipped name, and its path."""
    path = locate(source, "tasks" if source.casefold() in shipped("tasks") else "models")
    suffix = path.suffix.casefold()
    if suffix in SUFFIXES:
        return _kind_of_table(path), path
    text = read_text(path)
    if suffix == ".dft" or "<opsa-mef" in text:
        return "tree", path
    if suffix in URDF_SUFFIXES:
        return "arm", path
    data = parse(text, str(path))
    keys = {key.strip().casefold() for key in data} if isinstance(data, dict) else set()
    for kind, (_, telling) in _KINDS.items():
        if telling & keys:
            return kind, path
    raise MissionError(
        'is of no known kind. An arm has "joints", "dh", "urdf" or "toolbox"; a task has "phases".',
        Place(str(path), 1),
    )


def _kind_of_table(path: Path) -> str:
    with contextlib.suppress(MissionError):  # the reader says what is wrong with it
        if path.suffix.casefold().startswith(".xls"):
            with opened(path) as book:
                if any(name.startswith("Form 2") for name in book.sheetnames):
                    return "risk"
        if is_dh_table(path):
            return "arm"
    return "path"


def json_schema(kind: str | None) -> dict[str, Any]:
    """That of one kind of YAML or JSON file, or one that takes any of them."""
    from pydantic import TypeAdapter

    if kind is not None and kind.casefold() not in _KINDS:
        raise MissionError(f'there is no schema "{kind}". {suggestion(kind, _KINDS)}')
    models: Any = None
    for name in _KINDS if kind is None else [kind.casefold()]:
        module, _, model = f"mission.files.{_KINDS[name][0]}".rpartition(".")
        keys = getattr(importlib.import_module(module), model)
        models = keys if models is None else models | keys
    schema = TypeAdapter(models).json_schema(schema_generator=_AsWritten)
    return {"$schema": _AsWritten.schema_dialect, **schema, "title": f"mission {kind or 'file'}"}


class _AsWritten(GenerateJsonSchema):
    """The readers take every value as text, where an editor sees numbers too."""

    def str_schema(self, schema: Any) -> dict[str, Any]:
        return {"type": ["string", "number", "boolean"]}

    def model_schema(self, schema: Any) -> dict[str, Any]:
        """Keys are also written with hyphens, or, like "P1", with a capital."""
        found = super().model_schema(schema)
        keys = found.get("properties", {})
        others = {key: key.upper() if key[1:].isdigit() else key.replace("_", "-") for key in keys}
        keys |= {other: keys[key] for key, other in others.items()}
        found["required"] = [key for key in found.get("required", ()) if others[key] == key]
        return found

    def literal_schema(self, schema: Any) -> dict[str, Any]:
        words = schema["expected"]
        return {"enum": [*words, *(int(word) for word in words if str(word).isdigit())]}

    def nullable_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False
