"""The least-squares fit of a decaying signal, and its interval from resampling the cells."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from tasep_core._checks import Floats
from tasep_core._progress import counted, one_bar
from tasep_core.fitting._decay import LARGEST_SPREAD, Blurred, Decay, FittedCurve
from tasep_core.fitting._result import on_a_bound

_LARGEST_BACKGROUND = 0.95
# At the lowest rate that we try, the film covers only this share of the model's curve. At the
# highest, the curve has ended by the first frame.
_EARLIEST_SHARE = 1e-3
_SHIFTS_TRIED = 200
_SPREADS_TRIED = (0.0, 0.3, 1.0)
_NEARLY_GONE = 0.05  # of the signal above the background
# The signal has levelled off if at most this much of it is left in the last fifth of the film.
_MOST_LEFT_WHEN_LEVEL = 0.15
_LAST_FIFTH = 0.8
_MOST_GROUPS = 40  # More cells than this are left out in groups, to save time.


class Parameters(NamedTuple):
    shift: float  # the logarithm of the rate
    variance: (
        float  # the square of the spread. A search would stall at a spread of 0, but not here.
    )
    background: float


def mean_of_cells(cells: Floats) -> tuple[Floats, Floats]:
    """For each frame, the mean of the cells that have it, or else 0, and their number."""
    counts = np.sum(~np.isnan(cells), axis=0)
    return np.nansum(cells, axis=0) / np.maximum(counts, 1), counts


class LeastSquares:
    """The fit of a model's curve to the mean of the cells. `times` count from the delay."""

    def __init__(
        self,
        curve: Decay,
        times: Floats,
        cells: Floats,
        spread: float | None,
        background: float | None,
        progress: bool | None,
    ) -> None:
        self.curve, self.times, self.cells, self.progress = curve, times, cells, progress
        self.fixed_spread, self.fixed_background = spread, background
        self.is_free = np.array([True, spread is None, background is None])

        end_of_curve = curve.log_times[-1]
        slowest = end_of_curve + math.log(_EARLIEST_SHARE / times[-1])
        fastest = end_of_curve - math.log(times[times > 0][0])
        self.lowest = Parameters(slowest, 0, 0)
        self.highest = Parameters(fastest, LARGEST_SPREAD**2, _LARGEST_BACKGROUND)

        self._latest_table: tuple[float, Blurred] = (0.0, curve.blurred(0))
        self.best = self._refine(self._first_guess(), cells)

    def fitted_curve(self, parameters: Parameters) -> FittedCurve:
        shift, variance, background = parameters
        if variance != self._latest_table[0]:
            self._latest_table = variance, self.curve.blurred(math.sqrt(variance))
        return FittedCurve(self._latest_table[1], shift, background=background)

    def signal(self, parameters: Parameters, times: Floats) -> Floats:
        return self.fitted_curve(parameters)(times)

    def _first_guess(self) -> Parameters:
        """The best point of a coarse grid, from which a local search will not go astray."""
        mean, counts = mean_of_cells(self.cells)
        spreads = _SPREADS_TRIED if self.fixed_spread is None else [self.fixed_spread]
        background = self.fixed_background
        if background is None:
            background = float(np.clip(mean.min(), 0, _LARGEST_BACKGROUND))

        shifts = np.linspace(self.lowest.shift, self.highest.shift, _SHIFTS_TRIED)
        grid = [Parameters(shift, spread**2, background) for spread in spreads for shift in shifts]
        return min(grid, key=lambda point: counts @ (mean - self.signal(point, self.times)) ** 2)

    def _refine(self, guess: Parameters, cells: Floats) -> Parameters:
        mean, counts = mean_of_cells(cells)

        def with_free(values: Floats) -> Parameters:
            parameters = np.array(guess)
            parameters[self.is_free] = values
            return Parameters(*parameters.tolist())

        def residuals(values: Floats) -> Floats:
            # A frame counts as often as there are cells that have it.
            return np.sqrt(counts) * (mean - self.signal(with_free(values), self.times))

        start, low, high = np.array([guess, self.lowest, self.highest])[:, self.is_free]
        # Unlike SciPy's default method, this one can end exactly on a bound, such as a spread of 0.
        result = optimize.least_squares(residuals, start, bounds=(low, high), method="dogbox")
        return with_free(result.x)

    def _left_at(self, time: float) -> float:
        """The share of the fitted signal, above the background, that is left at this time."""
        return float(self.signal(self.best._replace(background=0), np.array([time]))[0])

    @property
    def _starts_too_late(self) -> bool:
        return self._left_at(self.times[self.times > 0][0]) < _NEARLY_GONE

    @property
    def _ends_too_soon(self) -> bool:
        """A straight fall is a slow one to 0, or equally a quick one to a high background."""
        is_level = self._left_at(_LAST_FIFTH * self.times[-1]) <= _MOST_LEFT_WHEN_LEVEL
        return self.fixed_background is None and not is_level

    def doubts(self) -> list[str]:
        """A sentence for each thing that the data leave open. A bound of 0 is no such thing."""
        shift, variance, background = self.best
        doubts = []
        if shift in (self.lowest.shift, self.highest.shift):
            doubts.append(on_a_bound("rate", math.exp(shift)))
        elif self._starts_too_late:
            doubts.append(
                "the signal has gone by the first frame after the delay, so the rate is only a "
                "lower bound"
            )
        if self._ends_too_soon:
            doubts.append(
                "the signal has not levelled off by the end, so the fit cannot tell the rate from "
                "the background; give the background, or a longer film"
            )
        if self.fixed_spread is None and variance == self.highest.variance:
            doubts.append(on_a_bound("spread", LARGEST_SPREAD))
        if self.fixed_background is None and background == self.highest.background:
            doubts.append(on_a_bound("background", background))
        return doubts

    def interval(self, level: float) -> tuple[float, float]:
        """The jackknife's interval, widened where the film leaves the rate open."""
        intervals = [self._jackknife_interval(level)]
        if self._ends_too_soon:
            intervals += [fit._jackknife_interval(level) for fit in self._at_extreme_backgrounds]
        high = math.inf if self._starts_too_late else float(np.max(intervals))
        return float(np.min(intervals)), high

    @cached_property
    def _at_extreme_backgrounds(self) -> list["LeastSquares"]:
        """The fits with no background, and with one as high as the last of the signal."""
        highest = np.clip(self.signal(self.best, self.times)[-1], 0, _LARGEST_BACKGROUND)
        return [
            LeastSquares(
                self.curve, self.times, self.cells, self.fixed_spread, background, self.progress
            )
            for background in [0.0, float(highest)]
        ]

    def _jackknife_interval(self, level: float) -> tuple[float, float]:
        """Student's interval for the logarithm of the rate, with the jackknife's standard error."""
        shifts = self._shifts_without_each_group
        groups = len(shifts)
        variance = (groups - 1) * np.var(shifts)
        # The model's curve is itself a mean of histories, and its error adds to that of the cells.
        variance *= 1 + len(self.cells) / self.curve.histories
        reach = stats.t.ppf((1 + level) / 2, groups - 1) * math.sqrt(variance)
        with np.errstate(over="ignore"):
            low, high = np.exp([self.best.shift - reach, self.best.shift + reach])
        return float(low), float(high)

    @cached_property
    def _shifts_without_each_group(self) -> Floats:
        """The jackknife: fit again with each cell, or each group of cells, left out in turn."""
        groups = min(len(self.cells), _MOST_GROUPS)
        group_of_cell = np.arange(len(self.cells)) % groups
        shifts = []
        with one_bar(self.progress):
            for group in counted(range(groups), "fits to resampled cells"):
                shifts.append(self._refine(self.best, self.cells[group_of_cell != group]).shift)
        return np.array(shifts)
