"""Averages over histories and over time, with their standard errors.

`mean_positions` and `density_profile` average over histories at given times. `sample_stationary`
first averages each history over time. Histories are independent, so with n of them the standard
error is their standard deviation over √n. No events are recorded.
"""

from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tasep_core import _checks, _limits
from tasep_core._checks import Floats
from tasep_core._rules import Rules
from tasep_core.model import Tasep
from tasep_core.simulation import _gillespie, _inflow, _observers, _work
from tasep_core.simulation._batches import Batches, Stop
from tasep_core.simulation._gillespie import EVENTS_PER_CALL
from tasep_core.simulation._streams import LANES, Words

__all__ = ["Estimate", "StationarySample", "density_profile", "mean_positions", "sample_stationary"]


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
    rng, workers, executor, progress
        As in `sample_exit_times`.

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
    moves = _observe(rules, times, batches, rng, sites=False)
    return Estimate(moves.mean + rules.start[::-1], moves.stderr)


def density_profile(
    model: Tasep,
    times: ArrayLike,
    histories: float,
    *,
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
    rng, workers, executor, progress
        As in `sample_exit_times`.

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
    return _observe(rules, times, Batches(histories, workers, executor, progress), rng, sites=True)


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
    method
        As in `sample_exit_times`, but ``"last_passage"`` needs entry.
    rng, workers, executor, progress
        As in `sample_exit_times`.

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
    events, multiple = _work.most_events(rules, end), 1
    cause = f"duration = {duration:g} after burn_in = {begin:g}"
    _checks.one_of("method", method, ["auto", "gillespie", "last_passage"])
    if _inflow.choose_method(rules, method, end, events) == "last_passage":
        task, events = (
            partial(_passage_averages, rules, begin, end),
            _inflow.expected_hops(rules, end),
        )
        # Not by the number of workers: the sums would then depend on it.
        multiple = min(LANES, max(_inflow.FEWEST_LANES, -(-batches.histories // 2)))
    else:
        task = partial(_time_averages, rules, begin, end)
    _work.require_feasible(rules, events, batches.histories, cause)
    mean, stderr = _estimate(task, batches, rng, events + rules.L + 1000, multiple)
    return StationarySample(
        Estimate(mean[:-1], stderr[:-1]), Estimate(float(mean[-1]), float(stderr[-1]))
    )


def _estimate(
    task: Any, batches: Batches, rng: Any, events_each: float, multiple: int = 1
) -> Estimate:
    """Add up a task's sums of values and of their squares."""
    sums: list[Any] = [0.0, 0.0]

    def collect(_: range, part: tuple[Floats, Floats]) -> None:
        sums[0] += part[0]
        sums[1] += part[1]

    batches.run(task, collect, rng, events_each, multiple)
    count = batches.histories
    mean = sums[0] / count
    spread = np.maximum(sums[1] / count - mean**2, 0)
    return Estimate(mean, np.sqrt(spread / (count - 1 if count > 1 else np.nan)))


def _observe(rules: Rules, times: ArrayLike, batches: Batches, rng: Any, sites: bool) -> Estimate:
    asked = np.atleast_1d(_checks.time_array("times", times, allow_inf=True))
    if asked.shape[1:] not in [(), (1,)]:
        raise ValueError(f"times must be a flat list, not an array of shape {asked.shape}")
    values = asked.size * (rules.L if sites else rules.N)
    _limits.OBSERVED_VALUES.enforce(values, f"times of length {asked.size:,} for {rules!r}")
    distinct, order = np.unique(asked.ravel(), return_inverse=True)
    latest = float(distinct.max(initial=0))
    events = _work.most_events(rules, latest, follow_past_exit=not sites)
    _work.require_feasible(rules, events, batches.histories, f"times up to {latest:g}")
    task = partial(_snapshots, rules, distinct, sites)
    looks = len(distinct) * (rules.L if rules.entry_rate else rules.N)
    mean, stderr = _estimate(task, batches, rng, events + looks)
    return Estimate(mean[order], stderr[order])


def _snapshots(
    rules: Rules, times: Floats, sites: bool, starts: Words, stop: Stop
) -> tuple[Floats, Floats]:
    engine = _gillespie.new_engine(rules, follow_past_exit=not sites)
    N, L = (0, rules.L) if sites else (rules.N, 0)
    seen = _observers.observe_all(engine, starts, times, stop.check, N, L)
    return (seen.occupied, seen.occupied) if sites else (seen.moves, seen.squared_moves)


def _time_averages(
    rules: Rules, begin: float, end: float, starts: Words, stop: Stop
) -> tuple[Floats, Floats]:
    """Sums over histories of the L densities followed by the current, and of their squares."""
    L, ring = rules.L, rules.is_ring
    engine, events = (
        _gillespie.new_engine(rules),
        _gillespie.new_events(EVENTS_PER_CALL, steps=True),
    )
    total, squares = np.zeros((2, L + 1))
    for start in starts:
        _gillespie.restart(engine, start)
        while _gillespie.advance(engine, begin, EVENTS_PER_CALL, events) == EVENTS_PER_CALL:
            stop.check()
        occupied, hops, taken = np.zeros(L + 2), 0, EVENTS_PER_CALL
        occupied[engine.sites[engine.sites > 0]] = end - begin
        while taken == EVENTS_PER_CALL:
            stop.check()
            taken = _gillespie.advance(engine, end, EVENTS_PER_CALL, events)
            _observers.credit_time(occupied, events, taken, end, ring)
            hops += int(events.steps[:taken].sum())
        averages = np.append(occupied[1:-1], hops / (L if ring else L + 1)) / (end - begin)
        total += averages
        squares += averages**2
    return total, squares


def _passage_averages(
    rules: Rules, begin: float, end: float, starts: Words, stop: Stop
) -> tuple[Floats, Floats]:
    """The same sums, by last passage."""
    total, squares = np.zeros((2, rules.L + 1))
    for work, width in _inflow.rows(rules, starts, begin, end, stop.check):
        rows = np.vstack([work.occupied.reshape(-1, LANES)[1:], work.hops / (rules.L + 1)])
        averages = rows[:, :width] / (end - begin)
        total += averages.sum(axis=1)
        squares += (averages**2).sum(axis=1)
    return total, squares
