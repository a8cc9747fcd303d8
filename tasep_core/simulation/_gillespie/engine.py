"""Gillespie's algorithm for any model: every lattice, any start, any rates, any rule.

One event has three steps, which you will find in `advance`:

1. Choose one of the possible hops, with a probability in proportion to its rate.
2. Make that hop, and note which hops it has made possible or impossible.
3. Draw the wait for the next event, which is exponential at the total rate of the possible hops.

As the time of the next event is always known, a run can be paused at any time, to be observed or
interrupted, without changing what follows.

*Slots.* Each particle keeps one index in the array `sites`, its slot. At the start the front
particle has slot 0, the one behind it slot 1, and so on. The slots form a circle: behind the last
slot comes slot 0 again. Particles never overtake, so a hop can block or free only the neighbouring
slots. With entry, the next particle to enter waits on an extra site 0, whose rate is the entry
rate. It takes the next slot of the circle, so the slots of particles that have left are used again.

*The possible hops* are kept in one of two ways. If all have the same rate, a list of the slots that
can hop is enough, and an event takes O(1) steps. Otherwise a `rate_tree` holds the rate of each
slot, and an event takes O(log N) steps.

Source: D. T. Gillespie, "Exact stochastic simulation of coupled chemical reactions", J. Phys. Chem.
81, 2340 (1977).
"""

from typing import NamedTuple

import numpy as np

from tasep_core._checks import Floats, Integers
from tasep_core.model._rules import Feature, Rules, Scope
from tasep_core.simulation._gillespie.rate_tree import ROOT, draw_item, set_rate
from tasep_core.simulation._runtime.compile import inlined, kernel
from tasep_core.simulation._runtime.streams import (
    Words,
    exponential,
    new_streams,
    seed_stream,
    uniform,
)

ENTRANCE = 0  # the site on which a particle waits to enter
GONE = -1  # the site of a slot that holds no particle
_NO_SITE = -2  # stands for a site that no particle ever reaches
_NO_SLOT = -1
FORWARDS, BACKWARDS = 1, -1
_LANE = 0  # The engine runs one history at a time, so it needs only one lane of the streams.

# A compiled function cannot change a field of a NamedTuple, so changing numbers live in arrays.
LAST_EVENT, NEXT_EVENT = 0, 1  # the entries of `Engine.clock`
_MOBILE_COUNT, _WAITING_SLOT = 0, 1  # the entries of `Engine.counters`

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


class Engine(NamedTuple):
    """A model and the state of one history, in a form that compiled code can take."""

    # The model.
    L: int
    is_ring: bool
    start: Integers  # the site of each slot in use at time 0
    uses_tree: bool
    rates: Floats  # forwards, from sites 0..L; the last entry stands for all further sites
    back_rate: float
    speeds: Floats  # with the tree: the factor on the rates of each slot
    footprint: int
    entry_until: float
    removal_site: int  # a particle that reaches this site is gone
    final_slot: int  # the history ends when the particle in this slot reaches `final_site`
    final_site: int

    # The state.
    sites: Integers  # of each slot
    labels: Integers  # the number of the particle in each slot, from 1
    mobile: Integers  # without the tree: a list that begins with the slots that can hop
    counters: Integers  # how many slots that list holds, and the slot that waits to enter
    tree: Floats  # with the tree: the total rate of each slot, and the sums of those rates
    clock: Floats  # the times of the last event and of the next
    streams: Words


class Events(NamedTuple):
    """Room to record events. An array of length 0 records nothing."""

    times: Floats
    particles: Integers
    sites: Integers  # where each particle arrived
    directions: Integers  # FORWARDS or BACKWARDS


def needs_tree(rules: Rules) -> bool:
    has_own_entry_rate = rules.entry_rate > 0 and rules.entry_rate != rules.common_rate
    return not rules.within(_LIST) or has_own_entry_rate


