"""The rate from measured exit times, by maximum likelihood.

Throughout, the *shift* is the logarithm of the rate. An exit time t of the data then corresponds
to x = ln t + shift in the model at its own rates.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize, stats

from tasep_core import _checks
from tasep_core._checks import Floats, Limit
from tasep_core._progress import checked_progress, status_line
from tasep_core.fitting._model_curve import (
    LARGEST_SPREAD,
    Blurred,
    Decay,
    FittedCurve,
    centre_and_width,
    checked_rules,
    law_of_exit_time,
)
from tasep_core.fitting._result import (
    Comparison,
    Fit,
    Report,
    checked_fit,
    checked_spread,
    on_a_bound,
)
from tasep_core.model import Tasep

_TIMES = Limit(10**5, "exit times in a fit", "fit a random part of them")
_FALSE_ALARMS = 0.001  # Each check refuses a right model less often than this.
_HARMLESS_MISFIT = 0.03  # Very many times can reveal a misfit that is too small to matter.
_HARMLESS_ROUNDING = 0.01  # likewise, as a share of the rate
_MOST_COMPARED = 200  # times at which the data are set beside the fit

# A sampled law ends at its last sample, and one time beyond that would have the likelihood 0. So we
# let this share of all times be strays, with Cauchy's broad law in ln t. A time that the model
# cannot explain then costs a nearly fixed amount, and hardly pulls at the rate.
_STRAY_SHARE = 1e-5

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

    def with_censored(self, is_kept: NDArray[np.bool_]) -> ExitData:
        """The exact times, and these of the censored ones."""
        return ExitData(self.exact, self.earliest[is_kept], self.latest[is_kept])


def fit_exit_times(
    model: Tasep,
    data: ArrayLike | stats.CensoredData,
    *,
    delay: float = 0,
    spread: float | None = None,
    check: bool = True,
    rng: Any = None,
    progress: bool | None = None,
) -> Fit:
    """The factor on all the model's rates that best explains measured exit times.

    With ``hop_rate=1``, that factor is the hop rate.

    Parameters
    ----------
    model
        A `Tasep` that empties, and starts at the time `delay`. A model with `entry_rate` stands for
        run-off: it is in its stationary state until entry stops at the time `delay`, and lattices
        that are empty by then are not among the data. It has no `entry_until`.
    data
        The exit times, as a flat sequence. For times that were read in frames, or films that ended
        too soon, pass a `scipy.stats.CensoredData`.
    delay
        The time on the data's clock at which the particles start, or entry stops. It is yours to
        give, since data can hardly tell it from a change of the rate.
    spread
        Each history has its own log-normal factor, and this is the standard deviation of its
        logarithm: 0.3 for rates that vary by 30%. By default it is fitted.
    check
        By default, a model that plainly does not describe the data raises `ValueError`. With False
        you get that fit, to look at its `plot()`.
    rng
        A seed or a `Generator`. It matters for models without a quick exact law, which are
        simulated.
    progress
        Whether to show bars; by default, when the work is long and someone is watching.

    Examples
    --------
    >>> from tasep_core import Tasep, fit_exit_times, sample_exit_times
    >>> times = sample_exit_times(Tasep(5, 50, hop_rate=3), 200, rng=1)
    >>> fit = fit_exit_times(Tasep(5, 50), times)
    >>> low, high = fit.confidence_interval()
    >>> print(f"{fit.rate:.1f}", low < 3 < high)
    3.0 True
    """
    rules = checked_rules(model)
    delay = _checks.finite("delay", delay)
    spread = checked_spread(spread)
    exit_data = checked_data(data, delay)
    if spread is None and exit_data.size < 2:
        raise ValueError("data has one exit time, which cannot give a spread too; fix the spread")
    generator = _checks.generator("rng", rng)
    progress = checked_progress(progress)

    with status_line(progress):
        law = law_of_exit_time(rules, generator, progress)
    return checked_fit(fit_to_law(model, law, exit_data, delay, spread), check)


def checked_data(data: Any, delay: float) -> ExitData:
    if isinstance(data, stats.CensoredData):
        _TIMES.enforce(len(data), "data")
        exact, earliest, latest = _unpacked(data)
        name = "the uncensored data"
    else:
        _TIMES.enforce(_checks.rough_size(data), "data")
        exact = _checks.flat_array("data", data)
        earliest = latest = np.zeros(0)
        name = "data"

    if len(exact) + len(latest) == 0:
        raise ValueError("data must have at least one exit time, but is empty")
    if len(exact) == 0 and not np.isfinite(latest - earliest).any():
        raise ValueError(
            "all times in data are censored on one side; the fit needs at least one that is known "
            "exactly, or lies between two frames"
        )
    for place in np.flatnonzero(exact <= delay)[:1]:
        entry = _checks.entry_name(name, int(place), exact.shape)
        raise ValueError(
            f"{entry} is {exact[place]:g}, but an exit must come after delay = {delay:g}; "
            "leave out a lattice that was empty by then"
        )
    for place in np.flatnonzero(latest <= delay)[:1]:
        raise ValueError(
            f"data has a time between {earliest[place]:g} and {latest[place]:g}, but an exit must "
            f"come after delay = {delay:g}; leave out a lattice that was empty by then"
        )

    with np.errstate(divide="ignore"):  # The logarithm of the delay itself is −∞.
        log_earliest = np.log(np.maximum(earliest - delay, 0))
    return ExitData(np.log(exact - delay), log_earliest, np.log(latest - delay))


def _unpacked(data: stats.CensoredData) -> tuple[Floats, Floats, Floats]:
    """The exact times, and the two ends of each censored one.

    SciPy has no public way to get these back. If it renamed them, the tests of frames would fail.
    """
    left, right, frames = data._left, data._right, data._interval
    earliest = np.concatenate([np.full(len(left), -np.inf), right, frames[:, 0]])
    latest = np.concatenate([left, np.full(len(right), np.inf), frames[:, 1]])
    return np.asarray(data._uncensored, float), earliest, latest


def fit_to_law(model: Tasep, law: Decay, data: ExitData, delay: float, spread: float | None) -> Fit:
    likelihood = Likelihood(law, data, spread)
    source = f"{data.size} exit times"
    if len(data.latest) > 0:
        source += f", {len(data.latest)} of them censored"
    best, data = likelihood.best, likelihood.informative
    table = likelihood.table(best.spread)
    comparison, steps = _compare(table, data, best.shift, delay)
    # The data fall in a step at each exact time, and both ends of that step count.
    misfit = float(np.max(np.abs(comparison.residuals) + steps / 2))
    # Kolmogorov's bound is for a law that was not fitted, so here it errs towards silence.
    effective_size = math.ceil(1 / (1 / data.size + 1 / law.histories))
    most_by_chance = float(stats.kstwo.isf(_FALSE_ALARMS, effective_size))

    faults = []
    if _seems_read_in_frames(data, likelihood.standard_error):
        faults.append(
            "some times are equal, and rounding to frames this far apart can shift the rate out of "
            "its interval; pass them as scipy.stats.CensoredData(interval=pairs_of_frames)"
        )
    if misfit > max(most_by_chance, _HARMLESS_MISFIT):
        advice = "check the model and the delay" if spread is None else "let the spread be fitted"
        if steps.max() > misfit / 2 and steps.max() > 1 / data.size:
            advice = "many times are equal, so if they were read in frames, pass a CensoredData"
        faults.append(
            f"the model does not fit these times: the misfit is {misfit:.2f}, and chance would "
            f"rarely give more than {most_by_chance:.2f}; {advice}"
        )
    if_model, if_stray = likelihood.parts(table, best.shift)
    strays = int(np.sum(if_stray > if_model))
    # A share of about 1/histories of all times lies beyond each end of a sample.
    if strays > stats.poisson.isf(_FALSE_ALARMS, data.size * (_STRAY_SHARE + 2 / law.histories)):
        faults.append(
            f"the model does not fit {strays} of the {data.size} times, which lie so far out that "
            "the fit has all but ignored them; check those times"
        )
    if spread is None and best.spread == LARGEST_SPREAD:
        faults.append(on_a_bound("spread", best.spread))
    if best.is_on_edge:
        faults.append(on_a_bound("rate", math.exp(best.shift)))

    report = Report(
        source=source,
        model=model,
        fixed=["background", "delay"] if spread is None else ["background", "delay", "spread"],
        meaning_of_misfit=(
            f"largest error in the share not yet empty; chance gives up to {most_by_chance:.3f}"
        ),
        faults=faults,
        comparison=comparison,
        interval=likelihood.interval,
    )
    return Fit(math.exp(best.shift), best.spread, 0.0, delay, misfit, report)


def _seems_read_in_frames(data: ExitData, standard_error: float) -> bool:
    """Whether some times are equal, and half a frame is more than the error of the fit."""
    distinct = np.unique(data.exact)
    if len(distinct) == len(data.exact):
        return False
    # The closest two times are at least a frame apart. If all are equal, a frame may be any length.
    frame = np.diff(np.exp(distinct)).min(initial=np.inf)
    half_a_frame = frame / 2 / np.exp(np.median(data.exact))
    return bool(half_a_frame > max(standard_error, _HARMLESS_ROUNDING))


def _compare(
    table: Blurred, data: ExitData, shift: float, delay: float
) -> tuple[Comparison, Floats]:
    """The share of lattices not yet empty, in the data and in the fit, and the data's steps."""
    marks = np.unique(data.marks)
    if len(marks) > _MOST_COMPARED:
        marks = np.quantile(marks, np.linspace(0, 1, _MOST_COMPARED), method="nearest")
    fitted = table.value(marks + shift)

    # An exact time counts half at its own moment, so we take the middle of its step.
    exact = np.sort(data.exact)
    before, up_to = np.searchsorted(exact, marks), np.searchsorted(exact, marks, side="right")
    not_empty = len(exact) - (before + up_to) / 2

    # While a censored time is unknown, it counts by the chance that the fit gives it.
    at_earliest, at_latest = table.value(data.earliest + shift), table.value(data.latest + shift)
    for place, mark in enumerate(marks):
        is_unknown = (data.earliest < mark) & (mark < data.latest)
        whole = np.maximum(at_earliest - at_latest, np.finfo(float).eps)[is_unknown]
        chances = np.clip((fitted[place] - at_latest[is_unknown]) / whole, 0, 1)
        not_empty[place] += np.sum(data.earliest >= mark) + chances.sum()

    times = np.exp(marks)
    margin = max(0.05 * np.ptp(times), 0.01 * times[-1])
    drawn_times = np.linspace(max(times[0] - margin, times[0] / 2), times[-1] + margin, 400)
    comparison = Comparison(
        quantity="share not yet empty",
        times=delay + times,
        data=not_empty / data.size,
        curve=FittedCurve(table, shift, delay),
        drawn_times=delay + drawn_times,
    )
    return comparison, (up_to - before) / data.size


# The likelihood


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
        return (1 - _STRAY_SHARE) * model_part, _STRAY_SHARE / np.pi * np.concatenate(
            stray, axis=-1
        )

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
