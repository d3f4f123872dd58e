"""A parsed file checked against its schema, with errors that name the line."""

import contextlib
import re
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from mission.errors import MissionError, SourceLocation, suggest_name
from mission.formats.schema_base import Schema
from mission.formats.text import read_text
from mission.formats.yaml import LocatedDict, LocatedList, format_duplicate_key, parse_yaml
from mission.units import UnitError
from mission.version import FORMAT

SchemaT = TypeVar("SchemaT", bound=Schema)

# The way from the top of a file to a value: keys and list indices.
KeyPath = tuple[str | int, ...]


# What pydantic adds to the way to a value that has several forms: the name of a type.
_FORM = re.compile(r"str|bool|\w+Schema|[\w-]+\[.*\]")

_EXPECTED = {
    "string_type": "must be one value, not a list or a mapping",
    "list_type": "must be a list, such as [1, 2, 3]",
    "model_type": "must be a mapping of keys to values, such as {key: value}",
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
}


class Document:
    """The contents of one YAML or JSON file, with its keys in lower case."""

    def __init__(self, path: Path, implied: LocatedDict | None = None) -> None:
        """Read a file or, for one of another kind, take the contents that it implies."""
        self.file = str(path)
        if implied is not None:
            self.data: LocatedDict = implied
            return
        data = parse_yaml(read_text(path), self.file)
        if not isinstance(data, LocatedDict):
            fault = "is empty" if data is None else 'has no "key: value" lines'
            raise MissionError(
                f'{fault}. "mission init" writes examples.', SourceLocation(self.file, 1)
            )
        self.data = self._tidied(data, {})
        if str(self.data.get("format", 1)) not in ("1", "1.0"):
            raise MissionError(
                f"has format {self.data['format']}, and this release reads format "
                f"{FORMAT}. Upgrade mission, or correct the number.",
                self.locate("format"),
            )

    def locate(self, *where: str | int) -> SourceLocation:
        """The line of a value or, if it is absent, of the nearest thing that would hold it."""
        value: Any = self.data
        line = next(iter(self.data.lines.values()), None)
        for step in where:
            try:
                inner = value[step]
                line = value.lines.get(step, line) if isinstance(step, str) else value.lines[step]
            except (AttributeError, LookupError, TypeError):
                break
            value = inner
        return line if isinstance(line, SourceLocation) else SourceLocation(self.file, line)

    def resolve_path(self, written: str, *where: str | int) -> Path:
        """A file that this one names: relative to it, and as Windows would find it too."""
        plain = written.strip().replace("\\", "/")
        if plain.startswith("//") or "://" in plain:
            problem = f'"{written}" is no file on this computer. Copy it here and give its path.'
            raise MissionError(problem, self.locate(*where))
        path = Path(self.file).parent
        with contextlib.suppress(OSError, ValueError):
            for part in Path(plain).parts:
                others = () if (path / part).exists() else sorted(path.iterdir())
                alike = (each for each in others if each.name.casefold() == part.casefold())
                path = next(alike, path / part)
            if path.is_file():
                return path
        problem = f'there is no file "{written}". Give its path from the folder of this file.'
        raise MissionError(problem, self.locate(*where))

    @contextlib.contextmanager
    def locate_errors(self, where: KeyPath, subject: str = "") -> Iterator[None]:
        """Give errors from inside the block this place, and errors about units this subject."""
        try:
            yield
        except UnitError as error:
            raise error.name_field(subject, self.locate(*where)) from None
        except MissionError as error:
            raise MissionError(error.problem, error.place or self.locate(*where)) from None

    def validate(self, schema: type[SchemaT]) -> SchemaT:
        try:
            return schema.model_validate(self.data)
        except ValidationError as error:
            faults = error.errors(include_url=False)
        # A misspelt key also leaves the right one missing, and the spelling is the cause.
        # Of the forms that a value may take, the one that got furthest is the one that was meant.
        fault = min(
            faults,
            key=lambda each: (
                each["type"] != "extra_forbidden",
                each["type"].endswith("_type") and bool(_FORM.fullmatch(str(each["loc"][-1]))),
                each["loc"][-1] == "str",
            ),
        )
        where = tuple(step for step in fault["loc"] if not _FORM.fullmatch(str(step)))
        raise MissionError(_worded(dict(fault), where, schema), self.locate(*where))

    def _tidied(self, value: Any, seen: dict[int, Any], verbatim: bool = False) -> Any:
        """A copy with keys in lower case. A key with nothing after it is refused."""
        if not isinstance(value, LocatedDict | LocatedList):
            return value
        if id(value) in seen:
            return seen[id(value)]
        tidy: Any = type(value)()
        if isinstance(value, LocatedList):
            tidy.lines = value.lines
            tidy += [self._tidied(each, seen) for each in value]
        else:
            for written, each in value.items():
                key = "_".join(written.casefold().replace("-", " ").split())
                line: Any = value.lines[written]
                if verbatim:
                    key = written
                if key in tidy:
                    raise MissionError(
                        format_duplicate_key(written, tidy.lines[key]),
                        SourceLocation(self.file, line),
                    )
                if each is None and key not in ("name", "description", "limits"):
                    raise MissionError(_no_value(written), SourceLocation(self.file, line))
                if each is not None:
                    tidy[key] = self._tidied(each, seen, verbatim=key == "xacro_args")
                    tidy.lines[key] = line
        seen[id(value)] = tidy
        return tidy


def _no_value(key: str) -> str:
    if key[:1].isdigit():
        return f'a comma stands before "{key}". Write decimals with a point, as in 0.5.'
    if ":" in key:
        return f'"{key}" lacks a space. Write "{key.replace(":", ": ", 1)}".'
    return f'the key "{key}" has no value. Give it one, indent what belongs to it, or remove it.'


def _worded(fault: dict[str, Any], where: KeyPath, schema: type[Schema]) -> str:
    kind, last = fault["type"], where[-1]
    if kind == "extra_forbidden":
        return f'unknown key "{last}". {suggest_name(str(last), _keys_at(schema, where[:-1]))}'
    if kind == "missing":
        return f'{_named(where[:-1])} lacks the key "{last}". Add it.'
    if kind in ("too_short", "too_long"):
        wanted = fault["ctx"].get("min_length") or fault["ctx"]["max_length"]
        if wanted == 1:
            return f"{_named(where)} is empty. Fill it in or remove it."
        return (
            f"{_named(where)} needs {wanted} values and has {len(fault['input'])}. "
            "Put commas between values, and points in decimals."
        )
    if kind == "literal_error":
        valid = fault["ctx"]["expected"].split("'")[1::2]
        given = str(fault["input"])
        return f'{_named(where)} cannot be "{given}". {suggest_name(given, valid)}'
    if fault["input"] is None:
        return f"{_named(where)} is empty. Fill it in or remove it."
    return f"{_named(where)} {_EXPECTED.get(kind, 'is wrong: ' + fault['msg'])}."


def _named(where: KeyPath) -> str:
    if not where:
        return "the file"
    last = where[-1]
    return f"item {last + 1} of {_named(where[:-1])}" if isinstance(last, int) else f'"{last}"'


def _keys_at(schema: type[Schema], where: KeyPath) -> list[str]:
    for step in where:
        if isinstance(step, str):
            schema = next(_schemas_in(schema.model_fields[step].annotation))
    return list(schema.model_fields)


def _schemas_in(annotation: Any) -> Iterator[type[Schema]]:
    if isinstance(annotation, type) and issubclass(annotation, Schema):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _schemas_in(argument)
