"""A workbook as a document with the keys of the YAML file, and errors that name the cell."""

import re
from pathlib import Path
from typing import Any

from mission.errors import MissionError, SourceLocation, warn
from mission.formats.document import Document, KeyPath, SchemaT
from mission.formats.names import NameIndex
from mission.formats.yaml import LocatedDict
from mission.safety.risk_assessment import form_layout
from mission.safety.risk_assessment.files.xlsx_sheets import InputCell, tables
from mission.safety.risk_assessment.form_layout import Form
from mission.safety.risk_assessment.forms import OVER
from mission.spelling import casefold_label, casefold_name

_LINK = re.compile(rf"(?P<file>.+?\.[a-z]\w*)(?:{OVER}(?P<time>.+))?", re.IGNORECASE)
_ITEMS = {casefold_label(label): tuple(key.split(".")) for label, key in form_layout.ITEMS.items()}


class WorkbookDocument(Document):
    def __init__(self, path: Path) -> None:
        super().__init__(path, LocatedDict())
        self._cells: dict[KeyPath, InputCell] = {}
        self._hazards: NameIndex[int] = NameIndex("hazard in form 2 named")
        self._asked: InputCell | None = None
        for form, sheet, rows in tables(path):
            if form is form_layout.FORM_2 and not rows:
                raise MissionError("lists no hazard. Fill in a row for each.", sheet)
            for row in rows:
                if form is form_layout.FORM_1:
                    self._read_item(row)
                else:
                    self._read_row(form, row)

    def locate(self, *where: str | int) -> SourceLocation:
        """The cell of a value, or else the first of those that would hold it or its parts."""
        for length in range(len(where), 0, -1):
            for way, entry in self._nearest(where[:length]):
                self._asked = entry if way[: len(where)] == where else None
                return entry.place
        return SourceLocation(self.file)

    def _nearest(self, where: KeyPath) -> list[tuple[KeyPath, InputCell]]:
        if where in self._cells:
            return [(where, self._cells[where])]
        return [each for each in self._cells.items() if each[0][: len(where)] == where]

    def validate(self, schema: type[SchemaT]) -> SchemaT:
        try:
            return super().validate(schema)
        except MissionError as error:
            if self._asked is None or self._asked.text:
                raise
            problem = f'"{self._asked.column.heading}" is empty, and what is beside it needs it.'
            raise MissionError(f"{problem} Fill it in.", error.place) from None

    def _read_item(self, row: list[InputCell]) -> None:
        cells = {each.column.key: each for each in row}
        item, text = cells["item"], cells["text"]
        for each in row:
            if each.column.key == "other" and each.text:
                warn('is not read. Put it under "Entry", or in a row of its own.', each.place)
        if usual := _ITEMS.get(casefold_label(item.text)):
            self._set(usual, text)
        elif item.text or text.text:
            where = self._append(("other",))
            self._set((*where, "item"), item)
            self._set((*where, "text"), text)

    def _read_row(self, form: Form, row: list[InputCell]) -> None:
        name = next(each for each in row if each.column.key == "name")
        if not name.text:
            raise MissionError(f'"{name.column.heading}" is empty. Give its name.', name.place)
        if form is form_layout.FORM_2 or form is form_layout.LOST_DAYS:
            owner = self._append(("hazards" if form is form_layout.FORM_2 else "accidents",))
            self._set((*owner, "name"), name)
            if form is form_layout.FORM_2:
                self._hazards.add(name.text, int(owner[1]), name.place)
        else:
            owner = "hazards", self._hazards.find(name.text, name.place)
        is_measure = any(each.text for each in row if each.column.key.startswith("protective."))
        measure = self._append((*owner, "protective")) if is_measure else None
        for entry in row:
            first, *rest = entry.column.key.split(".")
            if first == "protective":
                if measure:
                    self._set((*measure, *rest), entry)
            elif first == "other":
                self._add_own(owner, form, entry)
            elif first != "name":
                self._set((*owner, first, *rest), entry)

    def _add_own(self, owner: KeyPath, form: Form, entry: InputCell) -> None:
        if not entry.text:
            return
        item = {"form": form.tag, "item": entry.column.heading}
        for earlier in self._holder(owner).get("other", ()):
            if earlier.items() >= item.items():
                earlier["text"] += f"\n{entry.text}"
                return
        where = self._append((*owner, "other"))
        self._holder(where).update(item)
        self._set((*where, "text"), entry)

    def _holder(self, where: KeyPath) -> Any:
        value: Any = self.data
        for step in where:
            value = value[step] if isinstance(step, int) else value.setdefault(step, {})
        return value

    def _append(self, where: KeyPath) -> KeyPath:
        items = self._holder(where[:-1]).setdefault(where[-1], [])
        items.append({})
        return (*where, len(items) - 1)

    def _set(self, where: KeyPath, entry: InputCell) -> None:
        earlier = self._cells.setdefault(where, entry)
        if not entry.text:
            return
        if earlier.text and casefold_name(earlier.text) != casefold_name(entry.text):
            cell = earlier.place.file.rpartition(", ")[2]
            problem = f"differs from {cell}, which holds the same item. Put it in one cell."
            raise MissionError(problem, entry.place)
        self._cells[where] = entry
        self._holder(where[:-1])[where[-1]] = _value(entry)


def _value(entry: InputCell) -> Any:
    if entry.column.may_link and (link := _LINK.fullmatch(entry.text)):
        return {key: text for key, text in link.groupdict().items() if text}
    if entry.column.key.endswith("_speed") and ";" in entry.text:
        return [each.strip() for each in entry.text.split(";")]
    return entry.text
