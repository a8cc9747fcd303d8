"""What the steps of reading a table pass on: first a grid of cells, and then a table of columns."""

from typing import NamedTuple

from tasep_core._tables.cells import is_number

HOW_TO_SKIP = "if it holds no data, put # before it"


class Source(NamedTuple):
    """Where a table comes from, in the words of an error message."""

    name: str  # the file, and for a workbook also the sheet
    line_word: str  # "line" in a text file, and "row" in a workbook

    def place(self, line: int) -> str:
        """The words that point to a line."""
        return f"{self.name}, {self.line_word} {line}"

    def error(self, line: int, problem: str) -> ValueError:
        """The error to raise for a problem on a line."""
        return ValueError(f"{self.place(line)}: {problem}")


class Row(NamedTuple):
    """The cells of one line, as text without the spaces around it."""

    line: int  # counted from 1, as an editor or a spreadsheet shows it
    cells: list[str]
    starts_with_quote: bool = False

    @property
    def has_number(self) -> bool:
        return any(is_number(cell) for cell in self.cells)

    @property
    def first_text(self) -> str:
        """The first cell that is not empty. A table in a spreadsheet need not start at the edge."""
        return next((cell for cell in self.cells if cell), "")

    @property
    def filled(self) -> int:
        """The number of cells up to the last one that is not empty, and at least 1."""
        count = len(self.cells)
        while count > 1 and not self.cells[count - 1]:
            count -= 1
        return count


class Grid(NamedTuple):
    """A file as cells. At this stage nobody has decided which rows are titles, header or data."""

    source: Source
    rows: list[Row]  # all lines but the comments and the empty ones
    comments: list[Row]  # the lines that are comments, without the mark that starts them
    empty_lines: list[int]
    separator: str | None  # None in a workbook


class Column(NamedTuple):
    """One column of a table, with a cell for each row of data."""

    number: int  # counted from 0
    name: str | None  # None if the table has no header
    cells: list[str]

    @property
    def has_number(self) -> bool:
        return any(is_number(cell) for cell in self.cells)

    def describe(self) -> str:
        """The column's number, with its name or else its first cell, for an error message."""
        if self.name is None:
            return f"{self.number} ({quote(self.cells[0])})"
        return f"{self.number} ({quote(self.name)})"


class Table(NamedTuple):
    """The data of a file, column by column."""

    source: Source
    columns: list[Column]
    lines: list[int]  # the line of each row of data
    empty_lines: list[int]  # the empty lines between the header and the last row of data
    captions: list[Row]  # the titles and the comments above the data
    column_word: str = "column"  # "row" if the file has a row for each of our columns


def list_columns(columns: list[Column], most: int | None = 20) -> str:
    """The columns for a message. A wide table would fill the screen, so the list may be cut."""
    listed = ", ".join(column.describe() for column in columns[:most])
    return listed if most is None or len(columns) <= most else f"{listed}, ..."


def quote(cell: str) -> str:
    """A cell in quotation marks, cut so that an error message stays readable."""
    most_characters = 40
    if len(cell) > most_characters:
        return repr(cell[:most_characters] + "...")
    return repr(cell)
