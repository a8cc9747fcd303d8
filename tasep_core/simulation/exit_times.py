"""Samples of the exit time."""

from concurrent.futures import Executor
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np

from tasep_core import _checks
from tasep_core._checks import Floats
from tasep_core._rules import Rules
from tasep_core.model import Tasep
from tasep_core.simulation import _gillespie, _last_passage, _lockstep, _observers
from tasep_core.simulation._batches import Batches, Stop
from tasep_core.simulation._streams import LANES, Words

__all__ = ["sample_exit_times"]

# A kernel ignores Ctrl-C, so each call returns after about this many hops.
_HOPS_PER_CALL = 2**23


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
    method
        ``"gillespie"`` simulates event by event. ``"last_passage"`` samples the same law
        faster, and ``"auto"`` picks it.
    rng
        Anything that `numpy.random.default_rng` takes. A seed gives the same array for any
        `workers` or `executor`, and a longer run begins with the shorter one.
    workers
        The number of threads; by default, the cores that this process may use. With an
        `executor`, the number of its workers to keep busy; by default 32.
    executor
        Any `concurrent.futures.Executor`, such as Dask's ``client.get_executor()``.
    progress
        Whether to show a bar; by default, when the work is long and someone is watching.
    """
    rules = Rules(model)
    batches = Batches(histories, workers, executor, progress)
    _checks.one_of("method", method, ["auto", "gillespie", "last_passage"])
    rules.require_exit()
    if method == "auto":
        method = "last_passage" if rules.within(_last_passage.SCOPE) else "gillespie"
    if method == "last_passage":
        rules.require(_last_passage.SCOPE, "method='gillespie'")
    hops = rules.hops_to_exit
    batches.require_feasible(hops, repr(rules))
    if rules.N == 0 or (method == "gillespie" and not rules.within(_lockstep.SCOPE)):
        task, multiple = partial(_one_by_one, rules), 1
    else:
        task = partial(_side_by_side, rules, method)
        # Full rows of lanes are fastest, but a few long histories are better shared out.
        multiple = LANES if batches.histories > LANES else -(-batches.histories // batches.workers)
    exit_times = np.empty(batches.histories)

    def collect(batch: range, times: Floats) -> None:
        exit_times[batch.start : batch.stop] = times

    # Batches are sized by their cost, and a last-passage hop costs an eighth of an event.
    batches.run(task, collect, rng, hops if method == "gillespie" else hops / 8, multiple)
    return exit_times


def _side_by_side(rules: Rules, method: str, starts: Words, stop: Stop) -> Floats:
    sampler: ModuleType = _lockstep if method == "gillespie" else _last_passage
    workspace, steps = sampler.prepare(rules)
    width, hops = (_lockstep.WIDTH, steps) if sampler is _lockstep else (LANES, steps * rules.N)
    row_hops = width * hops
    # A call takes either many short histories whole, or a piece of one row of long ones.
    group = width * max(1, _HOPS_PER_CALL // row_hops)
    piece = max(1, steps * _HOPS_PER_CALL // row_hops)
    exit_times = np.empty(len(starts))
    for first in range(0, len(starts), group):
        part = slice(first, first + group)
        for begin in range(0, steps, piece):
            stop.check()
            sampler.run(workspace, starts[part], begin, min(begin + piece, steps), exit_times[part])
    return exit_times


def _one_by_one(rules: Rules, starts: Words, stop: Stop) -> Floats:
    engine = _gillespie.new_engine(rules)
    return _observers.observe_all(engine, starts, np.array([np.inf]), stop.check).last_event
