"""Fault trees in the Galileo format (.dft), whose rates are taken to be per hour."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mission import units
from mission.errors import MissionError, SourceLocation, suggest_name
from mission.safety.fault_tree.events import Event, is_timed
from mission.safety.fault_tree.files.builder import TreeBuilder, about
from mission.safety.fault_tree.tree import FaultTree, GateKind

_TOKEN = re.compile(
    r'\s+|//[^\n]*|#[^\n]*|/\*.*?\*/|"(?P<name>[^"\n]*)"|(?P<word>[;=]|(?:(?!//|/\*)[^\s";=])+)',
    re.DOTALL,
)
_GATES: dict[str, GateKind] = {
    "and": "and",
    "or": "or",
    "not": "not",
    "xor": "xor",
    "pand": "priority-and",
    "pand-inc": "priority-and",
    "pand<=": "priority-and",
}
_VOTE = re.compile(r"vot(\d{1,9})|(\d{1,9})of(\d{1,9})")
_UNSUPPORTED = {
    **dict.fromkeys(("wsp", "csp", "hsp", "spare"), "spare gate"),
    **dict.fromkeys(("por", "por-inc", "por-ex", "por<=", "por<"), "priority-or gate"),
    **dict.fromkeys(("pand-ex", "pand<"), "exclusive priority-and"),
    **dict.fromkeys(("seq", "seqand"), "sequence enforcer"),
    "fdep": "functional dependency",
    "pdep": "probabilistic dependency",
    "mutex": "mutual exclusion",
}
_FIGURES = ("lambda", "prob", "repair", "dorm")
# Attributes that are supported only at the value with which they change nothing.
_NEUTRAL = {"cov": 1, "res": 0, "repl": 1, "phases": 1}
_OTHER_LAWS = ("rate", "shape", "scale", "mean", "stddev", "interval")


class _Statement(NamedTuple):
    words: list[str]
    place: SourceLocation

    @property
    def kind(self) -> str:
        kind = "".join(self.words[1:2]).casefold()
        return f"{kind}=" if kind.endswith("<") and self.words[2:3] == ["="] else kind


def read_galileo(text: str, path: Path, top: str | None) -> FaultTree:
    draft, statements = TreeBuilder(str(path)), list(_statements(text, str(path)))
    _refuse_unsupported(statements)
    own: _Statement | None = None
    for statement in statements:
        (name, *rest), place = statement
        if name.casefold() == "toplevel":
            if own or len(rest) != 1:
                raise MissionError('write the top once, as in toplevel "System";', place)
            own = statement
        elif name.casefold() == "param" and len(rest) == 1:
            raise MissionError("parameters (param) are not supported. Write numbers.", place)
        else:
            draft.declare(name, place)
            _define(statement, draft)
    if top is None and own:
        return draft.tree(own.words[1], path.stem, own.place)
    return draft.tree(top, path.stem)


def _statements(text: str, file: str) -> Iterator[_Statement]:
    words: list[str] = []
    position, line, first = 0, 1, 1
    while position < len(text):
        token = _TOKEN.match(text, position)
        if token is None:
            raise MissionError("a quote or a comment is not closed.", SourceLocation(file, line))
        if token["word"] == ";":
            if words:
                yield _Statement(words, SourceLocation(file, first))
            words = []
        elif token.lastgroup:
            first = first if words else line
            words.append(token[token.lastgroup])
        position, line = token.end(), line + token[0].count("\n")
    if words:
        yield _Statement(words, SourceLocation(file, first))


def _refuse_unsupported(statements: list[_Statement]) -> None:
    found: dict[str, _Statement] = {}
    for each in statements:
        if each.kind in _UNSUPPORTED and each.words[0].casefold() != "toplevel":
            found.setdefault(each.kind, each)
    if found:
        listed = ", ".join(
            f'the {_UNSUPPORTED[kind]} "{each.words[0]}" ({kind}, line {each.place.line})'
            for kind, each in found.items()
        )
        raise MissionError(
            f"not supported: {listed}. The gates here are and, or, KofN, pand, not and xor.",
            next(iter(found.values())).place,
        )


def _define(statement: _Statement, draft: TreeBuilder) -> None:
    (name, *rest), place, kind = statement.words, statement.place, statement.kind
    inputs = rest[2:] if kind.endswith("=") else rest[1:]
    vote = _VOTE.fullmatch(kind)
    if not (kind in _GATES or vote):
        if rest and "=" not in rest:
            mend = suggest_name(kind, ["and", "or", "2of3", "pand", "not", "xor"])
            raise MissionError(
                f'"{name}" is a gate "{kind}", which is not supported. {mend}', place
            )
        with about(f'the event "{name}"', place):
            draft.events[name] = _event(rest, place)
        if is_timed(draft.events[name]):
            draft.notes["Galileo files have no units. Their rates are taken per hour."] = None
    elif "=" in inputs:
        raise MissionError(f'the gate "{name}" runs into an event. End it with ";".', place)
    elif vote is None:
        draft.add_gate(name, _GATES[kind], inputs, place)
    elif vote[3] and int(vote[3]) != len(inputs):
        raise MissionError(f'"{name}" is {kind} and has {len(inputs)} inputs. Correct one.', place)
    else:
        draft.add_gate(name, "at-least", inputs, place, int(vote[1] or vote[2]))


def _event(words: list[str], place: SourceLocation) -> Event:
    if len(words) % 3 or any(sign != "=" for sign in words[1::3]):
        raise MissionError('write each attribute like lambda=0.5, and end the line with ";".')
    values: dict[str, float] = {}
    for key, text in zip(map(str.casefold, words[::3]), words[2::3], strict=True):
        if key in _OTHER_LAWS:
            raise MissionError(f'the attribute "{key}" is not supported. Use lambda or prob.')
        if key not in (*_FIGURES, *_NEUTRAL):
            raise MissionError(f'the attribute "{key}" is unknown. {suggest_name(key, _FIGURES)}')
        if key in values:
            raise MissionError(f'"{key}" is given twice. Remove one.')
        try:
            values[key] = units.parse_number(text)
        except units.UnitError as error:
            raise error.name_field(key) from None
        if values[key] < 0:
            raise MissionError(f"{key} is negative ({text}). It must be zero or more.")
        if values[key] != _NEUTRAL.get(key, values[key]):
            raise MissionError(f'the attribute "{key}" is not supported, but for {_NEUTRAL[key]}.')
    if "lambda" in values and "prob" in values:
        raise MissionError("lambda and prob together are not supported. Remove one.")
    # Dormancy only bears on spares, which are refused.
    rate = values["lambda"] / units.HOUR if "lambda" in values else None
    repair = values.get("repair", 0) / units.HOUR
    return Event(probability=values.get("prob"), rate=rate, repair=repair, _place=place)
