"""From rows of text to named columns of numbers, for `read_rates` and `read_signal`.

The header is every row of words above the data, and a column answers to each cell above it. The
names, or the caller, decide what a column is for. A look at the values may refuse a table, but it
never chooses among the columns that could be data.
"""

import math
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from tasep_core import _checks
from tasep_core._cells import ERROR_VALUE, Row, Sheet, places_of
from tasep_core._checks import Floats

NUMBER = re.compile(r"[+−-]?(\d+[.,]?\d*|[.,]\d+)([eEdD][+−-]?\d+)?")
CLOCK = re.compile(r"([−-]?)(\d+):([0-5]\d):([0-5]\d([.,]\d+)?)")  # h:mm:ss
TIME_NAME = re.compile(r"time([ _/(\[,].*)?|t( ?[/(\[,].*|[ _](in )?[a-z]+)?", re.IGNORECASE)
SITE_NAME = re.compile(
    r"(codon|site|aa|pos|position|index|nr)([ _.]?(#|id|nr|no|number|index|pos|position))?\.?"
    r"( \(.*\))?|#",
    re.IGNORECASE,
)
_MISSING = re.compile(rf"|(?i:n\.?/?[ad]\.?|nan|<na>|null|none)|[-–—?]+|{ERROR_VALUE}")
_NO_NAME = re.compile(r"\d+|Unnamed: \d+|V\d|x")  # pandas and R give these to a column without one.
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_AS_IN_PYTHON = str.maketrans("−,dD", "-.ee")
HOW_TO_SKIP = "correct it or, if the whole row is no data, put # before it"
_MOST_LISTED = 30  # columns in an error


@dataclass(frozen=True, eq=False)
class Column:
    number: int  # counted from 0
    names: list[str]  # the cells above it
    cells: list[str]

    @property
    def name(self) -> str:
        return " ".join(self.names)

    @property
    def has_numbers(self) -> bool:
        return any(map(is_number, self.cells))

    @property
    def is_unnamed(self) -> bool:
        return all(map(_NO_NAME.fullmatch, self.names))

    def is_called(self, pattern: re.Pattern[str]) -> bool:
        return any(pattern.fullmatch(name) for name in self.names)

    def __str__(self) -> str:
        return f"{self.number} ({self.name!r})" if self.names else str(self.number)


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or CLOCK.fullmatch(cell))


def is_codon(cell: str) -> bool:
    return bool(re.fullmatch("[ACGTU]{3}", cell))


def checked_path(name: str, path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"{name} must be the path of a file, not {path!r}")
    return Path(path).expanduser()


def checked_choice(name: str, value: Any) -> str | int | None:
    """A name, a number counted from 0, or None."""
    return value if value is None or isinstance(value, str) else _checks.whole(name, value)


