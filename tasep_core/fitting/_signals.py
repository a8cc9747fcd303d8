"""Measured curves from a table, with a column or a row for each cell."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from itertools import cycle, zip_longest
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

from tasep_core import _checks
from tasep_core._cells import Row, Sheet, read_sheet
from tasep_core._checks import Floats
from tasep_core._tables import (
    CLOCK,
    HOW_TO_SKIP,
    TIME_NAME,
    Column,
    Table,
    checked_choice,
    checked_path,
    is_number,
)

_UNITS = {
    "ms": "ms|msec|milliseconds?",
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "frame": "frames?|slices?",
}
_FRAME_NAME = re.compile(rf"({_UNITS['frame']})\W*(no|nr|number)?\.?", re.IGNORECASE)
_SUMMARY = re.compile(r"mean|average|avg|median|sd|sem?|std|stdev|err|error|ci|n|count")
_DOSE = re.compile(r"\d ?([µμumnp][Mg]|%)")
_ASK_FOR_COLUMNS = "choose the cells of one condition with columns=, by names, numbers or a pattern"


class _Pair(NamedTuple):
    times: Floats
    signal: Floats


class _Reading(_Pair):
    """The pair that `read_signal` returns, which also says where it came from."""

    summary: str
    names: list[str]
    unit: str | None
    is_in_seconds: bool
    other_clocks: list[str]


def read_signal(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    time: str | int | None = None,
    columns: str | int | Sequence[str | int] | None = None,
    transposed: bool | None = None,
) -> _Reading:
    r"""The times and the signal in a table, as `fit_run_off` takes them.

    The table has a column of times, and a column for the mean or one for each cell. It may have any
    of the forms that `read_rates` takes. An empty cell is a missing frame, and a time such as
    ``0:01:30`` is read in seconds. Nothing is guessed: an ambiguous table raises `ValueError` with
    advice.

    Parameters
    ----------
    path
        A text file or a workbook.
    sheet
        The name of a workbook's sheet, or its number counted from 0.
    time
        The name of the column of times, or its number counted from 0. By default it is the one
        column called time or t.
    columns
        The curves: a name, a number, a pattern such as ``"ctrl*"``, or a list of these. By default
        they are the other columns of numbers, if there is one or their names differ only in a
        number. ``"*"`` takes them whatever their names.
    transposed
        True if the table has a row for each cell; `time` and `columns` then name rows. It is needed
        only if numbers run both along the row and down the column of the time's name.

    Returns
    -------
    tuple of ndarray
        The times, and the signal of shape (curves, len(times)). The tuple also has attributes.
        ``summary`` says which columns were used, and ``names`` has the name of each curve. ``unit``
        is the one that the table names: "ms", "s", "min", "h", "frame" or None. ``is_in_seconds``
        tells whether the times were written as h:mm:ss. ``other_clocks`` lists the other columns
        that rise as times do.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tasep_core.fitting import read_signal
    >>> _ = Path("cells.csv").write_text("time;A1;A2\n0;1;1\n0,5;0,8;\n")
    >>> times, signal = read_signal("cells.csv")
    >>> times.tolist(), signal.tolist()
    ([0.0, 0.5], [[1.0, 0.8], [1.0, nan]])
    """
    time = checked_choice("time", time)
    if transposed not in [None, True, False]:
        raise TypeError(f"transposed must be True, False or None, not {transposed!r}")
    cells = read_sheet(checked_path("path", path), checked_choice("sheet", sheet))
    if transposed is None:
        transposed = _has_a_row_of_times(cells, time)
    table = Table(_turned(cells), "row") if transposed else Table(cells)

    clock = _default_clock(table) if time is None else table.the_one("time", time)
    curves = _curves(table, clock, columns)
    other_clocks = _other_clocks(table, clock, curves)
    times, signal = table.numbers(clock), np.array([table.numbers(curve) for curve in curves])
    is_used = ~np.isnan(times) | ~np.isnan(signal).all(axis=0)  # Another condition may last longer.
    _require_a_clock(table, clock, times, np.flatnonzero(is_used))

    reading = _Reading(times[is_used], signal[:, is_used])
    left_out = [str(each) for each in table.columns if each is not clock and each not in curves]
    reading.summary = (
        f"times: {table.column_word} {clock}\n"
        f"curves: {', '.join(map(str, curves))}\n"
        f"left out: {', '.join(left_out) or 'nothing'}"
    )
    reading.names = [curve.name or str(curve.number) for curve in curves]
    reading.is_in_seconds = any(map(CLOCK.fullmatch, clock.cells))
    named = [unit for unit, pattern in _UNITS.items() if _words(clock, pattern)]
    reading.unit = "s" if reading.is_in_seconds else next(iter(named), None)
    reading.other_clocks = [str(column) for column in other_clocks]
    return reading


def _words(column: Column, pattern: str | re.Pattern[str]) -> list[str]:
    """The words of a column's name that fit the pattern."""
    words = re.findall(r"[^\W\d_]+", re.sub("[.'’]", "", column.name.lower()))
    return [word for word in words if re.fullmatch(pattern, word)]


