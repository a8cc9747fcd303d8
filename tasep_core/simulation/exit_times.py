"""Samples of the exit time, at which the last particle leaves."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import Any

import numpy as np

from tasep_core._checks import Floats
from tasep_core.model import Tasep
from tasep_core.model._rules import Rules
from tasep_core.simulation._batches import Batches
from tasep_core.simulation._record import Observable, Question
from tasep_core.simulation._run import run_and_stack

__all__ = ["sample_exit_times"]


def sample_exit_times(
    model: Tasep,
    histories: float,
    *,
    exits: int | None = None,
    method: str = "auto",
    rng: Any = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Floats:
    """The exit times of independent histories.

    Parameters
    ----------
    model
        A `Tasep` that empties: no ring, and entry only with `entry_until`.
    histories
        The number of histories, which may be written ``1e6``.
    exits
        The number of particles that must have left sites 1..L, from 1 to N; by default, all of
        them. A model with entry or `detach_rate` cannot take it. For several exits of the same
        history, use `sample_passages`.
    method
        All methods sample the same law. ``"gillespie"`` simulates event by event, and covers every
        model. ``"last_passage"`` is much faster, but has no backward hops and no ring.
        ``"random_sequential"`` is nearly as fast and has both, but no infinite lattice, and it is
        slow in long jams. Of `detach_rate` it covers only two open ends. ``"auto"`` picks the one
        that should be fastest.
    rng
        Anything that `numpy.random.default_rng` takes. A seed gives the same array for any
        `workers` or `executor`, and a longer run begins with the shorter one. Without a seed,
        every call differs.
    workers
        The number of threads; by default, the cores that this process may use. With an
        `executor`, the number of its workers to keep busy; by default 32.
    executor
        Any `concurrent.futures.Executor`, such as Dask's ``client.get_executor()``.
    progress
        Whether to show a bar; by default, when the work is long and someone is watching.

    Returns
    -------
    ndarray
        The exit times, of shape (histories,).

    Examples
    --------
    >>> from tasep_core import Tasep, sample_exit_times
    >>> T = sample_exit_times(Tasep(2, 3), 1e5, rng=1)
    >>> print(T.shape, f"{T.mean():.1f}")  # Table I has 9/2
    (100000,) 4.5
    >>> first = sample_exit_times(Tasep(2, 3), 1e5, exits=1, rng=1)
    >>> print(f"{first.mean():.1f}")  # The front particle has two hops to make.
    2.0
    """
    rules = Rules(model, exits)
    batches = Batches(histories, workers, executor, progress)
    rules.require_exit()
    question = Question(rules, Observable.EXIT_TIMES)
    exit_times = run_and_stack(
        question, method, batches, rng, lambda record: record.exit_times, cause=repr(rules)
    )
    if rules.entry_rate > 0:  # A lattice that is empty earlier exits at the time when entry stops.
        np.maximum(exit_times, rules.entry_until, out=exit_times)
    return exit_times