def new_engine(rules: Rules, *, follow_past_exit: bool = True) -> Engine:
    """An engine for the model, to be started with `restart`.

    On the infinite lattice particles travel for ever. Without `follow_past_exit`, they are removed
    once they can no longer block anyone on sites 1..L, and the history ends at the exit time.
    """
    has_entry = rules.entry_rate > 0
    start = list(reversed(rules.start))
    if has_entry:
        start.append(ENTRANCE)
        slots = rules.capacity + 1
    else:
        slots = max(rules.N, 1)  # The tree needs a root, even without particles.

    uses_tree = needs_tree(rules)
    speeds = rules.speeds if rules.has_speeds else np.ones(slots if uses_tree else 0)

    removal_site = final_site = _NO_SITE
    if rules.is_finite:
        removal_site = rules.L + 1
        if rules.staying > 0:
            final_site = removal_site
    elif rules.is_infinite and not follow_past_exit:
        final_site = rules.L + 1
        # For particle N to reach the final site, particle 1 must reach `front_site`. No hop from
        # there on can delay the exit, so we remove each particle that makes one.
        front_site = final_site + (rules.N - 1) * rules.footprint
        removal_site = front_site + 1

    return Engine(
        L=rules.L,
        is_ring=rules.is_ring,
        start=np.array(start, np.int64),
        uses_tree=uses_tree,
        rates=np.append(rules.entry_rate, rules.rate_table),
        back_rate=rules.back_rate,
        speeds=speeds,
        footprint=rules.footprint,
        entry_until=rules.entry_until,
        removal_site=removal_site,
        final_slot=rules.exits - 1,
        final_site=final_site,
        sites=np.zeros(slots, np.int64),
        labels=np.zeros(slots, np.int64),
        mobile=np.zeros(slots, np.int64),
        counters=np.zeros(2, np.int64),
        tree=np.zeros(2 * slots if uses_tree else 0),
        clock=np.zeros(2),
        streams=new_streams(),
    )


def new_events(size: int, *, with_directions: bool = False) -> Events:
    return Events(
        times=np.empty(size),
        particles=np.empty(size, np.int64),
        sites=np.empty(size, np.int64),
        directions=np.empty(size if with_directions else 0, np.int64),
    )


def has_stopped(engine: Engine) -> bool:
    """Whether no event can ever follow."""
    return bool(engine.clock[NEXT_EVENT] == np.inf)


# Running a history


@kernel
def restart(engine: Engine, seed: Words) -> None:
    """Begin a new history at time 0."""
    seed_stream(engine.streams, _LANE, seed)
    engine.counters[_MOBILE_COUNT] = 0
    engine.counters[_WAITING_SLOT] = _NO_SLOT
    engine.tree[:] = 0.0
    engine.sites[:] = GONE

    for slot in range(len(engine.start)):
        engine.sites[slot] = engine.start[slot]
        engine.labels[slot] = slot + 1
        if engine.start[slot] == ENTRANCE:
            engine.counters[_WAITING_SLOT] = slot

    for slot in range(len(engine.start)):
        if engine.back_rate > 0:
            _renew_rates(engine, slot)
        elif _has_room_ahead(engine, slot):
            _add_forward_hop(engine, slot)
    _schedule_next_event(engine, 0.0)


@kernel
def advance(engine: Engine, until: float, most: int, events: Events) -> int:
    """Take the events up to the time `until`, but no more than `most`, and return their number."""
    taken = 0
    while taken < most and is_due(engine, until):
        now = engine.clock[NEXT_EVENT]
        slot = _choose_slot(engine)
        direction = _choose_direction(engine, slot)
        site = _hop(engine, slot, direction)
        _schedule_next_event(engine, now)

        if site == engine.final_site and slot == engine.final_slot:  # The history is over.
            engine.clock[NEXT_EVENT] = np.inf
        if taken < len(events.times):
            events.times[taken] = now
            events.particles[taken] = engine.labels[slot]
            events.sites[taken] = site
        if taken < len(events.directions):
            events.directions[taken] = direction
        taken += 1
    return taken


@inlined
def is_due(engine: Engine, until: float) -> bool:
    """Whether there is a next event, and it comes no later than `until`."""
    next_event = engine.clock[NEXT_EVENT]
    return next_event <= until and next_event < np.inf


# Step 1: choosing a hop


@inlined
def _choose_slot(engine: Engine) -> int:
    """Draw the slot that hops next, and remove its hops from the possible ones."""
    uniform_number = uniform(engine.streams, _LANE)
    if engine.uses_tree:
        slot = draw_item(engine.tree, uniform_number)
        set_rate(engine.tree, slot, 0.0)
    else:
        count = engine.counters[_MOBILE_COUNT]
        place = int(uniform_number * count)
        slot = engine.mobile[place]
        engine.mobile[place] = engine.mobile[count - 1]  # The last entry fills the hole.
        engine.counters[_MOBILE_COUNT] = count - 1
    return slot


@inlined
def _choose_direction(engine: Engine, slot: int) -> int:
    if engine.back_rate == 0:
        return FORWARDS
    forwards = _forward_rate(engine, slot)
    backwards = _backward_rate(engine, slot)
    if uniform(engine.streams, _LANE) < forwards / (forwards + backwards):
        return FORWARDS
    return BACKWARDS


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
    engine.sites[slot] = GONE if new_site == engine.removal_site else new_site

    behind = _slot_behind(engine, slot)
    if old_site == ENTRANCE:  # Another particle comes to wait there.
        engine.sites[behind] = ENTRANCE
        engine.labels[behind] = engine.labels[slot] + 1
        engine.counters[_WAITING_SLOT] = behind

    if engine.back_rate > 0:
        # The hop may have blocked or freed either neighbour.
        _renew_rates(engine, _slot_ahead(engine, slot))
        _renew_rates(engine, slot)
        _renew_rates(engine, behind)
    else:
        # A forward hop blocks no other particle. The one that hopped may be free to go on.
        if _has_room_ahead(engine, slot):
            _add_forward_hop(engine, slot)
        # The hop may also have freed the particle behind. There are two exceptions: after an entry
        # the new waiting particle is blocked, and with a single slot `behind` is `slot` itself.
        if old_site != ENTRANCE and behind != slot:
            was_blocked = _touch(engine, engine.sites[behind], old_site)
            if was_blocked and _has_room_ahead(engine, behind):
                _add_forward_hop(engine, behind)
    return new_site


