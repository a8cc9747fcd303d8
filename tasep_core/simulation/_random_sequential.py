"""Random sequential updates with an exact clock, for the finite lattice and the ring.

Every particle *attempts* to hop at the same rate, p + q, where p is the highest forward rate of any
site and q is the backward rate. An attempt goes backwards with the probability q/(p + q). It fails
if there is no room. A forward attempt from a slower site also fails by chance, just often enough to
leave that site's own rate. So the hops that succeed have exactly the rates of the model. If
the particles have speeds, p and q are those of the fastest, and a slower particle likewise fails
by chance, in either direction.

With n particles and the entry rate α, attempts come at the total rate R = n (p + q) + α, whatever
the configuration. So the loop over attempts needs no clock. We take the attempts in *runs* of a
fixed number, and draw only the time at which each run ends. The time of an attempt within a run is
looked up in `arrivals`, and only for two reasons: somebody observes the lattice, or a particle has
entered or left. In the second case R has changed, so we drop the rest of the run. We also drop it
when entry stops.

Unlike the rest of the package, this file numbers the particles from the rear, so that an exit
changes no number.

An attempt takes a thirtieth of the time of an event in Gillespie's algorithm. But the method is
wasteful where nearly all attempts fail, as in a long jam or at very unequal rates.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from tasep_core._checks import Floats, Integers
from tasep_core.model._rules import Feature, Rules, Scope
from tasep_core.simulation._questions import AtTimes, ExitTimes, Question, TimeAverages
from tasep_core.simulation._runtime.arrivals import MAIN_LANE, draw_run, last_arrival
from tasep_core.simulation._runtime.compile import inlined, kernel, without_branch
from tasep_core.simulation._runtime.executors import Stop
from tasep_core.simulation._runtime.interruptible import HOPS_PER_CALL
from tasep_core.simulation._runtime.streams import (
    LANES,
    Words,
    new_rows,
    new_streams,
    next_word,
    seed_all_lanes,
    seed_stream,
    uniform,
)
from tasep_core.simulation._sampler import Cost, Sampler
from tasep_core.simulation._snapshots import (
    NOT_STARTED,
    Snapshots,
    answer_from,
    empty_snapshots,
    new_snapshots,
    record_particle,
    record_site,
)
from tasep_core.simulation._tally import Sums

_PLAN = 2 * LANES  # the attempts that are drawn at once
# The attempts in a run. A longer run needs fewer draws for its end, but more to look up an attempt.
_RUN = 16 * _PLAN

# A *simple* model has equal rates, and no entry, footprint or speeds. It gets a quicker loop, which
# spends only 32 random bits on an attempt. With n particles, that rounds each rate by at most
# n (p + q)/2³². Up to this many particles, the rounding is below a millionth of p + q.
_SIMPLE = Scope(
    "the loop for simple models",
    {Feature.FINITE, Feature.RING, Feature.GAPS, Feature.BACKWARD_HOPS, Feature.EARLIER_EXIT},
)
_MOST_IN_A_SIMPLE_MODEL = 4000
_LOWER_HALF = uint64(2**32 - 1)

# A compiled function cannot change a field of a NamedTuple, so changing numbers live in arrays.
# The entries of `Lattice.counters`:
_PRESENT = 0  # particles on the lattice
_GONE = 1  # particles that have left
_MADE = 2  # attempts made of the present run
_STATES = 3  # for averages over time: attempts since `states_occupied` was last emptied
_LAPS = 4  # on a ring: hops from site L to site 1, minus those back
# The entries of `Lattice.clock`:
_NOW, _RUN_BEGINS, _RUN_ENDS, _LAST_EXIT = 0, 1, 2, 3
# The rows of `Lattice.plan`, which has a column for each of the next `_PLAN` attempts:
_PARTICLE = 0 * _PLAN
_STEP = 1 * _PLAN  # 1 forwards, and −1 backwards
_NEIGHBOUR = 2 * _PLAN  # the particle that could be in the way
_OLD_SITE = 3 * _PLAN  # where the particle was; noted for averages over time

_OUTSIDE = -(2**40)  # a site far from any lattice
_NEVER = -1  # a number of exits that is never reached


class Lattice(NamedTuple):
    """A model and the state of one history, in a form that compiled code can take."""

    # The model.
    L: int
    is_ring: bool
    start: Integers  # in increasing order
    footprint: int
    attempt_rate: float  # of one particle: p + q
    entry_rate: float
    entry_until: float
    # Each attempt draws a `chance` between 0 and 1. Below `backward_share` it goes backwards, and
    # otherwise forwards. At `success_below[site]` or above, it fails even if there is room.
    backward_share: float
    success_below: Floats
    # A particle's chance is first multiplied by its handicap, the highest speed over its own. That
    # makes its successes rarer by this factor. The array is empty in a model without speeds.
    handicaps: Floats  # of the particles 1..n
    is_simple: bool
    final_exit: int  # the history ends when this many particles have left

    # The state.
    # The n particles that are present are numbered 1..n from the rear. Before them in `sites` comes
    # the wall, on site 0, and after them comes `_OUTSIDE`.
    sites: Integers
    counters: Integers
    clock: Floats
    plan: Integers
    chances: Floats  # of the attempts in the plan
    attempt_streams: Words  # All lanes serve this one history, so that a plan is drawn at once.
    clock_streams: Words

    # For averages over time; otherwise empty. The lattice is in one *state* between two attempts.
    time_occupied: Floats  # for each of the sites 0..L
    states_occupied: Integers  # for each site, the states that are not yet in `time_occupied`
    states_counted: Integers  # for each particle, the states that have been credited to a site


def _new_lattice(rules: Rules, *, is_averaging: bool = False) -> Lattice:
    forward_rates = rules.rate_table  # A single entry stands for all sites.
    if len(forward_rates) > 1:
        forward_rates = np.append(0.0, forward_rates)  # There is no site 0.
    handicaps = rules.fastest_speed / rules.speeds[::-1] if rules.has_speeds else np.zeros(0)
    has_entry = rules.entry_rate > 0
    places = (rules.capacity if has_entry else rules.N) + 2
    averaged_sites = rules.L + 1 if is_averaging else 0

    return Lattice(
        L=rules.L,
        is_ring=rules.is_ring,
        start=np.array(rules.start, np.int64),
        footprint=rules.footprint,
        attempt_rate=_attempt_rate(rules),
        entry_rate=rules.entry_rate,
        entry_until=rules.entry_until,
        backward_share=rules.back_rate / _attempt_rate_at_speed_1(rules),
        success_below=(rules.back_rate + forward_rates) / _attempt_rate_at_speed_1(rules),
        handicaps=handicaps,
        is_simple=_is_simple(rules),
        final_exit=rules.exits if rules.staying > 0 else _NEVER,
        sites=np.zeros(places, np.int64),
        counters=np.zeros(5, np.int64),
        clock=np.zeros(4),
        plan=new_rows(4 * _PLAN // LANES, np.int64),
        chances=new_rows(_PLAN // LANES),
        attempt_streams=new_streams(),
        clock_streams=new_streams(),
        states_occupied=np.zeros(averaged_sites, np.int64),
        time_occupied=np.zeros(averaged_sites),
        states_counted=np.zeros(places if is_averaging else 0, np.int64),
    )


def _is_simple(rules: Rules) -> bool:
    can_move = rules.fastest_forward_rate > 0
    return rules.within(_SIMPLE) and can_move and rules.N <= _MOST_IN_A_SIMPLE_MODEL


def _attempt_rate(rules: Rules) -> float:
    return _attempt_rate_at_speed_1(rules) * rules.fastest_speed


def _attempt_rate_at_speed_1(rules: Rules) -> float:
    rate = rules.fastest_forward_rate + rules.back_rate
    return rate if rate > 0 else 1.0  # If nothing can hop, any rate of failing will do.


# The attempts. Here an index has the type uint64, which spares numba its test for a negative one.


@inlined
def _plan_attempts(lattice: Lattice, present: int, total_weight: float) -> None:
    """Draw the next `_PLAN` attempts, with vector instructions.

    Each particle has the weight 1, and entry has the weight α/(p + q). We draw a point between 0
    and the total weight. Its whole part picks the particle, and its fraction is the chance. An
    attempt to enter goes to the number after the front particle's.
    """
    plan, chances = lattice.plan, lattice.chances
    for lane in range(LANES):
        chances[lane] = uniform(lattice.attempt_streams, lane)
    for lane in range(LANES):
        chances[LANES + lane] = uniform(lattice.attempt_streams, lane)
    for attempt in range(_PLAN):
        point = chances[attempt] * total_weight
        whole_part = np.floor(point)
        chances[attempt] = point - whole_part
        # AVX2 can turn doubles into integers of 32 bits, but not of 64.
        plan[_PARTICLE + attempt] = 1 + np.int32(min(whole_part, float(present)))
    if len(lattice.handicaps) > 0:
        for attempt in range(_PLAN):
            chances[attempt] *= lattice.handicaps[uint64(plan[_PARTICLE + attempt] - 1)]
    for attempt in range(_PLAN):
        plan[_STEP + attempt] = -1 if chances[attempt] < lattice.backward_share else 1


@inlined
def _plan_simple_attempts(lattice: Lattice, present: int) -> None:
    """The same for a simple model, in integers. A point is counted in units of 2⁻³²."""
    plan = lattice.plan
    total_weight = uint64(present) & _LOWER_HALF
    backward_share = int(lattice.backward_share * 2**32)
    for lane in range(LANES):
        word = next_word(lattice.attempt_streams, lane)
        _plan_simple_attempt(plan, lane, total_weight * (word >> uint64(32)), backward_share)
        _plan_simple_attempt(
            plan, LANES + lane, total_weight * (word & _LOWER_HALF), backward_share
        )


@inlined
def _plan_simple_attempt(plan: Integers, attempt: int, point: uint64, backward_share: int) -> None:
    whole_part, chance = np.int64(point >> uint64(32)), np.int64(point & _LOWER_HALF)
    plan[uint64(_PARTICLE + attempt)] = 1 + whole_part
    plan[uint64(_STEP + attempt)] = -1 if chance < backward_share else 1


@inlined
def _plan_neighbours(plan: Integers, present: int) -> None:
    """The front and rear particles count as neighbours. Only on a ring can they ever touch."""
    for attempt in range(_PLAN):
        neighbour = plan[_PARTICLE + attempt] + plan[_STEP + attempt]
        if neighbour < 1:
            neighbour = present
        if neighbour > present:
            neighbour = 1
        plan[_NEIGHBOUR + attempt] = neighbour


@inlined
def _try_simple_hops(lattice: Lattice, first: int, end: int, is_ring: bool) -> int:
    """Make the attempts of the plan from `first` up to `end`, and return where we stopped.

    We stop early before an attempt that would cross an end of the lattice.
    """
    L, sites, plan = lattice.L, lattice.sites, lattice.plan
    for attempt in range(first, end):
        particle, step = plan[uint64(_PARTICLE + attempt)], plan[uint64(_STEP + attempt)]
        site = sites[uint64(particle)]
        neighbour = particle + step
        if is_ring:
            neighbour = plan[uint64(_NEIGHBOUR + attempt)]
            plan[uint64(_OLD_SITE + attempt)] = site

        has_room = sites[uint64(neighbour)] != site + step
        new_site = without_branch(has_room, site + step, site)
        if new_site > L or (is_ring and new_site < 1):
            return attempt
        sites[uint64(particle)] = new_site
    return end


@inlined
def _try_hops(lattice: Lattice, first: int, end: int) -> int:
    """The same for any model. This also stops before an attempt to enter."""
    L, sites, plan, footprint = lattice.L, lattice.sites, lattice.plan, lattice.footprint
    # On a ring, this is the distance of two particles that touch across the bond from L to 1.
    across_the_seam = footprint - L if lattice.is_ring else footprint
    last_rate = uint64(len(lattice.success_below) - 1)

    for attempt in range(first, end):
        particle, step = plan[uint64(_PARTICLE + attempt)], plan[uint64(_STEP + attempt)]
        site = sites[uint64(particle)]
        plan[uint64(_OLD_SITE + attempt)] = site

        distance = (sites[uint64(plan[uint64(_NEIGHBOUR + attempt)])] - site) * step
        has_room = (distance != footprint) & (distance != across_the_seam)
        threshold = lattice.success_below[min(uint64(site), last_rate)]
        is_lucky = lattice.chances[uint64(attempt)] < threshold
        new_site = without_branch(has_room & is_lucky, site + step, site)
        if not 1 <= new_site <= L:
            return attempt
        sites[uint64(particle)] = new_site
    return end


@inlined
def _finish_at_the_edge(lattice: Lattice, attempt: int) -> None:
    """Make the attempt before which the two functions above have stopped."""
    sites, counters = lattice.sites, lattice.counters
    particle, step = lattice.plan[_PARTICLE + attempt], lattice.plan[_STEP + attempt]
    present = counters[_PRESENT]

    if particle > present:
        if present == 0 or sites[1] > lattice.footprint:  # There is room to enter.
            for place in range(present + 1, 0, -1):
                sites[place + 1] = sites[place]
            sites[1] = 1
            counters[_PRESENT] += 1
    elif lattice.is_ring:
        new_site = 1 if step > 0 else lattice.L
        neighbour = lattice.plan[_NEIGHBOUR + attempt]
        if sites[neighbour] != new_site:  # `_try_simple_hops` does not look across the seam.
            sites[particle] = new_site
            counters[_LAPS] += step
    elif step > 0:  # The front particle leaves. A step backwards has met the wall, and fails.
        sites[particle] = _OUTSIDE
        counters[_PRESENT] -= 1
        counters[_GONE] += 1


@kernel
def _make_attempts(lattice: Lattice, total_weight: float, due: int) -> None:
    """Go on with the run until `due` attempts are made, or until a particle enters or leaves."""
    counters = lattice.counters
    present = counters[_PRESENT]
    while counters[_MADE] < due and counters[_PRESENT] == present:
        first = counters[_MADE] % _PLAN
        end = min(_PLAN, first + due - counters[_MADE])
        if first == 0:
            if lattice.is_simple:
                _plan_simple_attempts(lattice, present)
            else:
                _plan_attempts(lattice, present, total_weight)
            if lattice.is_ring or not lattice.is_simple:
                _plan_neighbours(lattice.plan, present)

        if not lattice.is_simple:
            stop = _try_hops(lattice, first, end)
        elif end - first < _PLAN:
            stop = _try_simple_hops(lattice, first, end, lattice.is_ring)
        elif lattice.is_ring:  # Given constants, the compiler makes a shorter loop and unrolls it.
            stop = _try_simple_hops(lattice, 0, _PLAN, True)
        else:
            stop = _try_simple_hops(lattice, 0, _PLAN, False)
        is_at_the_edge = stop < end
        made = stop - first + is_at_the_edge

        if len(lattice.time_occupied) > 0:
            _count_states(lattice, first, made)
        if is_at_the_edge:
            _finish_at_the_edge(lattice, stop)
        counters[_MADE] += made
        counters[_STATES] += made


# Averages over time


@inlined
def _count_states(lattice: Lattice, first: int, made: int) -> None:
    """Credit each attempt's old site with the states since that particle's previous attempt."""
    states = lattice.counters[_STATES]
    for attempt in range(first, first + made):
        states += 1
        particle = uint64(lattice.plan[uint64(_PARTICLE + attempt)])
        old_site = lattice.plan[uint64(_OLD_SITE + attempt)]
        if old_site != _OUTSIDE:
            lattice.states_occupied[uint64(old_site)] += states - lattice.states_counted[particle]
            lattice.states_counted[particle] = states


@inlined
def _add_time_occupied(lattice: Lattice, duration: float, has_entered: bool) -> None:
    """Turn the states that were counted, which cover this duration, into times.

    At one total rate, all states have the same mean duration. We use that mean instead of drawing
    the durations, which leaves the averages unbiased.
    """
    states = lattice.counters[_STATES]
    # An entry has just raised the number of each particle by one.
    for particle in range(1, lattice.counters[_PRESENT] + 1 - has_entered):
        site = lattice.sites[particle + has_entered]
        lattice.states_occupied[site] += states - lattice.states_counted[particle]
    lattice.states_counted[:] = 0

    time_per_state = duration / max(states, 1)
    for site in range(len(lattice.time_occupied)):
        lattice.time_occupied[site] += lattice.states_occupied[site] * time_per_state
        lattice.states_occupied[site] = 0


# The clock


@kernel
def _restart(lattice: Lattice, seed: Words) -> None:
    """Begin a new history at time 0."""
    seed_stream(lattice.clock_streams, MAIN_LANE, seed)
    seed_all_lanes(lattice.attempt_streams, lattice.clock_streams)
    for particle in range(len(lattice.start)):
        lattice.sites[particle + 1] = lattice.start[particle]
    lattice.sites[len(lattice.start) + 1] = _OUTSIDE
    lattice.counters[:] = 0
    lattice.counters[_PRESENT] = len(lattice.start)
    lattice.counters[_MADE] = _RUN  # so that a new run begins
    lattice.clock[:] = 0.0


@kernel
def _advance(lattice: Lattice, until: float, budget: int) -> int:
    """Run up to the time `until`, or until the work passes `budget`. Return that work."""
    counters, clock = lattice.counters, lattice.clock
    work = 0
    while work < budget and clock[_NOW] < until:
        began, present = clock[_NOW], counters[_PRESENT]
        counters[_STATES] = 0
        _run_at_one_total_rate(lattice, until, budget - work)
        if len(lattice.time_occupied) > 0:
            _add_time_occupied(lattice, clock[_NOW] - began, counters[_PRESENT] > present)
        work += counters[_STATES] + _RUN + len(lattice.time_occupied)
    return work


@inlined
def _run_at_one_total_rate(lattice: Lattice, until: float, budget: int) -> None:
    """Run until the total rate changes, the time `until` comes, or the budget is spent."""
    counters, clock, streams = lattice.counters, lattice.clock, lattice.clock_streams
    present = counters[_PRESENT]
    total_weight = float(present)
    if lattice.entry_rate > 0 and clock[_NOW] < lattice.entry_until:
        total_weight += lattice.entry_rate / lattice.attempt_rate
        until = min(until, lattice.entry_until)
    if total_weight == 0 or counters[_GONE] == lattice.final_exit:  # The history is over.
        clock[_NOW] = until
        return

    while counters[_STATES] < budget:
        if counters[_MADE] == _RUN:
            counters[_MADE] = 0
            clock[_RUN_BEGINS] = clock[_NOW]
            clock[_RUN_ENDS] = clock[_NOW] + draw_run(streams, _RUN) / (
                total_weight * lattice.attempt_rate
            )
        begin, end = clock[_RUN_BEGINS], clock[_RUN_ENDS]

        due, _ = last_arrival(streams, _RUN, begin, end, _RUN, until)
        _make_attempts(lattice, total_weight, due)

        if counters[_PRESENT] != present:  # The last attempt brought a particle in or out.
            _, clock[_NOW] = last_arrival(streams, _RUN, begin, end, counters[_MADE], np.inf)
            if counters[_PRESENT] < present:
                clock[_LAST_EXIT] = clock[_NOW]
            counters[_MADE] = _RUN
            return
        if due < _RUN:
            clock[_NOW] = until
            counters[_STATES] += 1  # The state after the last attempt has lasted a while too.
            if until == lattice.entry_until:
                counters[_MADE] = _RUN
            return
        clock[_NOW] = end


# The questions


def _exit_times(question: ExitTimes, seeds: Words, stop: Stop) -> Floats:
    """Run each history for ever, which is quick once the last exit that counts has come."""
    snapshots = empty_snapshots(np.array([np.inf]))
    return _run_histories(_new_lattice(question.rules), seeds, snapshots, stop)


def _at_times(question: AtTimes, seeds: Words, stop: Stop) -> Sums | Floats:
    snapshots = new_snapshots(question, len(seeds))
    _run_histories(_new_lattice(question.rules), seeds, snapshots, stop)
    return answer_from(snapshots, question)


def _run_histories(lattice: Lattice, seeds: Words, snapshots: Snapshots, stop: Stop) -> Floats:
    """Take the snapshots of each history, and return the time of its last exit by then."""
    last_exits = np.zeros(len(seeds))
    history, index = 0, NOT_STARTED
    while history < len(seeds):
        stop.check()
        history, index = _continue_histories(lattice, seeds, snapshots, last_exits, history, index)
    return last_exits


@kernel
def _continue_histories(
    lattice: Lattice,
    seeds: Words,
    snapshots: Snapshots,
    last_exits: Floats,
    history: int,
    index: int,
) -> tuple[int, int]:
    """Go on towards snapshot `index` of this history. Return where we are a short while later."""
    budget = HOPS_PER_CALL
    while budget > 0 and history < len(seeds):
        if index == NOT_STARTED:
            _restart(lattice, seeds[history])
            index = 0
        elif index == len(snapshots.times):
            last_exits[history] = lattice.clock[_LAST_EXIT]
            history, index = history + 1, NOT_STARTED
        elif lattice.clock[_NOW] < snapshots.times[index]:
            budget -= _advance(lattice, snapshots.times[index], budget)
        else:
            _take_snapshot(lattice, snapshots, history, index)
            index += 1
        budget -= LANES + lattice.counters[_PRESENT] + len(snapshots.start)
    return history, index


@inlined
def _take_snapshot(lattice: Lattice, snapshots: Snapshots, history: int, index: int) -> None:
    present, gone = lattice.counters[_PRESENT], lattice.counters[_GONE]
    for particle in range(len(snapshots.start)):  # counted from the front
        if particle < gone:
            record_particle(snapshots, index, particle, lattice.L + 1)
        else:
            present_ahead = particle - gone
            record_particle(snapshots, index, particle, lattice.sites[present - present_ahead])
    for particle in range(1, present + 1):
        record_site(snapshots, history, index, lattice.sites[particle])


def _time_averages(question: TimeAverages, seeds: Words, stop: Stop) -> Sums:
    lattice = _new_lattice(question.rules, is_averaging=True)
    not_averaging = lattice._replace(time_occupied=np.zeros(0))  # It shares the other arrays.
    bonds = lattice.L if lattice.is_ring else lattice.L + 1  # Entry and exit count as bonds.

    def run(lattice: Lattice, until: float) -> None:
        while lattice.clock[_NOW] < until:
            stop.check()
            _advance(lattice, until, HOPS_PER_CALL)

    values = np.zeros(question.rules.L + 1)
    squares = np.zeros(question.rules.L + 1)
    for seed in seeds:
        _restart(lattice, seed)
        run(not_averaging, question.begin)
        lattice.time_occupied[:] = 0.0
        distance_at_begin = _distance_covered(lattice)
        run(lattice, question.end)
        net_hops = _distance_covered(lattice) - distance_at_begin
        totals = np.append(lattice.time_occupied[1:], net_hops / bonds)
        averages = totals / (question.end - question.begin)
        values += averages
        squares += averages**2
    return Sums(values, squares)


def _distance_covered(lattice: Lattice) -> int:
    """A number that each forward hop raises by 1, and each backward hop lowers by 1."""
    present, gone, laps = lattice.counters[[_PRESENT, _GONE, _LAPS]].tolist()
    return int(lattice.sites[1 : present + 1].sum()) + gone * (lattice.L + 1) + laps * lattice.L


# The sampler

# Nanoseconds on the machine of docs/performance.md.
_TIME_PER_SIMPLE_ATTEMPT = 1.7
_TIME_PER_ATTEMPT = 3.5
_TIME_PER_LOOK_UP = 1200
_TIME_PER_RESTART = 500


def _cost(question: Question, histories: int) -> Cost:
    rules, traffic = question.rules, question.traffic
    attempts = _attempt_rate(rules) * traffic.particle_time
    if rules.entry_rate > 0:
        attempts += rules.entry_rate * min(question.until, rules.entry_until)
    look_ups: float = question.snapshot_count
    if not rules.is_ring:  # Each particle leaves, and all but those of the start enter.
        look_ups += 2 * traffic.particles - rules.N

    time = attempts * (_TIME_PER_SIMPLE_ATTEMPT if _is_simple(rules) else _TIME_PER_ATTEMPT)
    time += look_ups * _TIME_PER_LOOK_UP + _TIME_PER_RESTART
    return Cost(steps=attempts + _RUN * (look_ups + 1), lanes=1, time=time)


RANDOM_SEQUENTIAL = Sampler(
    name="random_sequential",
    scope=Scope(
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
    ),
    exit_times=_exit_times,
    at_times=_at_times,
    time_averages=_time_averages,
    cost=_cost,
)
