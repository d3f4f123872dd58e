"""Tables of results as CSV files and as workbooks."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

from mission.formats import xlsx
from mission.formats.output import escape_formula, write_atomically

# The first row is the header.
ResultRows = Sequence[Sequence[str | float | None]]


def write_csv(path: Path, rows: ResultRows) -> None:
    plain = all(cell.isascii() for row in rows for cell in row if isinstance(cell, str))
    # Without a byte-order mark, spreadsheets misread names that are not ASCII.
    with write_atomically(path, "utf-8" if plain else "utf-8-sig") as file:
        csv.writer(file, lineterminator="\n").writerows(
            [escape_formula(cell) if isinstance(cell, str) else cell for cell in row]
            for row in rows
        )


def write_xlsx(path: Path, sheets: Mapping[str, ResultRows]) -> None:
    import openpyxl
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, (header, *rows) in sheets.items():
        sheet = book.create_sheet(title)
        for column, name in enumerate(header, 1):
            cell = xlsx.set_cell(sheet, 1, column, name)
            cell.font = Font(bold=True)
            texts = (len(each) for row in rows if isinstance(each := row[column - 1], str))
            longest = max(max(texts, default=0), len(str(name)) + 2, 10)
            sheet.column_dimensions[cell.column_letter].width = min(longest + 2, 80)
        for number, row in enumerate(rows, 2):
            for column, value in enumerate(row, 1):
                cell = xlsx.set_cell(sheet, number, column, value)
                if isinstance(value, float) and 0 < abs(value) < 1e-3:
                    cell.number_format = "0.00E+00"
        sheet.freeze_panes, sheet.auto_filter.ref = "A2", sheet.dimensions
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
    xlsx.save_workbook(book, path)
