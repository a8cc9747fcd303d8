"""The rate from a signal that decays as the lattice empties, by least squares.

The fit is to the mean of the cells. Its interval comes from how much the cells differ. The last
part of this file decides whether the model plainly fails to describe the data.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, stats

from tasep_core import _checks
from tasep_core._checks import Floats, Limit
from tasep_core._progress import checked_progress, status_line
from tasep_core.fitting._model_curve import (
    LARGEST_SPREAD,
    Decay,
    FittedCurve,
    checked_rules,
    signal_curve,
)
from tasep_core.fitting._result import (
    Comparison,
    Fit,
    Report,
    checked_fit,
    checked_spread,
    on_a_bound,
)
from tasep_core.model import STORED_SITES, Tasep
from tasep_core.model._rules import Rules

_FRAMES = Limit(10**4, "frames in a fit", "average neighbouring frames")
_VALUES = Limit(10**7, "values of a signal in a fit", "average groups of cells")


def fit_run_off(
    model: Tasep,
    times: ArrayLike,
    signal: ArrayLike,
    *,
    weights: ArrayLike,
    delay: float | None = None,
    spread: float | None = None,
    background: float | None = None,
    check: bool = True,
    rng: Any = None,
    progress: bool | None = None,
) -> Fit:
    """The factor on all the model's rates that best explains a decaying signal.

    With ``hop_rate=1``, that factor is the hop rate. The weights, the entry rate and any pause are
    yours to give. A curve cannot reveal them, although they change the result.

    Parameters
    ----------
    model
        A `Tasep` with `entry_rate` and without `entry_until`. It is in its stationary state until
        entry stops at the time `delay`. A model without entry starts at that time instead.
    times
        The times of the frames. They may begin before the delay.
    signal
        Of shape (len(times),) for a mean curve, or (cells, len(times)), with nan for a missing
        frame. You must scale it to 1 before entry stops. An interval for the rate needs the cells.
    weights
        What a particle on each of the sites 1..L adds to the signal. One number makes all alike.
    delay
        The time on the data's clock at which entry stops. By default it is fitted, from 0 up; one
        that you give may be negative. A model without entry starts at this time, and needs it,
        since its curve can hardly tell the delay from the rate.
    spread
        Each history has its own log-normal factor, and this is the standard deviation of its
        logarithm: 0.3 for rates that vary by 30%. By default it is fitted.
    background
        What the signal falls to, from 0 to below 1. By default it is fitted.
    check
        By default, data that the model plainly does not describe, or that leave the rate open,
        raise `ValueError`. With False you get that fit, to look at its `plot()`.
    rng
        A seed or a `Generator`, for the simulation of the model's curve.
    progress
        Whether to show bars; by default, when the work is long and someone is watching.

    Examples
    --------
    Particles that enter rarely are spread evenly, so their number falls along a straight line:

    >>> import numpy as np
    >>> from tasep_core import Tasep, fit_run_off
    >>> times = np.arange(0, 200, 10)
    >>> signal = np.clip(1 - (times - 20) / 100, 0, 1)  # 300 sites from 20 to 120
    >>> gene = Tasep(0, 300, entry_rate=0.003)
    >>> fit = fit_run_off(gene, times, signal, weights=1, rng=1)
    >>> print(f"{fit.rate:.1f} {fit.delay:.0f}")
    3.0 20
    """
    rules = checked_rules(model)
    weights = _checked_weights(weights, rules)
    if delay is None and rules.entry_rate == 0:
        raise ValueError("a model without entry needs delay, the time at which its particles start")
    given = Given(
        spread=checked_spread(spread),
        background=_checked_background(background),
        delay=None if delay is None else _checks.finite("delay", delay),
    )
    times, cells = _checked_signal(times, signal)
    _require_no_marks(times, cells)
    _require_a_decay(times, cells, given)
    seed = int(_checks.generator("rng", rng).integers(2**63))
    progress = checked_progress(progress)

    with status_line(progress):
        curve = _kept_curve(model, weights.tobytes(), seed, progress)
    return checked_fit(fit_to_curve(model, curve, times, cells, given), check)


@lru_cache(maxsize=16)
def _kept_curve(model: Tasep, weights: bytes, seed: int, progress: bool | None) -> Decay:
    """The curve is nearly all of the work, so fits with the same model and seed share it."""
    return signal_curve(Rules(model), np.frombuffer(weights), np.random.default_rng(seed), progress)


class Given(NamedTuple):
    """What the user has fixed. None stands for a value that is to be fitted."""

    spread: float | None = None
    background: float | None = None
    delay: float | None = None


def _checked_background(background: float | None) -> float | None:
    if background is None:
        return None
    background = _checks.non_negative("background", background)
    if background >= 1:
        raise ValueError(f"background must be below 1, where the signal starts, not {background:g}")
    return background


def _checked_weights(weights: ArrayLike, rules: Rules) -> Floats:
    STORED_SITES.enforce(rules.L, f"L = {rules.L}")
    if not _checks.is_collection(weights):
        weights = np.full(rules.L, _checks.finite("weights", weights))
    array = _checks.site_weights(weights, rules.L)
    for place in np.flatnonzero(array < 0)[:1]:
        raise ValueError(f"weights at site {place + 1} must be at least 0, not {array[place]:g}")
    at_first = array if rules.entry_rate > 0 else array[np.array(rules.start) - 1]
    if not at_first.any():
        raise ValueError(
            "weights are 0 wherever the particles are at first, so no signal can be scaled to 1"
        )
    return array


def _checked_signal(times: ArrayLike, signal: Any) -> tuple[Floats, Floats]:
    """The frames that have a number, in the order of their times, with a row for each cell."""
    _VALUES.enforce(_checks.rough_size(signal), "signal")
    _FRAMES.enforce(_checks.rough_size(times), "times")
    times = _checks.flat_array("times", times)
    _require_common_labels(signal)
    if hasattr(signal, "notna") and not signal.notna().all(axis=None):
        signal = signal.to_numpy(na_value=np.nan)  # pandas has its own mark for a missing value.
    cells = _checks.real_array("signal", signal)
    for place in np.flatnonzero(np.isinf(cells))[:1]:
        entry = _checks.entry_name("signal", int(place), cells.shape)
        raise ValueError(f"{entry} is infinite; write nan for a missing frame")

    if cells.ndim not in (1, 2) or cells.shape[-1] != len(times):
        advice = ""
        if cells.ndim == 2 and len(cells) == len(times):
            advice = "; it seems to have a column for each cell, so pass signal.T"
        raise ValueError(
            f"signal has the shape {cells.shape}, but for {len(times)} times it must have the "
            f"shape ({len(times)},) or (cells, {len(times)}){advice}"
        )

    cells = np.atleast_2d(cells)
    frames = np.flatnonzero(~np.isnan(cells).all(axis=0))
    frames = frames[np.argsort(times[frames], kind="stable")]
    return times[frames], cells[:, frames]


def _require_common_labels(signal: Any) -> None:
    """NumPy would stack a list of pandas Series by position, whatever frames their labels name."""
    if isinstance(signal, list | tuple):
        labels = [row.index for row in signal if hasattr(row, "notna")]
        if not all(labels[0].equals(other) for other in labels[1:]):
            raise ValueError(
                "signal is a list of Series with different labels; align them with "
                "pandas.DataFrame(signal), or pass their values"
            )


# The fit

_LARGEST_BACKGROUND = 0.95
_LOWEST_RATE = 1e-3  # At the lowest rate that we try, the film covers this share of the curve.
_SHIFTS_TRIED, _DELAYS_TRIED, _SPREADS_TRIED = 200, 12, (0.0, 0.3, 1.0)
_STEP = 0.003  # for a slope; it spans several points of the curve, which is only piecewise smooth
_ROUNDING = 1e-12
# The model's curve is a mean of histories, whose noise adds this, over their number, to the
# variance of ln(rate). Fits with many seeds gave 0.1 to 1.4, the more for emptier lattices.
_VARIANCE_OF_A_HISTORY = 0.5


class Parameters(NamedTuple):
    shift: float  # the logarithm of the rate
    variance: float  # the square of the spread; a search in the spread itself would stall at 0
    background: float
    delay: float


def fit_to_curve(model: Tasep, curve: Decay, times: Floats, cells: Floats, given: Given) -> Fit:
    """The fit to a signal with a row for each cell. Cells without any number are left out."""
    rows = np.flatnonzero(~np.isnan(cells).all(axis=1))
    cells = cells[rows]
    problem = LeastSquares(curve, times, cells, given)
    best = problem.best
    fitted = problem.curve_of(best)
    drawn_times = np.linspace(times[0], times[-1], 400)
    comparison = Comparison("signal", times, _mean_of(cells)[0], fitted, drawn_times)
    misfit = float(np.sqrt(np.mean(comparison.residuals**2)))
    noise, most_by_chance = _noise(comparison.residuals, cells)

    faults = _faults_of_cells(times, cells, fitted, rows)
    if misfit > max(most_by_chance, math.hypot(noise, _MOST_BEYOND_THE_NOISE)):
        faults.append(
            f"the model does not fit this signal: the misfit is {misfit:.3f}, and the noise only "
            f"{noise:.3f}; check the model, the weights, and any spread, background or delay given"
        )
    report = Report(
        source=f"{len(times)} frames of {f'{len(cells)} cells' if len(cells) > 1 else 'one curve'}",
        model=model,
        fixed=[name for name, value in given._asdict().items() if value is not None],
        meaning_of_misfit=f"root mean square of the residuals; the noise is about {noise:.3f}",
        faults=faults + _open_questions(problem),
        comparison=comparison,
        interval=problem.interval if len(cells) > 1 else None,
    )
    rate, spread = math.exp(best.shift), math.sqrt(best.variance)
    return Fit(rate, spread, best.background, best.delay, misfit, report)


def _mean_of(cells: Floats) -> tuple[Floats, Floats]:
    """For each frame, the mean of the cells that have it, or else 0, and their number."""
    counts = np.sum(~np.isnan(cells), axis=0)
    return np.nansum(cells, axis=0) / np.maximum(counts, 1), counts


class LeastSquares:
    """The fit of a model's curve to the mean of the cells."""

    def __init__(self, curve: Decay, times: Floats, cells: Floats, given: Given) -> None:
        self.curve, self.times, self.cells, self.given = curve, times, cells, given
        self.is_free = np.array([True, *(value is None for value in given)])
        self._latest_table = (0.0, curve.blurred(0))

        # At the highest rate that we try, the curve ends within the shortest step between frames.
        earliest = 0 if given.delay is None else given.delay
        steps = np.diff(np.unique([earliest, *times[times > earliest]]))
        end_of_curve = curve.log_times[-1]
        slowest = end_of_curve + math.log(_LOWEST_RATE / steps.sum())
        fastest = end_of_curve - math.log(steps.min())
        self.lowest = Parameters(slowest, 0, 0, earliest)
        self.highest = Parameters(fastest, LARGEST_SPREAD**2, _LARGEST_BACKGROUND, times[-1])
        self.units = np.array(Parameters(1, 1, 1, np.ptp(times)))  # Their steps weigh about alike.
        self.best = self._refine(self._first_guess())

    def curve_of(self, parameters: Parameters) -> FittedCurve:
        shift, variance, background, delay = parameters
        if variance != self._latest_table[0]:
            self._latest_table = variance, self.curve.blurred(math.sqrt(variance))
        return FittedCurve(self._latest_table[1], shift, delay, background)

    def residuals(self) -> Floats:
        return _mean_of(self.cells)[0] - self.curve_of(self.best)(self.times)

    def _first_guess(self) -> Parameters:
        """The best point of a coarse grid, from which a local search will not go astray."""
        mean, counts = _mean_of(self.cells)
        spread, background, delay = self.given
        if background is None:
            background = float(np.clip(mean.min(), 0, _LARGEST_BACKGROUND))
        # Entry has stopped by the time that the signal is last above the middle of its fall.
        middle = self.times[mean >= min((1 + background) / 2, mean.max())][-1]
        delays = np.linspace(max(self.times[0], 0), max(middle, 0), _DELAYS_TRIED)
        shifts = np.linspace(self.lowest.shift, self.highest.shift, _SHIFTS_TRIED)

        tried = []
        for each_spread in _SPREADS_TRIED if spread is None else [spread]:
            for each_delay in delays if delay is None else [delay]:
                point = Parameters(0, each_spread**2, background, each_delay)
                curves = self.curve_of(point)._replace(shift=shifts[:, np.newaxis])(self.times)
                squares = (mean - curves) ** 2 @ counts
                tried.append((squares.min(), point._replace(shift=shifts[squares.argmin()])))
        return min(tried)[1]

    def _refine(self, guess: Parameters) -> Parameters:
        mean, counts = _mean_of(self.cells)
        units = self.units[self.is_free]

        def moved(steps: Floats) -> Parameters:
            parameters = np.array(guess)
            parameters[self.is_free] += units * steps
            # Rounding must leave a parameter neither beyond its bound, nor next to it.
            parameters[np.abs(parameters) < _ROUNDING * self.units] = 0
            return Parameters(*parameters.tolist())

        def residuals(steps: Floats) -> Floats:
            # A frame counts as often as there are cells that have it.
            return np.sqrt(counts) * (mean - self.curve_of(moved(steps))(self.times))

        bounds = np.subtract([self.lowest, self.highest], guess)[:, self.is_free] / units
        # Unlike SciPy's default method, this one can end exactly on a bound, such as a spread of 0.
        result = optimize.least_squares(residuals, 0 * units, bounds=bounds, method="dogbox")
        return moved(result.x)

    def interval(self, level: float) -> tuple[float, float]:
        """Student's interval for the logarithm of the rate.

        A larger spread, background or delay each go with a higher rate. So one that has ended on
        its bound of 0 adds to the error upwards, but not to that downwards.
        """
        is_off_its_bound = np.array(self.best) > self.lowest
        is_off_its_bound[0] = True
        below = self._standard_error(self.is_free & is_off_its_bound)
        above = self._standard_error(self.is_free)
        reach = stats.t.ppf((1 + level) / 2, len(self.cells) - 1)
        with np.errstate(over="ignore"):
            low, high = np.exp(self.best.shift + reach * np.array([-below, above]))
        return float(low), float(high)

    def _standard_error(self, is_varied: np.ndarray) -> float:
        """That of the shift."""
        variance = self.variance_of(self.responses(is_varied)[0])
        return math.sqrt(variance + _VARIANCE_OF_A_HISTORY / self.curve.histories)

    def responses(self, is_varied: np.ndarray) -> Floats:
        """How a change of each frame's value (column) moves each varied parameter (row)."""
        fitted = self.curve_of(self.best)(self.times)
        slopes = []  # of the curve, against each parameter that is varied
        for step in np.diag(_STEP * self.units)[is_varied]:
            moved = self.curve_of(Parameters(*np.add(self.best, step)))
            slopes.append((moved(self.times) - fitted) / _STEP)
        root_counts = np.sqrt(_mean_of(self.cells)[1])
        return np.linalg.pinv(np.transpose(slopes * root_counts)) * root_counts

    def variance_of(self, response: Floats) -> float:
        """That of a parameter, from how far each cell pulls it. This is the sandwich estimate."""
        mean, counts = _mean_of(self.cells)
        pulls = np.nan_to_num(self.cells - mean) @ (response / counts)
        return float(len(pulls) * np.var(pulls, ddof=1))


