"""This module makes the JSON Schemas that `mission schema` prints for editors."""

import functools
import operator
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from mission.errors import MissionError, suggest_name
from mission.files.schema import ArmSchema, TaskSchema
from mission.safety.fault_tree.files.yaml import TreeSchema
from mission.safety.guards.schema import CellSchema, InterlockSchema
from mission.safety.hazard_chains.load import ChainsSchema
from mission.safety.risk_assessment.files.schema import AssessmentSchema

_SCHEMAS: dict[str, Any] = {
    "task": TaskSchema,
    "arm": ArmSchema,
    "tree": TreeSchema,
    "interlock": InterlockSchema,
    "cell": CellSchema,
    "risk": AssessmentSchema,
    "hazards": ChainsSchema,
}


def json_schema(kind: str | None) -> dict[str, Any]:
    """That of one kind of YAML or JSON file, or one that takes any of them."""
    if kind is not None and kind.casefold() not in _SCHEMAS:
        raise MissionError(f'there is no schema "{kind}". {suggest_name(kind, _SCHEMAS)}')
    models = (
        _SCHEMAS[kind.casefold()] if kind else functools.reduce(operator.or_, _SCHEMAS.values())
    )
    schema = TypeAdapter(models).json_schema(schema_generator=_AsWritten)
    return {"$schema": _AsWritten.schema_dialect, **schema, "title": f"mission {kind or 'file'}"}


class _AsWritten(GenerateJsonSchema):
    """The readers take every value as text, where an editor sees numbers too."""

    def normalize_name(self, name: str) -> str:
        """Return the name of a definition, which ends in "Keys" in every release."""
        return super().normalize_name(name).replace("Schema", "Keys")

    def str_schema(self, schema: Any) -> dict[str, Any]:
        return {"type": ["string", "number", "boolean"]}

    def model_schema(self, schema: Any) -> dict[str, Any]:
        """Keys are also written with hyphens, or, like "P1", with a capital."""
        found = super().model_schema(schema)
        found["title"] = self.normalize_name(found["title"])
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
