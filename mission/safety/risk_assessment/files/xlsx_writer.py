"""Writing an assessment as a workbook: the forms, the calculations and a key."""

from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from mission.formats.xlsx import save_workbook, set_cell
from mission.safety.risk_assessment import form_layout, matrix
from mission.safety.risk_assessment.files import xlsx_style
from mission.safety.risk_assessment.files.xlsx_stale_marks import FormSheet, watch
from mission.safety.risk_assessment.files.xlsx_style import HEADING_ROW, boxed, new_page
from mission.safety.risk_assessment.files.yaml_writer import as_number
from mission.safety.risk_assessment.form_layout import Form, FormColumn
from mission.safety.risk_assessment.forms import FormCell, fill_forms
from mission.safety.risk_assessment.result import RiskAssessment

# Below the filled rows, so many are ruled, and so many have the drop-down lists.
_RULED, _PREPARED = 3, 500

_RESULTS = (
    "Shaded cells are results, and are struck out when an edit outdates them. "
    "To renew them: mission safety risk THIS.xlsx --forms NEW.xlsx"
)


def write_workbook(result: RiskAssessment, path: Path) -> None:
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.properties.creator = "mission"
    book.properties.title = "".join(filter(str.isprintable, result.name))[:100]
    tables = []
    for form, rows in fill_forms(result):
        sheet = _form(book, form, rows)
        tables.append(FormSheet(sheet, form, len(rows), HEADING_ROW + len(rows) + _PREPARED))
    for table in tables[1:]:
        _offer_choices(table, hazards=tables[1])
    watch(tables)
    _key(book)
    save_workbook(book, path)


def _form(book: Any, form: Form, rows: list[list[FormCell]]) -> Any:
    has_results, is_first = any(each.result for each in form.columns), form.tag == "1"
    title = f"{form.name}: {form.title}" if form.required else form.title
    sheet = new_page(book, form.name, title, [form.hint, _RESULTS * has_results], is_first)
    blank = [[FormCell()] * len(form.columns)] * _RULED
    for n, column in enumerate(form.columns, 1):
        boxed(set_cell(sheet, HEADING_ROW, n, column.heading), "heading")
        usual = sheet.column_dimensions[get_column_letter(n)]
        usual.width, usual.font, usual.alignment = column.width, xlsx_style.FONT, xlsx_style.LEFT
        # In a cell formatted as text, what is typed is neither a formula nor a date.
        usual.number_format = "General" if _holds_numbers(form, column) else "@"
        for row, cells in enumerate([*rows, *blank], HEADING_ROW + 1):
            text, risk_class = cells[n - 1].text, cells[n - 1].risk_class
            value = as_number(text) if _holds_numbers(form, column) else text
            cell = set_cell(sheet, row, n, None if value == "" else value)
            fill = risk_class or ("result" if column.result else None)
            boxed(cell, fill, centred=bool(risk_class or column.choices))
            cell.number_format = usual.number_format
    texts = [[each.heading for each in form.columns], *([c.text for c in row] for row in rows)]
    for row, each in enumerate(texts, HEADING_ROW):
        xlsx_style.fit_row(sheet, row, each, [column.width for column in form.columns])
    sheet.freeze_panes = sheet.cell(HEADING_ROW + 1, 1 if is_first else 2)
    sheet.print_title_rows = f"{HEADING_ROW}:{HEADING_ROW}"
    return sheet


def _holds_numbers(form: Form, column: FormColumn) -> bool:
    is_figure = not (form.required or column.result or column.key.startswith(("name", "other.")))
    return is_figure or column.choices is not None


def _offer_choices(table: FormSheet, hazards: FormSheet) -> None:
    for n, column in enumerate(table.form.columns, 1):
        if column.choices:
            rule = DataValidation("list", formula1=f'"{",".join(column.choices)}"')
            meanings = (f"{code}: {text}" for code, text in column.choices.items() if text)
            rule.prompt = "\n".join(meanings) or "Leave it empty for the highest."
            rule.showInputMessage, rule.error = True, "Choose from the list."
            if column.may_link:
                rule.errorStyle = "warning"
                rule.error = 'Keep it only if it names a file, as in "tree.yaml over 100 h".'
        elif column == hazards.form.columns[0] and table is not hazards:
            rule = DataValidation("list", formula1=hazards.span(1))
            rule.errorStyle, rule.error = "warning", "Form 2 has no hazard of this name yet."
        else:
            continue
        rule.allow_blank = rule.showErrorMessage = True
        rule.add(table.area(n))
        table.sheet.add_data_validation(rule)


def _key(book: Any) -> None:
    sheet = new_page(book, "Key", "The risk matrix and its scales", [], upright=True)
    for letter in "ABCDE":
        sheet.column_dimensions[letter].width = 20
    boxed(set_cell(sheet, 3, 1, "Class(scores)"), "heading")
    for column, (code, text) in enumerate(matrix.PROBABILITIES.items()):
        boxed(set_cell(sheet, 3, 2 + column, f"{code}: {text}"), "heading", centred=True)
        for row, severity in enumerate(matrix.SEVERITIES):
            boxed(set_cell(sheet, 4 + row, 1, severity), "heading")
            worst = matrix.Rating.top_of(row, column).risk_class
            label = matrix.format_cell_label(row, column)
            boxed(set_cell(sheet, 4 + row, 2 + column, label), worst, centred=True)
    row = 9
    for title, scale in form_layout.SCALES.items():
        set_cell(sheet, row, 1, title).font = xlsx_style.BOLD
        for offset, (code, text) in enumerate(scale.items(), 1):
            fill = code if code in matrix.CLASSES else None
            boxed(set_cell(sheet, row + offset, 1, as_number(code)), fill)
            set_cell(sheet, row + offset, 2, f" {text}").font = xlsx_style.FONT
        row += len(scale) + 2