# Data that cannot be fitted at all

_DEVIATIONS = 6  # Noise excuses this many standard deviations in a value or in a cell,
_STANDARD_ERRORS = 3  # and this many in the mean of the cells.
_LOWEST_VALUE, _HIGHEST_VALUE = -0.5, 4  # beyond the noise, as multiples of the signal's height
_BY_CHANCE = 1e-4  # Noise that is rounded hits −1 as often as it does with less than this chance.
# Before the delay, the measured curves in the package stay within 0.13 of 1, even frame by frame.
_MOST_FROM_ONE, _MOST_FROM_ONE_IF_NOISY = 0.2, 0.45
_PLAUSIBLE_PEAKS = 0.3, 1.5  # for a film that begins after the delay
# By the last quarter of the frames, the signal must fall by the first amount and by more than its
# noise. The second amount is always enough, since a few frames cannot tell a fall from noise.
_LEAST_FALL, _CLEAR_FALL = 0.1, 0.5


def _require_no_marks(times: Floats, cells: Floats) -> None:
    """Refuse a number that stands for a lost frame, such as −1 or 65535."""
    values = cells[~np.isnan(cells)]
    if len(values) < 2:
        return
    height = max(float(np.quantile(values, 0.75)), 1)
    margin = _DEVIATIONS * _noise_of_a_value(cells)
    is_mark = (cells < _LOWEST_VALUE * height - margin) | (cells > _HIGHEST_VALUE * height + margin)
    # Noise can reach −1 too, but it hits that no more often than any of the values around it.
    resolution = np.diff(np.unique(values)).min(initial=1)
    as_noise = resolution * (1 + np.sum((np.abs(values + 1) < 0.5) & (values != -1)))
    if stats.poisson.sf(np.sum(values == -1) - 1, as_noise) < _BY_CHANCE:
        is_mark |= cells == -1
    for cell, frame in np.argwhere(is_mark)[:1]:
        raise ValueError(
            f"signal has the value {cells[cell, frame]:g} in curve {cell + 1} at the time "
            f"{times[frame]:g}, which seems to mark a lost frame; write nan or an empty cell there"
        )


