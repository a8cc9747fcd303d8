"""From a grid to a table: which rows are titles, which is the header, and where the data begin.

The header is the row that has a name we know, or the name that the caller asked for. A table may
also have a header with other names, or none. Then the last row of words above the data is the
header if it has the right number of cells, and otherwise a title.
"""

from statistics import mode
from typing import NamedTuple

from tasep_core._tables.cells import (
    has_date_or_time,
    has_fraction,
    is_codon,
    is_number,
    is_value,
    to_time,
)
from tasep_core._tables.grid import HOW_TO_SKIP, Column, Grid, Row, Table
from tasep_core._tables.names import Meaning, meaning_of
from tasep_core._tables.text import SPACES

_KNOWN_MEANINGS = {Meaning.RATE, Meaning.TIME, Meaning.POSITION}
# Where spaces separate the cells, these words show that a line is a sentence and no header.
_WORDS_OF_SENTENCES = {"of", "for", "from", "the", "by", "and", "with", "in", "at", "Table"}
_LONGEST_LABEL = 3  # Amino acids are written with one letter or with three.


class _Shape(NamedTuple):
    """The shape of most rows of data. Empty cells at the end of a row may be written or not."""

    width: int  # the number of cells
    filled: int  # the number of cells up to the last one that is not empty

    def fits_data(self, row: Row) -> bool:
        return len(row.cells) >= self.filled and row.filled <= self.width

    def fits_header(self, row: Row) -> bool:
        return self.filled <= row.filled <= self.width


def table_from_grid(grid: Grid, wanted_name: str | None, argument: str) -> Table:
    """The columns of a grid. `wanted_name` is a column that the user named with this argument."""
    shape = _usual_shape(grid)
    header, first = _HeaderSearch(grid, shape, wanted_name, argument).run()
    data = grid.rows[first:]

    for row in data:
        if not shape.fits_data(row):
            problem = f"{len(row.cells)} cells, but other rows have {shape.width}; {HOW_TO_SKIP}"
            raise grid.source.error(row.line, problem)

    columns = []
    for number in range(shape.width):
        name = None if header is None else _cell(header, number)
        columns.append(Column(number, name, [_cell(row, number) for row in data]))

    top = data[0].line if header is None else header.line
    empty_lines = [line for line in grid.empty_lines if top < line < data[-1].line]
    captions = [row for row in grid.rows[:first] + grid.comments if row.line < top]
    return Table(grid.source, columns, [row.line for row in data], empty_lines, captions)


def table_from_rows(grid: Grid, time: str | int | None) -> Table | None:
    """A table that has its times along a row and a row for each cell, turned on its side.

    It is None for any other table. `time` is the row of the times, if the user has named it.
    """
    rows = [row for row in grid.rows if sum(map(is_value, row.cells)) > 1]
    if len(rows) < 2 or not any(row.has_number for row in rows):
        return None
    edge = min(row.cells.index(row.first_text) for row in rows)  # A table may be indented.
    labels = [row.cells[edge] for row in rows]
    if any(is_value(label) for label in labels):
        return None

    # The labels could also be a column of names beside an ordinary table, which has a header.
    has_header = any(row.line < rows[0].line and row.filled > edge + 2 for row in grid.rows)
    has_row_of_times = any(
        (label == time or meaning_of(label) is Meaning.TIME) and _rises(row, edge)
        for label, row in zip(labels, rows, strict=True)
    )
    if not has_row_of_times and (has_header or not _rises(rows[0], edge) or not labels[0]):
        return None

    places = range(edge + 1, max(row.filled for row in rows))
    rows = [row for row in grid.rows if row.line >= rows[0].line]
    columns = [
        Column(number, _cell(row, edge), [_cell(row, place) for place in places])
        for number, row in enumerate(rows)
    ]
    source = grid.source._replace(line_word="column")
    return Table(source, columns, [place + 1 for place in places], [], [], column_word="row")


def _rises(row: Row, edge: int) -> bool:
    times = [to_time(cell) for cell in row.cells[edge + 1 : row.filled]]
    return len(times) > 1 and times[0] < times[-1]


def _cell(row: Row, number: int) -> str:
    return row.cells[number] if number < len(row.cells) else ""


