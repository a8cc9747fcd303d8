"""Averages over histories and over time, with their standard errors.

`mean_positions`, `density_profile` and `sample_signal` average over histories at given times.
`sample_stationary` first averages each history over time. Histories are independent, so with n of
them the standard error is their standard deviation over √n. No events are recorded.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tasep_core import _checks, _limits
from tasep_core._checks import Floats
from tasep_core.model import Tasep
from tasep_core.model._rules import Rules
from tasep_core.simulation._choice import choose_sampler
from tasep_core.simulation._questions import (
    AtTimes,
    Displacements,
    Occupations,
    Signals,
    TimeAverages,
)
from tasep_core.simulation._runtime.batches import Batches
from tasep_core.simulation._tally import Tally
from tasep_core.simulation._work import require_feasible

__all__ = [
    "Estimate",
    "StationarySample",
    "density_profile",
    "mean_positions",
    "sample_signal",
    "sample_stationary",
]

# Setting up the time averages of one history costs roughly as much as this many events.
_SETUP_STEPS = 1000
# A vectorised hop takes hardly less time if fewer histories than this run side by side.
_FEWEST_LANES = 16
# A batch returns the signal of each history at each time. This many take 2 MB.
_MOST_SIGNALS_IN_A_BATCH = 2**18


class Estimate(NamedTuple):
    """A mean over independent histories and its standard error, as a named tuple.

    Attributes
    ----------
    mean
        The mean: a float or an array.
    stderr
        Its standard error, in the same shape; nan for a single history.

    Examples
    --------
    By time 4, a lone particle has made a Poisson number of hops, with mean and variance 4:

    >>> from tasep_core import Tasep, mean_positions
    >>> mean, stderr = mean_positions(Tasep(1, 50), [4], 40_000, rng=1)
    >>> print(f"{mean[0, 0]:.1f} ± {stderr[0, 0]:.3f}")
    5.0 ± 0.010
    """

    mean: Any
    stderr: Any


class StationarySample(NamedTuple):
    """The sampled density and current, as a named tuple from `sample_stationary`.

    Attributes
    ----------
    density
        An `Estimate` of the probability that each of the sites 1..L is occupied, of shape (L,).
    current
        An `Estimate` of the net number of particles that cross a bond in unit time.

    Examples
    --------
    >>> from tasep_core import Tasep, sample_stationary
    >>> ring = Tasep(1, 2, lattice="ring")
    >>> density, current = sample_stationary(ring, 1e4, rng=1)
    >>> density.mean.round(1).tolist(), round(current.mean, 1)
    ([0.5, 0.5], 0.5)
    """

    density: Estimate
    current: Estimate


def mean_positions(
    model: Tasep,
    times: ArrayLike,
    histories: float,
    *,
    method: str = "auto",
    rng: Any = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Estimate:
    """The mean site of each of the N particles, at the given times.

    A particle that has left the finite lattice counts as being at L+1, and on a ring sites stay
    within 1..L. Particles that enter later are not followed.

    Parameters
    ----------
    model
        A `Tasep`.
    times
        A flat list of times from 0 on, in any order. One number counts as a list of one.
    histories
        The number of independent histories.
    method, rng, workers, executor, progress
        As in `sample_exit_times`. Here ``"auto"`` also considers the number of histories,
        so name a method if a longer run must begin with the histories of a shorter one.

    Returns
    -------
    Estimate
        `mean` and `stderr`, each of shape (len(times), N), with the front particle first.

    Examples
    --------
    Nothing blocks the leader, so it moves at speed 1:

    >>> from tasep_core import Tasep, mean_positions
    >>> model = Tasep(2, 10, lattice="infinite")
    >>> mean, stderr = mean_positions(model, [0, 1, 3], 1e5, rng=1)
    >>> mean.shape, mean[:, 0].round(1).tolist()
    ((3, 2), [2.0, 3.0, 5.0])
    """
    rules = Rules(model)
    batches = Batches(histories, workers, executor, progress)
    displacement = _estimate_at_times(Displacements, rules, times, rules.N, method, batches, rng)
    return Estimate(displacement.mean + rules.start[::-1], displacement.stderr)


def density_profile(
    model: Tasep,
    times: ArrayLike,
    histories: float,
    *,
    method: str = "auto",
    rng: Any = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Estimate:
    """The probability that each site is occupied, at the given times.

    Parameters
    ----------
    model
        A `Tasep`.
    times
        A flat list of times from 0 on, in any order. One number counts as a list of one.
    histories
        The number of independent histories.
    method, rng, workers, executor, progress
        As in `sample_exit_times`. Here ``"auto"`` also considers the number of histories,
        so name a method if a longer run must begin with the histories of a shorter one.

    Returns
    -------
    Estimate
        `mean` and `stderr`, each of shape (len(times), L). With a footprint, a particle counts only
        at its own site, and not at the others that it covers.

    Examples
    --------
    At t = 1, a lone particle is at site x with probability e⁻¹/(x − 1)!:

    >>> from tasep_core import Tasep, density_profile
    >>> mean, stderr = density_profile(Tasep(1, 4), [0, 1], 1e5, rng=1)
    >>> mean.round(1).tolist()
    [[1.0, 0.0, 0.0, 0.0], [0.4, 0.4, 0.2, 0.1]]
    """
    rules = Rules(model)
    _limits.STORED_SITES.enforce(rules.L, f"L = {rules.L}")
    batches = Batches(histories, workers, executor, progress)
    return _estimate_at_times(Occupations, rules, times, rules.L, method, batches, rng)


def sample_signal(
    model: Tasep,
    times: ArrayLike,
    histories: float,
    *,
    weights: ArrayLike | None = None,
    method: str = "auto",
    rng: Any = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Estimate:
    """The mean sum of the weights of the occupied sites, at the given times.

    An example is the brightness of an mRNA, to which a ribosome adds more the further it has come.
    The mean equals that of `density_profile` times the weights. Its error does not follow from the
    errors of the sites, because the sites are not independent.

    Parameters
    ----------
    model
        A `Tasep`.
    times
        A flat list of times from 0 on, in any order. One number counts as a list of one.
    histories
        The number of independent histories.
    weights
        One finite number for each of the sites 1..L. By default all are 1, so that the signal is
        the number of particles on those sites.
    method, rng, workers, executor, progress
        As in `density_profile`.

    Returns
    -------
    Estimate
        `mean` and `stderr`, each of shape (len(times),).

    Examples
    --------
    A lone particle is still on its only site with probability e⁻ᵗ:

    >>> from tasep_core import Tasep, sample_signal
    >>> signal = sample_signal(Tasep(1, 1), [0, 1, 2], 1e5, weights=[10], rng=1)
    >>> signal.mean.round().tolist()
    [10.0, 4.0, 1.0]
    """
    rules = Rules(model)
    _limits.STORED_SITES.enforce(rules.L, f"L = {rules.L}")
    batches = Batches(histories, workers, executor, progress)
    ask = partial(Signals, weights=_checks.site_weights(weights, rules.L))
    return _estimate_at_times(ask, rules, times, 1, method, batches, rng)


def sample_stationary(
    model: Tasep,
    duration: float,
    *,
    burn_in: float | None = None,
    histories: float = 16,
    method: str = "auto",
    rng: Any = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> StationarySample:
    """Density and current, on a ring or with entry, averaged over time.

    The errors come from the spread between histories, so they cannot reveal too short a burn-in.

    Parameters
    ----------
    model
        A `Tasep` on a ring, or with `entry_rate` and without `entry_until`.
    duration
        The time over which each history is averaged.
    burn_in
        The time for which it first runs unobserved; by default, as long as `duration`.
    histories
        The number of independent histories.
    method, rng, workers, executor, progress
        As in `density_profile`.

    Returns
    -------
    StationarySample
        An `Estimate` of the `density` at sites 1..L, of shape (L,), and one of the net `current`.

    Examples
    --------
    Where α + β = 1, the density is α everywhere, and the current α(1 − α):

    >>> from tasep_core import Tasep, sample_stationary
    >>> road = Tasep(0, 4, entry_rate=0.3, exit_rate=0.7)
    >>> density, current = sample_stationary(road, duration=1e5, rng=1)
    >>> density.mean.round(2).tolist(), round(current.mean, 2)
    ([0.3, 0.3, 0.3, 0.3], 0.21)
    """
    rules = Rules(model)
    batches = Batches(histories, workers, executor, progress)
    duration = _checks.non_negative("duration", duration)
    begin = duration if burn_in is None else _checks.non_negative("burn_in", burn_in)
    end = begin + duration
    if not begin < end < np.inf:
        raise ValueError(f"duration must be positive and not vanish beside burn_in: {duration:g}")
    rules.require_stationary()

    mean, stderr = _estimate(
        TimeAverages(rules, begin, end),
        method,
        batches,
        rng,
        observing_steps=rules.L + _SETUP_STEPS,
        cause=f"duration = {duration:g} after burn_in = {begin:g}",
    )
    return StationarySample(
        density=Estimate(mean[:-1], stderr[:-1]),
        current=Estimate(float(mean[-1]), float(stderr[-1])),
    )


def _estimate_at_times(
    ask: Callable[[Rules, Floats], AtTimes],
    rules: Rules,
    times: ArrayLike,
    values_per_time: int,
    method: str,
    batches: Batches,
    rng: Any,
) -> Estimate:
    """Ask a question at the user's times, which may repeat and come in any order."""
    asked = np.atleast_1d(_checks.time_array("times", times, allow_inf=True))
    is_flat_or_one_column = asked.shape[1:] in [(), (1,)]
    if not is_flat_or_one_column:
        raise ValueError(f"times must be a flat list, not an array of shape {asked.shape}")
    _limits.OBSERVED_VALUES.enforce(
        asked.size * values_per_time, f"times of length {asked.size:,} for {rules!r}"
    )
    sorted_times, row_of_each_asked = np.unique(asked.ravel(), return_inverse=True)

    particles = rules.L if rules.entry_rate > 0 else rules.N  # at most, in one snapshot
    mean, stderr = _estimate(
        ask(rules, sorted_times),
        method,
        batches,
        rng,
        observing_steps=len(sorted_times) * particles,
        cause=f"times up to {sorted_times.max(initial=0):g}",
    )
    return Estimate(mean[row_of_each_asked], stderr[row_of_each_asked])