@inlined
def _add_forward_hop(engine: Engine, slot: int) -> None:
    """Add a slot's hop to the possible ones, in a model without backward hops."""
    if engine.uses_tree:
        set_rate(engine.tree, slot, _free_forward_rate(engine, slot))
    else:
        engine.mobile[engine.counters[_MOBILE_COUNT]] = slot
        engine.counters[_MOBILE_COUNT] += 1


@inlined
def _renew_rates(engine: Engine, slot: int) -> None:
    """Work out a slot's total rate afresh, in a model with backward hops."""
    set_rate(engine.tree, slot, _forward_rate(engine, slot) + _backward_rate(engine, slot))


# Step 3: drawing the wait


@inlined
def _schedule_next_event(engine: Engine, now: float) -> None:
    engine.clock[LAST_EVENT] = now
    next_event = now + _draw_wait(engine)

    waiting = engine.counters[_WAITING_SLOT]
    if next_event > engine.entry_until and waiting != _NO_SLOT:
        # Entry stops before the next event. An exponential wait has no memory, so we can remove
        # the waiting particle and draw the wait again, from the time at which entry stops.
        engine.sites[waiting] = GONE
        engine.counters[_WAITING_SLOT] = _NO_SLOT
        set_rate(engine.tree, waiting, 0.0)
        next_event = engine.entry_until + _draw_wait(engine)
    engine.clock[NEXT_EVENT] = next_event


@inlined
def _draw_wait(engine: Engine) -> float:
    if engine.uses_tree:
        total_rate = engine.tree[ROOT]
    else:
        total_rate = engine.counters[_MOBILE_COUNT] * engine.rates[1]  # All are equal.
    if total_rate == 0:
        return np.inf
    return exponential(engine.streams, _LANE) / total_rate


# The rule of exclusion. Two of these functions join their tests with `&`, because `and` makes a
# branch, and those branches measured about a tenth of the time of an event.


@inlined
def _free_forward_rate(engine: Engine, slot: int) -> float:
    """The rate at which a particle hops forwards if it has room."""
    site = min(engine.sites[slot], len(engine.rates) - 1)
    return engine.rates[site] * engine.speeds[slot]


@inlined
def _forward_rate(engine: Engine, slot: int) -> float:
    if _has_room_ahead(engine, slot):
        return _free_forward_rate(engine, slot)
    return 0.0


@inlined
def _backward_rate(engine: Engine, slot: int) -> float:
    if _has_room_behind(engine, slot):
        return engine.back_rate * engine.speeds[slot]
    return 0.0


@inlined
def _has_room_ahead(engine: Engine, slot: int) -> bool:
    site = engine.sites[slot]
    site_ahead = engine.sites[slot - 1]  # The index −1 is the last slot.
    return (site != GONE) & (not _touch(engine, site, site_ahead))


@inlined
def _has_room_behind(engine: Engine, slot: int) -> bool:
    site = engine.sites[slot]
    if site in (GONE, ENTRANCE):
        return False
    if site == 1 and not engine.is_ring:  # There is a wall behind site 1.
        return False
    site_behind = engine.sites[_slot_behind(engine, slot)]
    if site_behind == ENTRANCE:  # A particle that waits to enter is in nobody's way.
        return True
    return not _touch(engine, site_behind, site)


@inlined
def _touch(engine: Engine, rear_site: int, front_site: int) -> bool:
    """Whether particles on these two sites block each other: no site between them is free."""
    distance = front_site - rear_site
    if engine.is_ring and distance <= 0:
        distance += engine.L
    # On the other lattices, a distance of 0 or less means that no particle is ahead: either
    # `front_site` is GONE, or the circle of slots has led us from the front particle to the last.
    return (rear_site != GONE) & (distance > 0) & (distance <= engine.footprint)


@inlined
def _slot_ahead(engine: Engine, slot: int) -> int:
    return slot - 1 if slot > 0 else len(engine.sites) - 1


@inlined
def _slot_behind(engine: Engine, slot: int) -> int:
    return slot + 1 if slot + 1 < len(engine.sites) else 0
