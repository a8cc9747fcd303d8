"""Gillespie's algorithm, which simulates any model one event at a time.

One event has three steps. They are the loop of `advance`, and the rest of the file fills them in:

1. Choose one of the possible hops, with a probability in proportion to its rate.
2. Make that hop, and note which hops it has made possible or impossible.
3. Draw the wait for the next event, which is exponential at the total rate of the possible hops.

For the exit times of the paper's model, a faster twin runs in place of this file:
`_lockstep.py` takes the same steps in many histories at once. It runs if you ask for
`method="gillespie"`. By default, those exit times come from last passage, which is faster still.

*The engine* holds the model and the state of one history. Compiled code cannot change its fields,
so a number that changes is an array of length 1, as in `next_event[0]`.

*Slots.* Each particle keeps one index in the array `sites`, its slot. At the start the front
particle has slot 0, the one behind it slot 1, and so on. The slots form a circle: behind the last
slot comes slot 0 again. Particles never overtake, so a hop can block or free only the neighbouring
slots. With entry, the next particle to enter waits on an extra site 0, whose rate is the entry
rate. It takes the next slot of the circle, so the slots of particles that have left are used again.
The slot of a particle that detaches is taken out of the circle, and put back among the free ones.

*The possible hops* are kept in one of two ways. If all have the same rate, a list of the slots that
can hop is enough. Otherwise a tree of sums holds a rate for the *gap* in front of each slot. That
is the sum of the rates of the two hops into the gap: forwards by this slot, and backwards by the
slot ahead. It also holds the slot's rate of detaching.

*Two habits make the code faster.* Conditions are joined with `&` and `|`, because `and` and `or`
make branches, and the processor loses time whenever it guesses wrongly where a branch goes. Indices
are unsigned, which spares numba its test for a negative one.

Source: D. T. Gillespie, "Exact stochastic simulation of coupled chemical reactions", J. Phys. Chem.
81, 2340 (1977).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from tasep_core._checks import Floats, Integers
from tasep_core.model._rules import Feature, Rules, Scope
from tasep_core.simulation._compile import Index, inlined, kernel, without_branch
from tasep_core.simulation._record import (
    FAR,
    FINISHED,
    WORK_PER_NOTE,
    Question,
    Record,
    is_averaging,
    is_watched,
    note_hop,
    note_leaving,
    note_passage,
    note_position,
)
from tasep_core.simulation._streams import (
    Words,
    exponential,
    new_streams,
    seed_stream,
    uniform,
)
from tasep_core.simulation._traffic import Traffic

FORWARDS, BACKWARDS, OFF = 1, -1, 0
_ENTRANCE = 0  # the site on which a particle waits to enter
_GONE = -1  # the site of a slot that holds no particle
_NO_SLOT = -1
_LANE = 0  # The engine runs one history at a time, so it needs only one stream of random numbers.


@kernel
def advance(engine: Engine, until: float) -> int:
    """Take the events up to the finite time `until`, but no more than fit into `engine.events`.

    Return their number. The time of the next event is always known, so a history can be paused
    here without changing what follows.
    """
    events, taken = engine.events, 0
    while taken < len(events.times) and engine.next_event[0] <= until:
        now = engine.next_event[0]
        slot, direction = _choose_hop(engine)
        if direction == OFF:  # It is noted as one long hop, to site 0.
            site, direction = 0, -int(engine.sites[slot])
            is_through = _detach(engine, slot)
        else:
            site = _hop(engine, slot, direction)
            is_through = site > engine.last_site
        _schedule_next_event(engine, now)

        particle = engine.particles[slot]
        if is_through and particle >= engine.last_particle:  # The history is over.
            engine.next_event[0] = np.inf
        events.times[taken] = now
        events.particles[taken] = particle
        events.sites[taken] = site
        events.directions[taken] = direction
        taken += 1
    return taken


# Step 1: choosing a hop


@inlined
def _choose_hop(engine: Engine) -> tuple[Index, int]:
    """Draw the slot that hops next, and its direction."""
    if not engine.uses_tree:
        count = engine.mobile_count[0]
        place = int(uniform(engine.streams, _LANE) * count)
        slot = engine.mobile[place]
        engine.mobile[place] = engine.mobile[count - 1]  # The slot leaves the list, and the last
        engine.mobile_count[0] = count - 1  # entry fills the hole.
        return slot, FORWARDS

    slot, point = _draw_item(engine.tree, engine.streams, _LANE)
    if len(engine.detach_rates) > 0 and point >= engine.hop_rates[slot]:
        return slot, OFF
    if engine.back_rate == 0:
        return slot, FORWARDS
    # The point lies at random within the rate of the gap in front of the slot. If it lies within
    # the backward part of that rate, the particle ahead hops back instead.
    is_backwards = point < engine.backward_rates[slot]
    slot = np.uint32(without_branch(is_backwards, engine.ahead[slot], slot))
    return slot, without_branch(is_backwards, BACKWARDS, FORWARDS)


# Step 2: making the hop


@inlined
def _hop(engine: Engine, slot: int, direction: int) -> int:
    """Move the particle in a slot, renew the possible hops, and return the site it reached."""
    old_site = engine.sites[slot]
    new_site = old_site + direction
    if engine.is_ring:
        if new_site > engine.L:
            new_site = 1
        elif new_site < 1:
            new_site = engine.L
    engine.sites[slot] = new_site
    if new_site > engine.reach:  # It has left the lattice, or can no longer affect the answer.
        engine.sites[slot] = _GONE

    behind = engine.behind[slot]
    if old_site == _ENTRANCE:
        _call_to_entrance(engine, behind, engine.particles[slot] + 1)

    if engine.uses_tree:  # The hop has changed the gaps on both sides of the particle.
        _renew_gap(engine, slot)
        _renew_gap(engine, behind)
    else:
        # A forward hop blocks no other particle. The one that hopped may be free to go on.
        _list_if_free(engine, slot)
        # The particle behind may have been freed. After an entry, it is new and blocked.
        was_blocked = _touch(engine, engine.sites[behind], old_site)
        if was_blocked and old_site != _ENTRANCE and behind != slot:
            _list_if_free(engine, behind)
    return new_site


@kernel
def _detach(engine: Engine, slot: int) -> bool:
    """Take the particle in a slot off the lattice. Return whether it was the front one."""
    ahead, behind = engine.ahead[slot], engine.behind[slot]
    was_in_front = engine.sites[ahead] <= engine.sites[slot]
    engine.sites[slot] = _GONE
    _set_rate(engine.tree, slot, 0.0)
    _link(engine, behind, ahead)
    _renew_gap(engine, behind)

    waiting = engine.waiting_slot[0]
    if waiting != _NO_SLOT:
        _link(engine, engine.behind[waiting], slot)
        _link(engine, slot, waiting)
    return was_in_front


@inlined
def _call_to_entrance(engine: Engine, slot: int, particle: int) -> None:
    """Let the next particle wait to enter, unless it could not affect the answer."""
    engine.waiting_slot[0] = _NO_SLOT
    if particle <= engine.last_particle or engine.back_rate > 0:
        engine.sites[slot] = _ENTRANCE
        engine.particles[slot] = engine.newest_particle[0] = particle
        engine.waiting_slot[0] = slot


@inlined
def _list_if_free(engine: Engine, slot: int) -> None:
    site, site_ahead = engine.sites[slot], engine.sites[engine.ahead[slot]]
    if (site != _GONE) & (not _touch(engine, site, site_ahead)):
        engine.mobile[engine.mobile_count[0]] = slot
        engine.mobile_count[0] += 1


@inlined
def _renew_gap(engine: Engine, slot: int) -> None:
    """Work out afresh the rate of hops into the gap in front of a slot."""
    ahead = engine.ahead[slot]
    site, site_ahead = engine.sites[slot], engine.sites[ahead]
    has_room = not _touch(engine, site, site_ahead)

    can_go_forwards = has_room & (site != _GONE)
    # Sites past the end of the table read its last entry. So does _GONE, once it is unsigned.
    site_rate = engine.rates[min(np.uint64(site), np.uint64(len(engine.rates) - 1))]
    rate = site_rate * engine.speeds[slot] * can_go_forwards
    if engine.back_rate > 0:
        # Except on a ring, there is a wall behind site 1. A waiting particle is in nobody's way.
        has_site_behind = site_ahead > (0 if engine.is_ring else 1)
        can_come_back = has_site_behind & (has_room | (site == _ENTRANCE))
        engine.backward_rates[slot] = engine.back_rate * engine.speeds[ahead] * can_come_back
        rate += engine.backward_rates[slot]
    if len(engine.detach_rates) > 0:
        engine.hop_rates[slot] = rate
        rate += engine.detach_rates[max(site, _ENTRANCE)]
    _set_rate(engine.tree, slot, rate)


# Step 3: drawing the wait


@inlined
def _schedule_next_event(engine: Engine, now: float) -> None:
    next_event = now + _draw_wait(engine)

    waiting = engine.waiting_slot[0]
    if next_event > engine.entry_until and waiting != _NO_SLOT:
        # Entry stops before the next event. An exponential wait has no memory, so we can remove
        # the waiting particle and draw the wait again, from the time at which entry stops.
        engine.sites[waiting] = _GONE
        engine.waiting_slot[0] = _NO_SLOT
        _renew_gap(engine, waiting)
        next_event = engine.entry_until + _draw_wait(engine)
    engine.next_event[0] = next_event


@inlined
def _draw_wait(engine: Engine) -> float:
    total_rate = engine.tree[_ROOT]
    if not engine.uses_tree:  # All hops have the rate of site 1.
        total_rate = engine.mobile_count[0] * engine.rates[1]
    if total_rate == 0:
        return np.inf
    return exponential(engine.streams, _LANE) / total_rate


# Exclusion, and the circle of slots


@inlined
def _touch(engine: Engine, rear_site: Index, front_site: Index) -> bool:
    """Whether particles on these two sites block each other: no site between them is free."""
    distance = front_site - rear_site
    if engine.is_ring and distance <= 0:
        distance += engine.L
    # On the other lattices, a distance of 0 or less means that no particle is ahead: either
    # `front_site` is _GONE, or the circle of slots has led us from the front particle to the last.
    return (rear_site != _GONE) & (distance > 0) & (distance <= engine.footprint)


@inlined
def _link(engine: Engine, rear_slot: Index, front_slot: Index) -> None:
    engine.ahead[rear_slot], engine.behind[front_slot] = front_slot, rear_slot


# A binary tree of summed rates, to draw one of n items in proportion to its rate in O(log n).
#
# The tree is an array of 2n numbers. Item i has its rate in the leaf n + i. Each node k below n
# holds the sum of its children, the nodes 2k and 2k + 1, so the root holds the total. Node 0 is not
# used. Nodes have the type uint64, which spares numba its test for a negative index.

_ROOT = uint64(1)
_ONE, _TWO = uint64(1), uint64(2)


def _new_tree(items: int) -> Floats:
    """A tree with room for this many items, all of rate 0.

    We round n up to a power of 2. All leaves then have the same depth, so the processor never
    guesses wrongly where a loop over the levels ends.
    """
    leaves = 1 << (items - 1).bit_length()
    return np.zeros(2 * leaves)


@inlined
def _set_rate(tree: Floats, item: int, rate: float) -> None:
    """Set the rate of an item, and renew the sums above it.

    Each sum is made afresh, since a running total would keep the rounding errors of earlier rates.
    """
    node = uint64(len(tree) // 2 + item)
    if tree[node] == rate:  # Nothing has changed, so the sums are still right.
        return
    tree[node] = rate
    total = rate
    while node > _ROOT:
        sibling = node ^ _ONE  # This turns 2k into 2k + 1, and 2k + 1 into 2k.
        total += tree[sibling]
        node //= _TWO
        tree[node] = total


@inlined
def _draw_item(tree: Floats, streams: Words, lane: int) -> tuple[Index, float]:
    """Lay the rates end to end, and draw a point. Return its item, and how far into it we are."""
    leaves = uint64(len(tree) // 2)
    while True:
        node, point = _ROOT, uniform(streams, lane) * tree[_ROOT]
        while node < leaves:
            left = _TWO * node
            # With a comparison for each, the compiler makes no branch of these two choices.
            node = left + uint64(point >= tree[left])
            past_left = point - tree[left]
            point = past_left if past_left >= 0 else point
        if point < tree[node]:  # This fails only by rounding, which could lead to a rate of 0.
            return np.uint32(node - leaves), point


# That was the algorithm. What follows sets it up, and connects it to the rest of the package.

ROW_LENGTH = 1
# The models for which the list is enough. We can remove only the slot that has just been drawn
# from it, since we do not know where the others are in the list. A backward hop can block another
# particle, and the end of entry removes the waiting one, so both need the tree even at equal rates.
_LIST = Scope(
    "the list of mobile particles",
    {
        Feature.FINITE,
        Feature.INFINITE,
        Feature.RING,
        Feature.GAPS,
        Feature.ENTRY,
        Feature.FOOTPRINT,
    },
)
_EVENTS_AT_ONCE = 512  # They then fit into the processor's fastest cache.
_WORK_WITH_THE_LIST = 30  # for each event
_WORK_PER_LEVEL_OF_THE_TREE = 6  # on top of that


class Events(NamedTuple):
    """The events that `advance` took last."""

    times: Floats
    particles: Integers
    sites: Integers  # where each particle arrived
    directions: Integers  # FORWARDS or BACKWARDS, or minus the site from which it detached


class Engine(NamedTuple):
    """A model and the state of one history, in a form that compiled code can take."""

    # The model, and how far to follow it.
    L: int
    is_ring: bool
    start: Integers  # the front particle first
    rates: Floats  # forwards, from sites 0..L; the last entry stands for all further sites
    back_rate: float
    detach_rates: Floats  # from sites 0..L; empty if they are all 0
    speeds: Floats  # the factor on the rates of each slot
    footprint: int
    entry_until: float
    uses_tree: bool
    reach: int  # a particle beyond this site is gone
    last_particle: int  # the history ends when this particle is beyond `last_site`
    last_site: int
    work_per_event: int

    # The state. Compiled code cannot change a field, so a changing number is an array of length 1.
    sites: Integers  # of each slot
    particles: Integers  # the number of the particle in each slot, from 0
    ahead: NDArray[np.uint32]  # the next slot in the circle, for each slot
    behind: NDArray[np.uint32]
    waiting_slot: Integers
    newest_particle: Integers  # No slot with a higher number has been used, apart from the next.
    mobile: NDArray[np.uint32]  # without the tree: a list that begins with the slots that can hop
    mobile_count: Integers  # how many slots that list holds
    tree: Floats  # with the tree: the rate of each gap, and the sums of those rates
    backward_rates: Floats  # the part of each gap's rate that belongs to the backward hop
    hop_rates: Floats  # the part that belongs to both hops; the rest is for detaching
    next_event: Floats  # its time
    streams: Words
    events: Events


def require_covered(question: Question) -> None:
    """This algorithm takes every question."""


def expected_work(question: Question, traffic: Traffic, histories: int) -> float:
    return traffic.hops * _work_per_event(question.rules)


def _work_per_event(rules: Rules) -> int:
    levels = math.log2(2 * _count_slots(rules)) if _needs_tree(rules) else 0
    return round(_WORK_WITH_THE_LIST + levels * _WORK_PER_LEVEL_OF_THE_TREE)


def _needs_tree(rules: Rules) -> bool:
    has_own_entry_rate = rules.entry_rate > 0 and rules.entry_rate != rules.common_rate
    return not rules.within(_LIST) or has_own_entry_rate


def _count_slots(rules: Rules) -> int:
    """One for each particle that can be there at once, and for one that waits. At least 1."""
    return rules.capacity + 1 if rules.entry_rate > 0 else max(rules.N, 1)


def new_state(question: Question) -> Engine:
    """An engine for the question, to be started with `restart`."""
    rules = question.rules
    slots, uses_tree = _count_slots(rules), _needs_tree(rules)
    return Engine(
        L=rules.L,
        is_ring=rules.is_ring,
        start=np.array(rules.start[::-1], np.int64),
        rates=np.append(rules.entry_rate, rules.rate_table),
        back_rate=rules.back_rate,
        detach_rates=np.append(0.0, rules.detach_rates) if rules.detaches else np.zeros(0),
        speeds=rules.speeds if rules.has_speeds else np.ones(slots),
        footprint=rules.footprint,
        entry_until=rules.entry_until,
        uses_tree=uses_tree,
        reach=int(min(question.reach, FAR)),
        last_particle=int(min(question.particles_needed, FAR)) - 1,
        last_site=int(min(question.last_site, FAR)),
        work_per_event=_work_per_event(rules),
        sites=np.zeros(slots, np.int64),
        particles=np.zeros(slots, np.int64),
        ahead=np.zeros(slots, np.uint32),
        behind=np.zeros(slots, np.uint32),
        waiting_slot=np.zeros(1, np.int64),
        newest_particle=np.array([slots]),
        mobile=np.zeros(slots, np.uint32),
        mobile_count=np.zeros(1, np.int64),
        tree=_new_tree(slots if uses_tree else 1),
        backward_rates=np.zeros(slots),
        hop_rates=np.zeros(slots),
        next_event=np.zeros(1),
        streams=new_streams(),
        events=Events(np.empty(_EVENTS_AT_ONCE), *np.empty((3, _EVENTS_AT_ONCE), np.int64)),
    )


@kernel
def restart(engine: Engine, seeds: Words) -> int:
    """Begin a new history at time 0, from the first of the seeds. Return the work that this was."""
    seed_stream(engine.streams, _LANE, seeds[0])
    # With entry on a long lattice, the last history may have used only a few of the slots.
    slots = len(engine.sites)
    used = min(engine.newest_particle[0] + 2, slots)
    for slot in range(used):
        engine.sites[slot] = _GONE
        _link(engine, (slot + 1) % slots, slot)
        if engine.uses_tree:
            _set_rate(engine.tree, slot, 0.0)
    _link(engine, 0, slots - 1)
    engine.newest_particle[0] = len(engine.start)
    engine.mobile_count[0] = 0
    engine.waiting_slot[0] = _NO_SLOT

    N = len(engine.start)
    for slot in range(N):
        engine.sites[slot] = engine.start[slot]
        engine.particles[slot] = slot
    if engine.rates[_ENTRANCE] > 0:
        _call_to_entrance(engine, slot=N, particle=N)

    for slot in range(min(N + 1, len(engine.sites))):
        if engine.uses_tree:
            _renew_gap(engine, slot)
        else:
            _list_if_free(engine, slot)
    _schedule_next_event(engine, 0.0)
    return used * engine.work_per_event


@inlined
def fill(
    engine: Engine, record: Record, history: int, seeds: Words, snapshot: int
) -> tuple[int, int]:
    """Go on towards this snapshot, or after the last one towards the end of the history."""
    events = engine.events
    taken = advance(engine, min(record.times[snapshot], record.until))
    work = (taken + 1) * engine.work_per_event

    if len(record.sites) > 0:
        for event in range(taken):
            # After a backward hop too, the particle is beyond the site before its own.
            site = events.sites[event] - 1
            if is_watched(record, site):
                note_passage(record, history, events.particles[event], site, events.times[event])
            elif site < 0:
                note_leaving(record, history, events.times[event])
    if record.particles > 0 and len(record.times) > 1:
        for event in range(taken):
            if events.sites[event] > engine.reach:  # It stays there in all later snapshots.
                for later in range(snapshot, len(record.times) - 1):
                    note_position(record, history, later, events.particles[event], engine.L + 1)
                work += len(record.times) * WORK_PER_NOTE
    if is_averaging(record) and snapshot > 0:
        for event in range(taken):
            step, time = events.directions[event], events.times[event]
            note_hop(record, history, events.sites[event] - step, step, time, is_in_window=True)

    if taken == len(events.times):  # More events may be due.
        return snapshot, work
    if record.times[snapshot] == np.inf:
        return FINISHED, work

    for slot in range(len(engine.sites)):
        if engine.sites[slot] > _ENTRANCE:
            note_position(record, history, snapshot, engine.particles[slot], engine.sites[slot])
    return snapshot + 1, work + len(engine.sites) * WORK_PER_NOTE
