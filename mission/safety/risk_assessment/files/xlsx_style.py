"""How the workbook looks, on the screen and on paper."""

import textwrap
import unicodedata
from typing import Any

from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.dimensions import RowDimension
from openpyxl.worksheet.properties import PageSetupProperties

from mission.formats.xlsx import set_cell
from mission.safety.risk_assessment.form_layout import CLASS_COLOURS

HEADING_ROW = 4

FONT = Font(name="Arial", size=9)
BOLD = Font(name="Arial", size=9, bold=True)
LEFT = Alignment(vertical="top", horizontal="left", wrap_text=True)
CENTRE = Alignment(vertical="top", horizontal="center", wrap_text=True)

_LINE = Side("thin", color="808080")
_BORDER = Border(_LINE, _LINE, _LINE, _LINE)
_FILLS = {
    key: PatternFill("solid", start_color=colour)
    for key, colour in {**CLASS_COLOURS, "heading": "D9E1F2", "result": "EDEDED"}.items()
}

_LINE_HEIGHT, _TALLEST = 12, 409  # [pt]


class _FittedRow(RowDimension):  # type: ignore[misc]
    """A row whose height is a first guess, which a spreadsheet program mends after an edit."""

    customHeight = False


def fit_row(sheet: Any, row: int, texts: list[str], widths: list[int]) -> None:
    """Make room for wrapped text. Not every program does so when it opens a workbook."""
    lines = max(map(_lines, texts, widths))
    sheet.row_dimensions[row] = _FittedRow(sheet, row, ht=min(_LINE_HEIGHT * lines + 5, _TALLEST))


def _lines(text: str, width: int) -> int:
    if not text.isascii():
        text = "".join(c * (1 + (unicodedata.east_asian_width(c) in "WF")) for c in text)
    return sum(
        len(textwrap.wrap(line, width)) if len(line) > width else 1
        for line in text[:4000].split("\n")
    )


def boxed(cell: Any, fill: str | None = None, centred: bool = False) -> None:
    """`fill` is a class, "heading" or "result"."""
    cell.border, cell.alignment = _BORDER, CENTRE if centred else LEFT
    cell.font = FONT if fill in (None, "result") else BOLD
    if fill:
        cell.fill = _FILLS[fill]


def new_page(book: Any, name: str, title: str, notes: list[str], upright: bool) -> Any:
    """A sheet with its title and up to two notes, which prints one page wide."""
    sheet = book.create_sheet(name)
    set_cell(sheet, 1, 1, title).font = Font(name="Arial", size=13, bold=True)
    sheet.row_dimensions[1].height = 21
    for row, note in enumerate(notes, 2):
        set_cell(sheet, row, 1, note).font = Font(name="Arial", size=8, italic=True, color="595959")
    sheet.sheet_view.showGridLines = False
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    setup, margins = sheet.page_setup, sheet.page_margins
    setup.orientation = "portrait" if upright else "landscape"
    setup.paperSize, setup.fitToWidth, setup.fitToHeight = sheet.PAPERSIZE_A4, 1, 0
    margins.left = margins.right = 0.4
    margins.top = margins.bottom = 0.7
    margins.header = margins.footer = 0.35
    sheet.oddHeader.left.text = book.properties.title.replace("&", "&&")
    sheet.oddFooter.left.text, sheet.oddFooter.right.text = "&A", "Page &P of &N"
    return sheet