class Table:
    """The columns of a sheet, without its titles, comments and empty rows."""

    def __init__(self, sheet: Sheet, column_word: str = "column") -> None:
        self.sheet, self.column_word = sheet, column_word
        rows = [row for row in sheet.rows if any(row.cells) and not row.is_comment]
        if not any(is_number(cell) for row in rows for cell in row.cells):
            raise ValueError(f"{sheet.place} 1: there are no numbers in this table")
        # A table need not start in a workbook's column A.
        self._indent = min(row.cells.index(next(filter(None, row.cells))) for row in rows)
        start = _rows_in_header([row.cells[self._indent :] for row in rows], sheet.separator)
        self.header, data = rows[:start], rows[start:]
        self.lines = [row.line for row in data]
        self.rows_above = [row for row in sheet.rows if row.line < data[0].line]

        width = max(len(row.cells) for row in data)
        if sheet.separator == " ":  # Nothing shows which cell a short line lacks.
            for row in data:
                if len(row.cells) < width:
                    problem = f"{len(row.cells)} cells, where another line has {width}"
                    raise self.error(f"{problem}; {HOW_TO_SKIP}", row.line)
        else:
            width = max(len(row.cells) for row in rows)
        padded = [row.cells + [""] * (width - len(row.cells)) for row in data]
        cells = [list(column) for column in zip(*padded, strict=True)]
        names = self._names(cells)
        self.columns = [
            Column(number, names[number], cells[number])
            for number in range(width)
            if names[number] or any(cells[number])
        ]

    def _names(self, columns: list[list[str]]) -> list[list[str]]:
        """The cells above each column. An empty one continues the name on its left."""
        width = len(columns)
        has_numbers = [any(map(is_number, cells)) for cells in columns]
        comments = [row for row in self.rows_above if row.is_comment and len(row.cells) == width]
        header = self.header or [row for row in comments if not any(map(is_number, row.cells))]
        names: list[list[str]] = [[] for _ in columns]
        for row in header:
            cells = self._lined_up(row, columns, has_numbers)
            filled = [number for number, cell in enumerate(cells) if cell]
            is_alone = filled == [self._indent] and width > self._indent + 1 and len(header) > 1
            if is_alone and row is not header[-1]:
                continue  # It is a title.
            name = ""
            for number, cell in enumerate(cells + [""] * (width - len(cells))):
                name = cell or (name if has_numbers[number] and not is_alone else "")
                if name:
                    names[number].append(name)
        return names

    def _lined_up(self, row: Row, columns: list[list[str]], has_numbers: list[bool]) -> list[str]:
        """The cells of a row of the header, each above its column."""
        lacking = len(columns) - len(row.cells)
        counts = [str(number) for number in range(1, len(columns[0]) + 1)]
        is_from_r = self.sheet.is_quoted or (columns[0] == counts and self.sheet.separator != ",")
        if lacking == 1 and is_from_r and row is self.header[-1]:
            return ["", *row.cells]  # R writes no name above the names of the rows.
        if self.sheet.separator == " " and row.cells[0] == "Rates" and len(row.cells) > 1:
            return []  # A title such as "Rates YAL008W" may happen to have a word for each column.
        if self.sheet.separator == " " and lacking != 0:
            return [" ".join(row.cells)]
        if len(row.cells) > 1 and any(has_numbers[len(row.cells) :]) and row is self.header[-1]:
            problem = f"the header has {len(row.cells)} cells, and the data have {len(columns)}"
            raise self.error(f"{problem}; give each column one name", row.line)
        return row.cells

    def error(self, problem: str, line: int | None = None) -> ValueError:
        return ValueError(f"{self.sheet.place} {line or self.lines[0]}: {problem}")

    def question(self, problem: str, advice: str) -> ValueError:
        """The error for a choice that only the caller can make."""
        listing = ", ".join(map(str, self.columns[:_MOST_LISTED]))
        if len(self.columns) > _MOST_LISTED:
            listing += f", ... {self.columns[-1]}"
        problem = f"{problem}; {advice}. The {self.column_word}s are {listing}"
        return self.error(problem, self.header[-1].line if self.header else None)

    def matching(self, wanted: str | int) -> list[Column]:
        """The columns of this name, or the one of this number."""
        names: list[list[str]] = [[] for _ in range(self.columns[-1].number + 1)]
        for column in self.columns:
            names[column.number] = [*column.names, column.name]
        places = places_of(wanted, names)
        return [column for column in self.columns if column.number in places]

    def the_one(self, argument: str, wanted: str | int) -> Column:
        found = self.matching(wanted)
        if len(found) != 1:
            problem = f"{len(found) or 'no'} {self.column_word}s are called {wanted!r}"
            raise self.question(problem, f"give {argument}= another name, or a number")
        return found[0]

    def numbers(self, column: Column) -> Floats:
        """The values of a column, with nan for a missing one, and h:mm:ss in seconds."""
        self._require_plain_decimals(column)
        values = []
        for line, cell in zip(self.lines, column.cells, strict=True):
            text = cell.translate(_AS_IN_PYTHON)
            if NUMBER.fullmatch(cell) and math.isfinite(float(text)):
                values.append(float(text))
            elif clock := CLOCK.fullmatch(text):
                seconds = 3600 * int(clock[2]) + 60 * int(clock[3]) + float(clock[4])
                values.append(-seconds if clock[1] else seconds)
            elif _MISSING.fullmatch(cell):
                values.append(math.nan)
            else:
                advice = "write a time as h:mm:ss" if ":" in cell else HOW_TO_SKIP
                raise self.error(
                    f"{cell[:40]!r} in {self.column_word} {column} is no number; {advice}", line
                )
        return np.array(values)

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that some number of the table has in a place where no thousands end."""
        cells = (cell for column in self.columns for cell in column.cells)
        return _marks_in(cell for cell in cells if not _THOUSANDS.fullmatch(cell))

    def _require_plain_decimals(self, column: Column) -> None:
        """Refuse a column in which a comma or a point may separate thousands."""
        marks = _marks_in(column.cells)
        if self._decimal_marks:
            doubtful = marks - self._decimal_marks
        elif self.sheet.separator == ";":  # Either mark is in use here, so 1.250 beside 85 is open.
            has_whole = any(re.fullmatch(r"\d{2,3}", cell) for cell in column.cells)
            doubtful = marks if has_whole else set()
        else:
            doubtful = marks - {"."}
        if doubtful or len(marks) > 1:
            row = next(row for row, cell in enumerate(column.cells) if min(marks) in cell)
            raise self.error(
                f"{column.cells[row]!r} in {self.column_word} {column} may have a thousands "
                "separator; save the numbers without one, and with a decimal point",
                self.lines[row],
            )


def _marks_in(cells: Iterable[str]) -> set[str]:
    return {mark for cell in cells for mark in ",." if mark in cell and NUMBER.fullmatch(cell)}


def _rows_in_header(rows: list[list[str]], separator: str) -> int:
    """How many rows come before the data.

    A first row whose number is missing must count as data, or a site would be lost in silence.
    """
    last_resort = len(rows) - 1
    start = 0
    # A row that begins with `time` or `site` is a header, whatever stands in it or above it.
    for place, (first, *_) in enumerate(rows[:last_resort]):
        if is_number(first) or is_codon(first):
            break
        if len(first) > 1 and (SITE_NAME.fullmatch(first) or TIME_NAME.fullmatch(first)):
            start = place + 1

    for place in range(start, last_resort):
        row, below = rows[place], rows[place + 1]
        numbers = [cell for cell in row if is_number(cell)]
        # A row of units may have a dash too, but it also has a word above some number.
        above_numbers = [cell for cell, last in zip(row, rows[-1], strict=False) if is_number(last)]
        is_missing = any(above_numbers) and all(map(_MISSING.fullmatch, above_numbers))
        if is_codon(row[0]) or is_missing:
            return place
        # pandas numbers the columns that have no name, after an empty cell for its index.
        by_pandas = [str(number) for number in range(len(numbers))]
        is_by_pandas = row == ["", *by_pandas] or (row == by_pandas and len(row) > 2)
        # As in `Zeit,1,2`, a word may name a column of numbers beside some that are numbered.
        is_numbering = not is_number(row[0]) and is_number(below[0]) and start == 0
        is_numbering &= all(cell.isdecimal() for cell in numbers)
        is_title = separator == " " and len(row) != len(rows[-1]) and not is_number(row[0])
        if numbers and not (is_by_pandas or is_numbering or is_title):
            return place
    return last_resort
