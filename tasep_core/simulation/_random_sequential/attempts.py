"""A run of attempts to hop, without any clock.

Each particle attempts at the rate p + q, where p is the highest forward rate of any site and q is
the backward rate. An attempt goes backwards with the probability q/(p + q), and otherwise forwards.
It fails if there is no room. A forward attempt from a slower site also fails by chance, just often
enough to leave that site's own rate. So the hops that succeed have exactly the rates of the model.
If the particles have speeds, p and q are those of the fastest, and a slower particle likewise fails
by chance, in either direction.

The attempts are *planned* many at a time, with vector instructions: we draw which particle makes
each, and in which direction. Then they are *tried* one by one. The run keeps a log of what they
did, so that they can be undone.

Unlike the rest of the package, this file numbers the n particles on the lattice 1..n from the rear.
An exit then changes no number. The number n + 1 stands for a particle that attempts to enter.
Indices have the type uint64 in the inner loops, which spares numba its test for a negative one.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from tasep_core._checks import Floats, Integers
from tasep_core.model._rules import Feature, Rules, Scope
from tasep_core.simulation._record import FAR
from tasep_core.simulation._runtime.compile import inlined, kernel, without_branch
from tasep_core.simulation._runtime.streams import (
    LANES,
    Words,
    new_rows,
    new_streams,
    next_word,
    seed_all_lanes,
    uniform,
)

_PLAN = 2 * LANES  # the attempts that are planned at once
LONGEST_RUN = 8 * _PLAN  # The log of a run then still fits into the processor's fastest cache.
NOTHING, ENTRY, EXIT = 0, 1, 2  # what the last attempt of a run does to the number of particles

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
        backward_share=rules.back_rate / _attempt_rate_at_speed_1(rules),
        success_below=(rules.back_rate + forward_rates) / _attempt_rate_at_speed_1(rules),
        handicaps=rules.fastest_speed / rules.speeds[::-1] if rules.has_speeds else np.zeros(0),
        present=np.zeros(1, np.int64),
        # The three extra places are for the wall, an entering particle, and the neighbour of that.
        sites=np.zeros(most_present + 3, np.int64),
        streams=new_streams(),
        particles=new_rows(rows, np.int64),
        steps=new_rows(rows, np.int64),
        chances=new_rows(rows),
        neighbours=new_rows(rows, np.int64),
        old_sites=new_rows(rows if keeps_log else 0, np.int64),
    )


@inlined
def restart_lattice(lattice: Lattice, seed_source: Words) -> None:
    """Put the particles on their start. The new streams are seeded from that of `seed_source`."""
    seed_all_lanes(lattice.streams, seed_source)
    lattice.present[0] = len(lattice.start)
    lattice.sites[:] = FAR
    lattice.sites[0] = 1 - lattice.footprint  # The wall touches a particle on site 1.
    for particle in range(1, len(lattice.start) + 1):
        lattice.sites[particle] = lattice.start[particle - 1]


@kernel
def make_run(lattice: Lattice, entry_weight: float) -> tuple[int, int]:
    """Make a run of attempts. Return their number, and whether the last is an ENTRY or an EXIT.

    Such an entry or exit is not yet carried out, so in the log it looks like a failed attempt.
    `entry_weight` is the entry rate, in units of one particle's attempt rate.
    """
    made = planned = 0
    while made < LONGEST_RUN:
        if made == planned:
            if lattice.is_simple:
                _plan_simple(lattice, planned)
            else:
                _plan(lattice, planned, entry_weight)
            if lattice.is_ring:
                _plan_neighbours(lattice, planned)
            planned += _PLAN

        if lattice.is_simple and not lattice.is_ring:
            log = lattice.particles[made:], lattice.steps[made:], lattice.old_sites[made:]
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
    for lane in range(LANES):
        chances[lane] = uniform(lattice.streams, lane)
    for lane in range(LANES):
        chances[LANES + lane] = uniform(lattice.streams, lane)

    for attempt in range(_PLAN):
        point = chances[attempt] * (present + entry_weight)
        whole_part = np.floor(point)
        chances[attempt] = point - whole_part
        # AVX2 can turn doubles into integers of 32 bits, but not of 64.
        particles[attempt] = 1 + np.int32(min(whole_part, present))
    if len(lattice.handicaps) > 0:
        for attempt in range(_PLAN):
            chances[attempt] *= lattice.handicaps[uint64(particles[attempt] - 1)]
    for attempt in range(_PLAN):
        steps[attempt] = -1 if chances[attempt] < lattice.backward_share else 1


@inlined
def _plan_simple(lattice: Lattice, first: int) -> None:
    """The same for a simple model, in integers. A point is counted in units of 2⁻³²."""
    particles, steps = lattice.particles[first:], lattice.steps[first:]
    # The mask changes nothing, but tells the compiler that a multiplication of 32 bits will do.
    present = uint64(lattice.present[0]) & _LOWER_HALF
    backward_share = int(lattice.backward_share * 2**32)
    for lane in range(LANES):
        word = next_word(lattice.streams, lane)  # Each half of it serves one attempt.
        first_point, second_point = present * (word >> uint64(32)), present * (word & _LOWER_HALF)
        particles[lane] = 1 + np.int64(first_point >> uint64(32))
        particles[LANES + lane] = 1 + np.int64(second_point >> uint64(32))
        steps[lane] = -1 if np.int64(first_point & _LOWER_HALF) < backward_share else 1
        steps[LANES + lane] = -1 if np.int64(second_point & _LOWER_HALF) < backward_share else 1


@inlined
def _plan_neighbours(lattice: Lattice, first: int) -> None:
    """On a ring, the rear particle and the front one are neighbours too."""
    particles, steps = lattice.particles[first:], lattice.steps[first:]
    neighbours, present = lattice.neighbours[first:], lattice.present[0]
    for attempt in range(_PLAN):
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
    for attempt in range(_PLAN):
        particle, step = particles[attempt], steps[attempt]
        site = sites[uint64(particle)]
        if len(old_sites) > 0:
            old_sites[attempt] = site

        has_room = sites[uint64(particle + step)] != site + step
        new_site = without_branch(has_room, site + step, site)
        if new_site > L:
            return attempt
        sites[uint64(particle)] = new_site
    return _PLAN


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
        if new_site > L or (is_ring and new_site < 1):
            return done
        sites[uint64(particle)] = new_site
        lattice.steps[attempt] = new_site - site
    return count


@inlined
def _cross_an_end(lattice: Lattice, attempt: int) -> int:
    """Finish an attempt that leads off the sites 1..L. Return ENTRY, EXIT or NOTHING."""
    sites, particle = lattice.sites, lattice.particles[attempt]
    if lattice.is_ring:
        new_site = 1 if lattice.steps[attempt] > 0 else lattice.L
        if sites[lattice.neighbours[attempt]] == new_site:
            lattice.steps[attempt] = 0
        else:
            sites[particle] = new_site
        return NOTHING

    lattice.steps[attempt] = 0
    if particle <= lattice.present[0]:
        return EXIT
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