def _require_a_decay(times: Floats, cells: Floats, given: Given) -> None:
    earliest = 0 if given.delay is None else given.delay
    frames_after, unknowns = len(np.unique(times[times > earliest])), 1 + given.count(None)
    if frames_after <= unknowns:
        raise ValueError(
            f"signal has numbers at {frames_after} times after {earliest:g}, but this fit needs at "
            f"least {unknowns + 1}; it needs fewer if you give the delay, background or spread"
        )
    mean, _ = _mean_of(cells)
    by_chance = _STANDARD_ERRORS * _noise_between_frames(mean)
    # A delay can be fitted only if the film begins before the fall.
    before = mean[times <= (max(0, times[0]) if given.delay is None else given.delay)]
    at_first, error_at_first = 1.0, 0.0
    if len(before) > 0:
        at_first, error_at_first = before.mean(), by_chance / math.sqrt(len(before))
    elif not _PLAUSIBLE_PEAKS[0] <= mean.max() <= _PLAUSIBLE_PEAKS[1]:
        at_first = mean.max()
    if abs(at_first - 1) > min(_MOST_FROM_ONE + error_at_first, _MOST_FROM_ONE_IF_NOISY):
        raise ValueError(
            f"signal must be scaled to 1, but it begins at {at_first:.3g}; divide each curve by "
            "its mean before entry stops. If the film begins after that, give the delay"
        )

    last_quarter = mean[-math.ceil(frames_after / 4) :]
    error_of_fall = math.hypot(error_at_first, by_chance / math.sqrt(len(last_quarter)))
    if at_first - last_quarter.mean() < max(_LEAST_FALL, min(error_of_fall, _CLEAR_FALL)):
        raise ValueError(
            f"signal does not fall clearly: it goes from {at_first:.3g} to "
            f"{last_quarter.mean():.3g} in the last quarter of its frames"
        )


