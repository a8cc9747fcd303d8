"""Which column of a table holds the times, and which hold curves, if the user has not said.

We take only what is certain. The numbers decide where they can, since they mean the same in every
language: a clock rises, and the curves of one experiment begin at about the same height. A column
is left out only if its name and its numbers agree that it is no curve. Anything else is a `Doubt`.
"""

import re
import string

import numpy as np

from tasep_core._checks import Floats
from tasep_core._tables.cells import is_missing, is_value, to_number, to_time
from tasep_core._tables.grid import Column
from tasep_core._tables.names import Meaning, is_error, meaning_of, words_of
from tasep_core._tables.positions import counts_rows

_ROWS_THAT_RULE_OUT_CHANCE = 5  # A noisy curve may rise for fewer rows than this.
_ROUNDING = 0.02  # Two numbers that agree to this share may differ only by their rounding.
_FIRST_FRAMES = 3  # A curve's height is the highest of this many first values.
# The heights of curves may differ by these factors, if they are scaled to 1 and if they are raw.
_SCALED_FACTOR, _RAW_FACTOR = 2, 5
_MEAN_TOLERANCE = 0.1  # A mean may lie outside its cells by this share of its height.

_MEAN_WORDS = {"mean", "average", "avg"}
_SUMMARY_WORDS = {"median", "lower", "upper", "min", "max", "n", "count", "sigma"}
_BOUND_WORDS = {"low", "high"}  # Without a mean beside them, these may well be two doses.
_FILLER_WORDS = {"bound", "limit", "of", "cells", "signal", "intensity", "value"}


class Doubt(Exception):
    """The table could be read in several ways. The message says why."""

    def __init__(self, problem: str, times: Column, curves: list[Column]) -> None:
        super().__init__(problem)
        self.times, self.curves = times, curves  # one of those ways, to show in the advice


def find_times(columns: list[Column]) -> Column:
    """The column of times. We ignore its copies, and row numbers if it is named as a time."""
    first = columns[0]
    clocks = [column for column in columns if _is_clock(column)]
    named = [clock for clock in clocks if meaning_of(clock.name) is Meaning.TIME]
    if clocks and _is_date_stamp(first) and ":" in first.cells[0]:
        curves = [column for column in columns[1:] if column not in clocks]
        raise Doubt(f"{first.describe()} holds neither numbers nor h:mm:ss", clocks[0], curves)
    if not clocks or (meaning_of(first.name) is Meaning.TIME and first not in clocks):
        return first  # A later step will name the line on which it does not rise.

    # We prefer a clock that is named as a time, and then one that does not just count the rows.
    times = (named or [clock for clock in clocks if not counts_rows(clock)] or clocks)[0]
    curves = [column for column in columns if column not in clocks]
    if times.name == "" and counts_rows(times):
        problem = f"column {times.number} has no name, and could be the times or an index of rows"
        raise Doubt(problem, times, curves)
    for clock in clocks:
        is_index = clock not in named and (counts_rows(clock) or _is_unnamed_index(clock, times))
        if not (_agree(clock, times) or (named and is_index)):
            problem = f"both {times.describe()} and {clock.describe()} could be the times"
            on_these_times = [c for c in curves if times.number < c.number < clock.number]
            raise Doubt(problem, times, on_these_times or curves)
    for curve in curves:
        if curve.number < times.number and not _is_unnamed_index(curve, times):
            raise Doubt(f"column {curve.describe()} stands before the times", times, curves)
    return times