def _usual_shape(grid: Grid) -> _Shape:
    # We go upwards because a tie goes to the row seen first, and titles are at the top.
    rows = [row for row in reversed(grid.rows) if row.has_number]
    if not rows:
        last_line = grid.rows[-1].line if grid.rows else 1
        raise grid.source.error(last_line, "there are no numbers in the table")
    return _Shape(mode(len(row.cells) for row in rows), mode(row.filled for row in rows))


class _HeaderSearch:
    """Goes down the rows of a grid until the data begin."""

    def __init__(self, grid: Grid, shape: _Shape, wanted_name: str | None, argument: str) -> None:
        self.grid = grid
        self.shape = shape
        self.wanted_name = wanted_name
        self.argument = argument
        # A row of data to compare other rows with. There is one, since the shape is that of some.
        self.example = grid.rows[-1]
        for row in reversed(grid.rows):
            if shape.fits_data(row) and row.filled >= shape.filled and row.has_number:
                self.example = row
                break

    def run(self) -> tuple[Row | None, int]:
        """The header if there is one, and the place in `grid.rows` of the first row of data."""
        rows = self.grid.rows
        header, start = self._header_with_known_name()

        for place in range(start, len(rows)):
            row = self._row_as_header(place)
            if header is None and self._is_numbering_of_pandas(row):
                header = row
            elif self._is_data(place, header):
                if header is None:
                    self._refuse_header_of_other_width(place)
                header = self._header_in_comment(place, otherwise=header)
                return header, place
            elif self._could_be_header(row):
                header = row
            else:
                header = None  # This row is a title, so the rows above it are titles too.
        raise self.grid.source.error(rows[-1].line, "there are no numbers below this header")

    def _header_with_known_name(self) -> tuple[Row | None, int]:
        """The last such header above the first row of numbers, and the place that follows it."""
        header, start = None, 0
        for place, row in enumerate(self.grid.rows):
            named_row = self._row_as_header(place)
            if self._has_known_name(named_row):
                header, start = named_row, place + 1
            elif self.shape.fits_data(row) and row.has_number:
                break
        return header, start

    def _has_known_name(self, row: Row) -> bool:
        """Whether a row has the wanted name, or a name we know above a number or a codon."""
        if self._starts_as_data(row):
            return False
        # One name for several columns, as from merged cells, leaves the last names empty.
        ends_in_empty_names = row.filled > 1 and len(row.cells) == self.shape.width
        if self.wanted_name in row.cells and (self.shape.fits_header(row) or ends_in_empty_names):
            return True
        if not self.shape.fits_header(row) or self._is_sentence(row):
            return False
        for name, below in zip(row.cells, self.example.cells, strict=False):
            if (is_number(below) or is_codon(below)) and meaning_of(name) in _KNOWN_MEANINGS:
                return True
        return False

    def _starts_as_data(self, row: Row) -> bool:
        """Whether a row begins with a number, or with a codon that is no word such as "tag"."""
        first, below = row.cells[0], self.example.cells[0]
        if is_codon(first) and is_codon(below):
            return first.isupper() == below.isupper()
        return is_number(first)

    def _is_sentence(self, row: Row) -> bool:
        """Whether a line of words, which spaces have split into cells, is really a title."""
        if self.grid.separator != SPACES:
            return False
        if not _WORDS_OF_SENTENCES.isdisjoint(row.cells):
            return True
        return any(map(_is_misplaced_position, row.cells, self.example.cells))

    def _could_be_header(self, row: Row) -> bool:
        return self.shape.fits_header(row) and not self._is_sentence(row)

    def _numbers_below(self, place: int) -> Row | None:
        """The row on the very next line, if it has a number."""
        rows = self.grid.rows
        if place + 1 == len(rows):
            return None
        following = rows[place + 1]
        if following.line == rows[place].line + 1 and following.has_number:
            return following
        return None

    def _is_data(self, place: int, header: Row | None) -> bool:
        """Whether a row without a known name is data, be it sound or faulty."""
        row = self.grid.rows[place]
        if any(is_value(cell) or is_codon(cell) for cell in row.cells[: self.shape.width]):
            return True
        if row.filled == self.shape.filled + 1 and has_fraction(row.cells[row.filled - 1]):
            return True  # A word too many, as in "about 1.5". A title would end in a whole number.
        return self._is_data_without_number(place, header)

    def _is_data_without_number(self, place: int, header: Row | None) -> bool:
        """Whether a row of words is a site whose number is bad or missing, rather than a title."""
        row = self.grid.rows[place]
        below = self._numbers_below(place)
        if not self.shape.fits_data(row):
            if below is None or self._row_as_header(place).cells[0] == "":
                return False
            return header is not None or _is_lone_label(row, below)
        if header is not None and header.line == row.line - 1:
            return True
        if below is not None and row.filled < self.shape.filled:
            # A spreadsheet fills up a title with empty cells too, but a title has more words.
            return len(row.first_text.split()) <= len(below.first_text.split())
        return not any(row.cells)

    def _row_as_header(self, place: int) -> Row:
        """R's `write.table` gives the first column no name. Add an empty one to such a header."""
        row = self.grid.rows[place]
        lacks_one_cell = len(row.cells) == self.shape.width - 1
        if lacks_one_cell and self._numbers_below(place) and self._stands_above_row_labels(row):
            return row._replace(cells=["", *row.cells])
        return row

    def _stands_above_row_labels(self, row: Row) -> bool:
        """Whether a row with one cell too few is a header from R."""
        label, *values = self.example.cells
        if row.has_number:
            return False
        if row.starts_with_quote and self.example.starts_with_quote:
            return True

        # Without quotation marks, other explanations must be ruled out.
        if is_codon(row.cells[0]) or is_value(row.cells[0]):
            return False  # a row of data that lacks a cell
        if self.grid.separator == "," and "." not in "".join(values):
            return False  # a decimal comma that split one cell in two
        if _is_misplaced_position(row.cells[0], values[0]):
            return False  # a header that lacks its last name, and not its first
        return label.isdecimal() or is_codon(label)

    def _is_numbering_of_pandas(self, row: Row) -> bool:
        """Whether a row is the header in which pandas calls its nameless columns 0, 1, ..."""
        cells = row.cells[: row.filled]
        count = sum(is_value(cell) or is_codon(cell) for cell in cells)
        if count == 0 or cells[-count:] != [str(number) for number in range(count)]:
            return False
        has_index = cells[0] == "" or meaning_of(cells[0]) is Meaning.POSITION
        if not has_index and self.wanted_name is None:
            raise self.grid.source.error(
                row.line,
                "data, or pandas' header? Add a header, or name one of these columns, "
                f"as in {self.argument}='0'",
            )
        return True

    def _refuse_header_of_other_width(self, place_of_data: int) -> None:
        """Refuse a header that names the sites, but has more or fewer cells than the rows.

        An example is ``site,rate`` above ``1,0,5``, where a decimal comma has split the rate. If we
        passed over that header as a title, we would return wrong numbers.
        """
        if place_of_data == 0 or self._numbers_below(place_of_data - 1) is None:
            return
        if self.grid.separator == SPACES and self.shape.width > 1:
            return  # One name may be several words, as in: codon rate (1/s)
        row = self.grid.rows[place_of_data - 1]
        if row.filled > 1 and meaning_of(row.cells[0]) is Meaning.POSITION:
            problem = f"the header has {len(row.cells)} cells, and the rows {self.shape.width}"
            raise self.grid.source.error(row.line, problem)

    def _header_in_comment(self, place_of_data: int, otherwise: Row | None) -> Row | None:
        """`numpy.savetxt` writes the header as a comment, on the line above the data."""
        line_above = self.grid.rows[place_of_data].line - 1
        for comment in self.grid.comments:
            if comment.line != line_above or not self._has_known_name(comment):
                continue
            if self.wanted_name in comment.cells:
                return comment
            # Any comment may have the word "rates", so one that spaces split must also name a site.
            names_site = Meaning.POSITION in map(meaning_of, comment.cells)
            is_plain = not has_date_or_time(" ".join(comment.cells))
            if otherwise is None and is_plain and (names_site or self.grid.separator != SPACES):
                return comment
        return otherwise


def _is_misplaced_position(name: str, below: str) -> bool:
    """Whether a name such as "site" stands above a number with a fraction."""
    return meaning_of(name) is Meaning.POSITION and has_fraction(below)


def _is_lone_label(row: Row, below: Row) -> bool:
    """Whether a row has only a label like the one below it, as Met above Lys 2.5."""
    label, label_below = row.cells[0], below.cells[0]
    return len(row.cells) == 1 and len(label) == len(label_below) <= _LONGEST_LABEL