# Fits that `check` refuses

# In simulations, the misfit of a right model passed these multiples of the noise between frames
# and between cells in about 1 fit of 1000. The second is larger, since it varies slowly.
_MOST_TIMES_THE_NOISE = 1.5, 2.5
_MOST_BEYOND_THE_NOISE = 0.04  # A smaller misfit is harmless. The measured curves stay below it.
# The steps between frames that are left out of the noise, so that a bad frame cannot inflate it.
_TRIMMED_SHARE = 0.1
_TRIMMED_VARIANCE = 0.623  # that a Gaussian of variance 1 keeps without that share
# A delay below 0 must be this unlikely to be chance, and change the logarithm of the rate so much.
_FALSE_ALARM, _HARMFUL_SHIFT, _HARMFUL_SHIFT_OF_ONE_CURVE = 1e-3, 0.03, 0.15
_NEARLY_GONE = 0.05  # of the signal above the background
_MOST_LEFT_WHEN_LEVEL = 0.15  # of that signal, when the last fifth of the film begins
# Real cells differ a good deal, so we look only for what no cell does. At its own rate, a cell may
# have this multiple of the typical misfit, or this misfit.
_MOST_TIMES_THE_TYPICAL, _HARMLESS_MISFIT = 4, 0.3
_OWN_SHIFTS = np.linspace(-7, 7, 141)  # the logarithms of the factors that we try on a cell's rate
_SLOWEST_CELL = math.log(20)  # A cell this much slower than the typical one has hardly faded.
_MOST_OFF_AT_FIRST = 0.5  # how far from 1 a cell may be before the delay


