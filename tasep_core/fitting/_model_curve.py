"""What a model predicts: a curve that falls from 1 to 0, and what a spread of rates makes of it.

The curve is the share of lattices that are not yet empty, or the model's scaled signal. We keep it
as a function of x = ln t. A factor r on the rates then shifts it by ln r, and log-normal factors
blur it with a Gaussian, whose standard deviation is the spread.

A model with entry stands for run-off: the lattice reaches its stationary state, and then entry
stops. Any other model begins with its `start`.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import stats
from scipy.signal import fftconvolve

from tasep_core._checks import Floats
from tasep_core.exact.law import exit_time_law
from tasep_core.exact.master_equation import count_configurations
from tasep_core.model import Tasep
from tasep_core.model._rules import Feature, Rules
from tasep_core.simulation._settling import settling_time
from tasep_core.simulation.averages import sample_signal
from tasep_core.simulation.exit_times import sample_exit_times
from tasep_core.simulation.history import estimate_hops

# At this spread, a twentieth of the histories are over 50 times faster or slower than the median.
# Data that ask for more are not described by the model.
LARGEST_SPREAD = 2.0
_KERNEL_WIDTHS = 7  # Beyond this many standard deviations, a Gaussian has a weight of 10⁻¹².
_MOST_STEPS_IN_A_BLUR = 64  # A wider blur gets a coarser grid, which keeps the tables short.


class Blurred(NamedTuple):
    """A curve after blurring, on a grid of x = ln t."""

    grid: Floats
    values: Floats
    slopes: Floats  # minus the derivative, halfway between the points of the grid

    def value(self, x: Floats) -> Floats:
        return np.interp(x, self.grid, self.values)

    def density(self, x: Floats) -> Floats:
        """How fast the curve falls. For exit times, this is the probability density of ln T."""
        half_a_step = (self.grid[1] - self.grid[0]) / 2
        return np.interp(x - half_a_step, self.grid[:-1], self.slopes, left=0, right=0)


class FittedCurve(NamedTuple):
    """A blurred curve on the clock of the data."""

    table: Blurred
    shift: float | Floats  # the logarithm of the rate; a column of shifts gives a row for each
    delay: float = 0
    background: float = 0

    def __call__(self, times: Floats) -> Floats:
        with np.errstate(divide="ignore"):  # Up to the delay, ln t is −∞ and the curve is 1.
            log_times = np.log(np.maximum(times - self.delay, 0))
        left = np.maximum(self.table.value(log_times + self.shift), 0)  # Rounding can go below 0.
        return self.background + (1 - self.background) * left


class Decay(NamedTuple):
    """The curve of a model at its own rates."""

    log_times: Floats  # increasing. Before the first the curve is 1, and after the last it is 0.
    values: Floats
    step: float  # in ln t, fine enough to follow the curve
    smoothing: float  # a blur that is always applied, and is at least one step wide
    histories: float  # how many were simulated; infinite for an exact law

    def blurred(self, spread: float) -> Blurred:
        blur = math.hypot(spread, self.smoothing)
        step = self.step
        while blur > _MOST_STEPS_IN_A_BLUR * step:
            step *= 2

        # How far the curve falls in each step of an even grid.
        first, last = self.log_times[0] - step, self.log_times[-1] + 2 * step
        grid = np.arange(first, last, step)
        falls = -np.diff(np.interp(grid, self.log_times, self.values, left=1, right=0))

        reach = math.ceil(_KERNEL_WIDTHS * blur / step)
        gaussian = np.exp(-0.5 * (np.arange(-reach, reach + 1) * step / blur) ** 2)
        falls = fftconvolve(falls, gaussian / gaussian.sum())

        wider_grid = first + step * np.arange(-reach, len(falls) + 1 - reach)
        return Blurred(wider_grid, 1 - np.append(0, np.cumsum(falls)), falls / step)


# The experiment that a model stands for

_FEWEST_HISTORIES = 2000  # even if they take long
# With fewer particles than this on the lattice, nearly all histories would have nothing to show.
_FEWEST_PARTICLES = 1e-3


class Experiment(NamedTuple):
    """A model that empties, and the time on its clock from which the experimenter counts."""

    model: Tasep
    begin: float
    hops: float  # roughly, in one history
    share_occupied: float  # roughly, of the histories that have a particle at the time `begin`

    def affordable_histories(self, hops: float, most: int) -> int:
        """How many histories make about this many hops. At most `most` of them have particles."""
        useful = np.clip(hops / self.hops * self.share_occupied, _FEWEST_HISTORIES, most)
        return math.ceil(useful / self.share_occupied)

    def exit_times(self, histories: int, **options: Any) -> Floats:
        """Exit times from `begin` on, without those of the lattices that were empty by then."""
        times = sample_exit_times(self.model, histories, **options) - self.begin
        return times[times > 0]


def checked_rules(model: Tasep) -> Rules:
    """The rules of a model, if it can be fitted."""
    rules = Rules(model)
    if model.entry_until is not None:
        raise ValueError(
            "a model for a fit has no entry_until: it is brought to its stationary state, and "
            "entry stops at the time `delay` of the data"
        )
    if rules.is_ring:
        raise ValueError("a model with lattice='ring' never empties, so it cannot be fitted")
    if rules.entry_rate > 0:
        Rules(model.replace(entry_until=1)).require_exit()
    elif rules.N == 0:
        raise ValueError("a model for a fit needs particles: give N or entry_rate")
    else:
        rules.require_exit()
    return rules


def prepare(rules: Rules, progress: bool | None) -> Experiment:
    if rules.entry_rate == 0:
        return Experiment(rules.model, begin=0, hops=estimate_hops(rules.model), share_occupied=1)

    crossing = rules.lone_crossing
    particles_if_free = rules.entry_rate * crossing.time
    if particles_if_free < _FEWEST_PARTICLES:
        raise ValueError(
            f"entry_rate = {rules.entry_rate:g} leaves the lattice empty nearly always; use "
            f"at least {_FEWEST_PARTICLES / crossing.time:.2g}, at which particles hardly ever meet"
        )
    empty = rules.model.replace(N=0, start=())
    advice = "use a lower entry_rate or a shorter lattice"
    begin = settling_time(Rules(empty), advice, progress=progress)
    run_off = empty.replace(entry_until=begin)
    hops = estimate_hops(run_off) + crossing.hops  # Even an empty history costs about one crossing.
    return Experiment(run_off, begin, hops, share_occupied=-math.expm1(-particles_if_free))


# The law of the exit time: exact if that is quick, and else from a sample

# Up to these sizes, an exact law takes about a second at most.
_MOST_IN_THE_PAPERS_MODEL = 50
_MOST_WITH_GAPS_OR_EXIT_RATE = 10
_MOST_CONFIGURATIONS = 2000
_MOST_STEPS = 10**4  # that the fastest rate could make while a lone particle crosses

_TAIL = 1e-7  # The table of an exact law leaves out this much probability at each end.
_POINTS = 2048  # in that table
_STEPS_IN_A_WIDTH = 32

_HOPS_FOR_A_LAW = 1e9  # for a sample, which then takes about a second
_MOST_HISTORIES_FOR_A_LAW = 100_000


def law_of_exit_time(rules: Rules, rng: np.random.Generator, progress: bool | None) -> Decay:
    if _has_quick_law(rules):
        try:
            return _exact_law(rules, progress)
        except ValueError:  # The model is past a limit of the exact methods.
            pass
    experiment = prepare(rules, progress)
    histories = experiment.affordable_histories(_HOPS_FOR_A_LAW, _MOST_HISTORIES_FOR_A_LAW)
    return _sampled_law(experiment.exit_times(histories, rng=rng, progress=progress))


def _has_quick_law(rules: Rules) -> bool:
    if rules.entry_rate > 0:
        return False
    changes = set(rules.features) - {Feature.FINITE, Feature.INFINITE}
    if not changes:
        return rules.N <= _MOST_IN_THE_PAPERS_MODEL
    if changes <= {Feature.GAPS, Feature.EXIT_RATE}:
        return rules.N <= _MOST_WITH_GAPS_OR_EXIT_RATE

    # Only the master equation is left.
    if not rules.is_finite or rules.L > _MOST_CONFIGURATIONS:
        return False
    configurations = count_configurations(rules.model)
    steps = rules.lone_stays.sum() * (rules.fastest_forward_rate + rules.back_rate)
    steps *= rules.fastest_speed / rules.slowest_speed
    return configurations <= _MOST_CONFIGURATIONS and steps <= _MOST_STEPS


def _exact_law(rules: Rules, progress: bool | None) -> Decay:
    law = exit_time_law(rules.model, progress=progress)
    earliest, latest = law.ppf([_TAIL, 1 - _TAIL])
    log_times = np.linspace(math.log(earliest), math.log(latest), _POINTS)
    survival = law.sf(np.exp(log_times))
    step = centre_and_width(log_times, survival)[1] / _STEPS_IN_A_WIDTH
    return Decay(log_times, survival, step, smoothing=step, histories=math.inf)


def _sampled_law(exit_times: Floats) -> Decay:
    log_times = np.sort(np.log(exit_times))
    histories = len(log_times)
    survival = 1 - (np.arange(histories) + 0.5) / histories
    width = centre_and_width(log_times, survival)[1]
    # Silverman's rule of thumb smooths away the sample's noise, and widens the law by 2% at most.
    smoothing = 0.9 * width * histories**-0.2
    return Decay(log_times, survival, width / _STEPS_IN_A_WIDTH, smoothing, histories)


def centre_and_width(log_times: Floats, survival: Floats) -> tuple[float, float]:
    """The median of ln T, and the standard deviation of a Gaussian with the same upper flank.

    We take the upper flank because it is the steeper one. In run-off, the last particle may be
    anywhere when entry stops, which gives a long tail of short times.
    """
    median, high = np.interp([0.5, 0.95], 1 - survival, log_times)
    return float(median), float((high - median) / stats.norm.ppf(0.95))


# The signal

_HOPS_FOR_A_SIGNAL = 5e8  # which take about half a second
_MOST_HISTORIES_FOR_A_SIGNAL = 20_000
_HISTORIES_FOR_THE_END = 256  # The curve ends at 1.5 times the latest of their exit times.
# Its times, as shares of that end: evenly spaced, and denser at first for a quick early fall.
_TIMES = np.union1d(np.linspace(0, 1, 201)[1:], np.geomspace(1e-4, 0.05, 40))
_STEP = 0.005  # in ln t; as fine as those times are at the end


def signal_curve(
    rules: Rules, weights: Floats, rng: np.random.Generator, progress: bool | None
) -> Decay:
    """The model's mean signal after entry stops, divided by its value at that moment."""
    experiment = prepare(rules, progress)
    options: dict[str, Any] = {"rng": rng, "progress": progress}
    few = math.ceil(_HISTORIES_FOR_THE_END / experiment.share_occupied)
    times = 1.5 * experiment.exit_times(few, **options).max() * _TIMES

    histories = experiment.affordable_histories(_HOPS_FOR_A_SIGNAL, _MOST_HISTORIES_FOR_A_SIGNAL)
    on_the_models_clock = experiment.begin + np.append(0, times)
    at_first, *later = sample_signal(
        experiment.model, on_the_models_clock, histories, weights=weights, **options
    ).mean
    if at_first == 0:
        raise ValueError("weights are 0 nearly wherever the particles are, so there is no signal")
    useful_histories = histories * experiment.share_occupied
    return Decay(np.log(times), np.array(later) / at_first, _STEP, _STEP, useful_histories)
