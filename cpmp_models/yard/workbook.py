"""Tables and crane sheets as an xlsx workbook that prints. Text never becomes a formula."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from cpmp_models.errors import InputError
from cpmp_models.yard.plans import YardPlan
from cpmp_models.yard.sheets import HEADER, TICK_BOX, Sheet, crane_sheets
from cpmp_models.yard.shift_report import balance_lines, shift_title

SHEET_ROWS = 2**20
PAGES_A_SHEET = 1000  # Excel takes no more than 1,026 page breaks
WIDEST, WIDEST_HEADER = 45, 10  # letters; longer text wraps, so that a table prints legibly
HIGHEST_ROW = 409  # points, in Excel
FONT = "Calibri"

_Rows = Iterable[Collection[Any]]


def write_workbook(
    path: Path, tables: Mapping[str, tuple[Sequence[str], _Rows]], plan: YardPlan | None
) -> None:
    """A sheet for each table and, with a plan, its crane sheets."""
    from openpyxl import Workbook

    listed = {name: (header, list(rows)) for name, (header, rows) in tables.items()}
    if any(len(rows) >= SHEET_ROWS for _, rows in listed.values()):
        raise InputError(f"a sheet holds only {SHEET_ROWS:,} rows: write a CSV file instead")
    workbook = Workbook(write_only=True)
    for name, (header, rows) in listed.items():
        _table(_Writer(workbook, name.capitalize(), "landscape"), header, rows)
    if plan and plan.shift:
        writer = _Writer(workbook, "Shift", "landscape")
        writer.set_widths([120])
        writer.add([shift_title(plan.shift)], "title")
        for line in balance_lines(plan):
            writer.set_lines(2)
            writer.add([line], "wrapped")
    sheets = crane_sheets(plan) if plan else []
    for number, first in enumerate(range(0, len(sheets), PAGES_A_SHEET), 1):
        name = f"Crane sheets {number}" if first else "Crane sheets"
        _write_sheets(_Writer(workbook, name, "portrait"), sheets[first : first + PAGES_A_SHEET])
    workbook.save(path)


class _Writer:
    """Writes one sheet from top to bottom. It prints one page wide."""

    def __init__(self, workbook: Any, name: str, orientation: str) -> None:
        from openpyxl.cell import WriteOnlyCell
        from openpyxl.styles import Alignment, Border, Font, Side

        self.sheet, self.count = workbook.create_sheet(name), 0
        self.sheet.sheet_properties.pageSetUpPr.fitToPage = True
        self.sheet.page_setup.orientation, self.sheet.page_setup.fitToHeight = orientation, 0
        self.sheet.page_margins.left = self.sheet.page_margins.right = 0.5
        self.sheet.oddFooter.center.text = "Page &P of &N"
        ruled = {
            "border": Border(bottom=Side(style="thin")),
            "alignment": Alignment(horizontal="left", vertical="center"),
        }
        wrapped = Alignment(wrap_text=True, vertical="top")
        self._cell = WriteOnlyCell
        self._styles: dict[str, dict[str, Any]] = {
            "plain": {},
            "note": {},
            "wrapped": {"alignment": wrapped},
            "title": {"font": Font(FONT, 16, bold=True)},
            "header": {**ruled, "font": Font(FONT, 11, bold=True), "alignment": wrapped},
            "ruled": {"font": Font(FONT, 12), **ruled},
        }

    def set_widths(self, widths: Iterable[float]) -> None:
        from openpyxl.utils import get_column_letter

        for number, width in enumerate(widths, 1):
            self.sheet.column_dimensions[get_column_letter(number)].width = width

    def set_lines(self, count: int) -> None:
        """The next row's height. Not every spreadsheet makes room for wrapped text by itself."""
        self.sheet.row_dimensions[self.count + 1].height = min(16 * count, HIGHEST_ROW)

    def add(self, values: Iterable[Any], style: str = "plain") -> None:
        self.sheet.append([self._literal(value, style) for value in values])
        self.count += 1

    def _literal(self, value: Any, style: str) -> Any:
        is_text = isinstance(value, str)
        if style == "plain" and is_text and len(value) > WIDEST:
            style = "wrapped"
        if style == "plain" and (not is_text or value[:1].isalnum()):
            return value
        cell = self._cell(self.sheet, value)
        if is_text:
            cell.data_type = "s"  # not a formula, nor an error value such as #REF!
        for name, setting in self._styles[style].items():
            setattr(cell, name, setting)
        return cell


def _widths(header: Sequence[str], rows: Sequence[Collection[Any]]) -> list[int]:
    columns = zip((title[:WIDEST_HEADER] for title in header), *rows[:1000], strict=True)
    letters = (max(len(str(value)) for value in column) for column in columns)
    return [min(round(1.15 * count + 1), WIDEST) for count in letters]  # capitals are wide


def _table(writer: _Writer, header: Sequence[str], rows: Sequence[Collection[Any]]) -> None:
    writer.sheet.freeze_panes = "A2"
    writer.sheet.print_title_rows = "1:1"
    writer.sheet.print_options.gridLines = True
    writer.set_widths(_widths(header, rows))
    writer.set_lines(2)
    writer.add(header, "header")
    for row in rows:
        longest = max(len(value) if isinstance(value, str) else 0 for value in row)
        if longest > WIDEST:
            writer.set_lines(longest // WIDEST + 1)
        writer.add(row)


def _write_sheets(writer: _Writer, sheets: Sequence[Sheet]) -> None:
    """One bay to a page."""
    from openpyxl.worksheet.pagebreak import Break

    widths = _widths(HEADER[1:], [row for sheet in sheets for row in sheet.rows])
    writer.set_widths([7, *(1.1 * width + 1 for width in widths)])  # the moves are in larger type
    for sheet in sheets:
        if writer.count:
            writer.sheet.row_breaks.append(Break(id=writer.count))
        writer.add([sheet.title], "title")
        for note in sheet.notes:
            for sentence in note.replace(". ", ".\n").splitlines():  # short enough not to wrap
                writer.add([sentence], "note")
        writer.add(HEADER, "header")
        for row in sheet.rows:
            writer.add([TICK_BOX, *row], "ruled")
        writer.add([])
