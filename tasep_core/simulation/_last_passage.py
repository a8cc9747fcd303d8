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
comes after the last time that is observed. Each particle has its own random stream, so this does
not change the hops of the others.

A particle draws one number for each of its hops, whatever the rates are. So with one seed, two
models that differ only in their rates have the same w(k, x), each in units of its own mean wait.

Source: K. Johansson, "Shape fluctuations and random matrices", Commun. Math. Phys. 209, 437 (2000).
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from tasep_core._checks import Floats, Integers, Limit
from tasep_core.model._rules import Feature, Scope
from tasep_core.simulation._compile import inlined, without_branch
from tasep_core.simulation._record import (
    FAR,
    FINISHED,
    WORK_PER_NOTE,
    Question,
    Record,
    is_averaging,
    is_watched,
    note_hop,
    note_passage,
    note_position,
)
from tasep_core.simulation._streams import (
    LANES,
    STATE_WORDS,
    Words,
    finish_exponential,
    new_draws,
    new_rows,
    new_streams,
    seed_stream,
    split_streams,
    start_exponentials,
)
from tasep_core.simulation._traffic import Traffic

ROW_LENGTH = LANES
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
# Several rows are kept for each particle, which then takes 3 kB.
_PARTICLES = Limit(10**5, "particles on the lattice in last passage", "use method='auto'")
_BLOCK = 32  # rounds. Their rows take 16 kB, which fits the processor's fastest cache.
_DONE = -1  # the site of a particle that has left or is late
_NEW_BLOCK = -1  # in place of a particle's number, between two blocks

_WORK_PER_HOP = 1.4
_WORK_PER_ROW_OF_HOPS = 18  # The lanes share this.
_WORK_TO_OBSERVE_A_HOP = 0.7
_MOST_WORK_AT_ONCE = 10**7  # Past this, a block pauses for Ctrl-C.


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

    # Where the present block has got to.
    turn: Integers  # the particle that hops next, or _NEW_BLOCK
    next_round: Integers  # the first round after the block that has a hop, as far as we know
    first_late: Integers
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


def require_covered(question: Question) -> None:
    question.rules.require(SCOPE, instead="method='auto' or method='gillespie'")
    _PARTICLES.enforce(_most_on_their_way(question), repr(question.rules))


def expected_work(question: Question, traffic: Traffic, histories: int) -> float:
    per_hop = _WORK_PER_HOP + _WORK_PER_ROW_OF_HOPS / min(histories, LANES)
    return traffic.hops * (per_hop + _WORK_TO_OBSERVE_A_HOP if len(question.times) else per_hop)


def new_state(question: Question) -> Growth:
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
        turn=np.zeros(1, np.int64),
        next_round=np.zeros(1, np.int64),
        first_late=np.zeros(1, np.int64),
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
    growth.turn[0] = _NEW_BLOCK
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
    split_streams(growth.history_streams, width, growth.streams[slot * STATE_WORDS * LANES :])


@inlined
def fill(
    growth: Growth, record: Record, first_history: int, seeds: Words, first_round: int
) -> tuple[int, int]:
    """Go on with the block that begins with this round. A stage is the first round of a block."""
    width, footprint = len(seeds), growth.footprint
    end_round = min(first_round + _BLOCK, growth.last_round + 1)
    if growth.turn[0] == _NEW_BLOCK:
        _begin_block(growth, first_round, end_round)

    k, work = growth.turn[0], _BLOCK
    while k < growth.most_particles:
        if work > _MOST_WORK_AT_ONCE:
            growth.turn[0] = k
            return first_round, work
        if k == growth.created[0]:
            if not growth.is_entry_open[0]:
                break
            if k * footprint >= end_round:  # Its entry belongs to a later block.
                growth.next_round[0] = min(growth.next_round[0], k * footprint)
                break
            _create_particle(growth, 0, width)

        slot = k % len(growth.sites)
        site = growth.sites[slot]
        if site != _DONE and site + k * footprint < end_round:
            own_round = site + k * footprint
            rows = growth.block[(own_round - first_round) * LANES :]
            hops = _make_hops(growth, slot, rows, end_round - own_round, width, record.until)
            _note_hops(record, first_history, width, k, site, rows, hops)
            notes = _note_snapshots(growth, record, first_history, width, k, site, rows, hops)
            work += (
                hops * int(width * _WORK_PER_HOP + _WORK_PER_ROW_OF_HOPS) + notes * WORK_PER_NOTE
            )

        if growth.sites[slot] != _DONE:
            growth.next_round[0] = min(growth.next_round[0], growth.sites[slot] + k * footprint)
        elif k == growth.first_not_done[0]:
            growth.first_not_done[0] += 1
        else:  # It cannot have left before the particles ahead, so it is late.
            growth.first_late[0] = min(growth.first_late[0], k)
        k += 1

    growth.turn[0] = _NEW_BLOCK
    if growth.first_late[0] < FAR:
        growth.created[0] = growth.first_late[0]
        growth.is_entry_open[0] = False
    return (growth.next_round[0] if growth.next_round[0] <= growth.last_round else FINISHED), work