def _has_a_row_of_times(sheet: Sheet, time: str | int | None) -> bool:
    """Whether the numbers that follow the time's name run along its row, and not down from it."""
    rows = [row for row in sheet.rows if any(row.cells) and not row.is_comment]
    for row, next_row in zip_longest(rows, rows[1:], fillvalue=Row(0, [])):
        for place, cell in enumerate(row.cells):
            is_named = TIME_NAME.fullmatch(cell) if time is None else cell == time
            if is_named and not is_number(cell):
                along = sum(map(is_number, row.cells[place + 1 :])) > 1
                if along and any(map(is_number, next_row.cells[place : place + 1])):
                    raise ValueError(
                        f"{sheet.place} {row.line}: numbers run along the row of {cell!r} and down "
                        "its column; give transposed=True for a row for each cell, or else False"
                    )
                return along
    return False


def _turned(sheet: Sheet) -> Sheet:
    """The rows with numbers, as columns."""
    rows = [row for row in sheet.rows if any(map(is_number, row.cells)) and not row.is_comment]
    columns = zip_longest(*(row.cells for row in rows), fillvalue="")
    turned = [Row(number, list(cells)) for number, cells in enumerate(columns, start=1)]
    return Sheet(f"{sheet.place.rpartition(' ')[0]} column", turned, sheet.separator.strip(" "))


def _default_clock(table: Table) -> Column:
    named = [each for each in table.columns if each.is_called(TIME_NAME)]
    found = [each for each in named if each.has_numbers] or named
    if len(found) != 1:
        raise table.question(
            f"{len(found) or 'no'} {table.column_word}s are called time",
            "choose one with time=, and the cells with columns=. If each cell has a row, give "
            "transposed=True",
        )
    return found[0]


def _curves(table: Table, clock: Column, wanted: object) -> list[Column]:
    # Neither a clock nor the index that pandas writes, without a name, is ever a cell.
    index = table.columns[0] if table.header and table.columns[0].is_unnamed else None
    others = [
        column
        for column in table.columns
        if column.has_numbers and column not in [clock, index] and not _is_called_a_clock(column)
    ]
    if wanted is None:
        if not others or not _differ_in_one_number([column.name for column in others]):
            problem = "the names do not say which are cells of one kind"
            raise table.question(problem, _ASK_FOR_COLUMNS)
        return others

    curves: list[Column] = []
    for item in wanted if _checks.is_collection(wanted) else [wanted]:  # type: ignore[attr-defined]
        choice = checked_choice("columns", item)
        found = table.matching(str(choice) if choice is None else choice)
        if not found and isinstance(choice, str):
            found = [column for column in others if _fits(column, pattern=choice)]
        if clock in found or not any(any(column.cells) for column in found):
            raise table.question(f"no curve is {choice!r}", _ASK_FOR_COLUMNS)
        summaries = [_words(column, _SUMMARY) for column in found]
        if choice != "*" and min(summaries) != max(summaries):
            problem = f"{choice!r} also fits {found[summaries.index(max(summaries))]}"
            raise table.question(
                f"{problem}, which seems to be no cell", "list the cells in columns="
            )
        curves += [column for column in found if column not in curves]
    if not curves:
        raise ValueError("columns must name at least one curve")
    return curves