def find_curves(columns: list[Column], times: Column) -> list[Column]:
    """Of the columns other than the times: those of the cells, or else that of their mean."""
    columns = [c for c in columns if not (_is_unnamed_index(c, times) or _is_date_stamp(c))]
    candidates = _without_clocks(columns, times)
    if len(candidates) <= 1 or _are_numbered_alike(candidates):
        if any(is_error(column.name) for column in candidates):
            raise Doubt(f"{candidates[0].describe()} is named as an error bar", times, candidates)
        return candidates

    candidates = [column for column in candidates if not _is_constant(column)] or candidates
    mean = _mean_among(candidates)
    plain = [column for column in candidates if not _is_named_as_summary(column, has_mean=False)]
    reference = mean or (plain or candidates)[0]
    cells = [c for c in candidates if c is not mean and not _is_summary(c, reference, mean)]
    if not cells:
        return [reference]

    problem = _why_not_cells(cells, reference, mean)
    if problem:
        raise Doubt(problem, times, [mean] if mean else _likeliest_cells(plain or candidates))
    return cells


def require_only_cells(matches: list[Column], times: Column) -> None:
    """Refuse a pattern such as "ctrl*" that has caught an error bar, a mean or another quantity."""
    plain = [column for column in matches if not is_error(column.name)]
    if plain == matches and _are_numbered_alike(matches):
        return
    mean = _mean_among(plain)
    cells = [c for c in plain if c is not mean and not _is_named_as_mean(c)]
    cells = cells or plain  # If all the matches are means, then they are the curves.
    if cells:
        reference = _likeliest_cells(cells)[0]
        cells = [column for column in cells if _is_as_high(column, reference)]
    for column in matches:
        if column not in cells:
            problem = (
                f"the pattern matches {column.describe()}, which seems to be an error bar, a mean "
                "or another quantity"
            )
            raise Doubt(problem, times, cells)


def curve_with_own_clock(
    curves: list[Column], times: Column, columns: list[Column]
) -> tuple[Column, Column] | None:
    """The first curve that seems to belong to another clock than `times`, and that clock.

    Two films with different frames are laid side by side as: clock, curves, clock, curves.
    """
    later = [column for column in columns if column.number > times.number and column.has_number]
    clocks = [column for column in later if _is_clock(column)]
    first_of_no_clock = min((c.number for c in later if c not in clocks), default=len(columns))
    for curve in curves:
        between = [clock for clock in clocks if first_of_no_clock < clock.number < curve.number]
        if between and not _agree(between[-1], times):
            return curve, between[-1]
    return None


def holds_numbers(column: Column) -> bool:
    """Whether a column has numbers, or only attempts at them, such as formulas and "12 s"."""
    cells = [cell for cell in column.cells if not is_missing(cell)]
    is_notes = meaning_of(column.name) is Meaning.OTHER_QUANTITY
    return column.has_number or (len(cells) > 0 and all(map(is_value, cells)) and not is_notes)


# Clocks


def _without_clocks(columns: list[Column], times: Column) -> list[Column]:
    clocks = [column for column in columns if _is_clock(column) or _agree(column, times)]
    curves = [column for column in columns if column not in clocks]
    for clock in clocks:
        if _agree(clock, times):
            continue
        is_between_curves = bool(curves) and curves[0].number < clock.number < curves[-1].number
        if is_between_curves:
            problem = f"the curves after {clock.describe()} seem to have times of their own"
            raise Doubt(problem, times, [c for c in curves if c.number < clock.number])
        if not (counts_rows(clock) or _is_in_step(clock, times)):
            raise Doubt(f"{clock.describe()} rises as a clock does", times, curves)
    return curves


def _is_clock(column: Column) -> bool:
    """Whether a column rises, and does so too evenly or too long for a curve."""
    values = _measured(_times(column))
    steps = np.diff(values)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if meaning_of(column.name) is Meaning.TIME:
        # A faulty cell must not hide a clock, or the row numbers would take its place.
        return bool(rises > 2 * falls)
    if rises == 0 or falls > 0 or is_error(column.name):  # Error bars often grow.
        return False
    is_even = len(steps) > 1 and np.ptp(steps) <= _ROUNDING * steps.max()
    return bool(is_even or rises + 1 >= _ROWS_THAT_RULE_OUT_CHANCE or values[0] <= 0)


def _is_unnamed_index(column: Column, times: Column) -> bool:
    """pandas and R put row labels first, without a name. In a filtered table they have gaps."""
    return column.name == "" and column.number < times.number


