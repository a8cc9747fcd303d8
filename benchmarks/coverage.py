"""How often a fit's 95% interval holds the true rate. docs/fitting.md sums up these tables.

Run it with ``python -m benchmarks.coverage``. Each model is solved or simulated once, as within one
fit, and is then fitted to many simulated experiments. The tests run a small part of this.
"""

import itertools
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from tasep_core import Fit, Tasep, sample_exit_times, sample_signal
from tasep_core.fitting._exit_times import checked_data, fit_to_law
from tasep_core.fitting._model_curve import law_of_exit_time, signal_curve
from tasep_core.fitting._run_off import Given, fit_to_curve
from tasep_core.model._rules import Rules

EXPERIMENTS = 500
TRUE_RATE = 3.0
MODELS = {
    "packed start": Tasep(10, 200),
    "run-off": Tasep(0, 200, footprint=9, entry_rate=0.02),
}
# The simulated experiments let entry last for ten crossings, and not for the time that a fit finds.
ENTRY_LASTS = 2000
FRAMES = 12  # up to the median exit time. At a packed start, a frame is two standard deviations.
FILM_ENDS_AT = 0.85  # as a quantile of the exit times

BACKGROUND = 0.05
CAMERA_NOISE = 0.1  # in each frame of each cell
MISSING_FRAMES = 0.05
MRNAS_IN_A_CELL = 5
WEIGHTS = np.minimum(np.arange(1, 201), 50)
TIMES = np.arange(-20, 200, 8.0)


class Outcome(NamedTuple):
    """Shares of the experiments."""

    covered: float
    ratio_covered: float
    refused: float


def _outcome(experiment: Callable[[], Fit], repeats: int) -> Outcome:
    """Each experiment is also compared with the next one, so the true ratio is 1."""
    fits = [experiment() for _ in range(repeats)]
    intervals = [fit.confidence_interval() for fit in fits]
    ratios = [fit.ratio(other) for fit, other in zip(fits, [*fits[1:], fits[0]], strict=True)]
    return Outcome(
        covered=sum(low <= TRUE_RATE <= high for low, high in intervals) / repeats,
        ratio_covered=sum(low <= 1 <= high for _, low, high in ratios) / repeats,
        refused=sum(bool(fit._report.faults) for fit in fits) / repeats,
    )


def _run(model: Tasep) -> tuple[Tasep, float]:
    """The model to simulate, and the time at which the measurement begins."""
    if model.entry_rate > 0:
        return replace(model, entry_until=ENTRY_LASTS), ENTRY_LASTS
    return model, 0


def of_exit_times(
    start: str, size: int, spread: float, in_frames: bool, repeats: int = EXPERIMENTS
) -> Outcome:
    rng = np.random.default_rng([len(start), size, int(10 * spread), in_frames])
    law = law_of_exit_time(Rules(MODELS[start]), rng, progress=False)

    model, begin = _run(MODELS[start])
    with_spares = round(1.1 * size * repeats)  # Some lattices are empty when entry stops.
    pool = sample_exit_times(model, with_spares, rng=rng, workers=1) - begin
    pool = pool[pool > 0][: size * repeats]
    pool /= TRUE_RATE * rng.lognormal(0, spread, len(pool))
    frame = np.median(pool) / FRAMES
    film_end = frame * np.ceil(np.quantile(pool, FILM_ENDS_AT) / frame)
    samples = iter(pool.reshape(repeats, size))

    def experiment() -> Fit:
        data = times = next(samples)
        if in_frames:
            before = frame * np.floor(times[times < film_end] / frame)
            data = stats.CensoredData(
                interval=np.column_stack([before, before + frame]),
                right=np.full(size - len(before), film_end),
            )
        return fit_to_law(MODELS[start], law, checked_data(data, delay=0), delay=0, spread=None)

    return _outcome(experiment, repeats)


def of_curves(cells: int, spread: float, delay: float, repeats: int = EXPERIMENTS) -> Outcome:
    """Each cell has its own factor, a few mRNAs, a noisy camera and some missing frames."""
    rng = np.random.default_rng([cells, int(10 * spread), int(delay)])
    curve = signal_curve(Rules(MODELS["run-off"]), WEIGHTS.astype(float), rng, progress=False)
    model, begin = _run(MODELS["run-off"])
    options: dict = {"weights": WEIGHTS, "rng": rng, "workers": 1}
    at_first = sample_signal(model, begin, 20_000, **options).mean

    def cell() -> np.ndarray:
        rate = TRUE_RATE * rng.lognormal(0, spread)
        signal = sample_signal(
            model, np.maximum(begin + rate * (TIMES - delay), 0), MRNAS_IN_A_CELL, **options
        )
        measured = BACKGROUND + (1 - BACKGROUND) * signal.mean / at_first
        measured += rng.normal(0, CAMERA_NOISE, len(TIMES))
        return np.where(rng.random(len(TIMES)) < MISSING_FRAMES, np.nan, measured)

    def experiment() -> Fit:
        signal = np.array([cell() for _ in range(cells)])
        return fit_to_curve(MODELS["run-off"], curve, TIMES, signal, Given())

    return _outcome(experiment, repeats)


def _show(function: Callable[..., Outcome], **choices: list) -> None:
    cases = pd.DataFrame(itertools.product(*choices.values()), columns=list(choices))
    with ProcessPoolExecutor() as pool:
        outcomes = pd.DataFrame(pool.map(function, *(cases[name].tolist() for name in cases)))
    print(cases.join(outcomes.map("{:.1%}".format)).to_markdown(index=False), flush=True)


if __name__ == "__main__":
    _show(of_exit_times, start=list(MODELS), times=[20, 200], spread=[0, 0.3], frames=[False, True])
    _show(of_curves, cells=[10, 30], spread=[0, 0.3], delay=[0, 10])
