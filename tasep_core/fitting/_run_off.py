"""The rate from a signal that decays as the lattice empties, by least squares."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tasep_core import _checks, _limits
from tasep_core._checks import Floats
from tasep_core._progress import checked_progress, one_bar
from tasep_core.fitting._cells import doubts_about_cells, without_wild_values
from tasep_core.fitting._decay import Decay
from tasep_core.fitting._experiment import checked_rules, prepare
from tasep_core.fitting._least_squares import LeastSquares, mean_of_cells
from tasep_core.fitting._result import Comparison, Fit, Report, checked_spread, new_fit, warn_of
from tasep_core.model import Tasep
from tasep_core.model._rules import Rules
from tasep_core.simulation.averages import sample_signal

# The model's curve.
_HOPS = 5e8  # which take about half a second
_MOST_HISTORIES = 20_000
_HISTORIES_FOR_THE_END = 256  # The curve ends at 1.5 times the latest of their exit times.
# Its times, as shares of that end: evenly spaced, and denser at first for a quick early fall.
_TIMES = np.union1d(np.linspace(0, 1, 201)[1:], np.geomspace(1e-4, 0.05, 40))
_STEP = 0.005  # in ln t; as fine as those times are at the end

# Before the delay, the measured curves in the package stay within 0.13 of 1, even frame by frame.
_MOST_FROM_ONE = 0.2
_STANDARD_ERRORS = 3  # Noise may excuse this much more, but only up to the next value.
_MOST_FROM_ONE_IF_NOISY = 0.45
# Without frames before the delay, the highest value must lie within these multiples of the model's.
_PLAUSIBLE_PEAKS = 0.3, 1.5
# By the last quarter of the frames, the signal must fall by the first amount and by more than its
# noise. The second amount is always enough, since a few frames cannot tell a fall from noise.
_LEAST_FALL, _CLEAR_FALL = 0.1, 0.5
# The steps between frames that are left out of the noise, so that a bad frame cannot inflate it.
_TRIMMED_SHARE = 0.1
_TRIMMED_VARIANCE = 0.623  # that a Gaussian of variance 1 keeps without that share

# The model plainly does not fit if misfit > 1.5 noise, and misfit² > noise² + 0.04². The measured
# curves in the package stay below that, unless the spread is left out.
_MOST_TIMES_THE_NOISE = 1.5
_MOST_BEYOND_THE_NOISE = 0.04


def fit_run_off(
    model: Tasep,
    times: ArrayLike,
    signal: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    delay: float = 0,
    spread: float | None = None,
    background: float | None = None,
    rng: Any = None,
    progress: bool | None = None,
) -> Fit:
    """The factor on all the model's rates that best explains a decaying signal.

    With ``hop_rate=1``, that factor is the hop rate. The fit warns if the model plainly does not
    describe the data, or one of the cells. The entry rate, the delay and any pause are yours to
    give: a curve hardly determines them, although the last two change the result a good deal.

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
        What a particle on each of the sites 1..L adds to the signal; by default, all add the same.
    delay
        The time on the data's clock at which entry stops.
    spread
        Each history has its own log-normal factor, and this is the standard deviation of its
        logarithm: 0.3 for rates that vary by 30%. By default it is fitted.
    background
        What the signal falls to, from 0 to below 1. By default it is fitted.
    rng
        A seed or a `Generator`, for the simulation of the model's curve.
    progress
        Whether to show bars; by default, when the work is long and someone is watching.

    Returns
    -------
    Fit
        The rate, the spread, the background, and a measure of the misfit.

    Examples
    --------
    Particles that enter rarely are spread evenly, so their number falls along a straight line:

    >>> import numpy as np
    >>> from tasep_core import Tasep, fit_run_off
    >>> times = np.arange(0, 200, 10)
    >>> signal = np.maximum(1 - times / 100, 0)  # 300 sites in the time 100
    >>> fit = fit_run_off(Tasep(0, 300, entry_rate=0.003), times, signal, rng=1)
    >>> print(f"{fit.rate:.1f}")
    3.0
    """
    rules = checked_rules(model)
    delay = _checks.finite("delay", delay)
    spread = checked_spread(spread)
    background = _checked_background(background)
    weights = _checked_weights(weights, rules)
    times, cells = checked_signal(times, signal)
    cells, wild_values = without_wild_values(times, cells)
    times, cells = _measured_frames(times, cells)
    _require_a_decay(times, cells, delay, unknowns=1 + [spread, background].count(None))
    generator = _checks.generator("rng", rng)
    progress = checked_progress(progress)

    with one_bar(progress):
        curve = model_curve(rules, weights, generator, progress)
        _require_plausible_peak(times, cells, delay, curve)
        fit = fit_to_curve(curve, times, cells, delay, spread, background, progress)
    fit._report.doubts[:0] = wild_values
    warn_of(fit._report.doubts)
    return fit


# The arguments


def _checked_background(background: float | None) -> float | None:
    if background is None:
        return None
    background = _checks.non_negative("background", background)
    if background >= 1:
        raise ValueError(f"background must be below 1, where the signal starts, not {background:g}")
    return background


def _checked_weights(weights: ArrayLike | None, rules: Rules) -> Floats:
    _limits.STORED_SITES.enforce(rules.L, f"L = {rules.L}")
    array = _checks.site_weights(weights, rules.L)
    for place in np.flatnonzero(array < 0)[:1]:
        raise ValueError(f"weights at site {place + 1} must be at least 0, not {array[place]:g}")
    at_first = array if rules.entry_rate > 0 else array[np.array(rules.start) - 1]
    if not at_first.any():
        raise ValueError(
            "weights are 0 wherever the particles are at first, so no signal can be scaled to 1"
        )
    return array


def checked_signal(times: ArrayLike, signal: Any) -> tuple[Floats, Floats]:
    """The times, and a row for each cell."""
    _limits.FITTED_VALUES.enforce(_checks.rough_size(signal), "signal")
    _limits.FITTED_FRAMES.enforce(_checks.rough_size(times), "times")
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

    return times, np.atleast_2d(cells)


def _require_common_labels(signal: Any) -> None:
    """NumPy would stack a list of pandas Series by position, whatever frames their labels name."""
    if isinstance(signal, list | tuple):
        labels = [row.index for row in signal if hasattr(row, "notna")]
        if not all(labels[0].equals(other) for other in labels[1:]):
            raise ValueError(
                "signal is a list of Series with different labels; align them with "
                "pandas.DataFrame(signal), or pass their values"
            )


def _measured_frames(times: Floats, cells: Floats) -> tuple[Floats, Floats]:
    """The frames that have a number, in the order of their times."""
    frames = np.flatnonzero(~np.isnan(cells).all(axis=0))
    frames = frames[np.argsort(times[frames], kind="stable")]
    return times[frames], cells[:, frames]


def _require_a_decay(times: Floats, cells: Floats, delay: float, unknowns: int) -> None:
    frames_after = len(np.unique(times[times > delay]))
    if frames_after <= unknowns:
        raise ValueError(
            f"signal has numbers at {frames_after} times after delay = {delay:g}, but this fit "
            f"needs at least {unknowns + 1}"
        )
    mean, _ = mean_of_cells(cells)
    before, after = mean[times <= delay], mean[times > delay]
    by_chance = _STANDARD_ERRORS * _noise_between_frames(mean)

    at_first, error_at_first = 1.0, 0.0
    if len(before) > 0:
        at_first, error_at_first = before.mean(), by_chance / math.sqrt(len(before))
    if abs(at_first - 1) > min(_MOST_FROM_ONE + error_at_first, _MOST_FROM_ONE_IF_NOISY):
        raise ValueError(
            f"signal must be scaled to 1, but up to delay = {delay:g} its mean is "
            f"{at_first:.3g}; divide each curve by its mean before entry stops"
        )

    last_quarter = after[-math.ceil(len(after) / 4) :]
    error_of_fall = math.hypot(error_at_first, by_chance / math.sqrt(len(last_quarter)))
    if at_first - last_quarter.mean() < max(_LEAST_FALL, min(error_of_fall, _CLEAR_FALL)):
        advice = "" if len(before) > 0 else "; is it scaled to 1 before entry stops?"
        raise ValueError(
            f"signal does not fall clearly: it goes from {at_first:.3g} to "
            f"{last_quarter.mean():.3g} in the last quarter of its frames{advice}"
        )


def _require_plausible_peak(times: Floats, cells: Floats, delay: float, curve: Decay) -> None:
    """Without frames before the delay, only the highest value can show a wrong scale."""
    if times[0] <= delay:
        return
    mean, _ = mean_of_cells(cells)
    least, most = _PLAUSIBLE_PEAKS
    if not least <= mean.max() <= most * max(curve.values.max(), 1):
        raise ValueError(
            f"signal must be scaled to 1 before entry stops, but its highest value is "
            f"{mean.max():.3g}, at the time {times[mean.argmax()]:g}"
        )


# The fit


def model_curve(
    rules: Rules, weights: Floats, rng: np.random.Generator, progress: bool | None
) -> Decay:
    """The model's mean signal after entry stops, divided by its value at that moment."""
    experiment = prepare(rules, rng, progress)
    options: dict[str, Any] = {"rng": rng, "progress": progress}
    few = math.ceil(_HISTORIES_FOR_THE_END / experiment.share_occupied)
    times = 1.5 * experiment.exit_times(few, **options).max() * _TIMES

    histories = experiment.affordable_histories(_HOPS, _MOST_HISTORIES)
    on_the_models_clock = experiment.begin + np.append(0, times)
    at_first, *later = sample_signal(
        experiment.model, on_the_models_clock, histories, weights=weights, **options
    ).mean
    if at_first == 0:
        raise ValueError("weights are 0 nearly wherever the particles are, so there is no signal")
    useful_histories = histories * experiment.share_occupied
    return Decay(np.log(times), np.array(later) / at_first, _STEP, _STEP, useful_histories)


