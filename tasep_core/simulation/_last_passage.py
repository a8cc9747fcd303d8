"""Last passage: the time of each hop follows from those of two earlier hops.

Let G(k, x) be the time at which particle k leaves site x. Two things must have happened before it
can go: it has arrived at x, and the particle ahead has left site x + ℓ, where ℓ is the footprint.
From then on nothing can block it, and it waits for an exponential time w, at the rate of site x
times its own speed:

    G(k, x) = max(G(k, x − 1), G(k − 1, x + ℓ)) + w(k, x).

This gives exactly the law of Gillespie's algorithm, as long as no particle hops backwards. Entry is
the hop from a site 0. No particle has to be chosen, so every history does the same arithmetic, and
many run side by side. Each has its own *lane*, and a *row* has one number for each lane.

We count the particles from 0, and say that particle k leaves site x in *round* x + kℓ. A hop then
waits for the particle's own hop of the round before, and for the hop of the particle ahead in the
same round. We work through a *block* of rounds at a time: each particle in turn makes its hops of
that block, and then we note what the record asks about them.

A particle is followed no further once it is *late*, which means that in every lane its latest hop
comes after the end of the record. Each particle has its own random stream, so this does not change
the hops of the others.

For exit times without entry, the faster twin `_shortcuts/rounds.py` runs in place of this file.

Source: K. Johansson, "Shape fluctuations and random matrices", Commun. Math. Phys. 209, 437 (2000).
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from tasep_core import _limits
from tasep_core._checks import Floats, Integers
from tasep_core.model._rules import Feature, Scope
from tasep_core.simulation._record import (
    FAR,
    FINISHED,
    Question,
    Record,
    is_averaging,
    is_watched,
    note_hop,
    note_passage,
    note_position,
)
from tasep_core.simulation._runtime.compile import inlined, without_branch
from tasep_core.simulation._runtime.streams import (
    LANES,
    STATE_WORDS,
    Words,
    finish_exponential,
    new_draws,
    new_rows,
    new_streams,
    next_word,
    seed_stream,
    start_exponentials,
)

SCOPE = Scope(
    "method='last_passage'",
    {
        Feature.FINITE,
        Feature.INFINITE,
        Feature.GAPS,
        Feature.UNEQUAL_HOP_RATES,
        Feature.EXIT_RATE,
        Feature.FOOTPRINT,
        Feature.ENTRY,
        Feature.END_OF_ENTRY,
        Feature.SPEEDS,
    },
)
_BLOCK = 32  # rounds. Their rows take 16 kB, which fits the processor's fastest cache.
_DONE = -1  # the site of a particle that has left or is late


@inlined
def hop(
    times: Floats, others: Floats, mean_wait: float, width: int, streams: Words, draws: Floats
) -> None:
    """The recursion, for one hop of one particle in each of the first `width` lanes.

    The rows `times` and `others` hold the two earlier hops, in either order. The time of the new
    hop replaces the first.
    """
    # Told the width as a constant, the compiler makes shorter loops.
    if width == LANES:
        _hop(times, others, mean_wait, LANES, streams, draws)
    elif width == 1:
        _hop(times, others, mean_wait, 1, streams, draws)
    else:
        _hop(times, others, mean_wait, width, streams, draws)


@inlined
def _hop(
    times: Floats, others: Floats, mean_wait: float, width: int, streams: Words, draws: Floats
) -> None:
    start_exponentials(streams, width, draws)
    for lane in range(width):
        wait = mean_wait * finish_exponential(draws, lane)
        times[lane] = max(times[lane], others[lane]) + wait


class Growth(NamedTuple):
    """A model, and the part of the table G that one row of histories has reached."""

    start: Integers  # the front particle first
    footprint: int
    mean_waits: Floats  # on sites 0..L; the last entry stands for all further sites
    slowness: Floats  # of the particle in each slot: 1/speed, which multiplies its waits
    entry_until: float
    most_particles: int  # those of the start and those that enter
    reach: int  # a particle that has left this site is followed no further
    last_round: int  # later hops cannot affect the answer

    # These keep a block from visiting particles that have nothing to do. Compiled code cannot
    # change a field, so each is an array of length 1.
    first_started: Integers  # Those ahead of this particle wait for their first round.
    first_not_done: Integers  # Those ahead of this one have left, or are late.
    created: Integers  # Those from this one on are not yet created, or are late.
    is_entry_open: NDArray[np.bool_]

    block: Floats  # a row for each round: when the particle ahead made its hop of that round
    draws: Floats
    history_streams: Words  # These seed the particles' streams, in the order of the particles.
    # The remaining arrays have one slot for each particle on its way. Slots are used in a circle.
    sites: Integers  # the site that the particle leaves next, which is the same in all lanes
    arrivals: Floats  # a row: when it arrived there
    next_snapshots: NDArray[np.int32]  # a row: the next snapshot to note it in
    streams: Words


def _most_particles(question: Question) -> int:
    """Those that we follow. A particle never feels those behind it, so the others do not matter."""
    return int(min(question.particles_needed, FAR))


def _most_on_their_way(question: Question) -> int:
    return min(_most_particles(question), question.rules.capacity)


def enforce_limits(question: Question) -> None:
    """Several rows are kept for each particle, so the particles must not be too many."""
    _limits.WATCHED_PARTICLES.enforce(_most_on_their_way(question), repr(question.rules))


def new_growth(question: Question) -> Growth:
    rules, most_particles = question.rules, _most_particles(question)
    footprint = rules.footprint
    if rules.is_finite:
        footprint = min(footprint, rules.L)  # A longer particle blocks no more than all the sites.
    with np.errstate(divide="ignore"):  # A rate of 0 gives an infinite wait.
        mean_waits = 1 / np.append(rules.entry_rate, rules.rate_table)
    slots = _most_on_their_way(question) + 1  # One more may be about to enter.
    slowness = np.ones(slots)
    slowness[: rules.N] = 1 / rules.speeds[:slots]

    return Growth(
        start=np.array(rules.start[::-1][:most_particles], np.int64),
        footprint=footprint,
        mean_waits=mean_waits,
        slowness=slowness,
        entry_until=rules.entry_until,
        most_particles=most_particles,
        reach=int(min(question.reach, FAR)),
        last_round=int(min(question.last_site + (most_particles - 1) * footprint, FAR - 1)),
        first_started=np.zeros(1, np.int64),
        first_not_done=np.zeros(1, np.int64),
        created=np.zeros(1, np.int64),
        is_entry_open=np.zeros(1, np.bool_),
        block=new_rows(_BLOCK),
        draws=new_draws(),
        history_streams=new_streams(),
        sites=np.zeros(slots, np.int64),
        arrivals=new_rows(slots),
        next_snapshots=new_rows(slots, np.int32),
        streams=new_rows(slots * STATE_WORDS, uint64),
    )


@inlined
def restart(growth: Growth, seeds: Words) -> int:
    """Begin a new history in a lane for each seed. Return the work that this was."""
    for lane in range(len(seeds)):
        seed_stream(growth.history_streams, lane, seeds[lane])
    growth.first_started[0] = len(growth.start)
    growth.first_not_done[0] = growth.created[0] = 0
    growth.is_entry_open[0] = True
    for site in growth.start:
        _create_particle(growth, site, len(seeds))
    return len(growth.start) * STATE_WORDS * LANES


@inlined
def _create_particle(growth: Growth, site: int, width: int) -> None:
    slot = growth.created[0] % len(growth.sites)
    growth.created[0] += 1
    growth.sites[slot] = site
    growth.arrivals[slot * LANES : (slot + 1) * LANES] = 0.0
    growth.next_snapshots[slot * LANES : (slot + 1) * LANES] = 0
    for word in range(STATE_WORDS):
        row = growth.streams[(slot * STATE_WORDS + word) * LANES :]
        for lane in range(width):
            row[lane] = next_word(growth.history_streams, lane)


@inlined
def fill(
    growth: Growth, record: Record, first_history: int, seeds: Words, first_round: int
) -> tuple[int, int]:
    """Do the block that begins with this round. The next stage is the next round that has a hop."""
    width, footprint = len(seeds), growth.footprint
    end_round = min(first_round + _BLOCK, growth.last_round + 1)
    next_round = FAR
    growth.block[:] = 0.0  # Nobody is ahead of the front particle.

    # In a start with gaps, the particles at the rear have the earliest rounds.
    while growth.first_started[0] > 0:
        k = growth.first_started[0] - 1
        if growth.start[k] + k * footprint >= end_round:
            next_round = growth.start[k] + k * footprint
            break
        growth.first_started[0] = k

    k = foremost = max(growth.first_started[0], growth.first_not_done[0])
    first_late = FAR
    while k < growth.most_particles:
        if k == growth.created[0]:
            if not growth.is_entry_open[0]:
                break
            if k * footprint >= end_round:  # Its entry belongs to a later block.
                next_round = min(next_round, k * footprint)
                break
            _create_particle(growth, 0, width)

        slot = k % len(growth.sites)
        site = growth.sites[slot]
        if site != _DONE and site + k * footprint < end_round:
            own_round = site + k * footprint
            rows = growth.block[(own_round - first_round) * LANES :]
            hops = _make_hops(growth, slot, rows, end_round - own_round, width, record.until)
            _note_hops(record, first_history, width, k, site, rows, hops)
            _note_snapshots(growth, record, first_history, width, k, site, rows, hops)

        if growth.sites[slot] != _DONE:
            next_round = min(next_round, growth.sites[slot] + k * footprint)
        elif k == growth.first_not_done[0]:
            growth.first_not_done[0] += 1
        else:  # It cannot have left before the particles ahead, so it is late.
            first_late = min(first_late, k)
        k += 1

    if first_late < FAR:
        growth.created[0] = first_late
        growth.is_entry_open[0] = False
    work = (k - foremost + 1) * _BLOCK * LANES
    return (next_round if next_round <= growth.last_round else FINISHED), work


@inlined
def _make_hops(
    growth: Growth, slot: int, rows: Floats, most_hops: int, width: int, until: float
) -> int:
    """Move a particle on by `most_hops` sites, or until it is done. Return the number of hops.

    In the rows, the times of its hops replace those of the particle ahead.
    """
    streams = growth.streams[slot * STATE_WORDS * LANES :]
    arrivals = growth.arrivals[slot * LANES :]
    latest = arrivals
    for hops in range(most_hops):
        site = growth.sites[slot]
        mean_wait = growth.mean_waits[min(site, len(growth.mean_waits) - 1)] * growth.slowness[slot]
        row = rows[hops * LANES :]
        hop(row, latest, mean_wait, width, streams, growth.draws)
        latest = row

        if site == 0:  # Where entry has stopped, the particle waits for ever.
            for lane in range(width):
                if row[lane] > growth.entry_until:
                    row[lane] = np.inf

        # Mostly, a look at the first lane is enough.
        is_late = row[0] > until and _count_later(row, width, until) == width
        if is_late and site <= growth.footprint:  # It blocks the entrance to the end of the record.
            growth.is_entry_open[0] = False
        if is_late or site >= growth.reach:
            growth.sites[slot] = _DONE
            return hops + 1
        growth.sites[slot] = site + 1

    for lane in range(width):
        arrivals[lane] = latest[lane]
    return most_hops


@inlined
def _count_later(row: Floats, width: int, time: float) -> int:
    """The number of lanes in which the row is later than this time."""
    count = 0
    for lane in range(width):
        count += row[lane] > time
    return count


# Filling the record. Particle k has made `hops` hops from `first_site`, at the times in `rows`.


@inlined
def _note_hops(
    record: Record, first_history: int, width: int, k: int, first_site: int, rows: Floats, hops: int
) -> None:
    last_row = rows[(hops - 1) * LANES :]
    is_past_burn_in = is_averaging(record) and _count_later(last_row, width, record.begin) > 0
    for site in range(first_site, first_site + hops):
        row = rows[(site - first_site) * LANES :]
        if is_watched(record, site):
            for lane in range(width):
                note_passage(record, first_history + lane, k, site, row[lane])
        if is_past_burn_in:
            for lane in range(width):
                # Python's `and` would be a branch, which rules out vector instructions.
                is_in_window = (record.begin < row[lane]) & (row[lane] <= record.until)
                note_hop(record, first_history + lane, site, 1, row[lane], is_in_window)


@inlined
def _note_snapshots(
    growth: Growth,
    record: Record,
    first_history: int,
    width: int,
    k: int,
    first_site: int,
    rows: Floats,
    hops: int,
) -> None:
    """Note the particle in the snapshots that came before the last of these hops."""
    snapshots = len(record.times) - 1
    if snapshots == 0:
        return
    next_snapshots = growth.next_snapshots[k % len(growth.sites) * LANES :]
    has_left = first_site + hops > growth.reach

    for lane in range(width):
        history, snapshot = first_history + lane, next_snapshots[lane]
        last_departure = rows[uint64((hops - 1) * LANES + lane)]
        while record.times[uint64(snapshot)] < last_departure:
            site = first_site + _hops_by(record.times[uint64(snapshot)], rows, lane, hops)
            note_position(record, history, snapshot, k, site)
            snapshot += 1
        next_snapshots[lane] = snapshot

        if has_left and k < record.particles:  # Later snapshots show it just beyond the reach.
            for later_snapshot in range(snapshot, snapshots):
                note_position(record, history, later_snapshot, k, growth.reach + 1)


@inlined
def _hops_by(time: float, rows: Floats, lane: int, hops: int) -> int:
    """Count a lane's hops up to `time`, by bisection. The last one is known to be later."""
    fewest, candidates = 0, hops
    while candidates > 1:
        half = candidates // 2
        has_departed = rows[uint64((fewest + half - 1) * LANES + lane)] <= time
        fewest = without_branch(has_departed, fewest + half, fewest)
        candidates -= half
    return fewest
