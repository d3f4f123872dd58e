"""Hidden formulas that strike out a workbook's results once their entries have been edited.

The results are values, not formulas, so that the rules stand in one place and any viewer shows
them. An outdated rating must then not pass for a current one.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from mission.safety.risk_assessment import form_layout
from mission.safety.risk_assessment.files.xlsx_sheets import WATCHING
from mission.safety.risk_assessment.files.xlsx_style import HEADING_ROW
from mission.safety.risk_assessment.form_layout import Form

_FIRST = HEADING_ROW + 1

# The forms whose rows for a hazard decide its rating on forms 3 and 4.
_DECIDING = (form_layout.FORM_3.name, form_layout.STOPPING.name)


@dataclass(frozen=True)
class FormSheet:
    sheet: Any
    form: Form
    filled: int  # rows
    last: int  # the last row that is prepared for entries

    @property
    def rows(self) -> range:
        return range(_FIRST, _FIRST + self.filled)

    def area(self, column: int) -> str:
        letter = get_column_letter(column)
        return f"${letter}${_FIRST}:${letter}${self.last}"

    def span(self, column: int) -> str:
        return f"'{self.sheet.title}'!{self.area(column)}"


def watch(tables: list[FormSheet]) -> None:
    deciding = [
        (each, Counter(each.sheet.cell(row, 1).value for row in each.rows))
        for each in tables
        if each.form.name in _DECIDING
    ]
    for table in tables:
        if any(each.result for each in table.form.columns):
            _watch(table, deciding if table.form.required else [])


def _watch(table: FormSheet, deciding: list[tuple[FormSheet, Counter[str]]]) -> None:
    sheet, columns = table.sheet, table.form.columns
    as_rated, outdated = (get_column_letter(len(columns) + n) for n in (1, 2))
    for letter, heading in zip((as_rated, outdated), WATCHING, strict=True):
        sheet[f"{letter}{HEADING_ROW}"] = heading
        sheet.column_dimensions[letter].hidden = True
    watched = [
        n
        for n, each in enumerate(columns[1:], 2)
        if each.choices or not (table.form.required or each.result or "other." in each.key)
    ]
    for row in table.rows:
        same = ",".join(_unchanged(sheet.cell(row, n)) for n in watched)
        sheet[f"{as_rated}{row}"] = f"=IF(AND({same}),1,0)"
        tests = [f"{as_rated}{row}=0"]
        for other, counts in deciding:
            count, own = counts[sheet.cell(row, 1).value], f"--({other.span(1)}=A{row})"
            flags = other.span(len(other.form.columns) + 1)
            differs = f"OR(SUMPRODUCT({own})<>{count},SUMPRODUCT({own},{flags})<>{count})"
            tests.append(f"IFERROR({differs},{count}>0)")  # an unused sheet may be deleted
        sheet[f"{outdated}{row}"] = f"=IF(OR({','.join(tests)}),1,0)"
    white = PatternFill("solid", start_color="FFFFFF", end_color="FFFFFF")
    for n, column in enumerate(columns, 1):
        if column.result and column.key != "work":
            struck = Font(strike=True, color="8C8C8C")
            rule = FormulaRule([f"${outdated}{_FIRST}=1"], font=struck, fill=white)
            sheet.conditional_formatting.add(table.area(n).replace("$", ""), rule)


def _unchanged(cell: Any) -> str:
    if isinstance(cell.value, int | float):
        return f"{cell.coordinate}={cell.value!r}"
    start = (cell.value or "")[:100].replace('"', '""')  # a formula's texts must be short
    return f'LEFT({cell.coordinate},100)="{start}"'
