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


def build_json_schema(kind: str | None) -> dict[str, Any]:
    """Return the JSON Schema of one kind of YAML or JSON file or, for None, of any kind."""
    if kind is not None and kind.casefold() not in _SCHEMAS:
        raise MissionError(f'there is no schema "{kind}". {suggest_name(kind, _SCHEMAS)}')
    model = _SCHEMAS[kind.casefold()] if kind else functools.reduce(operator.or_, _SCHEMAS.values())
    schema = TypeAdapter(model).json_schema(schema_generator=_EditorSchemas)
    title = f"mission {kind or 'file'}"
    return {"$schema": _EditorSchemas.schema_dialect, **schema, "title": title}


class _EditorSchemas(GenerateJsonSchema):
    """This generator makes JSON Schemas that accept each spelling that the file readers accept."""

    def normalize_name(self, name: str) -> str:
        """Return the name for a definition in the JSON Schema, with "Schema" changed to "Keys"."""
        return super().normalize_name(name).replace("Schema", "Keys")

    def str_schema(self, schema: Any) -> dict[str, Any]:
        """Return the JSON Schema of a text field, which accepts numbers and booleans too."""
        return {"type": ["string", "number", "boolean"]}

    def model_schema(self, schema: Any) -> dict[str, Any]:
        """Return a model's JSON Schema, which also accepts a key a_b as a-b, and p1 as P1."""
        model = super().model_schema(schema)
        model["title"] = self.normalize_name(model["title"])
        keys = model.get("properties", {})
        aliases = {key: key.upper() if key[1:].isdigit() else key.replace("_", "-") for key in keys}
        keys |= {alias: keys[key] for key, alias in aliases.items()}
        model["required"] = [key for key in model.get("required", ()) if aliases[key] == key]
        return model

    def literal_schema(self, schema: Any) -> dict[str, Any]:
        """Return the JSON Schema of a set of choices, in which a choice "1" also accepts 1."""
        choices = schema["expected"]
        return {"enum": [*choices, *(int(choice) for choice in choices if str(choice).isdigit())]}

    def nullable_schema(self, schema: Any) -> dict[str, Any]:
        """Return the JSON Schema of an optional value: its own type, without null or a default."""
        return self.generate_inner(schema["schema"])

    default_schema = nullable_schema

    def field_title_should_be_set(self, schema: Any) -> bool:
        """Return False, so that pydantic adds no "title" to the keys in the JSON Schema."""
        return False
