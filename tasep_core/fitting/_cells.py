"""A look at each cell's own curve, since a fault in one of them can hide in the mean.

Real cells differ a good deal from each other. So these checks look only for what no cell does: a
mark such as −999 for a missing frame, or a clock or an error bar that was passed as a cell.
"""

import math

import numpy as np
from scipy import stats

from tasep_core._checks import Floats, Integers
from tasep_core.fitting._decay import FittedCurve

_DEVIATIONS = 6  # Noise excuses this many standard deviations.
# Beyond its noise, a value is wild if it lies outside these multiples of the signal's height.
_LOWEST_VALUE, _HIGHEST_VALUE = -0.5, 4
_HEIGHT_QUANTILE = 0.75  # The height is this quantile of all values, but at least 1.

_EARLY_SHARE = 0.9  # The first frame shows the scale if the fit is still this high.
_MOST_OFF_AT_FIRST = 0.5  # In those frames, a cell may be this far from the fit.
# Each cell may have its own rate. We try these logarithms of the factor on the fitted rate.
_OWN_SHIFTS = np.linspace(-7, 7, 141)
_SLOWEST_CELL = math.log(20)  # A cell this much slower than the typical one has hardly faded.
# A cell's misfit at its own rate may reach this multiple of the typical misfit, or this value.
_MOST_TIMES_THE_TYPICAL, _HARMLESS_MISFIT = 4, 0.3
_MOST_NAMED = 5  # cells in a warning


def without_wild_values(times: Floats, cells: Floats) -> tuple[Floats, list[str]]:
    """The cells with nan for each value that no signal can have, and a doubt if there was one."""
    if np.isnan(cells).all():
        return cells, []
    height = max(float(np.nanquantile(cells, _HEIGHT_QUANTILE)), 1)
    margin = _DEVIATIONS * _typical_noise(cells[:, np.argsort(times)])
    is_wild = (cells < _LOWEST_VALUE * height - margin) | (cells > _HIGHEST_VALUE * height + margin)
    if not is_wild.any():
        return cells, []

    cell, frame = np.argwhere(is_wild)[0]
    doubt = (
        f"the model does not fit {is_wild.sum()} of the values, which lie far outside the signal "
        f"and were left out; the first is {cells[cell, frame]:g}, in curve {cell + 1} at the time "
        f"{times[frame]:g}; write nan or an empty cell for a missing frame"
    )
    return np.where(is_wild, np.nan, cells), [doubt]


def doubts_about_cells(
    times: Floats, cells: Floats, fitted: FittedCurve, rows: Integers
) -> list[str]:
    """A doubt for each way in which some cells are unlike the fit.

    `rows` has each cell's row in the signal that the user gave.
    """
    if len(cells) == 1:
        return []
    shifts, misfits = _own_fits(times, cells, fitted)
    typical_misfit = np.quantile(misfits, 0.5, method="lower")  # Of two cells, it is the better.
    typical_shift = np.quantile(shifts, 0.5, method="higher")
    scatter = stats.median_abs_deviation(shifts, scale="normal") if len(cells) > 2 else 0

    faults = {
        "do not begin near 1": _begins_elsewhere(times, cells, fitted),
        "do not fade as the others do": (
            (misfits > max(_MOST_TIMES_THE_TYPICAL * typical_misfit, _HARMLESS_MISFIT))
            | (shifts < typical_shift - max(_SLOWEST_CELL, _DEVIATIONS * scatter))
        ),
    }
    doubts = []
    for fault, is_faulty in faults.items():
        numbers = [str(row + 1) for row in rows[is_faulty]]
        if numbers:
            named = ", ".join(numbers[:_MOST_NAMED]) + (", ..." if numbers[_MOST_NAMED:] else "")
            doubts.append(
                f"the model does not fit all cells, since some {fault}: number {named}, counted "
                "from 1; check that each curve is a cell that is scaled to 1, and not a clock or "
                "an error bar"
            )
    return doubts


def _own_fits(times: Floats, cells: Floats, fitted: FittedCurve) -> tuple[Floats, Floats]:
    """For each cell: the best shift of the fitted curve, and the misfit that then remains."""
    curves = np.array([fitted._replace(shift=fitted.shift + own)(times) for own in _OWN_SHIFTS])
    is_measured, values = ~np.isnan(cells), np.nan_to_num(cells)
    # The sum of (value − curve)² over the measured frames, for each cell and each shift.
    squares = (values**2).sum(axis=1)[:, None] - 2 * values @ curves.T + is_measured @ curves.T**2
    misfits = np.sqrt(np.maximum(squares.min(axis=1), 0) / is_measured.sum(axis=1))

    # A cell that was lost before the others faded says nothing about its rate.
    halfway = (1 + fitted.background) / 2
    was_followed = (is_measured & (fitted(times) < halfway)).any(axis=1)
    return np.where(was_followed, _OWN_SHIFTS[squares.argmin(axis=1)], 0), misfits


def _begins_elsewhere(times: Floats, cells: Floats, fitted: FittedCurve) -> np.ndarray:
    """Whether each cell is far from the fit in the frames up to the delay, or else the first."""
    expected = fitted(times)
    is_early = times <= fitted.delay
    if not is_early.any():
        is_early = (expected >= _EARLY_SHARE) & (times == times[0])
    offsets = (cells - expected)[:, is_early]
    counts = np.maximum(np.sum(~np.isnan(offsets), axis=1), 1)
    by_chance = _DEVIATIONS * _typical_noise(cells) / np.sqrt(counts)
    return np.abs(np.nansum(offsets, axis=1) / counts) > np.hypot(_MOST_OFF_AT_FIRST, by_chance)


def _typical_noise(cells: Floats) -> float:
    """The noise of a single value, from the steps between frames. Faulty values cannot raise it."""
    steps = np.diff(cells).ravel()
    steps = steps[~np.isnan(steps)]
    if len(steps) == 0:
        return 0.0
    return float(stats.median_abs_deviation(steps, scale="normal")) / math.sqrt(2)