def _open_questions(problem: LeastSquares) -> list[str]:
    """A sentence for each way in which the data leave the rate open."""
    best, times, given = problem.best, problem.times, problem.given
    left = problem.curve_of(best._replace(background=0))
    faults = []
    falling = np.sum((times > best.delay) & (left(times) > _NEARLY_GONE))
    if falling < (2 if given.delay is None else 1):
        faults.append("the signal falls between two frames or so, which only bounds the rate")
    # A straight fall is a slow one to 0, or equally a quick one to a high background.
    # The spread shows only in the tail, too.
    last_fifth = times[-1] - (times[-1] - best.delay) / 5
    if (
        None in (given.background, given.spread)
        and left(np.array(last_fifth)) > _MOST_LEFT_WHEN_LEVEL
    ):
        faults.append(
            "the signal has not levelled off by the end, so the fit cannot tell the rate from the "
            "background and the spread; give those, or a longer film"
        )
    if given.spread is None and math.isclose(best.variance, problem.highest.variance):
        faults.append(on_a_bound("spread", LARGEST_SPREAD))
    if given.delay is None and best.delay == 0 and _asks_for_an_earlier_stop(problem):
        faults.append(
            "entry seems to have stopped before the time 0, where the search for the delay begins; "
            "give the delay, which may be negative"
        )
    return faults


