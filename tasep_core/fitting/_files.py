"""Signals from a user's table, through the same steps as a table of rates."""

import os
import re
import warnings
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import numpy as np

from tasep_core import _checks
from tasep_core._checks import Floats
from tasep_core._tables.arguments import name_or_number, require_path
from tasep_core._tables.cells import to_time
from tasep_core._tables.files import read_grid
from tasep_core._tables.grid import HOW_TO_SKIP, Column, Table, list_columns, quote
from tasep_core._tables.header import table_from_grid, table_from_rows
from tasep_core._tables.names import Meaning, meaning_of
from tasep_core._tables.numbers import numbers_of
from tasep_core._tables.signals import (
    Doubt,
    curve_with_own_clock,
    find_curves,
    find_times,
    holds_numbers,
    require_only_cells,
)

_MOST_IN_THE_ADVICE = 12  # More adjacent columns than this are given as a range.


class _Pair(NamedTuple):
    times: Floats
    signal: Floats


class _Reading(_Pair):
    """The pair that `read_signal` returns, which also says where it came from."""

    summary: str
    names: list[str]
    is_in_seconds: bool


def read_signal(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    time: str | int | None = None,
    columns: str | int | Sequence[str | int] | None = None,
) -> _Reading:
    r"""The times and the signal in a table, as `fit_run_off` takes them.

    The table has a column of times, and a column for the mean or one for each cell. It may instead
    have a row for each. It may have any of the forms that `read_rates` takes. An empty cell is a
    missing frame, and a time such as ``0:01:30`` is read in seconds.

    With both `time` and `columns`, nothing is guessed. You are only warned if a curve seems to
    have a clock of its own. Without them, a table is read only if it is certain which columns are
    which. Row numbers, notes, error bars and a mean beside its cells are left out. If it is not
    certain, the `ValueError` lists the columns, and shows a call to choose with. The same goes for
    a pattern that seems to match an error bar, or a mean beside its cells.

    Parameters
    ----------
    path
        A text file, or an ``.xlsx`` or ``.xls`` workbook.
    sheet
        The name of a workbook's sheet, or its number counted from 0. It is needed where several
        sheets hold numbers.
    time
        The column of times: its name, or its number counted from 0.
    columns
        The columns of the curves: a list of names or numbers, or a pattern such as ``"ctrl*"``. In
        a table with a row for each cell, `time` and `columns` name rows.

    Returns
    -------
    tuple of ndarray
        The times, and the signal of shape (curves, len(times)). The tuple has three attributes:
        ``summary`` says which columns were used and which were left out, ``names`` has the name of
        each curve, and ``is_in_seconds`` tells whether the times were written as h:mm:ss.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from tasep_core.fitting import read_signal
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "cells.csv")
    ...     _ = path.write_text("time;A;B\n0;1;1\n0,5;0,8;\n")
    ...     times, signal = read_signal(path)
    ...     print(read_signal(path, columns=["B"]).summary)
    times: column 0 ('time')
    curves: 2 ('B')
    left out: 1 ('A')
    >>> times.tolist(), signal.tolist()
    ([0.0, 0.5], [[1.0, 0.8], [1.0, nan]])
    """
    require_path("path", path)
    time = name_or_number("time", time)
    wanted = _checked_columns(columns)
    grid = read_grid(path, name_or_number("sheet", sheet))
    names = [name for name in [time, *wanted] if isinstance(name, str)]
    table = table_from_rows(grid, time) or table_from_grid(grid, next(iter(names), None), "time")

    try:
        clock, curves = _choose(table, time, wanted)
    except Doubt as doubt:
        raise _request(table, str(doubt), doubt.times, doubt.curves) from None

    _warn_of_another_clock(table, clock, curves)
    reading = _Reading(_times_in(table, clock), np.array([numbers_of(table, c) for c in curves]))
    left_out = [c for c in table.columns if any(c.cells) and c is not clock and c not in curves]
    reading.summary = (
        f"times: {table.column_word} {clock.describe()}\n"
        f"curves: {list_columns(curves, most=None)}\n"
        f"left out: {list_columns(left_out, most=None) or 'nothing'}"
    )
    reading.names = [curve.name or str(curve.number) for curve in curves]
    reading.is_in_seconds = ":" in clock.cells[0]
    return reading


def _checked_columns(columns: Any) -> list[str | int]:
    if columns is None:
        return []
    if not _checks.is_collection(columns):
        columns = [columns]
    wanted = [name_or_number("columns", column) for column in columns]
    if not wanted or None in wanted:
        raise ValueError(f"columns must name at least one column, and hold no None: {columns!r}")
    return [column for column in wanted if column is not None]


