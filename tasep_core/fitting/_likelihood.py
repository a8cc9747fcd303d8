"""The likelihood of measured exit times: its maximum, and the interval around that maximum.

Throughout, the *shift* is the logarithm of the rate. An exit time t of the data then corresponds
to x = ln t + shift in the model at its own rates.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, stats

from tasep_core._checks import Floats
from tasep_core.fitting._decay import LARGEST_SPREAD, Blurred, Decay
from tasep_core.fitting._exit_law import centre_and_width

# A sampled law ends at its last sample, and one time beyond that would have the likelihood 0. So we
# let this share of all times be strays, with Cauchy's broad law in ln t. A time that the model
# cannot explain then costs a nearly fixed amount, and hardly pulls at the rate.
STRAY_SHARE = 1e-5

_SHIFTS_TRIED = 41
_SPREADS_TRIED = 10
_SEARCH_WIDTHS = 8  # The search covers this many widths of the law and of the data, to each side.
_TOLERANCE = 1e-3  # of a search, as a share of the range that it starts from
_CERTAIN = 0.999  # A censored time that has this probability tells us nothing.
_NO_BOUND = math.log(1e6)  # An interval that reaches this far from the best shift is open.


class ExitData(NamedTuple):
    """The logarithms of exit times, counted from the delay."""

    exact: Floats
    # Each censored time lies between these. An open end is infinite.
    earliest: Floats
    latest: Floats

    @property
    def size(self) -> int:
        return len(self.exact) + len(self.latest)

    @property
    def marks(self) -> Floats:
        """All the finite values, which show roughly where the data lie."""
        values = np.concatenate([self.exact, self.earliest, self.latest])
        return values[np.isfinite(values)]

    def with_censored(self, is_kept: NDArray[np.bool_]) -> "ExitData":
        """The exact times, and these of the censored ones."""
        return ExitData(self.exact, self.earliest[is_kept], self.latest[is_kept])


class Maximum(NamedTuple):
    shift: float
    spread: float
    log_likelihood: float
    is_on_edge: bool  # of the range of shifts that was searched


class Likelihood:
    """The likelihood of the data, as a function of the shift and the spread."""

    def __init__(self, law: Decay, data: ExitData, fixed_spread: float | None) -> None:
        self.law, self.data, self.fixed_spread = law, data, fixed_spread
        self.centre, self.width = centre_and_width(law.log_times, law.values)

        # A film that has ended shows only where an exit is not, so it cannot guide the search.
        observed = data.with_censored(np.isfinite(data.latest))
        low, middle, high = np.quantile(observed.marks, [0.25, 0.5, 0.75])
        self.first_guess = self.centre - middle
        self.width_of_data = high - low

        # The spreads are tried on a ladder first, since strays can make several maxima.
        ladder = np.geomspace(min(self.width, 1) / 4, LARGEST_SPREAD, _SPREADS_TRIED - 1)
        self.spreads = np.append(0, ladder)
        self._tables: dict[float, Blurred] = {}
        self.best = self._maximum()

        # A film that ended before anything could leave says nothing, so it must not count as data.
        table, shift = self.table(self.best.spread), self.best.shift
        chances = table.value(data.earliest + shift) - table.value(data.latest + shift)
        is_open = np.isinf(data.earliest) | np.isinf(data.latest)
        self.informative = data.with_censored(~is_open | (chances < _CERTAIN))

    def table(self, spread: float) -> Blurred:
        if spread in self._tables:
            return self._tables[spread]
        table = self.law.blurred(spread)
        if spread in self.spreads or spread == self.fixed_spread:  # These are needed again.
            self._tables[spread] = table
        return table

    def parts(self, table: Blurred, shift: float | Floats) -> tuple[Floats, Floats]:
        """The likelihood of each datum if it follows the model, and if it is a stray.

        For a column of shifts, there is a row for each of them.
        """
        exact, earliest, latest = (values + shift for values in self.data)
        model = [table.density(exact), table.value(earliest) - table.value(latest)]
        stray = [
            1 / (1 + (exact - self.centre) ** 2),
            np.arctan(latest - self.centre) - np.arctan(earliest - self.centre),
        ]
        model_part = np.maximum(np.concatenate(model, axis=-1), 0)  # Rounding can go below 0.
        return (1 - STRAY_SHARE) * model_part, STRAY_SHARE / np.pi * np.concatenate(stray, axis=-1)

    def logarithm(self, table: Blurred, shift: float | Floats) -> Floats:
        model, stray = self.parts(table, shift)
        return np.log(model + stray + np.finfo(float).tiny).sum(axis=-1)

    def _maximum(self) -> Maximum:
        if self.fixed_spread is not None:
            return self._best_at(self.fixed_spread)
        spread, _ = _climb(lambda spread: self._best_at(spread).log_likelihood, self.spreads)
        return self._best_at(spread)

    def _best_at(self, spread: float) -> Maximum:
        table = self.table(spread)
        reach = _SEARCH_WIDTHS * max(math.hypot(self.width, spread), self.width_of_data / 2)
        shifts = self.first_guess + np.linspace(-reach, reach, _SHIFTS_TRIED)
        heights = self.logarithm(table, shifts[:, np.newaxis])
        shift, height = _climb(lambda shift: float(self.logarithm(table, shift)), shifts, heights)
        return Maximum(shift, spread, height, is_on_edge=shift in (shifts[0], shifts[-1]))

    def profile(self, shift: float) -> float:
        """The highest log-likelihood that any allowed spread gives at this shift."""

        def height(spread: float) -> float:
            return float(self.logarithm(self.table(spread), shift))

        if self.fixed_spread is not None:
            return height(self.fixed_spread)
        return _climb(height, self.spreads)[1]

    @property
    def standard_error(self) -> float:
        """Roughly that of the best shift."""
        return math.hypot(self.width, self.best.spread) / math.sqrt(self.informative.size)

    def interval(self, level: float) -> tuple[float, float]:
        """The rates whose profile lies within a certain drop below the maximum."""
        lowest = self.best.log_likelihood - self._allowed_drop(level)
        standard_error = self.standard_error

        def end(direction: int) -> float:
            def excess(distance: float) -> float:
                return self.profile(self.best.shift + direction * distance) - lowest

            inside, outside = 0.0, 3 * standard_error
            while excess(outside) > 0:
                if outside > _NO_BOUND:
                    return math.inf if direction > 0 else 0.0
                inside, outside = outside, 2 * outside
            if excess(inside) > 0:  # Only a level next to 0 can fail this.
                inside = optimize.brentq(excess, inside, outside, xtol=_TOLERANCE * standard_error)
            return math.exp(self.best.shift + direction * inside)

        return end(-1), end(+1)

    def _allowed_drop(self, level: float) -> float:
        n = max(self.informative.size, 2)
        if self.fixed_spread is not None:
            drop = stats.chi2.ppf(level, 1) / 2  # Wilks' theorem
        else:
            # For Gaussian data of unknown width, this drop gives exactly Student's interval. It
            # tends to Wilks' value, which is too small for few times.
            drop = n / 2 * math.log1p(stats.f.ppf(level, 1, n - 1) / (n - 1))
        # A sampled law has an error of its own, whose variance adds to that of the data.
        return drop * (1 + n / self.law.histories)


def _climb(
    height: Callable[[float], float], points: Floats, heights: Floats | None = None
) -> tuple[float, float]:
    """The place and the height of a maximum, sought between the neighbours of the best point."""
    if heights is None:
        heights = np.array([height(point) for point in points])
    best = int(heights.argmax())
    low, high = points[max(best - 1, 0)], points[min(best + 1, len(points) - 1)]
    result = optimize.minimize_scalar(
        lambda x: -height(x),
        bounds=(low, high),
        method="bounded",
        options={"xatol": _TOLERANCE * (high - low)},
    )
    if -result.fun > heights[best]:
        return float(result.x), -float(result.fun)
    return float(points[best]), float(heights[best])  # The search never tries its own bounds.
