"""From the bytes of an .xlsx or .xls workbook to a grid, through the library calamine.

Every cell is turned into text, so that the later steps treat a workbook as they treat a text file.
"""

import datetime
import io
from collections.abc import Iterator
from contextlib import contextmanager

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from tasep_core import _limits
from tasep_core._tables.grid import Grid, Row, Source
from tasep_core._tables.text import COMMENT_MARK
from tasep_core._tables.xlsx import Archive


class _Workbook:
    """The sheets of a workbook, as rows of text."""

    def __init__(self, data: bytes, file_name: str) -> None:
        self.file_name = file_name
        with _reading(file_name):
            self._archive = Archive(data, file_name) if data.startswith(b"PK") else None
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.sheets = [
            sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet
        ]

    def describe(self, numbers: range | list[int]) -> str:
        return ", ".join(f"{number} ({self.sheets[number].name!r})" for number in numbers)

    def rows_of(self, number: int) -> list[Row]:
        """The rows of a sheet that are not empty."""
        name = self.sheets[number].name
        with _reading(self.file_name):
            faulty_cells = self._archive.survey(name) if self._archive else {}
            sheet = self._book.get_sheet_by_name(name)
            _limits.SHEET_CELLS.enforce(sheet.total_height * sheet.total_width, self.file_name)
            values = sheet.to_python(skip_empty_area=False)

        lines = {line: list(map(_as_text, row)) for line, row in enumerate(values, start=1)}
        for (line, column), text in faulty_cells.items():
            cells = lines.setdefault(line, [])
            cells += [""] * (column - len(cells))
            cells[column - 1] = text
        return [Row(line, cells) for line, cells in sorted(lines.items()) if any(cells)]


def grid_from_workbook(data: bytes, file_name: str, sheet: str | int | None) -> Grid:
    """The cells of the chosen sheet, or of the only sheet that holds numbers."""
    book = _Workbook(data, file_name)
    number = _only_sheet_with_data(book) if sheet is None else _sheet_as_asked(book, sheet)
    source = Source(f"{file_name}, sheet {book.sheets[number].name!r}", "row")
    return _as_grid(book.rows_of(number), source)


@contextmanager
def _reading(file_name: str) -> Iterator[None]:
    """Turn the many kinds of error that a damaged workbook causes into one that names the file."""
    try:
        yield
    except (KeyboardInterrupt, SystemExit, _limits.PastLimit):
        raise
    except BaseException as error:  # A failure in calamine's Rust code is no `Exception`.
        raise ValueError(
            f"{file_name} is damaged, has a password, or is not an Excel workbook; save it as CSV "
            f"or .xlsx ({type(error).__name__}: {error})"
        ) from error


def _sheet_as_asked(book: _Workbook, wanted: str | int) -> int:
    names = [sheet.name for sheet in book.sheets]
    if isinstance(wanted, int) and wanted < len(names):
        return wanted
    if str(wanted) in names:  # On a command line, the name 2024 looks like a number.
        return names.index(str(wanted))
    raise ValueError(
        f"{book.file_name} has no sheet {wanted!r}; its sheets are "
        f"{book.describe(range(len(names)))}"
    )


def _only_sheet_with_data(book: _Workbook) -> int:
    """The number of the one sheet that has numbers or formulas."""
    with_data = []
    for number, sheet in enumerate(book.sheets):
        if sheet.visible == SheetVisibleEnum.VeryHidden:  # Only add-ins can see such a sheet.
            continue
        rows = book.rows_of(number)
        if any(row.has_number or any(cell.startswith("=") for cell in row.cells) for row in rows):
            with_data.append(number)

    if not with_data:
        raise ValueError(f"{book.file_name} has no sheet that holds numbers")
    if len(with_data) > 1:
        raise ValueError(
            f"{book.file_name} has data on the sheets {book.describe(with_data)}; "
            "choose with sheet="
        )
    return with_data[0]


def _as_text(value: object) -> str:
    if isinstance(value, float):  # The text of a float gives back exactly that float.
        return str(value).removesuffix(".0")
    if isinstance(value, datetime.timedelta):  # Python would write "1 day, 2:00:00".
        sign = "-" if value.total_seconds() < 0 else ""
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value).strip()


def _as_grid(rows: list[Row], source: Source) -> Grid:
    """Make all rows equally long, and set the comments apart."""
    if not rows:
        raise ValueError(f"{source.name} is empty")
    width = max(row.filled for row in rows)
    _limits.SHEET_CELLS.enforce(width * len(rows), source.name)

    # A table need not start in column A.
    first_column = min(row.cells.index(row.first_text) for row in rows)

    data, comments = [], []
    for row in rows:
        cells = (row.cells + [""] * width)[:width]
        if COMMENT_MARK.match(cells[first_column]):
            cells[first_column] = cells[first_column].lstrip("#%!/ ")
            comments.append(Row(row.line, cells))
        else:
            data.append(Row(row.line, cells))

    used_lines = {row.line for row in rows}
    empty_lines = [line for line in range(1, rows[-1].line) if line not in used_lines]
    return Grid(source, data, comments, empty_lines, separator=None)