def _choose(
    table: Table, time: str | int | None, wanted: list[str | int]
) -> tuple[Column, list[Column]]:
    """The columns of the times and of the curves. What the user has not said is looked for."""
    numeric = [column for column in table.columns if holds_numbers(column)]
    curves = [column for name in wanted for column in _columns_called(table, name, "columns")]
    if time is not None:
        clock, *namesakes = _columns_called(table, time, "time")
        if any(other.cells != clock.cells for other in namesakes):
            to_the_left = [c for c in namesakes if curves and c.number < curves[0].number]
            nearest = [clock, *to_the_left][-1]
            raise _request(table, f"several are called {time!r}", nearest, curves)
    elif curves:  # A pattern may have matched the times too.
        clock = find_times([column for column in numeric if column not in curves] or numeric)
    else:
        clock = find_times(numeric)

    if clock.number in wanted or clock.name in wanted:
        raise _request(table, f"{clock.describe()} cannot be both times and curve", clock, [])
    others = [column for column in numeric if column is not clock]
    if wanted:  # Each column counts once, in the order in which it was first asked for.
        curves = list({c.number: c for c in curves if c is not clock}.values())
        named = {*wanted, *map(str, wanted)}
        require_only_cells([c for c in curves if named.isdisjoint([c.name, str(c.number)])], clock)
    elif others:
        curves = find_curves(others, clock)
    if not curves:
        problem = "the table needs a column of times, and then at least one of signals"
        raise _request(table, problem, clock, others)
    return clock, curves


def _warn_of_another_clock(table: Table, clock: Column, curves: list[Column]) -> None:
    """The user's choice is obeyed. But a wrong clock would change the rate and still fit well."""
    if found := curve_with_own_clock(curves, clock, table.columns):
        curve, other = found
        warnings.warn(
            f"{table.source.name}: {curve.describe()} is read at the times of "
            f"{clock.describe()}, but it follows {other.describe()}, which has other times",
            stacklevel=3,
        )


def _columns_called(table: Table, wanted: str | int, argument: str) -> list[Column]:
    """The columns with this name or number. If none has it, try it as digits or as a pattern."""
    found = [column for column in table.columns if wanted in (column.number, column.name)]
    if not found and isinstance(wanted, str):
        patterns = [wanted, wanted.replace("[", "[[]")]  # Brackets may just enclose a unit.
        found = [
            column
            for column in table.columns
            if wanted == str(column.number)
            or (column.name and any(fnmatchcase(column.name, pattern) for pattern in patterns))
        ]
    if not found:
        raise ValueError(
            f"{table.source.name}: {argument}={wanted!r} matches none of the "
            f"{table.column_word}s {list_columns(table.columns)}"
        )
    return found


def _request(table: Table, problem: str, clock: Column, curves: list[Column]) -> ValueError:
    """The error that asks the user to choose, with one possible choice as an example."""
    names = [column.name for column in table.columns]

    def label(column: Column) -> str:
        has_own_name = column.name and names.count(column.name) == 1
        return repr(column.name if has_own_name else column.number)

    advice = "choose with time= and columns="
    curves = [curve for curve in curves if curve is not clock]
    if curves:
        listed = f"[{', '.join(label(curve) for curve in curves)}]"
        first, last = curves[0].number, curves[-1].number
        if len(curves) > _MOST_IN_THE_ADVICE and len(curves) == last - first + 1:
            listed = f"range({first}, {last + 1})"
        advice += f", as in time={label(clock)}, columns={listed}"
    return table.source.error(
        table.lines[0],
        f"{problem}. The {table.column_word}s are {list_columns(table.columns)}; {advice}",
    )


def _times_in(table: Table, column: Column) -> Floats:
    if column.name is None and meaning_of(column.cells[0]) is Meaning.TIME:
        raise table.source.error(
            table.lines[0],
            "this line has too few names for a header. If it is one, pass "
            f"time={column.cells[0]!r}, and the numbers of the curves as columns=",
        )
    times = numbers_of(table, column, to_time)
    for row, line in enumerate(table.lines):
        cell = quote(column.cells[row])
        if np.isnan(times[row]):
            raise table.source.error(
                line, f"{cell} is no number, so the time is missing; {HOW_TO_SKIP}"
            )
        if row > 0 and times[row] <= times[row - 1]:
            raise table.source.error(
                line,
                f"the time {cell} does not come after the one before; each time must occur once, "
                f"in rising order, so each cell needs a {table.column_word} of its own. If "
                f"{column.describe()} is not the times, choose with time=",
            )
    is_named_as_minutes = re.search(r"(?<!:)\bm+:s+\b", (column.name or "").lower())
    if is_named_as_minutes and ":" in column.cells[0] and (times % 60 == 0).all():
        raise table.source.error(
            table.lines[0],
            f"{column.describe()} is named as minutes and seconds, but has hours and minutes. A "
            "spreadsheet takes a typed 0:30 for half an hour; write 0:00:30, or 30",
        )
    return times