def fit_to_curve(
    curve: Decay,
    times: Floats,
    cells: Floats,
    delay: float,
    spread: float | None,
    background: float | None,
    progress: bool | None = None,
) -> Fit:
    """The fit to a signal with a row for each cell. Cells without any number are left out."""
    rows = np.flatnonzero(~np.isnan(cells).all(axis=1))
    cells = cells[rows]
    problem = LeastSquares(curve, times - delay, cells, spread, background, progress)
    best = problem.best
    mean, _ = mean_of_cells(cells)
    fitted = problem.fitted_curve(best)._replace(delay=delay)
    comparison = Comparison("signal", times, mean, fitted, np.linspace(times[0], times[-1], 400))
    residuals = comparison.residuals
    misfit = float(np.sqrt(np.mean(residuals**2)))

    doubts = problem.doubts() + doubts_about_cells(times, cells, fitted, rows)
    noise = _noise(residuals, cells)
    if misfit > max(_MOST_TIMES_THE_NOISE * noise, math.hypot(noise, _MOST_BEYOND_THE_NOISE)):
        advice = "check the model, the weights and the delay"
        if spread is not None or background is not None:
            advice = "let the spread and the background be fitted"
        doubts.append(
            f"the model does not fit this signal: the misfit is {misfit:.3f}, and the noise only "
            f"{noise:.3f}; {advice}"
        )

    given = {"spread": spread, "background": background}
    report = Report(
        source=f"{len(times)} frames of "
        + (f"{len(cells)} cells" if len(cells) > 1 else "one curve"),
        fixed=[name for name, value in given.items() if value is not None],
        meaning_of_misfit=f"root mean square of the residuals; the noise is about {noise:.3f}",
        doubts=doubts,
        comparison=comparison,
        interval=problem.interval if len(cells) > 1 else None,
    )
    return new_fit(math.exp(best.shift), math.sqrt(best.variance), best.background, misfit, report)


def _noise(residuals: Floats, cells: Floats) -> float:
    """How large the residuals of a right model would be.

    Noise changes from one frame to the next, while a wrong model leaves residuals that vary slowly.
    Cells also differ from each other, which gives their mean an error that varies slowly too.
    """
    mean, counts = mean_of_cells(cells)
    scatter = np.nansum((cells - mean) ** 2, axis=0)
    between_cells = np.mean(scatter / np.maximum(counts - 1, 1) / counts)
    return max(_noise_between_frames(residuals), math.sqrt(between_cells))


def _noise_between_frames(values: Floats) -> float:
    """The standard deviation of independent noise on a curve that itself changes slowly."""
    squared_steps = np.sort(np.diff(values) ** 2)
    kept = squared_steps[: math.floor((1 - _TRIMMED_SHARE) * len(squared_steps))]
    return math.sqrt(kept.mean() / _TRIMMED_VARIANCE / 2) if len(kept) > 0 else 0.0