def _asks_for_an_earlier_stop(problem: LeastSquares) -> bool:
    """Whether the fit would move well below a delay of 0 if it could, and change its rate."""
    is_varied = problem.is_free & (np.array(problem.best) > problem.lowest)
    is_varied[[0, -1]] = True
    of_shift, *_, of_delay = problem.responses(is_varied)
    residuals = problem.residuals()
    if len(problem.cells) > 1:
        error = math.sqrt(problem.variance_of(of_delay))
        by_chance = stats.t.isf(_FALSE_ALARM, len(problem.cells) - 1) * error
        return bool(of_delay @ residuals < -by_chance and of_shift @ residuals < -_HARMFUL_SHIFT)

    # One curve cannot tell how much its slow wiggles are chance. So the earlier stop must also
    # explain most of them.
    given = problem.given._replace(delay=min(of_delay @ residuals * problem.units[-1], 0))
    left = LeastSquares(problem.curve, problem.times, problem.cells, given).residuals()
    explains_most = left @ left < residuals @ residuals / 2
    return bool(explains_most and of_shift @ residuals < -_HARMFUL_SHIFT_OF_ONE_CURVE)


def _faults_of_cells(
    times: Floats, cells: Floats, fitted: FittedCurve, rows: np.ndarray
) -> list[str]:
    """Look at each cell, since a clock or an error bar among them can hide in the mean."""
    if len(cells) == 1:
        return []
    curves = fitted._replace(shift=fitted.shift + _OWN_SHIFTS[:, np.newaxis])(times)
    is_measured, values = ~np.isnan(cells), np.nan_to_num(cells)
    # The sum of (value − curve)² over the measured frames, for each cell and each shift.
    squares = (values**2).sum(axis=1)[:, None] - 2 * values @ curves.T + is_measured @ curves.T**2
    misfits = np.sqrt(np.maximum(squares.min(axis=1), 0) / is_measured.sum(axis=1))
    typical_misfit = np.quantile(misfits, 0.5, method="lower")  # Of two cells, it is the better.
    is_unlike = misfits > max(_MOST_TIMES_THE_TYPICAL * typical_misfit, _HARMLESS_MISFIT)

    # A cell that was lost before the others faded says nothing about its rate.
    was_followed = (is_measured & (fitted(times) < (1 + fitted.background) / 2)).any(axis=1)
    shifts = np.where(was_followed, _OWN_SHIFTS[squares.argmin(axis=1)], 0)
    scatter = stats.median_abs_deviation(shifts, scale="normal") if len(cells) > 2 else 0
    typical_shift = np.quantile(shifts, 0.5, method="higher")
    is_unlike |= shifts < typical_shift - max(_SLOWEST_CELL, _DEVIATIONS * scatter)

    is_early = is_measured & (times <= fitted.delay)
    frames = np.maximum(is_early.sum(axis=1), 1)
    offsets = np.sum((values - 1) * is_early, axis=1) / frames
    scatter = stats.median_abs_deviation(offsets, scale="normal") if len(cells) > 2 else 0
    by_chance = _DEVIATIONS * np.maximum(_noise_of_a_value(cells) / np.sqrt(frames), scatter)
    is_unlike |= np.abs(offsets) > np.hypot(_MOST_OFF_AT_FIRST, by_chance)
    return [
        f"curve {row + 1}, counted from 1, does not begin near 1 or does not fade as the others "
        "do; check that it is a cell that is scaled to 1, and not a clock or an error bar"
        for row in rows[is_unlike][:1]
    ]