def _is_date_stamp(column: Column) -> bool:
    """Whether a column is named as a time, but has none that we can read."""
    return meaning_of(column.name) is Meaning.TIME and bool(np.isnan(_times(column)).all())


def _agree(clock: Column, times: Column) -> bool:
    """Whether a column repeats the times, wherever it has a number."""
    values = _times(clock)
    is_measured = ~np.isnan(values)
    return any(is_measured) and np.array_equal(values[is_measured], _times(times)[is_measured])


def _is_in_step(clock: Column, times: Column) -> bool:
    """Whether a column has the same times in another unit, or from another zero."""
    pairs = np.array([_times(clock), _times(times)])
    pairs = pairs[:, ~np.isnan(pairs).any(axis=0)]
    if pairs.shape[1] < 2 or np.ptp(pairs, axis=1).min() == 0:
        return False
    shares = (pairs - pairs[:, :1]) / np.ptp(pairs, axis=1, keepdims=True)  # of the whole film
    return bool(np.abs(shares[0] - shares[1]).max() <= _ROUNDING)


# Cells, and the columns that summarise them


def _are_numbered_alike(columns: list[Column]) -> bool:
    """Whether the names differ only in their numbers, as cell1 and cell2 do, or are A, B, C, ..."""
    names = [column.name or "" for column in columns]
    if not all(names):
        return False
    are_letters = "".join(names).upper() == string.ascii_uppercase[: len(names)]
    return are_letters or len({words_of(name) for name in names}) == 1


def _mean_among(columns: list[Column]) -> Column | None:
    """The one column that is named as a mean, or else the one that is the mean of the others."""
    means = [column for column in columns if _is_named_as_mean(column)]
    if not means and len(columns) > 2:
        values = np.ma.masked_invalid([_values(column) for column in columns])
        distances = np.abs(values - values.mean(axis=0)).max(axis=1).filled(np.inf)
        # A mean differs from the means of the rows only by rounding, and any cell by far more.
        is_mean = distances < _ROUNDING * np.sort(distances)[1]
        means = [column for column, found in zip(columns, is_mean, strict=True) if found]
    return means[0] if len(means) == 1 else None


def _is_named_as_mean(column: Column) -> bool:
    return bool(_MEAN_WORDS & _words(column)) and not is_error(column.name)


def _is_constant(column: Column) -> bool:
    """Whether a column repeats one number, as that of a channel does, for too long to be a cell."""
    values = _measured(_values(column))
    return len(values) >= _ROWS_THAT_RULE_OUT_CHANCE and np.ptp(values) == 0


def _likeliest_cells(columns: list[Column]) -> list[Column]:
    """For the advice: the largest group of like names, if possible among curves scaled to 1."""

    def is_scaled(column: Column) -> bool:
        height = _measured(_values(column))[:_FIRST_FRAMES].max(initial=0)
        return 1 / _SCALED_FACTOR < height < _SCALED_FACTOR

    groups: dict[str, list[Column]] = {}
    for column in [column for column in columns if is_scaled(column)] or columns:
        groups.setdefault(words_of(column.name or ""), []).append(column)
    largest = max(groups.values(), key=len)
    return largest if len(largest) > 1 else [group[0] for group in groups.values()]


def _is_summary(column: Column, reference: Column, mean: Column | None) -> bool:
    """Whether a column is surely an error bar, a count or a bound."""
    if column is reference or not _is_named_as_summary(column, has_mean=mean is not None):
        return False
    # A name such as N2 may be that of a cell line. The number in "95% CI" does not count.
    has_number_in_name = re.search(r"\d(?![\d.]* ?%)", column.name or "")
    values = _measured(_values(column))
    is_count = len(values) > 0 and (values >= 1).all() and (values % 1 == 0).all()
    if has_number_in_name:
        return not _is_as_high(column, reference)
    return mean is not None or is_count or not _is_as_high(column, reference)


