"""YAML or JSON as mappings, lists and text that know their lines.

Scalars stay text, so "1e-6", "no" and "010" mean what the key that holds them says. Tags are never
acted on.
"""

from collections.abc import Iterator
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from mission.errors import MissionError, SourceLocation

MAX_DEPTH = 20
MAX_VALUES = 500_000  # with aliases written out

# The compiled parser lacks a few corners of YAML 1.2. Text up to this long gets a second reading.
_SECOND_READING = 100_000


class LocatedDict(dict[str, Any]):
    """A mapping with the line of each key, or its place if that is in another file."""

    def __init__(self) -> None:
        self.lines: dict[str, int | SourceLocation] = {}


class LocatedList(list[Any]):
    """A list with the line of each item."""

    def __init__(self) -> None:
        self.lines: list[int | SourceLocation] = []


def parse_yaml(text: str, file: str) -> Any:
    """The one document in `text`; None if it has none."""
    try:
        try:
            return _Builder(YAML(typ="safe").parse(text), file).document()
        except YAMLError:
            if len(text) > _SECOND_READING:
                raise
            return _Builder(YAML(typ="safe", pure=True).parse(text), file).document()
    except YAMLError as error:
        raise _syntax_error(error, text, file) from None
    except AssertionError:  # how the parser refuses a %YAML version that it does not know
        raise MissionError(
            "this is not YAML 1.2. Remove the %YAML line.", SourceLocation(file, 1)
        ) from None


def _syntax_error(error: YAMLError, text: str, file: str) -> MissionError:
    mark, opened = getattr(error, "problem_mark", None), getattr(error, "context_mark", None)
    line = (mark.line if mark else text.count("\n", 0, getattr(error, "position", 0))) + 1
    problem = getattr(error, "problem", None) or getattr(error, "reason", "it cannot be read")
    mend = "Check the indentation, brackets and quotes"
    if "\\t" in problem:
        mend = "Use spaces in place of tabs"
    elif opened and opened.line + 1 < line:
        mend += f" from line {opened.line + 1} on"
    return MissionError(f"this is not valid YAML: {problem}. {mend}.", SourceLocation(file, line))


def _scalar(event: Any) -> str | None:
    text: str = event.value
    if event.style:  # JSON writes some characters as two escapes
        return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return None if text in ("", "~", "null", "Null", "NULL") else text


class _Builder:
    def __init__(self, stream: Iterator[Any], file: str) -> None:
        self._stream, self._file = stream, file
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0

    def document(self) -> Any:
        found = None
        for event in self._stream:
            if isinstance(event, events.NodeEvent):
                value = self._value(event, 0)
                if found is not None and value is not None:
                    raise self._error('a second document starts here. Remove the "---".', event)
                found = found if value is None else value
        return found

    def _value(self, event: Any, depth: int) -> Any:
        before = self._values
        self._values += 1
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(f"*{event.anchor} has no &{event.anchor} before it.", event)
            value, size = self._anchors[event.anchor]
            self._values += size
        elif isinstance(event, events.ScalarEvent):
            value = _scalar(event)
        elif depth >= MAX_DEPTH:
            raise self._error(f"this is nested deeper than the limit of {MAX_DEPTH}.", event)
        elif isinstance(event, events.SequenceStartEvent):
            value = self._items(depth + 1)
        else:
            value = self._mapping(depth + 1)
        if self._values > MAX_VALUES:
            limit = f"the limit of {MAX_VALUES:,} values, with aliases written out"
            raise self._error(f"the file passes {limit}. Split it.", event)
        if event.anchor and not isinstance(event, events.AliasEvent):
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _items(self, depth: int) -> LocatedList:
        items = LocatedList()
        while not isinstance(event := next(self._stream), events.SequenceEndEvent):
            items.lines.append(event.start_mark.line + 1)
            items.append(self._value(event, depth))
        return items

    def _mapping(self, depth: int) -> LocatedDict:
        mapping, merged = LocatedDict(), []
        while not isinstance(event := next(self._stream), events.MappingEndEvent):
            key, value = self._value(event, depth), self._value(next(self._stream), depth)
            if not isinstance(key, str):
                raise self._error('a key must be a name. Write "name: value".', event)
            if key == "<<":
                merged += value if isinstance(value, LocatedList) else [value]
                if not all(isinstance(each, LocatedDict) for each in merged):
                    raise self._error('"<<" needs a mapping, such as *defaults.', event)
            elif key in mapping:
                raise self._error(format_duplicate_key(key, mapping.lines[key]), event)
            else:
                mapping[key], mapping.lines[key] = value, event.start_mark.line + 1
        for other in merged:
            for key in [key for key in other if key not in mapping]:
                mapping[key], mapping.lines[key] = other[key], other.lines[key]
        return mapping

    def _error(self, problem: str, event: Any) -> MissionError:
        return MissionError(problem, SourceLocation(self._file, event.start_mark.line + 1))


def format_duplicate_key(key: str, first_line: object) -> str:
    return f'the key "{key}" is given twice, first on line {first_line}. Remove one.'