@inlined
def _begin_block(growth: Growth, first_round: int, end_round: int) -> None:
    growth.block[: (end_round - first_round) * LANES] = 0.0  # Nobody is ahead of the first.
    growth.next_round[0] = growth.first_late[0] = FAR

    # In a start with gaps, the particles at the rear have the earliest rounds.
    while growth.first_started[0] > 0:
        k = growth.first_started[0] - 1
        its_first_round = growth.start[k] + k * growth.footprint
        if its_first_round >= end_round:
            growth.next_round[0] = its_first_round
            break
        growth.first_started[0] = k
    growth.turn[0] = max(growth.first_started[0], growth.first_not_done[0])


@inlined
def _make_hops(
    growth: Growth, slot: int, rows: Floats, most_hops: int, width: int, until: float
) -> int:
    """Move a particle on by `most_hops` sites, or until it is done. Return the number of hops.

    In the rows, the times of its hops replace those of the particle ahead.
    """
    streams = growth.streams[slot * STATE_WORDS * LANES :]
    arrivals = growth.arrivals[slot * LANES :]
    latest, first_site, slowness = arrivals, growth.sites[slot], growth.slowness[slot]
    for hops in range(most_hops):
        site = first_site + hops
        mean_wait = growth.mean_waits[uint64(min(site, len(growth.mean_waits) - 1))] * slowness
        row = rows[hops * LANES :]
        hop(row, latest, mean_wait, width, streams, growth.draws)
        latest = row

        if site == 0:  # Where entry has stopped, the particle waits for ever.
            for lane in range(width):
                if row[lane] > growth.entry_until:
                    row[lane] = np.inf

        # Mostly, a look at the first lane is enough.
        is_late = row[0] > until and count_later(row, width, until) == width
        if is_late and site <= growth.footprint:  # It blocks the entrance for as long as we look.
            growth.is_entry_open[0] = False
        if is_late or site >= growth.reach:
            growth.sites[slot] = _DONE
            return hops + 1

    growth.sites[slot] = first_site + most_hops
    for lane in range(width):
        arrivals[lane] = latest[lane]
    return most_hops


@inlined
def count_later(row: Floats, width: int, time: float) -> int:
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
    is_past_burn_in = is_averaging(record) and count_later(last_row, width, record.begin) > 0
    may_be_watched = len(record.sites) > 0 and first_site + hops > record.sites[0]
    if not (may_be_watched or is_past_burn_in):
        return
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
) -> int:
    """Note the particle in the snapshots before the last of these hops. Return how often."""
    snapshots, notes = len(record.times) - 1, 0
    if snapshots == 0:
        return notes
    next_snapshots = growth.next_snapshots[k % len(growth.sites) * LANES :]
    has_left = first_site + hops > growth.reach

    for lane in range(width):
        history, snapshot = first_history + lane, next_snapshots[lane]
        last_departure = rows[uint64((hops - 1) * LANES + lane)]
        while record.times[uint64(snapshot)] < last_departure:
            site = first_site + _hops_by(record.times[uint64(snapshot)], rows, lane, hops)
            note_position(record, history, snapshot, k, site)
            snapshot += 1
        notes += snapshot - next_snapshots[lane]
        next_snapshots[lane] = snapshot

        if has_left and k < record.particles:  # Later snapshots show it just beyond the reach.
            for later_snapshot in range(snapshot, snapshots):
                note_position(record, history, later_snapshot, k, growth.reach + 1)
            notes += snapshots - snapshot
    return notes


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