def _noise(residuals: Floats, cells: Floats) -> tuple[float, float]:
    """How large the residuals of a right model would be: typically, and at most.

    Noise changes from one frame to the next, while a wrong model leaves residuals that vary slowly.
    Cells also differ from each other, which gives their mean an error that varies slowly too.
    """
    mean, counts = _mean_of(cells)
    scatter = np.nansum((cells - mean) ** 2, axis=0)
    between_cells = np.mean(scatter / np.maximum(counts - 1, 1) / counts)
    noises = _noise_between_frames(residuals), math.sqrt(between_cells)
    return max(noises), np.multiply(noises, _MOST_TIMES_THE_NOISE).max()


def _noise_between_frames(values: Floats) -> float:
    """The standard deviation of independent noise on a curve that itself changes slowly."""
    squared_steps = np.sort(np.diff(values) ** 2)
    kept = squared_steps[: math.floor((1 - _TRIMMED_SHARE) * len(squared_steps))]
    return math.sqrt(kept.mean() / _TRIMMED_VARIANCE / 2) if len(kept) > 0 else 0.0


def _noise_of_a_value(cells: Floats) -> float:
    """Likewise for a single cell, from the median step between frames, which marks cannot raise."""
    steps = np.diff(cells).ravel()
    steps = steps[~np.isnan(steps)]
    return stats.median_abs_deviation(steps, scale="normal") / math.sqrt(2) if len(steps) else 0.0
