"""From a question to its records: the samplers, the choice among them, and the loop over histories.

A sampler is a module with five functions. It runs a *row* of `ROW_LENGTH` histories at a time,
which for some samplers is a single one. Its *state* holds the model and that row.

- `require_covered(question)` raises `ValueError` if the sampler cannot answer the question.
- `new_state(question)` makes the state.
- `restart(state, seeds)` begins a history for each seed, and returns its *work*.
- `fill(state, record, first_history, seeds, stage)` takes the row one short step further, and notes
  in the record what happens. It returns the next *stage* or `FINISHED`, and its work. The first
  stage is 0, and the sampler decides what the number means.
- `expected_work(question, traffic, histories)` estimates the work of one whole history.

Work is counted in rough nanoseconds of one core. It decides "auto", moves the progress bar, and
tells the loop when to pause for Ctrl-C. In `make bench`, the table with a column "auto" shows
whether the samplers' figures are in the right ratios.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tasep_core import _checks
from tasep_core._checks import Limit
from tasep_core.simulation import (
    _drop_off,
    _gillespie,
    _last_passage,
    _lockstep,
    _random_sequential,
)
from tasep_core.simulation._batches import Batches, Watch
from tasep_core.simulation._compile import kernel
from tasep_core.simulation._record import (
    FINISHED,
    WORK_PER_NOTE,
    Observable,
    Question,
    Record,
    new_record,
)
from tasep_core.simulation._streams import LANES, Words, history_seeds, root_seed
from tasep_core.simulation._traffic import Traffic, estimate_traffic

SECOND = 10**9  # of work

# Ctrl-C cannot interrupt compiled code, so the loop returns after this much work.
WORK_PER_CALL = SECOND // 50


def _loop_over_histories(module: Any) -> Callable[..., tuple[int, int, int]]:
    restart, fill, row_length = module.restart, module.fill, module.ROW_LENGTH

    @kernel
    def loop(
        state: Any, seeds: Words, record: Record, first: int, stage: int, budget: int
    ) -> tuple[int, int, int]:
        """Go on with the row that begins at the history `first`. Return where we have got to."""
        work = 0
        while work < budget and first < len(seeds):
            row = seeds[first : first + row_length]
            if stage == FINISHED:
                work += restart(state, row)
                stage = 0
            stage, more_work = fill(state, record, first, row, stage)
            work += more_work
            if stage == FINISHED:
                first += row_length
        return first, stage, work

    return loop


class Sampler(NamedTuple):
    """One exact algorithm for drawing histories."""

    method: str  # the user's name for it
    module: Any
    loop: Callable[..., tuple[int, int, int]]


# Of two samplers for one method, the first is taken if it accepts the question.
SAMPLERS = [
    Sampler(method, module, _loop_over_histories(module))
    for method, module in [
        ("gillespie", _lockstep),
        ("gillespie", _gillespie),
        ("last_passage", _drop_off),
        ("last_passage", _last_passage),
        ("random_sequential", _random_sequential),
    ]
]


# Choosing a sampler

_TYPICAL_SNAPSHOTS = 100  # enough for a smooth curve
_HISTORY_BY_HISTORY = {Observable.EXIT_TIMES, Observable.PASSAGES, Observable.POSITIONS}


def choose_sampler(question: Question, method: Any, histories: int) -> Sampler:
    """The sampler that `method` names or, for "auto", the quickest one that takes the question."""
    _checks.one_of("method", method, ["auto", *dict.fromkeys(s.method for s in SAMPLERS)])
    usable: dict[str, Sampler] = {}
    for sampler in SAMPLERS:
        if method in ("auto", sampler.method):
            try:
                sampler.module.require_covered(question)
                usable.setdefault(sampler.method, sampler)
            except ValueError as error:
                refusal = error
    if not usable:  # The method was named, since Gillespie's algorithm takes every question.
        raise refusal

    typical, histories = _typical_job(question, histories)
    traffic = estimate_traffic(typical)
    return min(usable.values(), key=lambda s: s.module.expected_work(typical, traffic, histories))


def _typical_job(question: Question, histories: int) -> tuple[Question, int]:
    """The question and the number of histories by whose cost "auto" chooses for this job.

    With one seed, more times must not change the earlier results, nor more histories the earlier
    rows. So the choice ignores the times and, except for averages, the number of histories.
    """
    if question.observable in _HISTORY_BY_HISTORY:
        histories = LANES
    if len(question.times) > 0 and question.observable is not Observable.TIME_AVERAGES:
        # One might watch the model until entry has stopped and the lattice is crossed a few times.
        rules = question.rules
        entry_time = rules.entry_until if rules.entry_until < math.inf else 0
        slowest_rate = float(rules.rate_table.min()) * rules.slowest_speed
        mean_rate = float(rules.rate_table.mean()) * rules.slowest_speed
        crossings = 4 * rules.L / mean_rate + rules.N / slowest_rate if slowest_rate else math.inf
        until = entry_time + crossings
        question = replace(question, times=np.full(_TYPICAL_SNAPSHOTS, until), until=until)
    return question, histories


# Running it

_HOURS = Limit(10**4, "hours of one core in a call", "use fewer or shorter histories")
_STALLED_HOPS = Limit(
    10**10,
    "simulated events against the drift or during a long wait",
    "use a lower back_rate, less extreme rates and speeds, or less of L, time or histories; "
    "the exact mean may still work",
)
# Without any drift, a particle needs L² hops to cross L sites. If it needs several times as many,
# it is *stalled*: the drift is against it, or it hops to and fro while it waits for a rare event.
_STALLED_FACTOR = 4

_BATCHES_WANTED = 256  # enough to keep a cluster busy
_LEAST_WORK = SECOND / 100  # in a batch, which repays sending it off
_WORK_PER_SUM = 50  # a batch must also repay the making and adding up of its sums
_MOST_WORK = 30 * SECOND  # in a batch, since another process cannot be stopped
_MOST_HISTORIES = 2**14  # in a batch, so that their seeds take only half a megabyte
# The histories' own values in a batch should fit into 2 MB, but a batch of one row may take 64 MB.
_MOST_VALUES_IN_A_BATCH = 2**18
_MOST_VALUES_IN_A_ROW = 2**23
# Each batch has its own sums. If those are large, fewer batches run at once, in 256 MB in all.
_MOST_SUMS_AT_ONCE = 2**25
# A vectorised hop takes hardly less time if fewer histories than this run side by side.
_FEWEST_LANES = 16
_MOST_SHOWN_EARLY = 0.95  # The share of a batch that the bar shows before the batch has ended.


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
    traffic = estimate_traffic(question)
    work = work_of_history(sampler, question, traffic, batches.histories)
    _require_feasible(question, traffic, work, batches.histories, cause)

    # We name the sampler by its place, as pickling its compiled loop would defeat the cache.
    task = partial(_fill_record, SAMPLERS.index(sampler), question, root_seed(rng), work)
    most_at_once = max(_MOST_SUMS_AT_ONCE // max(question.summed_values, 1), 2)
    batches.run(task, collect, _batch_size(sampler, question, work, batches), most_at_once)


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


def work_of_history(
    sampler: Sampler, question: Question, traffic: Traffic, histories: int
) -> float:
    """The sampler's own work, and that of noting the particles in the snapshots."""
    noted = len(question.times) * min(traffic.particles, question.rules.capacity)
    return 1 + sampler.module.expected_work(question, traffic, histories) + WORK_PER_NOTE * noted


