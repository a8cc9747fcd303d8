"""Gillespie's algorithm for exit times at equal rates, with many histories in lockstep.

This is the algorithm of `_gillespie`, with its list of the particles that can hop, rearranged for
speed. Without entry or backward hops, every history makes the same number of hops. So we can take
the first event of each history, then the second event of each, and so on. Their random numbers are
then drawn with vector instructions, and the processor works on several hops at once. That is about
five times as fast.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from tasep_core._checks import Floats, Integers
from tasep_core.model._rules import Feature, Scope
from tasep_core.simulation._compile import inlined
from tasep_core.simulation._record import FINISHED, Observable, Question, Record
from tasep_core.simulation._streams import (
    Words,
    finish_exponential,
    new_draws,
    new_rows,
    new_streams,
    seed_stream,
    start_exponentials,
    uniform,
)
from tasep_core.simulation._traffic import Traffic

_SCOPE = Scope("Gillespie in lockstep", {Feature.FINITE, Feature.INFINITE, Feature.GAPS})
# Each history runs in its own lane (see `_streams`). Half of the lanes are enough to keep the
# processor busy, and fewer histories fit its cache better.
ROW_LENGTH = 32
_NOWHERE = -1  # A particle with this site blocks nobody, and no hop can free it.
_LONGEST_IN_32_BITS = 2**30  # On shorter lattices a site fits an int32, which halves the memory.
_EVENTS_AT_ONCE = 256  # Returning after each event measured a tenth slower.
_WORK_PER_EVENT = 7


class Lockstep(NamedTuple):
    """The state of one row of histories.

    A history has N + 2 *places*: a stand-in ahead of the front particle, the N particles from the
    front, and a stand-in behind the last. So each particle has two neighbours to look at. In
    `sites` and `mobile`, the places of one lane follow those of the lane before.
    """

    start: Integers  # the site of each place at time 0
    removal_site: int  # a particle that reaches this site is gone
    rate: float
    events: int  # in each history
    sites: NDArray[np.signedinteger]  # of each place in each lane
    mobile: NDArray[np.uint32]  # for each lane, a list of the places of the particles that can hop
    mobile_counts: Integers  # for each lane, the length of that list
    chosen: Words  # for each lane, the index in that list of the particle that hops next
    clocks: Floats  # for each lane, the time in units of 1/rate
    draws: Floats
    streams: Words


def require_covered(question: Question) -> None:
    question.rules.require(_SCOPE, instead="the general engine")
    if question.observable is not Observable.EXIT_TIMES or question.rules.N == 0:
        raise ValueError(f"{_SCOPE.method} gives only the exit times of one particle or more")


def expected_work(question: Question, traffic: Traffic, histories: int) -> float:
    return traffic.hops * _WORK_PER_EVENT


def new_state(question: Question) -> Lockstep:
    rules = question.rules
    if rules.is_finite:
        ahead_of_all = _NOWHERE
        removal_site = rules.L + 1
    else:
        # The particles pile up against a wall. It is placed so that the last of them comes to rest
        # on site L + 1, and so the last hop of the history is the exit.
        ahead_of_all = rules.L + 1 + rules.N
        removal_site = _NOWHERE
    start = np.array([ahead_of_all, *reversed(rules.start), _NOWHERE])
    site_type = np.int32 if rules.L < _LONGEST_IN_32_BITS else np.int64
    return Lockstep(
        start=start,
        removal_site=removal_site,
        rate=float(rules.rate_of(rules.L)),
        events=rules.hops_to_exit,
        sites=np.zeros(len(start) * ROW_LENGTH, site_type),
        mobile=np.zeros(len(start) * ROW_LENGTH, np.uint32),
        mobile_counts=new_rows(1, np.int64),
        chosen=new_rows(1, uint64),
        clocks=new_rows(1),
        draws=new_draws(),
        streams=new_streams(),
    )


@inlined
def restart(state: Lockstep, seeds: Words) -> int:
    """Begin a new history in a lane for each seed. Return the work that this was."""
    for lane in range(len(seeds)):
        _restart_lane(state, lane, seeds[lane])
    return len(state.sites)


@inlined
def fill(
    state: Lockstep, record: Record, first_history: int, seeds: Words, event: int
) -> tuple[int, int]:
    """Take some events in each history, from this one on. The very last event is the exit."""
    width, end = len(seeds), min(event + _EVENTS_AT_ONCE, state.events)
    for _ in range(event, end):
        _draw_events(state, width)
        for lane in range(width):
            _hop(state, lane)

    work = (end - event) * width * _WORK_PER_EVENT
    if end < state.events:
        return end, work
    for lane in range(width):
        record.exit_times[first_history + lane] = state.clocks[lane] / state.rate
    return FINISHED, work


@inlined
def _restart_lane(state: Lockstep, lane: int, seed: Words) -> None:
    seed_stream(state.streams, lane, seed)
    state.clocks[lane] = 0.0
    places = len(state.start)
    base = lane * places
    for place in range(places):
        state.sites[base + place] = state.start[place]

    count = 0
    for place in range(1, places - 1):
        if state.start[place - 1] != state.start[place] + 1:
            state.mobile[base + count] = base + place
            count += 1
    state.mobile_counts[lane] = count


@inlined
def _draw_events(state: Lockstep, width: int) -> None:
    """Advance each clock by an exponential wait at the total rate, and choose who hops."""
    start_exponentials(state.streams, width, state.draws)
    for lane in range(width):
        state.clocks[lane] += finish_exponential(state.draws, lane) / state.mobile_counts[lane]
    for lane in range(width):
        # AVX2 can round a vector of doubles down to 32-bit integers, but not to 64-bit ones.
        state.chosen[lane] = np.int32(uniform(state.streams, lane) * state.mobile_counts[lane])


@inlined
def _hop(state: Lockstep, lane: int) -> None:
    """Make the chosen hop in one lane, and renew that lane's list of mobile particles."""
    sites, mobile = state.sites, state.mobile
    # Indices are unsigned, since numba tests a signed one for being negative at each use.
    one = uint64(1)
    base = uint64(lane * len(state.start))
    chosen = base + state.chosen[lane]
    list_end = base + uint64(state.mobile_counts[lane])

    # Take the particle off the list. The last entry fills the hole.
    particle = uint64(mobile[chosen])
    list_end -= one
    mobile[chosen] = mobile[list_end]

    new_site = sites[particle] + 1
    has_left = new_site == state.removal_site
    sites[particle] = _NOWHERE if has_left else new_site

    ahead, behind = particle - one, particle + one
    can_hop_again = (sites[ahead] != new_site + 1) & (not has_left)
    has_freed_follower = sites[behind] == new_site - 2  # It stands just behind the old site.

    # Append the particle if it can hop again, and its follower if that was freed. We always write
    # the entry, and lengthen the list only if the condition holds. The conditions are random, so
    # the processor would often mispredict an `if`, which measured 1.4 times as slow.
    mobile[list_end] = particle
    list_end += uint64(can_hop_again)
    mobile[list_end] = behind
    list_end += uint64(has_freed_follower)
    state.mobile_counts[lane] = list_end - base
