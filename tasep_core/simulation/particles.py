"""Each particle of each history: when it passes given sites, and where it is at given times.

One row of a result is one history, so the rows show how the particles of a history are related.
Most further questions are then a line of NumPy.
"""

from __future__ import annotations

import math
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tasep_core import _checks
from tasep_core._checks import Floats, Integers, Limit
from tasep_core.model import SITES, Tasep
from tasep_core.model._rules import Rules
from tasep_core.simulation._batches import Batches
from tasep_core.simulation._record import Observable, Question
from tasep_core.simulation._run import run_and_stack

__all__ = ["sample_passages", "sample_positions"]

_SAMPLED_VALUES = Limit(
    5 * 10**8,
    "values in a sample of passages or positions",
    "ask for fewer, or split the job into calls with different seeds",
)


def sample_passages(
    model: Tasep,
    histories: float,
    *,
    sites: ArrayLike | None = None,
    particles: int | None = None,
    method: str = "auto",
    rng: Any = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Floats:
    """The first time at which each particle is beyond each site, in independent histories.

    By default the site is L, so a row holds all the exit times of one history.

    Parameters
    ----------
    model
        A `Tasep`, not on a ring.
    histories
        The number of histories.
    sites
        One site, or a flat list of them in any order; by default L. To be beyond site 0 means to
        have entered. Only on the infinite lattice may a site exceed L.
    particles
        How many particles to report, from the front; by default N. A model with entry needs this
        number, and the particles that enter follow those of the start.
    method, rng, workers, executor, progress
        As in `sample_exit_times`. ``"random_sequential"`` takes only the sites 0 and L.

    Returns
    -------
    ndarray
        The times, of shape (histories, particles) for one site, and (histories, particles,
        len(sites)) for a list. A time is 0 if the particle starts beyond the site, and infinite if
        it never enters, or detaches before it gets there.

    Examples
    --------
    >>> from tasep_core import Tasep, sample_passages
    >>> exits = sample_passages(Tasep(3, 10), 1e6, rng=1)
    >>> exits.shape, exits.mean(axis=0).round(1).tolist()
    ((1000000, 3), [8.0, 12.1, 15.9])
    >>> times = sample_passages(Tasep(3, 10), 1e6, sites=[2, 6], particles=1, rng=1)
    >>> times.mean(axis=0).round(1).tolist()  # The front particle starts on site 3.
    [[0.0, 4.0]]
    """
    rules, particles = _rules_for_front(model, particles)
    batches = Batches(histories, workers, executor, progress)
    if rules.is_ring:
        raise ValueError(
            "with lattice='ring' no particle stays beyond a site, so there are no passages; "
            "use sample_positions"
        )
    rules.require_open_road()
    asked = _checked_sites(rules.L if sites is None else sites, rules)
    _require_room(batches.histories, particles, asked.size, "sites")

    sorted_sites, order = np.unique(asked.ravel(), return_inverse=True)
    question = Question(rules, Observable.PASSAGES, sites=sorted_sites, particles=particles)
    cause = f"{model!r} with particles = {particles:,} and sites up to {question.last_site}"
    passages = run_and_stack(
        question, method, batches, rng, lambda record: record.passages[:, :, order], cause
    )
    return passages[:, :, 0] if asked.ndim == 0 else passages


def sample_positions(
    model: Tasep,
    times: ArrayLike,
    histories: float,
    *,
    particles: int | None = None,
    method: str = "auto",
    rng: Any = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Integers:
    """The site of each particle at the given times, in independent histories.

    Parameters
    ----------
    model
        A `Tasep`.
    times
        A flat list of times from 0 on, in any order. One number counts as a list of one.
    histories
        The number of histories.
    particles
        How many particles to report, from the front; by default N. A model with entry needs this
        number, and the particles that enter follow those of the start.
    method, rng, workers, executor, progress
        As in `sample_exit_times`.

    Returns
    -------
    ndarray of int
        The sites, of shape (histories, len(times), particles). As in `History.positions`, a
        particle that has left the finite lattice is at L+1, and one yet to enter, or detached, is
        at 0. On a ring the sites stay within 1..L.

    Examples
    --------
    >>> from tasep_core import Tasep, sample_positions
    >>> sites = sample_positions(Tasep(3, 10), [0, 6, 1000], 1e5, rng=1)
    >>> sites.shape, sites[0, 0].tolist(), sites[0, 2].tolist()
    ((100000, 3, 3), [3, 2, 1], [11, 11, 11])
    >>> rear = sites[:, 1, -1]
    >>> print(f"{rear.mean():.1f} {rear.var():.1f}")
    3.5 1.9
    """
    rules, particles = _rules_for_front(model, particles)
    batches = Batches(histories, workers, executor, progress)
    asked = _checks.time_list("times", times)
    _require_room(batches.histories, particles, len(asked), "times")

    sorted_times, order = np.unique(asked, return_inverse=True)
    until = float(asked.max(initial=0))
    question = Question(rules, Observable.POSITIONS, until, sorted_times, particles=particles)
    cause = f"times up to {until:g}"
    return run_and_stack(
        question, method, batches, rng, lambda record: record.positions[:, order], cause
    )


def _rules_for_front(model: Tasep, particles: Any) -> tuple[Rules, int]:
    """The rules by which the front particles move, and the checked number of those particles."""
    rules = Rules(model)
    if particles is None:
        if rules.entry_rate > 0:
            raise ValueError(
                "with entry_rate > 0 there is no fixed number of particles, so say how many to "
                "report, as in particles=10"
            )
        return rules, rules.N

    particles = _checks.whole("particles", particles, least=1)
    if rules.entry_rate > 0:
        return rules, particles
    if particles > rules.N:
        raise ValueError(
            f"particles must be at most N = {rules.N} in a model without entry_rate, "
            f"not {_checks.number_text(particles)}"
        )
    if rules.is_ring or rules.detaches:
        return rules, particles
    # We wait only for these particles. That can make the model much smaller.
    return Rules(model, particles, argument="particles"), particles


def _checked_sites(sites: ArrayLike, rules: Rules) -> Integers:
    """One site as an array without an axis, or several as a flat array."""
    array = _checks.whole_array("sites", sites)
    furthest = float(array.max(initial=0))
    if rules.is_finite and furthest > rules.L:
        raise ValueError(
            f"sites must lie between 0 and L = {rules.L}, not at {_checks.number_text(furthest)}; "
            "only with lattice='infinite' do particles travel further"
        )
    SITES.enforce(furthest, f"the site {furthest:g} in sites")
    if array.ndim > 0:
        array = _checks.flat_array("sites", array)
    return array.astype(np.int64)


def _require_room(histories: int, particles: int, count: int, name: str) -> None:
    """Refuse a result that is too large. It has `count` values of `name` for each particle."""
    _SAMPLED_VALUES.enforce(
        math.prod([histories, particles, max(count, 1)]),
        f"histories = {histories:,} with particles = {_checks.number_text(particles)} and "
        f"{name} of length {count:,}",
    )