def _require_feasible(
    question: Question, traffic: Traffic, work: float, histories: int, cause: str
) -> None:
    rules = question.rules
    if question.until == math.inf == traffic.hops and len(question.times) > 0:
        raise ValueError(f"times must be finite, since {rules!r} may never come to rest")

    hops = histories * traffic.hops
    cause = f"{cause} with histories = {histories:,}, about {hops:.2g} events,"
    # Where particles keep coming, the user has said how long to simulate.
    waits_for_crossings = not rules.is_recurrent or question.until == math.inf
    is_stalled = traffic.hops > _STALLED_FACTOR * rules.L**2 * traffic.particles
    if rules.back_rate > 0 and waits_for_crossings and is_stalled:
        _STALLED_HOPS.enforce(hops, cause)
    _HOURS.enforce(histories * work / SECOND / 3600, cause)


def _batch_size(sampler: Sampler, question: Question, work: float, batches: Batches) -> int:
    # A sampler is fastest if each batch fills its rows. But if the histories are few, shorter rows
    # let the workers share them.
    values = question.values_per_history
    if values > 0:
        histories_per_worker = math.ceil(batches.histories / batches.workers)
    else:  # The batches affect how sums are rounded, so we plan for two workers on any machine.
        histories_per_worker = max(math.ceil(batches.histories / 2), _FEWEST_LANES)
    longest_row = max(1, _MOST_VALUES_IN_A_ROW // max(values, 1))
    row_length = min(sampler.module.ROW_LENGTH, histories_per_worker, longest_row)

    least_work = max(_LEAST_WORK, _WORK_PER_SUM * question.summed_values)
    size = max(batches.histories / _BATCHES_WANTED, least_work / work)
    size = min(size, _MOST_WORK / work, _MOST_HISTORIES, _MOST_VALUES_IN_A_BATCH / max(values, 1))
    return row_length * max(1, int(size / row_length))


def _fill_record(
    place: int,
    question: Question,
    root: np.random.SeedSequence,
    work_each: float,
    batch: range,
    watch: Watch,
) -> Record:
    """The record of one batch of histories."""
    sampler, seeds = SAMPLERS[place], history_seeds(root, batch)
    state, record = sampler.module.new_state(question), new_record(question, len(batch))
    first, stage, work = 0, FINISHED, 0
    while first < len(batch):
        watch.report(batch, share=min(work / work_each / len(batch), _MOST_SHOWN_EARLY))
        first, stage, more_work = sampler.loop(state, seeds, record, first, stage, WORK_PER_CALL)
        work += more_work
    return record
