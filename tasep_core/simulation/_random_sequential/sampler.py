"""One history by random sequential updates: run after run, each with its times.

A run is made first, and timed afterwards. So the lattice is always ahead of the snapshots that fall
within the run. To take one, we ask the clock how many attempts came before it, and undo the others
in a copy of the lattice. The history itself therefore does not depend on when it is observed.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from tasep_core._checks import Floats, Integers
from tasep_core.model._rules import Feature, Scope
from tasep_core.simulation._random_sequential.attempts import (
    ENTRY,
    EXIT,
    LONGEST_RUN,
    NOTHING,
    Lattice,
    attempt_rate,
    enter,
    leave,
    make_run,
    new_lattice,
    restart_lattice,
    undo,
)
from tasep_core.simulation._random_sequential.clock import (
    Clock,
    attempts_by,
    cut_run,
    new_clock,
    restart_clock,
    time_run,
)
from tasep_core.simulation._record import (
    FAR,
    FINISHED,
    Observable,
    Question,
    Record,
    is_averaging,
    is_watched,
    note_hop,
    note_passage,
    note_position,
)
from tasep_core.simulation._runtime.compile import inlined, kernel
from tasep_core.simulation._runtime.streams import Words

SCOPE = Scope(
    "method='random_sequential'",
    {
        Feature.FINITE,
        Feature.RING,
        Feature.GAPS,
        Feature.UNEQUAL_HOP_RATES,
        Feature.EXIT_RATE,
        Feature.BACKWARD_HOPS,
        Feature.FOOTPRINT,
        Feature.ENTRY,
        Feature.END_OF_ENTRY,
        Feature.SPEEDS,
        Feature.EARLIER_EXIT,
    },
)


class Runs(NamedTuple):
    """The lattice and the clock of one history, and what is needed to join them."""

    lattice: Lattice
    clock: Clock
    attempt_rate: float  # of one particle
    entry_rate: float
    entry_until: float
    # No run may go on past these times: the end of entry, and both ends of a window of averaging.
    breaks: Floats  # increasing
    particles_needed: int  # the history ends when this many particles are beyond `last_site`
    last_site: int  # 0 or L

    # Compiled code cannot change a field, so a changing number is an array of length 1.
    gone: Integers  # how many particles have left
    ending: Integers  # of the present run: ENTRY, EXIT or NOTHING
    snapshot_sites: Integers  # room for a copy of the lattice's sites
    successes: Integers  # room for a list of the attempts of a run


def enforce_limits(question: Question) -> None:
    """An entry or an exit always ends a run, so we know its time. Other hops are not timed."""
    sites = question.sites
    inner_sites = sites[(sites > 0) & (sites < question.rules.L)]
    if len(inner_sites) > 0:
        raise ValueError(
            f"{SCOPE.method} gives passages only for the sites 0 and L; for site {inner_sites[0]} "
            "use method='auto' or method='gillespie'"
        )


def new_runs(question: Question) -> Runs:
    rules = question.rules
    lattice = new_lattice(rules, has_snapshots=len(question.times) > 0)
    breaks = [rules.entry_until]
    if question.observable is Observable.TIME_AVERAGES:
        breaks += [question.times[0], question.until]
    return Runs(
        lattice=lattice,
        clock=new_clock(),
        attempt_rate=attempt_rate(rules),
        entry_rate=rules.entry_rate,
        entry_until=rules.entry_until,
        breaks=np.sort(breaks),
        particles_needed=int(min(question.particles_needed, FAR)),
        last_site=int(min(question.last_site, rules.L)),
        gone=np.zeros(1, np.int64),
        ending=np.zeros(1, np.int64),
        snapshot_sites=np.zeros_like(lattice.sites),
        successes=np.zeros(LONGEST_RUN, np.int64),
    )


@inlined
def restart(runs: Runs, seeds: Words) -> int:
    """Begin a new history at time 0, from the first of the seeds. Return the work that this was."""
    restart_clock(runs.clock, seeds[0])
    restart_lattice(runs.lattice, runs.clock.streams)
    runs.gone[0] = 0
    runs.ending[0] = NOTHING
    return len(runs.lattice.sites)


@inlined
def fill(runs: Runs, record: Record, history: int, seeds: Words, snapshot: int) -> tuple[int, int]:
    """Take this snapshot if it falls within the present run. Otherwise go on to the next run."""
    work = LONGEST_RUN + runs.lattice.present[0]
    if record.times[snapshot] < runs.clock.end[0]:
        _take_snapshot(runs, record, history, snapshot)
        return snapshot + 1, work + record.particles

    if is_averaging(record) and snapshot > 0:
        _note_hops(runs, record, history)
    _end_run(runs, record, history)
    if record.times[snapshot] == np.inf and runs.clock.end[0] >= record.until:
        return FINISHED, work
    _begin_run(runs)
    return snapshot, work


@inlined
def _begin_run(runs: Runs) -> None:
    """Make the attempts of the next run, and time them."""
    lattice, clock = runs.lattice, runs.clock
    now, present = clock.end[0], lattice.present[0]
    entry_rate = runs.entry_rate if now < runs.entry_until else 0.0
    total_rate = present * runs.attempt_rate + entry_rate

    beyond_last_site = runs.gone[0] + (present if runs.last_site == 0 else 0)
    if total_rate == 0 or beyond_last_site >= runs.particles_needed:  # The history is over.
        made, runs.ending[0] = 0, NOTHING
    else:
        made, runs.ending[0] = make_run(lattice, entry_rate / runs.attempt_rate)
    time_run(clock, made, total_rate)

    for time in runs.breaks:
        if made > 0 and now < time < clock.end[0]:
            # Attempts have no memory, so we may drop those after the break and start afresh there.
            # The first of them stays in the log as a failed attempt, which marks the break.
            kept = cut_run(clock, time)
            undo(lattice, lattice.sites, made, kept)
            lattice.steps[kept] = 0
            runs.ending[0] = NOTHING


@inlined
def _end_run(runs: Runs, record: Record, history: int) -> None:
    """Carry out the entry or the exit with which the run ends, if it has one."""
    lattice, now = runs.lattice, runs.clock.end[0]
    if runs.ending[0] == ENTRY:
        particle, site = runs.gone[0] + lattice.present[0], 0
        enter(lattice)
    elif runs.ending[0] == EXIT:
        particle, site = runs.gone[0], lattice.L
        leave(lattice)
        runs.gone[0] += 1
    else:
        return

    if is_watched(record, site):
        note_passage(record, history, particle, site, now)
    if is_averaging(record):
        note_hop(record, history, site, 1, now, is_in_window=now > record.begin)


@kernel
def _note_hops(runs: Runs, record: Record, history: int) -> None:
    """Note the attempts of the run for the averages over time, as if they were evenly spaced.

    Those are their mean times. The averages are linear in the times, so they stay unbiased.
    """
    lattice, clock = runs.lattice, runs.clock
    made, begin = clock.attempts[0], clock.begin[0]
    spacing = (clock.end[0] - begin) / made

    # We first list the attempts that succeeded. An `if` would be mispredicted half of the time, so
    # we write every attempt into the list, and let the next one overwrite a failure.
    hops = 0
    for attempt in range(made):
        runs.successes[uint64(hops)] = attempt
        hops += lattice.steps[attempt] != 0

    for attempt in runs.successes[:hops]:
        site, step = lattice.old_sites[uint64(attempt)], lattice.steps[uint64(attempt)]
        note_hop(record, history, site, step, begin + (attempt + 1) * spacing, is_in_window=True)


@inlined
def _take_snapshot(runs: Runs, record: Record, history: int, snapshot: int) -> None:
    lattice, sites = runs.lattice, runs.snapshot_sites
    present, gone = lattice.present[0], runs.gone[0]
    for particle in range(1, present + 1):
        sites[particle] = lattice.sites[particle]
    undo(lattice, sites, runs.clock.attempts[0], attempts_by(runs.clock, record.times[snapshot]))

    for particle in range(min(gone, record.particles)):
        note_position(record, history, snapshot, particle, lattice.L + 1)
    for ahead in range(present):  # The record counts from the front, and the lattice from the rear.
        note_position(record, history, snapshot, gone + ahead, sites[present - ahead])
