"""Gillespie's algorithm for any model: every lattice, any start, any rates.

Particles sit in a circle of slots, in their order on the lattice, so a hop can only block or free
a neighbouring slot. Those that can hop are kept in a list at equal rates, O(1) an event, and
otherwise in a binary tree of summed rates, O(log N). With entry, the next particle waits at site
0, whose rate is α, and slots are used again once their particles have left.

The time of the next event is always drawn already. So a run can be paused at any time, to be
observed or interrupted, without changing what follows.
"""

from typing import NamedTuple

import numpy as np

from tasep_core._checks import Floats, Integers
from tasep_core._rules import Rules
from tasep_core.simulation._compile import inlined, kernel
from tasep_core.simulation._streams import Words, exponential, load_stream, new_lanes, uniform

# A kernel ignores Ctrl-C, so each call returns after this many events.
EVENTS_PER_CALL = 2**18

GONE = -5  # the site of an empty slot; it touches no other
_NEVER = -1  # a site that no slot ever holds
LAST, NEXT = 0, 1


class Engine(NamedTuple):
    start: Integers  # front first
    rates: Floats  # of leaving sites 0..L, or the one rate that they share
    exit_site: int
    ring_length: int  # _NEVER unless the lattice is a ring
    sites: Integers  # of each slot
    labels: Integers  # the particle in each slot, from 1
    mobile: Integers  # at equal rates: the slots that can hop
    counted: Integers  # one entry: how many those are
    tree: Floats  # at unequal rates: node i sums nodes 2i and 2i+1, and the leaves are the slots
    clock: Floats  # the times of the last event and of the next
    lanes: Words


class Events(NamedTuple):
    times: Floats
    particles: Integers
    sites: Integers  # where each particle arrived


def new_engine(rules: Rules, *, follow_past_exit: bool = True) -> Engine:
    """An engine for the model, to be started with `restart`.

    On the infinite lattice, hops past site L+N cannot affect sites 1..L before these are empty.
    Without `follow_past_exit` particles are dropped there, so that the run comes to an end.
    """
    rate, entry = rules.common_rate, rules.entry_rate
    if rate is not None and entry in (0, rate):
        rates = np.array([rate])
    else:
        rates = np.append(entry, rules.site_rates)
    if rules.is_finite:
        exit_site = rules.L + 1
    else:
        exit_site = _NEVER if follow_past_exit or rules.is_ring else rules.L + rules.N + 1
    slots = rules.L + 1 if entry else max(rules.N, 1)
    return Engine(
        start=np.array(rules.start[::-1] + ((0,) if entry else ()), np.int64),
        rates=rates,
        exit_site=exit_site,
        ring_length=rules.L if rules.is_ring else _NEVER,
        sites=np.zeros(slots, np.int64),
        labels=np.zeros(slots, np.int64),
        mobile=np.zeros(slots, np.int64),
        counted=np.zeros(1, np.int64),
        tree=np.zeros(2 * slots if len(rates) > 1 else 0),
        clock=np.zeros(2),
        lanes=new_lanes(),
    )


def new_events(size: int) -> Events:
    return Events(np.empty(size), np.empty(size, np.int64), np.empty(size, np.int64))


def has_stopped(engine: Engine) -> bool:
    """Whether no event can ever follow."""
    return bool(engine.clock[NEXT] == np.inf)


def most_events(rules: Rules, until: float, *, follow_past_exit: bool = True) -> float:
    """An upper bound on the mean number of events up to a time."""
    N, L, common = rules.N, rules.L, rules.common_rate
    rates = rules.site_rates if common is None else np.array([common])
    if rules.entry_rate:
        rates, N, movers = np.append(rates, rules.entry_rate), L, L // 2 + 1
    else:
        movers = min(N, L - N) if rules.is_ring else N
    slowest, fastest = float(rates.min()), float(rates.max())
    if not movers or not fastest:
        return 0
    bound = until * fastest * movers
    if rules.is_recurrent:
        # No bond passes more particles than the slowest one does, plus those on the lattice.
        return min(bound, (L + 1) * ((until * slowest if slowest else 0) + N))
    if rules.is_finite or not follow_past_exit:
        return min(bound, N * (L + N) if rules.is_infinite else rules.hops_to_exit)
    return bound


