"""Averages over histories and over time, with their standard errors.

`mean_positions`, `density_profile` and `sample_signal` average over histories at given times.
`sample_stationary` first averages each history over time. Histories are independent, so with n of
them the standard error is their standard deviation over √n. No events are recorded.
"""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tasep_core import _checks
from tasep_core._checks import Floats, Limit
from tasep_core.model import STORED_SITES, Tasep
from tasep_core.model._rules import Rules
from tasep_core.simulation._batches import Batches
from tasep_core.simulation._record import OBSERVED_VALUES, Observable, Question, Record
from tasep_core.simulation._run import run
from tasep_core.simulation._settling import settling_time

__all__ = [
    "Estimate",
    "StationarySample",
    "density_profile",
    "mean_positions",
    "sample_signal",
    "sample_stationary",
]

# The clock is a double, so a wait that ends this late is still timed to a five-hundredth.
_WAITS_ON_THE_CLOCK = Limit(
    10**13,
    "waits at the fastest rate, after which the clock can no longer time a hop",
    "use a shorter duration and burn_in, with more histories",
)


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
        An `Estimate` of the net number of particles that cross a bond in unit time. With
        `detach_rate`, that bond is the exit.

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
    if rules.detaches:
        raise ValueError("with detach_rate a particle may have no site; use sample_positions")
    question = Question(rules, Observable.DISPLACEMENTS, particles=rules.N)
    displacement = _estimate_at_times(question, times, rules.N, method, batches, rng)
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
    STORED_SITES.enforce(rules.L, f"L = {rules.L}")
    batches = Batches(histories, workers, executor, progress)
    question = Question(rules, Observable.OCCUPATIONS)
    return _estimate_at_times(question, times, rules.L, method, batches, rng)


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
    STORED_SITES.enforce(rules.L, f"L = {rules.L}")
    batches = Batches(histories, workers, executor, progress)
    question = Question(rules, Observable.SIGNALS, weights=_checks.site_weights(weights, rules.L))
    return _estimate_at_times(question, times, 1, method, batches, rng)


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

    Parameters
    ----------
    model
        A `Tasep` on a ring, or with `entry_rate` and without `entry_until`.
    duration
        The time over which each history is averaged.
    burn_in
        The time for which it first runs unobserved. By default it is long enough to reach the
        stationary state, and at least `duration`. To find that time, the model is first run from
        opposite starts until they agree; if that would take minutes, you must give `burn_in`. The
        errors come from the spread between histories, so they cannot reveal too short a burn-in.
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
    rules.require_stationary()
    if burn_in is None:
        advice = "give burn_in, and check that a longer one does not change the result"
        begin = max(duration, settling_time(rules, advice, workers, executor, progress))
    else:
        begin = _checks.non_negative("burn_in", burn_in)
    end = begin + duration
    if not begin < end < np.inf:
        raise ValueError(f"duration must be positive and not vanish beside burn_in: {duration:g}")
    cause = f"duration = {duration:g} after burn_in = {begin:g}"
    fastest_rate = (rules.fastest_forward_rate + rules.back_rate) * rules.fastest_speed
    _WAITS_ON_THE_CLOCK.enforce(end * (fastest_rate + rules.detach_rates.max()), cause)

    question = Question(rules, Observable.TIME_AVERAGES, until=end, times=np.array([begin]))
    bonds = rules.L if rules.is_ring else rules.L + 1  # Entry and exit count as bonds.
    densities, currents = _Tally(), _Tally()

    def collect(batch: range, record: Record) -> None:
        time_occupied = record.time_occupied
        if rules.is_ring:  # Here the sites 0 and L + 1 are other names for L and 1.
            time_occupied[rules.L] += time_occupied[0]
            time_occupied[1] += time_occupied[rules.L + 1]
        densities.add_histories(time_occupied[1:-1].T / (end - begin))
        if rules.detaches:  # Then each bond has its own current, and we give that of the exit.
            crossings = time_occupied[rules.L] * rules.site_rates[-1]
        else:
            crossings = record.net_hops / bonds
        currents.add_histories(crossings / (end - begin))

    run(question, method, batches, rng, collect, cause)
    current, error = currents.estimate()
    return StationarySample(densities.estimate(), Estimate(float(current), float(error)))


def _estimate_at_times(
    question: Question,
    times: ArrayLike,
    values_per_time: int,
    method: str,
    batches: Batches,
    rng: Any,
) -> Estimate:
    """Ask a question at the user's times, which may repeat and come in any order."""
    asked = _checks.time_list("times", times)
    OBSERVED_VALUES.enforce(
        len(asked) * values_per_time, f"times of length {len(asked):,} for {question.rules!r}"
    )
    sorted_times, order = np.unique(asked, return_inverse=True)
    question = replace(question, times=sorted_times, until=float(asked.max(initial=0)))
    tally = _Tally()

    def collect(batch: range, record: Record) -> None:
        if question.observable is Observable.DISPLACEMENTS:
            tally.add_sums(len(batch), record.displacements, record.squared_displacements)
        elif question.observable is Observable.OCCUPATIONS:  # 0 and 1 are their own squares.
            tally.add_sums(len(batch), record.occupations, record.occupations)
        else:  # The sites are not independent, so the error needs each history's own signal.
            tally.add_histories(record.signals)

    run(question, method, batches, rng, collect, cause=f"times up to {question.until:g}")
    mean, stderr = tally.estimate()
    return Estimate(mean[order], stderr[order])


class _Tally:
    """The sums, over the histories so far, of what was observed and of its square."""

    def __init__(self) -> None:
        self.histories = 0
        self.origin: Any = 0.0  # what has been subtracted from each value
        self.values: Any = 0.0
        self.squares: Any = 0.0

    def add_sums(self, histories: int, values: Floats, squares: Floats) -> None:
        self.histories += histories
        self.values += values
        self.squares += squares

    def add_histories(self, observed: Floats) -> None:
        """Add what some histories have observed. The first axis runs over the histories."""
        # We measure from the first history. A small scatter about a large mean would otherwise be
        # lost in the rounding of the squares.
        if self.histories == 0:
            self.origin = observed[0].copy()
        deviations = observed - self.origin
        self.histories += len(observed)
        self.squares = _sum_in_order(self.squares, deviations**2)
        self.values = _sum_in_order(self.values, deviations)

    def estimate(self) -> Estimate:
        n = self.histories
        mean = self.origin + self.values / n
        if n == 1:
            return Estimate(mean, np.full_like(mean, np.nan))
        variance = self.squares / n - (self.values / n) ** 2
        variance = np.maximum(variance, 0)  # Rounding could make it negative.
        return Estimate(mean, np.sqrt(variance / (n - 1)))


def _sum_in_order(total: Any, terms: Floats) -> Floats:
    """Add the terms to the total one by one, so that rounding does not depend on the batches.

    This overwrites the terms.
    """
    terms[0] += total
    return np.cumsum(terms, axis=0, out=terms)[-1].copy()