def _is_called_a_clock(column: Column) -> bool:
    return column.is_called(TIME_NAME) or column.is_called(_FRAME_NAME)


def _differ_in_one_number(names: list[str]) -> bool:
    """As cell1 and cell2 do, or A and B. Neither ctrl1 and drug2 do, nor 0 mM and 5 mM."""
    names = [
        re.sub(rf"\b{letter}\b", str(ord(letter)), name)
        for name, letter in zip(names, cycle(ascii_uppercase))
    ]
    parts = [re.split(r"(\d+)", name.casefold()) for name in names]  # The odd parts are numbers.
    varying = [place for place, each in enumerate(zip_longest(*parts)) if len(set(each)) > 1]
    are_cells = len(set(names)) == len(names) and not any(map(_DOSE.search, names))
    return len(names) == 1 or (are_cells and len(varying) == 1 and varying[0] % 2 == 1)


def _fits(column: Column, pattern: str) -> bool:
    return any(fnmatchcase(name.lower(), pattern.lower()) for name in [*column.names, column.name])


def _require_a_clock(table: Table, clock: Column, times: Floats, rows: np.ndarray) -> None:
    for row in rows[np.isnan(times[rows])][:1]:
        raise table.error(f"the time is missing; {HOW_TO_SKIP}", table.lines[row])
    is_formatted = any(map(CLOCK.fullmatch, clock.cells))
    advice = "a table holds one film, in the order of its frames"
    if is_formatted:
        advice = "the format h:mm:ss has no negative times, and no day; store plain numbers"
    for row in rows[1:][np.diff(times[rows]) <= 0][:1]:
        problem = f"the time {clock.cells[row]!r} does not come after the one before it"
        raise table.error(f"{problem}; {advice}", table.lines[row])
    is_in_minutes = _words(clock, f"mm|{_UNITS['min']}") and not _words(clock, "hh?")
    if is_formatted and is_in_minutes and np.all(times[rows] % 60 == 0):
        raise table.error(
            f"column {clock} has the format h:mm:ss, in which a spreadsheet takes a typed 0:30 for "
            "half an hour; store the times as plain numbers"
        )


def _other_clocks(table: Table, clock: Column, curves: list[Column]) -> list[Column]:
    """The other columns of times. A curve is refused if the clock on its left is one of them."""
    others = []
    clocks_on_the_left: list[Column] = []  # Several side by side time the same frames.
    follows_a_clock = False
    for column in table.columns:
        if column is clock or (column not in curves and _rises(table, column)):
            clocks_on_the_left = [*clocks_on_the_left, column] if follows_a_clock else [column]
            follows_a_clock = True
            others += [column] if column.cells != clock.cells else []
        elif column.has_numbers:
            follows_a_clock = False
            if column in curves and clocks_on_the_left and set(clocks_on_the_left) <= set(others):
                problem = (
                    f"the curve {column} follows {clocks_on_the_left[-1]}, which has other times"
                )
                raise table.question(problem, "choose that one with time=")
    return others


def _rises(table: Table, column: Column) -> bool:
    """Whether a column may be times. Frame numbers and an index tell nothing of the times."""
    if not column.names or column.is_called(_FRAME_NAME):
        return False
    try:
        values = table.numbers(column)
    except ValueError:
        return False
    steps = np.diff(values[~np.isnan(values)])
    return len(steps) > 1 and bool(np.all(steps > 0))
