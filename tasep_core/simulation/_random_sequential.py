"""Random sequential updates with an exact clock, for the finite lattice and the ring.

Every particle *attempts* to hop at the same rate, and an attempt that is not allowed fails. With a
given number of particles, attempts therefore come at a constant total rate, whatever the
configuration. So what the attempts do, and when they come, can be drawn apart. The three parts of
this file follow that plan:

1. The `Lattice` makes a *run* of attempts, without any clock. A run ends after a fixed number of
   them, or earlier if a particle enters or leaves, since that changes the total rate.
2. The `Clock` then draws how long the run took, and how many of its attempts came by any time.
3. `fill` joins the two, run after run, and fills the record.

An attempt takes a twentieth of the time of an event in Gillespie's algorithm. But the method is
wasteful where nearly all attempts fail, as in a long jam or at very unequal rates.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from tasep_core._checks import Floats, Integers
from tasep_core.model._rules import Feature, Rules, Scope
from tasep_core.simulation._compile import inlined, kernel, without_branch
from tasep_core.simulation._record import (
    FAR,
    FINISHED,
    WORK_PER_NOTE,
    Observable,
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
    LANES,
    Words,
    copy_stream,
    logarithm,
    new_rows,
    new_streams,
    next_word,
    seed_lanes,
    seed_stream,
    split_stream,
    uniform,
)
from tasep_core.simulation._traffic import Traffic

# Part 1: a run of attempts to hop, without any clock.
#
# Each particle attempts at the rate p + q, where p is the highest forward rate of any site and q is
# the backward rate. An attempt goes backwards with the probability q/(p + q), and otherwise
# forwards. It fails if there is no room. A forward attempt from a slower site also fails by chance,
# just often enough to leave that site's own rate. So the hops that succeed have exactly the rates
# of the model. If the particles have speeds, p and q are those of the fastest, and a slower
# particle likewise fails by chance, in either direction.
#
# The attempts are *planned* many at a time, with vector instructions: we draw which particle makes
# each, and in which direction. Then they are *tried* one by one. The run keeps a log of what they
# did, so that they can be undone.
#
# Unlike the rest of the package, this part numbers the n particles on the lattice 1..n from the
# rear. An exit then changes no number. The number n + 1 stands for a particle that attempts to
# enter. Indices have the type uint64 in the inner loops, which spares numba its test for a negative
# one.

# A plan has two attempts for each lane. A short history would waste most of a wide one.
_NARROW, _FEW_HOPS = 16, 300  # found by trial
LONGEST_RUN = 16 * LANES  # The log of a run then still fits into the processor's fastest cache.
# What the last attempt of a run does to the number of particles. With two open ends, there is no
# wall, and the rear particle can hop off site 1.
NOTHING, ENTRY, EXIT, REAR_EXIT = 0, 1, 2, 3

# A *simple* model has equal rates, and no entry, footprint or speeds. No attempt fails by chance,
# so 32 random bits are enough for one. With n particles, that rounds each rate by at most
# n (p + q)/2³². Up to this many particles, the rounding is below a millionth of p + q.
_MOST_IN_A_SIMPLE_MODEL = 4000
_SIMPLE = Scope(
    "the plan for simple models",
    {
        Feature.FINITE,
        Feature.RING,
        Feature.GAPS,
        Feature.BACKWARD_HOPS,
        Feature.TWO_OPEN_ENDS,
        Feature.EARLIER_EXIT,
    },
)


_LOWER_HALF = uint64(2**32 - 1)


class Lattice(NamedTuple):
    """A model and the state of one history, in a form that compiled code can take."""

    # The model.
    L: int
    is_ring: bool
    is_simple: bool
    start: Integers  # in increasing order
    footprint: int
    wall: int  # the site of a particle that stands for it, and touches one on site 1
    # Each attempt draws a *chance* between 0 and 1. Below `backward_share` it goes backwards, and
    # otherwise forwards. At `success_below[site]` or above, it fails even if there is room.
    backward_share: float
    success_below: Floats  # for the sites 0..L; a single entry stands for all sites
    # A particle's chance is first multiplied by its handicap, the highest speed over its own. That
    # makes its successes rarer by this factor. The array is empty in a model without speeds.
    handicaps: Floats  # of the particles 1..n

    # The state. Compiled code cannot change a field, so a changing number is an array of length 1.
    present: Integers  # the number n of particles on the lattice
    # The sites of the particles 1..n. Before them comes a particle that stands for the wall, and
    # all the places after them hold FAR.
    sites: Integers
    streams: Words  # All lanes serve this one history, so that a plan is drawn at once.
    width: int  # the number of those lanes

    # The plan and the log, with an entry for each attempt of the run.
    particles: Integers
    steps: Integers  # 1 forwards and −1 backwards; `_try` sets it to 0 if the attempt fails
    chances: Floats
    neighbours: Integers  # on a ring: the particle that could be in the way
    old_sites: Integers  # where the particle was before the attempt; empty if no log is kept


def is_simple(rules: Rules) -> bool:
    can_move = rules.fastest_forward_rate > 0
    return rules.within(_SIMPLE) and can_move and rules.N <= _MOST_IN_A_SIMPLE_MODEL


def attempt_rate(rules: Rules) -> float:
    """The rate at which each particle attempts to hop."""
    return _attempt_rate_at_speed_1(rules) * rules.fastest_speed


def _attempt_rate_at_speed_1(rules: Rules) -> float:
    rate = rules.fastest_forward_rate + rules.back_rate
    return rate if rate > 0 else 1.0  # If nothing can hop, any rate of failing will do.


def _width(rules: Rules) -> int:
    is_short = rules.N * rules.L < _FEW_HOPS and not rules.is_ring and rules.entry_rate == 0
    return _NARROW if is_short else LANES


def new_lattice(rules: Rules, has_snapshots: bool) -> Lattice:
    forward_rates = rules.rate_table
    if len(forward_rates) > 1:
        forward_rates = np.append(0.0, forward_rates)  # There is no site 0.
    most_present = rules.capacity if rules.entry_rate > 0 else rules.N
    rows = LONGEST_RUN // LANES
    # On a simple line only snapshots read the log, and writing it takes a fifth longer.
    keeps_log = has_snapshots or rules.is_ring or not is_simple(rules)

    return Lattice(
        L=rules.L,
        is_ring=rules.is_ring,
        is_simple=is_simple(rules),
        start=np.array(rules.start, np.int64),
        footprint=rules.footprint,
        wall=-FAR if rules.detaches else 1 - rules.footprint,
        backward_share=rules.back_rate / _attempt_rate_at_speed_1(rules),
        success_below=(rules.back_rate + forward_rates) / _attempt_rate_at_speed_1(rules),
        handicaps=rules.fastest_speed / rules.speeds[::-1] if rules.has_speeds else np.zeros(0),
        present=np.zeros(1, np.int64),
        # The three extra places are for the wall, an entering particle, and the neighbour of that.
        sites=np.zeros(most_present + 3, np.int64),
        streams=new_streams(),
        width=_width(rules),
        particles=new_rows(rows, np.int64),
        steps=new_rows(rows, np.int64),
        chances=new_rows(rows),
        neighbours=new_rows(rows, np.int64),
        old_sites=new_rows(rows if keeps_log else 0, np.int64),
    )


@inlined
def restart_lattice(lattice: Lattice, seed_source: Words) -> None:
    """Put the particles on their start. The new streams are seeded from that of `seed_source`."""
    seed_lanes(lattice.streams, lattice.width, seed_source)
    lattice.present[0] = len(lattice.start)
    lattice.sites[:] = FAR
    lattice.sites[0] = lattice.wall
    for particle in range(1, len(lattice.start) + 1):
        lattice.sites[particle] = lattice.start[particle - 1]


@inlined
def make_run(lattice: Lattice, entry_weight: float) -> tuple[int, int]:
    """Make a run of attempts. Return their number, and whether the last is an ENTRY or an EXIT.

    Such an entry or exit is not yet carried out, so in the log it looks like a failed attempt.
    `entry_weight` is the entry rate, in units of one particle's attempt rate.
    """
    made = planned = 0
    while made < LONGEST_RUN:
        if made == planned:
            if lattice.is_simple and lattice.width == LANES:  # A constant makes a shorter loop.
                _plan_simple(lattice, planned, LANES)
            elif lattice.is_simple:
                _plan_simple(lattice, planned, lattice.width)
            else:
                _plan(lattice, planned, entry_weight)
            if lattice.is_ring:
                _plan_neighbours(lattice, planned)
            planned += 2 * lattice.width

        if lattice.is_simple and not lattice.is_ring:
            log = lattice.particles[made:planned], lattice.steps[made:], lattice.old_sites[made:]
            made += _try_on_a_simple_line(lattice.sites, lattice.L, *log)
        elif lattice.is_simple:  # Given constants, the compiler makes a shorter loop.
            made += _try(lattice, made, planned - made, is_ring=True, is_simple=True)
        else:
            made += _try(lattice, made, planned - made, lattice.is_ring, is_simple=False)

        if made < planned:
            ending = _cross_an_end(lattice, made)
            made += 1
            if ending != NOTHING:
                return made, ending
    return made, NOTHING


@inlined
def _plan(lattice: Lattice, first: int, entry_weight: float) -> None:
    """Plan the attempts from `first` on.

    Each particle has the weight 1, and entry has its own. We draw a point between 0 and the total
    weight. Its whole part picks the particle, and its fraction is the chance.
    """
    particles, steps = lattice.particles[first:], lattice.steps[first:]
    chances, present = lattice.chances[first:], float(lattice.present[0])
    for lane in range(lattice.width):
        chances[lane] = uniform(lattice.streams, lane)
    for lane in range(lattice.width):
        chances[uint64(lattice.width + lane)] = uniform(lattice.streams, lane)

    for attempt in range(2 * lattice.width):
        point = chances[attempt] * (present + entry_weight)
        whole_part = np.floor(point)
        chances[attempt] = point - whole_part
        # AVX2 can turn doubles into integers of 32 bits, but not of 64.
        particles[attempt] = 1 + np.int32(min(whole_part, present))
    if len(lattice.handicaps) > 0:
        for attempt in range(2 * lattice.width):
            chances[attempt] *= lattice.handicaps[uint64(particles[attempt] - 1)]
    for attempt in range(2 * lattice.width):
        steps[attempt] = -1 if chances[attempt] < lattice.backward_share else 1


@inlined
def _plan_simple(lattice: Lattice, first: int, width: int) -> None:
    """The same for a simple model, in integers. A point is counted in units of 2⁻³²."""
    particles, steps = lattice.particles[first:], lattice.steps[first:]
    # The mask changes nothing, but tells the compiler that a multiplication of 32 bits will do.
    present = uint64(lattice.present[0]) & _LOWER_HALF
    backward_share = int(lattice.backward_share * 2**32)
    for lane in range(width):
        twin = uint64(width + lane)
        word = next_word(lattice.streams, lane)  # Each half of it serves one attempt.
        first_point, second_point = present * (word >> uint64(32)), present * (word & _LOWER_HALF)
        particles[lane] = 1 + np.int64(first_point >> uint64(32))
        particles[twin] = 1 + np.int64(second_point >> uint64(32))
        steps[lane] = -1 if np.int64(first_point & _LOWER_HALF) < backward_share else 1
        steps[twin] = -1 if np.int64(second_point & _LOWER_HALF) < backward_share else 1


@inlined
def _plan_neighbours(lattice: Lattice, first: int) -> None:
    """On a ring, the rear particle and the front one are neighbours too."""
    particles, steps = lattice.particles[first:], lattice.steps[first:]
    neighbours, present = lattice.neighbours[first:], lattice.present[0]
    for attempt in range(2 * lattice.width):
        neighbour = particles[attempt] + steps[attempt]
        if neighbour < 1:
            neighbour = present
        if neighbour > present:
            neighbour = 1
        neighbours[attempt] = neighbour


@kernel
def _try_on_a_simple_line(
    sites: Integers, L: int, particles: Integers, steps: Integers, old_sites: Integers
) -> int:
    """Try a whole plan of a simple model on the finite lattice. Return how many attempts are done.

    We stop early before an attempt that would take its particle off the sites 1..L.
    """
    has_wall = sites[0] != -FAR
    if has_wall and len(particles) == 2 * LANES:  # Constants make this common case a tenth faster.
        return _try_plan(sites, L, particles[: 2 * LANES], steps, old_sites, checks_rear=False)
    return _try_plan(sites, L, particles, steps, old_sites, checks_rear=True)


@inlined
def _try_plan(
    sites: Integers,
    L: int,
    particles: Integers,
    steps: Integers,
    old_sites: Integers,
    checks_rear: bool,
) -> int:
    for attempt in range(len(particles)):
        particle, step = particles[attempt], steps[attempt]
        site = sites[uint64(particle)]
        if len(old_sites) > 0:
            old_sites[attempt] = site

        has_room = sites[uint64(particle + step)] != site + step
        new_site = without_branch(has_room, site + step, site)
        if uint64(new_site - 1) >= uint64(L) if checks_rear else new_site > L:
            return attempt
        sites[uint64(particle)] = new_site
    return len(particles)


@inlined
def _try(lattice: Lattice, first: int, count: int, is_ring: bool, is_simple: bool) -> int:
    """The same for any model, and for `count` attempts from `first` on.

    This also logs which attempts fail, for the averages over time. A simple line has no such
    averages, since it empties.
    """
    sites, L = lattice.sites, lattice.L
    footprint = 1 if is_simple else lattice.footprint
    last_rate = uint64(len(lattice.success_below) - 1)
    for done in range(count):
        attempt = uint64(first + done)
        particle, step = lattice.particles[attempt], lattice.steps[attempt]
        site = sites[uint64(particle)]
        lattice.old_sites[attempt] = site

        neighbour = lattice.neighbours[attempt] if is_ring else particle + step
        blocking_site = site + step * footprint
        succeeds = sites[uint64(neighbour)] != blocking_site
        if not is_simple:
            threshold = lattice.success_below[min(uint64(site), last_rate)]
            succeeds &= lattice.chances[attempt] < threshold
            if is_ring:  # A long particle can block across the bond from L to 1.
                succeeds &= sites[uint64(neighbour)] != blocking_site - step * L

        new_site = without_branch(succeeds, site + step, site)
        if uint64(new_site - 1) >= uint64(L):
            return done
        sites[uint64(particle)] = new_site
        lattice.steps[attempt] = new_site - site
    return count


@inlined
def _cross_an_end(lattice: Lattice, attempt: int) -> int:
    """Finish an attempt that leads off the sites 1..L. Return how it ends the run, if at all."""
    sites, particle = lattice.sites, lattice.particles[attempt]
    if lattice.is_ring:
        new_site = 1 if lattice.steps[attempt] > 0 else lattice.L
        if sites[lattice.neighbours[attempt]] == new_site:
            lattice.steps[attempt] = 0
        else:
            sites[particle] = new_site
        return NOTHING

    step, lattice.steps[attempt] = lattice.steps[attempt], 0
    if particle <= lattice.present[0]:
        return EXIT if step > 0 else REAR_EXIT
    # A particle that attempts to enter has the site FAR, so it has seemed to leave the lattice.
    return ENTRY if sites[1] > lattice.footprint else NOTHING


@inlined
def undo(lattice: Lattice, sites: Integers, made: int, kept: int) -> None:
    """In `sites`, take back all but the first `kept` of the `made` attempts of the run."""
    for attempt in range(made - 1, kept - 1, -1):
        sites[uint64(lattice.particles[uint64(attempt)])] = lattice.old_sites[uint64(attempt)]


@inlined
def enter(lattice: Lattice) -> None:
    """Put a new particle on site 1. That raises the number of each other particle by one."""
    for particle in range(lattice.present[0], 0, -1):
        lattice.sites[particle + 1] = lattice.sites[particle]
    lattice.sites[1] = 1
    lattice.present[0] += 1


@inlined
def leave(lattice: Lattice) -> None:
    """Remove the front particle."""
    lattice.sites[lattice.present[0]] = FAR
    lattice.present[0] -= 1


@inlined
def leave_at_the_rear(lattice: Lattice) -> None:
    for particle in range(1, lattice.present[0]):
        lattice.sites[particle] = lattice.sites[particle + 1]
    leave(lattice)


# Part 2: the times of a run, of which only those that somebody asks for are drawn.
#
# Attempts come at a constant rate, so m of them take a time with the law Gamma(m). Given the times
# of two attempts, the time of the one halfway between them follows from two more gamma numbers. So
# by halving again and again, we find how many attempts came by any time with about 2 log₂ m draws.
#
# Each half gets a random stream of its own. The time of an attempt therefore does not depend on
# which other times were asked for.
#
# NumPy's gamma numbers would need a `Generator` for each stream, which kernels cannot create. Ours
# use only our own `logarithm`, so they also have the same bits on all processors.

# The lanes of `Clock.streams`, which all serve one history.
_MAIN_LANE = 0  # gives the duration of each run
_RUN_LANE = 1  # the seed of the times within the present run
_SEARCH_LANE, _SECOND_HALF_LANE = 2, 3  # used while halving


class Clock(NamedTuple):
    """The present run. Compiled code cannot change a field, so each number is an array."""

    attempts: Integers
    begin: Floats
    end: Floats  # the time of its last attempt
    streams: Words


def new_clock() -> Clock:
    return Clock(np.zeros(1, np.int64), np.zeros(1), np.zeros(1), new_streams())


@inlined
def restart_clock(clock: Clock, seed: Words) -> None:
    """Begin a history, with a run that has no attempts and ends at time 0."""
    seed_stream(clock.streams, _MAIN_LANE, seed)
    clock.attempts[0] = 0
    clock.begin[0] = clock.end[0] = 0.0


@inlined
def time_run(clock: Clock, attempts: int, rate: float) -> None:
    """Go on to a run of this many attempts, at this total rate. Without any, it lasts for ever."""
    split_stream(clock.streams, _MAIN_LANE, _RUN_LANE)
    duration = _gamma(clock.streams, _MAIN_LANE, attempts) / rate if attempts > 0 else np.inf
    clock.attempts[0] = attempts
    clock.begin[0] = clock.end[0]
    clock.end[0] += duration


@inlined
def cut_run(clock: Clock, time: float) -> int:
    """End the run early, at this time. Return how many of its attempts came before.

    The cut itself counts as one more attempt, since a run ends with its last attempt.
    """
    kept = attempts_by(clock, time)
    clock.attempts[0] = kept + 1
    clock.end[0] = time
    # The old stream has just decided `kept`, so it can no longer give independent times.
    split_stream(clock.streams, _MAIN_LANE, _RUN_LANE)
    return kept


@kernel
def attempts_by(clock: Clock, time: float) -> int:
    """How many attempts of the run came by this time, which lies before its end."""
    streams = clock.streams
    copy_stream(streams, _RUN_LANE, _SEARCH_LANE)
    early, early_time = 0, clock.begin[0]
    late, late_time = clock.attempts[0], clock.end[0]
    while late - early > 1:
        middle = (early + late) // 2
        first_half = _gamma(streams, _SEARCH_LANE, middle - early)
        second_half = _gamma(streams, _SEARCH_LANE, late - middle)
        share = first_half / (first_half + second_half)
        middle_time = min(early_time + share * (late_time - early_time), late_time)

        split_stream(streams, _SEARCH_LANE, _SECOND_HALF_LANE)
        if middle_time <= time:
            early, early_time = middle, middle_time
            copy_stream(streams, _SECOND_HALF_LANE, _SEARCH_LANE)
        else:
            late, late_time = middle, middle_time
    return early


@inlined
def _gamma(streams: Words, lane: int, shape: int) -> float:
    """A number with the law Gamma(`shape`), for `shape` ≥ 1.

    The cube of a shifted normal number has nearly this law, and rejection makes it exact.
    Source: G. Marsaglia and W. W. Tsang, "A simple method for generating gamma variables", ACM
    Trans. Math. Softw. 26, 363 (2000). The letters and the constant 0.0331 are theirs.
    """
    d = shape - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while True:
        x = _normal(streams, lane)
        root = 1 + c * x
        if root <= 0:
            continue
        v = root * root * root
        u = uniform(streams, lane)
        is_surely_accepted = u < 1 - 0.0331 * (x * x) * (x * x)  # This saves two logarithms.
        if is_surely_accepted or logarithm(u) < x * x / 2 + d * (1 - v + logarithm(v)):
            return d * v


@inlined
def _normal(streams: Words, lane: int) -> float:
    """A standard normal number, by the polar method, from a random point in the unit disc."""
    while True:
        x = 2 * uniform(streams, lane) - 1
        y = 2 * uniform(streams, lane) - 1
        squared_radius = x * x + y * y
        if squared_radius < 1:
            return x * math.sqrt(-2 * logarithm(squared_radius) / squared_radius)


# Part 3: one history, run after run, each with its times.
#
# A run is made first, and timed afterwards. So the lattice is always ahead of the snapshots that
# fall within the run. To take one, we ask the clock how many attempts came before it, and undo the
# others in a copy of the lattice. The history itself therefore does not depend on when it is
# observed.

ROW_LENGTH = 1
_WORK_PER_SIMPLE_ATTEMPT = 1.7
_WORK_PER_ATTEMPT = 3.0
_WORK_PER_ENTRY_OR_EXIT = 170
_WORK_PER_SNAPSHOT = 1500
_WORK_TO_SEED_A_LANE = 7
_SCOPE = Scope(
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
        Feature.TWO_OPEN_ENDS,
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
    ending: Integers  # of the present run, such as EXIT
    snapshot_sites: Integers  # room for a copy of the lattice's sites
    successes: Integers  # room for a list of the attempts of a run


def require_covered(question: Question) -> None:
    question.rules.require(_SCOPE, instead="method='auto' or method='gillespie'")
    # An entry or an exit always ends a run, so we know its time. Other hops are not timed.
    sites = question.sites
    inner_sites = sites[(sites > 0) & (sites < question.rules.L)]
    if len(inner_sites) > 0:
        raise ValueError(
            f"{_SCOPE.method} gives passages only for the sites 0 and L; for site {inner_sites[0]} "
            "use method='auto' or method='gillespie'"
        )


def expected_work(question: Question, traffic: Traffic, histories: int) -> float:
    """We pay for the time that particles spend on the lattice, whether they move or queue."""
    rules = question.rules
    attempts = attempt_rate(rules) * traffic.particle_time
    if rules.entry_rate > 0:
        attempts += rules.entry_rate * min(traffic.until, rules.entry_until)
    # Each particle leaves, and all but those of the start enter.
    entries_and_exits = 0 if rules.is_ring else 2 * traffic.particles - rules.N
    return (
        attempts * (_WORK_PER_SIMPLE_ATTEMPT if is_simple(rules) else _WORK_PER_ATTEMPT)
        + entries_and_exits * _WORK_PER_ENTRY_OR_EXIT
        + len(question.times) * _WORK_PER_SNAPSHOT
        + _width(rules) * _WORK_TO_SEED_A_LANE
    )


def new_state(question: Question) -> Runs:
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
    return runs.lattice.width * _WORK_TO_SEED_A_LANE + len(runs.lattice.sites)


@inlined
def fill(runs: Runs, record: Record, history: int, seeds: Words, snapshot: int) -> tuple[int, int]:
    """Take this snapshot if it falls within the present run. Otherwise go on to the next run."""
    if record.times[snapshot] < runs.clock.end[0]:
        _take_snapshot(runs, record, history, snapshot)
        notes = runs.lattice.present[0] + record.particles
        return snapshot + 1, _WORK_PER_SNAPSHOT + notes * WORK_PER_NOTE

    per_attempt = _WORK_PER_SIMPLE_ATTEMPT if runs.lattice.is_simple else _WORK_PER_ATTEMPT
    work = int(runs.clock.attempts[0] * per_attempt) + 1
    if runs.ending[0] != NOTHING:
        work += _WORK_PER_ENTRY_OR_EXIT + runs.lattice.present[0]  # An entry shifts them all.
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
        if runs.ending[0] == REAR_EXIT:
            leave_at_the_rear(lattice)
            note_leaving(record, history, now)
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

    for hop in range(hops):
        attempt = runs.successes[hop]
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