@inlined
def _target(engine: Engine, site: int) -> int:
    return 1 if site == engine.ring_length else site + 1


@inlined
def _can_hop(engine: Engine, slot: int) -> bool:
    site = engine.sites[slot]
    return (site != GONE) & (engine.sites[slot - 1] != _target(engine, site))


@inlined
def _set_rate(engine: Engine, slot: int, rate: float) -> None:
    # Sums are made afresh: running totals would keep the rounding errors of long-gone rates.
    tree, node = engine.tree, len(engine.sites) + slot
    tree[node] = rate
    while node > 1:
        rate += tree[node ^ 1]
        node >>= 1
        tree[node] = rate


@inlined
def _enlist(engine: Engine, slot: int) -> None:
    if len(engine.tree):
        _set_rate(engine, slot, engine.rates[engine.sites[slot]])
    else:
        engine.mobile[engine.counted[0]] = slot
        engine.counted[0] += 1


@inlined
def _choose(engine: Engine) -> int:
    """Draw a slot in proportion to its rate, and take it off the mobile ones."""
    draw, tree = uniform(engine.lanes, 0), engine.tree
    if len(tree):
        node, share = 1, draw * tree[1]
        while node < len(engine.sites):
            node *= 2
            goes_right = (share >= tree[node]) & (tree[node + 1] > 0)
            share -= tree[node] * goes_right
            node += goes_right
        slot = node - len(engine.sites)
        _set_rate(engine, slot, 0.0)
    else:
        place = int(draw * engine.counted[0])
        slot = engine.mobile[place]
        engine.counted[0] -= 1
        engine.mobile[place] = engine.mobile[engine.counted[0]]
    return slot


@inlined
def _schedule(engine: Engine, now: float) -> None:
    total = engine.tree[1] if len(engine.tree) else engine.counted[0] * engine.rates[0]
    engine.clock[LAST] = now
    engine.clock[NEXT] = now + exponential(engine.lanes, 0) / total if total else np.inf


@inlined
def _hop(engine: Engine, slot: int) -> int:
    sites = engine.sites
    behind = slot + 1 if slot + 1 < len(sites) else 0
    left, site = sites[slot], _target(engine, sites[slot])
    sites[slot] = GONE if site == engine.exit_site else site
    if _can_hop(engine, slot):
        _enlist(engine, slot)
    if left == 0:
        sites[behind], engine.labels[behind] = 0, engine.labels[slot] + 1
    elif behind != slot and _target(engine, sites[behind]) == left:
        _enlist(engine, behind)
    return site


@kernel
def restart(engine: Engine, stream_start: Words) -> None:
    load_stream(engine.lanes, 0, stream_start)
    engine.counted[0] = 0
    engine.tree[:] = 0.0
    engine.sites[:] = GONE
    for slot in range(len(engine.start)):
        engine.sites[slot], engine.labels[slot] = engine.start[slot], slot + 1
    for slot in range(len(engine.start)):
        if _can_hop(engine, slot):
            _enlist(engine, slot)
    _schedule(engine, 0.0)


@inlined
def is_due(engine: Engine, until: float) -> bool:
    return engine.clock[NEXT] <= until and engine.clock[NEXT] < np.inf


@kernel
def advance(engine: Engine, until: float, most: int, events: Events) -> int:
    """Take at most `most` events up to a time, record those that fit, and return their number."""
    taken = 0
    while taken < most and is_due(engine, until):
        now, slot = engine.clock[NEXT], _choose(engine)
        site = _hop(engine, slot)
        if taken < len(events.times):
            events.times[taken], events.sites[taken] = now, site
            events.particles[taken] = engine.labels[slot]
        _schedule(engine, now)
        taken += 1
    return taken
