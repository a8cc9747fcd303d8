"""Samples of the exit time.

Gillespie's algorithm waits an exponential time at the total rate, and picks a hop in proportion
to its own. Last passage computes the time G(k, x) at which particle k leaves site x:

    G(k, x) = max{G(k, x − 1), G(k − 1, x + ℓ)} + w(k, x),

where w is exponential at the rate of site x, and ℓ is the footprint. Then T = G(N, L). Both
methods are exact.
"""

import math
from concurrent.futures import Executor
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np

from tasep_core import _checks
from tasep_core._checks import Floats
from tasep_core._rules import Rules
from tasep_core.model import Tasep
from tasep_core.simulation import _gillespie, _inflow, _last_passage, _lockstep, _observers, _work
from tasep_core.simulation._batches import Batches, Stop
from tasep_core.simulation._last_passage import HOPS_PER_CALL
from tasep_core.simulation._streams import LANES, Words

__all__ = ["sample_exit_times"]


def sample_exit_times(
    model: Tasep,
    histories: float,
    *,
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
    method
        ``"gillespie"`` simulates event by event. ``"last_passage"`` samples the same law
        faster, but has no backward hops. ``"auto"`` picks it where it applies.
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
    """
    rules = Rules(model)
    batches = Batches(histories, workers, executor, progress)
    _checks.one_of("method", method, ["auto", "gillespie", "last_passage"])
    rules.require_exit()
    events = _work.most_events(rules, math.inf, follow_past_exit=False)
    if rules.entry_rate:
        method = _inflow.choose_method(rules, method, rules.entry_until, math.inf)
    elif method == "auto":
        method = "last_passage" if rules.within(_last_passage.SCOPE) else "gillespie"
    elif method == "last_passage":
        rules.require(_last_passage.SCOPE, "method='gillespie'")
    _work.require_feasible(rules, events, batches.histories, repr(rules))
    # Full rows of lanes are fastest, but a few long histories are better shared out.
    multiple = LANES if batches.histories > LANES else -(-batches.histories // batches.workers)
    if method == "last_passage" and rules.entry_rate:
        task = partial(_run_off, rules)
    elif rules.N and (method == "last_passage" or rules.within(_lockstep.SCOPE)):
        task = partial(_side_by_side, rules, method)
    else:
        task, multiple = partial(_one_by_one, rules), 1
    exit_times = np.empty(batches.histories)

    def collect(batch: range, times: Floats) -> None:
        exit_times[batch.start : batch.stop] = times

    # Batches are sized by their cost, and a last-passage hop costs an eighth of an event.
    batches.run(task, collect, rng, events if method == "gillespie" else events / 8, multiple)
    return (
        np.maximum(exit_times, rules.entry_until, out=exit_times)
        if rules.entry_rate
        else exit_times
    )


def _side_by_side(rules: Rules, method: str, starts: Words, stop: Stop) -> Floats:
    sampler: ModuleType = _lockstep if method == "gillespie" else _last_passage
    workspace, steps = sampler.prepare(rules)
    width, hops = (_lockstep.WIDTH, steps) if sampler is _lockstep else (LANES, steps * rules.N)
    row_hops = width * hops
    # A call takes either many short histories whole, or a piece of one row of long ones.
    group = width * max(1, HOPS_PER_CALL // row_hops)
    piece = max(1, steps * HOPS_PER_CALL // row_hops)
    exit_times = np.empty(len(starts))
    for first in range(0, len(starts), group):
        part = slice(first, first + group)
        for begin in range(0, steps, piece):
            stop.check()
            sampler.run(workspace, starts[part], begin, min(begin + piece, steps), exit_times[part])
    return exit_times


def _run_off(rules: Rules, starts: Words, stop: Stop) -> Floats:
    rows = _inflow.rows(rules, starts, None, rules.entry_until, stop.check)
    return np.concatenate([work.last_exit[:width].copy() for work, width in rows])


def _one_by_one(rules: Rules, starts: Words, stop: Stop) -> Floats:
    engine = _gillespie.new_engine(rules, follow_past_exit=False)
    return _observers.observe_all(engine, starts, np.array([np.inf]), stop.check).last_event