def _is_named_as_summary(column: Column, has_mean: bool) -> bool:
    summary_words = _SUMMARY_WORDS | _BOUND_WORDS if has_mean else _SUMMARY_WORDS
    words = _words(column)
    is_only_that = words <= summary_words | (_FILLER_WORDS if has_mean else set())
    return is_error(column.name) or (is_only_that and not words.isdisjoint(summary_words))


def _why_not_cells(cells: list[Column], reference: Column, mean: Column | None) -> str:
    """What speaks against taking each of these columns for a cell, or "" if nothing does."""
    if not _are_numbered_alike(cells) or len(cells) == 1:
        for cell in cells:
            if _is_named_as_summary(cell, has_mean=False):
                return f"{cell.describe()} is named as a summary, but could be a cell"
            if not _is_as_high(cell, reference):
                return f"{cell.describe()} begins at another height than {reference.describe()}"

    means = [cell for cell in cells if _is_named_as_mean(cell)]
    if 0 < len(means) < len(cells):
        return f"{means[0].describe()} is named as a mean, and stands among other curves"
    if _are_percentiles(cells):
        return f"{cells[0].describe()} could be a cell, or a percentile of the cells"

    curves = cells if mean is None else [mean, *cells]
    if len(curves) == 3 and not _are_numbered_alike(cells) and _are_curve_and_bounds(curves):
        return "the three columns could be three cells, or one curve between its bounds"

    if mean is not None:
        values = np.array([_values(cell) for cell in cells])
        margin = _MEAN_TOLERANCE * np.fmax.reduce(np.abs(_values(mean)))
        lowest, highest = np.fmin.reduce(values) - margin, np.fmax.reduce(values) + margin
        if (_values(mean) < lowest).any() or (_values(mean) > highest).any():
            return f"{mean.describe()} is not the mean of the other columns"
    return ""


def _are_percentiles(columns: list[Column]) -> bool:
    """Whether the numbers in the names lie symmetrically about 50, as in q25 and q75."""
    found = [re.search(r"\d+(\.\d+)?", column.name or "") for column in columns]
    numbers = np.sort([float(number[0]) for number in found if number])
    return len(numbers) == len(columns) > 1 and np.allclose(numbers + numbers[::-1], 100)


def _are_curve_and_bounds(curves: list[Column]) -> bool:
    """Whether three columns keep one order in all rows, as a curve and its two bounds do."""
    values = np.array([_values(curve) for curve in curves])
    values = values[:, ~np.isnan(values).any(axis=0)]
    order = np.argsort(values.sum(axis=1))
    low, middle, high = values[order]
    if not ((low <= middle) & (middle <= high)).all() or (low == high).all():
        return False
    has_named_bound = any(_words(curve) & (_SUMMARY_WORDS | _BOUND_WORDS) for curve in curves)
    is_centred = np.allclose(middle - low, high - middle, atol=_ROUNDING * (high - low).max())
    return has_named_bound or is_centred


def _is_as_high(column: Column, reference: Column) -> bool:
    """Whether two columns are about as high, in the first rows in which both have a number."""
    pairs = np.array([_values(column), _values(reference)])
    pairs = pairs[:, ~np.isnan(pairs).any(axis=0)][:, :_FIRST_FRAMES]
    low, high = np.sort(pairs.max(axis=1, initial=0))
    is_scaled = low < _SCALED_FACTOR
    return bool(high <= low * (_SCALED_FACTOR if is_scaled else _RAW_FACTOR))


def _words(column: Column) -> set[str]:
    """The words of a name, without a unit in brackets."""
    return set(words_of(re.sub(r"(?<=.)[(\[].*", "", column.name or "")).split())


def _values(column: Column) -> Floats:
    return np.array([to_number(cell) for cell in column.cells])


def _times(column: Column) -> Floats:
    return np.array([to_time(cell) for cell in column.cells])


def _measured(values: Floats) -> Floats:
    return values[np.isfinite(values)]
