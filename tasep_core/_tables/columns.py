"""Which column of a table holds the rates, and whether it holds times instead."""

import re

from tasep_core._tables.cells import is_codon, is_missing, is_value
from tasep_core._tables.grid import Column, Table, list_columns, quote
from tasep_core._tables.names import Meaning, is_plain, is_qualified_rate, meaning_of, words_of
from tasep_core._tables.positions import counts_rows, is_surely_position

_DWELL_TIME = re.compile(r"dwell|\b(residence|decoding|waiting|sojourn|pause) times?\b")


def column_as_asked(table: Table, wanted: str | int) -> Column:
    """The column with this name or this number."""
    found = [column for column in table.columns if wanted in (column.number, column.name)]
    if not found:
        raise _request_for_column(table, table.columns, f"none is {wanted!r}")
    if len(found) > 1:
        raise _request_for_column(table, found, f"several are called {wanted!r}")
    return found[0]


def find_column(table: Table, positions: list[Column], holds: str | None) -> Column:
    """The column that the header names as the rates, or else the only one that could hold them."""
    candidates = _unexplained_columns(table, positions)
    named = _named_columns(table, holds)

    if named:
        # Two kinds of name do not rule out the other columns. A name such as "decay rate" may be
        # about another process, and a name above 1, 2, 3, ... may be just a word of the title.
        if not is_plain(named[0].name) or counts_rows(named[0]):
            named += [column for column in candidates if column not in named]
        candidates = named
    elif not candidates:
        # Fall back on the last column. It may hold the rates 1, 2, 3, ..., which looked like site
        # numbers. If it holds only words, a later step refuses them and names their line.
        last = table.columns[-1]
        if meaning_of(last.name) not in (Meaning.POSITION, Meaning.OTHER_QUANTITY):
            candidates = [last]
        else:
            candidates = [column for column in table.columns if is_qualified_rate(column.name)]

    if not candidates:
        raise _request_for_column(table, table.columns, "none is the rates")
    if len(candidates) > 1:
        raise _request_for_column(table, candidates, "several could be the rates")
    return candidates[0]


def refuse_times(table: Table, column: Column) -> None:
    """Refuse a column whose name speaks of a time, or else whose title or comment does."""
    meaning = meaning_of(column.name)
    if meaning is Meaning.RATE:
        return
    if meaning is Meaning.TIME:
        raise _request_for_holds(table, table.lines[0], f"the column {quote(str(column.name))}")

    for caption in table.captions:
        text = " ".join(caption.cells).strip()
        replaces_header = column.name is None and caption.line == table.lines[0] - 1
        if _describes_times(text, replaces_header):
            raise _request_for_holds(table, caption.line, quote(text))


def _describes_times(caption: str, replaces_header: bool) -> bool:
    """Whether a title or a comment says that the numbers are times.

    The word "time" alone is not enough, since a comment may tell when the file was made. And
    numbers that were computed "from dwell times" are no longer times.
    """
    if meaning_of(caption) is not Meaning.TIME:
        return False
    subject = words_of(caption).partition("from ")[0]
    if _DWELL_TIME.search(subject):
        return True
    return replaces_header and is_plain(caption) and "unit" not in subject


def _named_columns(table: Table, holds: str | None) -> list[Column]:
    """The columns whose names say that they hold what the caller wants."""
    if holds == "times":
        meanings = [Meaning.TIME]
    elif holds == "rates":
        meanings = [Meaning.RATE]
    else:
        meanings = [Meaning.RATE, Meaning.TIME]

    for meaning in meanings:
        named = [column for column in table.columns if meaning_of(column.name) is meaning]
        with_numbers = [column for column in named if column.has_number]
        if with_numbers:
            return with_numbers
        # The numbers are missing, which must not send us to another column.
        lacking_numbers = [column for column in named if _lacks_its_numbers(column)]
        if lacking_numbers:
            return lacking_numbers
    return []


def _lacks_its_numbers(column: Column) -> bool:
    """Whether a column without numbers was meant to have some.

    A column "speed" with the words slow and fast was not, since it sorts the codons into classes.
    A column that is called just "rate" was, unless that name has slipped onto the codons.
    """
    if words_of(str(column.name)) == "rate":
        return not all(map(is_codon, column.cells))
    return all(is_missing(cell) or is_value(cell) for cell in column.cells)


def _unexplained_columns(table: Table, positions: list[Column]) -> list[Column]:
    """The columns of numbers that are neither site numbers nor named as something else."""
    found = []
    for column in table.columns:
        has_values = column.has_number or all(map(is_value, column.cells))
        if has_values and meaning_of(column.name) is not Meaning.OTHER_QUANTITY:
            found.append(column)
    if all(map(is_surely_position, positions)):
        return [column for column in found if column not in positions]
    return found


def _request_for_column(table: Table, columns: list[Column], problem: str) -> ValueError:
    return table.source.error(
        table.lines[0], f"of the columns {list_columns(columns)}, {problem}; choose with column="
    )


def _request_for_holds(table: Table, line: int, what: str) -> ValueError:
    return table.source.error(
        line,
        f"{what} speaks of a time, and a rate is one over a time; pass holds='times' if the "
        "numbers are mean dwell times, or holds='rates' if they are rates",
    )
