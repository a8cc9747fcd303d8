"""The rate from measured exit times, by maximum likelihood."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from tasep_core import _checks, _limits
from tasep_core._checks import Floats
from tasep_core._progress import checked_progress, one_bar
from tasep_core.fitting._decay import LARGEST_SPREAD, Blurred, Decay, FittedCurve
from tasep_core.fitting._exit_law import law_of_exit_time
from tasep_core.fitting._experiment import checked_rules
from tasep_core.fitting._likelihood import STRAY_SHARE, ExitData, Likelihood
from tasep_core.fitting._result import (
    Comparison,
    Fit,
    Report,
    checked_spread,
    new_fit,
    on_a_bound,
    warn_of,
)
from tasep_core.model import Tasep

_FALSE_ALARMS = 0.01  # A right model gets a warning of each kind less often than this.
_HARMLESS_MISFIT = 0.03  # Very many times can reveal a misfit that is too small to warn of.
_HARMLESS_ROUNDING = 0.01  # likewise, as a share of the rate
_MOST_COMPARED = 200  # times at which the data are set beside the fit


def fit_exit_times(
    model: Tasep,
    data: ArrayLike | stats.CensoredData,
    *,
    delay: float = 0,
    spread: float | None = None,
    rng: Any = None,
    progress: bool | None = None,
) -> Fit:
    """The factor on all the model's rates that best explains measured exit times.

    With ``hop_rate=1``, that factor is the hop rate. The fit warns if the model plainly does not
    describe the data.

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
    rng
        A seed or a `Generator`. It matters for models without a quick exact law, which are
        simulated.
    progress
        Whether to show bars; by default, when the work is long and someone is watching.

    Returns
    -------
    Fit
        The rate, the spread, an interval for the rate, and a measure of the misfit.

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

    with one_bar(progress):
        law = law_of_exit_time(rules, generator, progress)
        fit = fit_to_law(law, exit_data, delay, spread)
    warn_of(fit._report.doubts)
    return fit


def checked_data(data: Any, delay: float) -> ExitData:
    if isinstance(data, stats.CensoredData):
        _limits.FITTED_TIMES.enforce(len(data), "data")
        exact, earliest, latest = _unpacked(data)
        name = "the uncensored data"
    else:
        _limits.FITTED_TIMES.enforce(_checks.rough_size(data), "data")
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


def fit_to_law(law: Decay, data: ExitData, delay: float, spread: float | None) -> Fit:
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

    doubts = []
    if _seems_read_in_frames(data, likelihood.standard_error):
        doubts.append(
            "some times are equal, and rounding to frames this far apart can shift the rate out of "
            "its interval; if they were read in frames, pass a CensoredData"
        )
    if misfit > max(most_by_chance, _HARMLESS_MISFIT):
        advice = "check the model and the delay" if spread is None else "let the spread be fitted"
        if steps.max() > misfit / 2 and steps.max() > 1 / data.size:
            advice = "many times are equal, so if they were read in frames, pass a CensoredData"
        doubts.append(
            f"the model does not fit these times: the misfit is {misfit:.2f}, and chance would "
            f"rarely give more than {most_by_chance:.2f}; {advice}"
        )
    if_model, if_stray = likelihood.parts(table, best.shift)
    strays = int(np.sum(if_stray > if_model))
    # A share of about 1/histories of all times lies beyond each end of a sample.
    if strays > stats.poisson.isf(_FALSE_ALARMS, data.size * (STRAY_SHARE + 2 / law.histories)):
        doubts.append(
            f"the model does not fit {strays} of the {data.size} times, which lie so far out that "
            "the fit has all but ignored them"
        )
    if spread is None and best.spread == LARGEST_SPREAD:
        doubts.append(on_a_bound("spread", best.spread))
    if best.is_on_edge:
        doubts.append(on_a_bound("rate", math.exp(best.shift)))

    report = Report(
        source=source,
        fixed=["background"] if spread is None else ["background", "spread"],
        meaning_of_misfit=(
            f"largest error in the share not yet empty; chance gives up to {most_by_chance:.3f}"
        ),
        doubts=doubts,
        comparison=comparison,
        interval=likelihood.interval,
    )
    return new_fit(math.exp(best.shift), best.spread, 0.0, misfit, report)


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
