"""From a question to its records: the samplers, the choice among them, and the loop over histories.

A sampler is three functions and a *state*, which holds the model and the histories under way. It
runs a *row* of histories at a time, which for some samplers is a single one.

- `new_state(question)` makes the state.
- `restart(state, seeds)` begins a history for each seed, and returns its *work*.
- `fill(state, record, first_history, seeds, stage)` takes the row one short step further, and notes
  in the record what happens. It returns the next *stage* or `FINISHED`, and its work. The first
  stage is 0, and the sampler decides what the number means.

Work is counted roughly in hops of last passage. It only tells the loop when to pause for Ctrl-C.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tasep_core import _checks
from tasep_core.model._rules import Scope
from tasep_core.simulation import _cost, _gillespie, _last_passage
from tasep_core.simulation._cost import Cost, Traffic
from tasep_core.simulation._random_sequential import sampler as _random_sequential
from tasep_core.simulation._record import FINISHED, Observable, Question, Record, new_record
from tasep_core.simulation._runtime.batches import Batches
from tasep_core.simulation._runtime.compile import kernel
from tasep_core.simulation._runtime.executors import Stop
from tasep_core.simulation._runtime.streams import LANES, Words
from tasep_core.simulation._shortcuts import lockstep, rounds

# Ctrl-C cannot interrupt compiled code, so the loop returns after this much work. That takes some
# tens of milliseconds at most, which is still far more than a call costs.
WORK_PER_CALL = 2**23
# The histories' own values in a record take 2 MB at most. To fill a row, they may take 64 MB.
_MOST_VALUES_IN_A_BATCH = 2**18
_MOST_VALUES_IN_A_ROW = 2**23
# A vectorised hop takes hardly less time if fewer histories than this run side by side.
_FEWEST_LANES = 16


def loop_over_histories(restart: Any, fill: Any, lanes: int) -> Callable[..., tuple[int, int]]:
    """The compiled loop of the sampler that has these two functions, and rows of this length."""

    @kernel
    def loop(
        state: Any, seeds: Words, record: Record, first: int, stage: int, budget: int
    ) -> tuple[int, int]:
        """Go on with the row that begins at the history `first`. Return where we have got to."""
        while budget > 0 and first < len(seeds):
            row = seeds[first : first + lanes]
            if stage == FINISHED:
                budget -= restart(state, row)
                stage = 0
            stage, work = fill(state, record, first, row, stage)
            budget -= work
            if stage == FINISHED:
                first += lanes
        return first, stage

    return loop


def _no_limits(question: Question) -> None:
    """Accept any question."""


class Sampler(NamedTuple):
    """One exact algorithm for drawing histories."""

    method: str  # the user's name for it
    scope: Scope  # the models that it covers
    new_state: Callable[[Question], Any]
    loop: Callable[..., tuple[int, int]]
    cost: Callable[[Question, Traffic, int], Cost]  # The last argument is the number of histories.
    lanes: int = 1  # the number of histories in a row
    enforce_limits: Callable[[Question], None] = _no_limits  # raises ValueError past a limit


# The last sampler of a method is its general one. Any before that is a shortcut for exit times.
SAMPLERS = [
    Sampler(
        "gillespie",
        lockstep.SCOPE,
        lockstep.new_lockstep,
        loop_over_histories(lockstep.restart, lockstep.fill, lockstep.LANES_IN_USE),
        _cost.of_lockstep,
        lanes=lockstep.LANES_IN_USE,
    ),
    Sampler(
        "gillespie",
        _gillespie.SCOPE,
        _gillespie.new_engine,
        loop_over_histories(_gillespie.restart, _gillespie.fill, 1),
        _cost.of_gillespie,
    ),
    Sampler(
        "last_passage",
        rounds.SCOPE,
        rounds.new_rounds,
        loop_over_histories(rounds.restart, rounds.fill, LANES),
        _cost.of_last_passage,
        lanes=LANES,
    ),
    Sampler(
        "last_passage",
        _last_passage.SCOPE,
        _last_passage.new_growth,
        loop_over_histories(_last_passage.restart, _last_passage.fill, LANES),
        _cost.of_last_passage,
        lanes=LANES,
        enforce_limits=_last_passage.enforce_limits,
    ),
    Sampler(
        "random_sequential",
        _random_sequential.SCOPE,
        _random_sequential.new_runs,
        loop_over_histories(_random_sequential.restart, _random_sequential.fill, 1),
        _cost.of_random_sequential,
        enforce_limits=_random_sequential.enforce_limits,
    ),
]


def run(
    question: Question,
    method: Any,
    batches: Batches,
    rng: Any,
    collect: Callable[[range, Record], None],
    cause: str,
) -> None:
    """Run all the histories, and hand the record of each batch to `collect`, in order.

    If the job is too long, the error message blames `cause`.
    """
    sampler = choose_sampler(question, method, batches.histories)
    traffic = _cost.estimate_traffic(question)
    steps = sampler.cost(question, traffic, batches.histories).steps
    _cost.require_feasible(question, traffic, steps, batches.histories, cause)

    # A sampler is fastest if each batch fills its rows. But if the histories are few, shorter rows
    # let the workers share them.
    values = question.values_per_history
    if values > 0:
        histories_per_worker = math.ceil(batches.histories / batches.workers)
    else:  # The batches affect how sums are rounded, so we plan for two workers on any machine.
        histories_per_worker = max(math.ceil(batches.histories / 2), _FEWEST_LANES)
    longest_row = max(1, _MOST_VALUES_IN_A_ROW // max(values, 1))
    row_length = min(sampler.lanes, histories_per_worker, longest_row)
    largest_batch = _MOST_VALUES_IN_A_BATCH / max(values, 1)

    # We name the sampler by its place, as pickling its compiled loop would defeat the cache.
    task = partial(_fill_record, SAMPLERS.index(sampler), question)
    steps += _cost.steps_to_record(question)
    batches.run(task, collect, rng, steps_each=steps, multiple_of=row_length, most=largest_batch)


def run_and_stack(
    question: Question,
    method: Any,
    batches: Batches,
    rng: Any,
    rows_of: Callable[[Record], NDArray[Any]],
    cause: str,
) -> NDArray[Any]:
    """The same for a result with a row for each history. `rows_of` takes those from a record."""
    result = np.empty(0)

    def collect(batch: range, record: Record) -> None:
        nonlocal result
        rows = rows_of(record)
        if batch.start == 0:  # Only now, so that a job that is refused has taken no memory.
            result = np.empty((batches.histories, *rows.shape[1:]), rows.dtype)
        result[batch.start : batch.stop] = rows

    run(question, method, batches, rng, collect, cause)
    return result


def _fill_record(place: int, question: Question, seeds: Words, stop: Stop) -> Record:
    """The record of one batch of histories."""
    sampler = SAMPLERS[place]
    state, record = sampler.new_state(question), new_record(question, len(seeds))
    first, stage = 0, FINISHED
    while first < len(seeds):
        stop.check()
        first, stage = sampler.loop(state, seeds, record, first, stage, WORK_PER_CALL)
    return record


def choose_sampler(question: Question, method: Any, histories: int) -> Sampler:
    """The sampler that `method` names or, for "auto", the quickest one that takes the question."""
    methods = list(dict.fromkeys(sampler.method for sampler in SAMPLERS))
    if _checks.one_of("method", method, ["auto", *methods]) != "auto":
        return _sampler_of(method, question)

    usable = []  # It will not stay empty, because Gillespie's algorithm takes every question.
    for name in methods:
        try:
            usable.append(_sampler_of(name, question))
        except ValueError:
            continue
    typical, histories = _cost.typical_job(question, histories)
    traffic = _cost.estimate_traffic(typical)
    return min(usable, key=lambda sampler: sampler.cost(typical, traffic, histories).time)


def _sampler_of(method: str, question: Question) -> Sampler:
    """The method's shortcut if that applies, and otherwise its general sampler, or a refusal."""
    *shortcuts, general = (sampler for sampler in SAMPLERS if sampler.method == method)
    rules = question.rules
    for shortcut in shortcuts:
        if (
            question.observable is Observable.EXIT_TIMES
            and rules.N > 0
            and rules.within(shortcut.scope)
        ):
            return shortcut
    rules.require(general.scope, instead="method='auto' or method='gillespie'")
    general.enforce_limits(question)
    return general