def _estimate(
    question: AtTimes | TimeAverages,
    method: str,
    batches: Batches,
    rng: Any,
    *,
    observing_steps: int,
    cause: str,
) -> Estimate:
    """The mean and its error, over all the histories.

    `observing_steps` is the work in a history besides its hops. If the job is too long, the error
    message blames `cause`.
    """
    sampler = choose_sampler(question, method, batches.histories)
    cost = sampler.cost(question, batches.histories)
    require_feasible(question.rules, question.events, cost.steps, batches.histories, cause)

    # A sampler is fastest if each batch fills all its lanes. But if the histories are few, two
    # smaller batches let two threads share them. The size of a batch must not depend on the number
    # of workers, since it affects how the sums are rounded.
    half = math.ceil(batches.histories / 2)
    lanes_to_fill = min(cost.lanes, max(half, _FEWEST_LANES))

    most_in_batch = math.inf
    if isinstance(question, Signals):
        most_in_batch = max(1, _MOST_SIGNALS_IN_A_BATCH // max(len(question.times), 1))

    task: Callable[..., Any]
    if isinstance(question, AtTimes):
        task = partial(sampler.at_times, question)
    else:
        task = partial(sampler.time_averages, question)

    tally = Tally()
    batches.run(
        task,
        tally.add,
        rng,
        steps_each=cost.steps + observing_steps,
        multiple_of=lanes_to_fill,
        most=most_in_batch,
    )
    return Estimate(tally.mean, tally.stderr)
