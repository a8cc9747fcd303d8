"""Gillespie's algorithm for exit times at equal rates, with many histories in lockstep.

This is the algorithm of `engine`, with its list of the particles that can hop, rearranged for
speed. Without entry or backward hops, every history makes the same number of hops. So we can take
the first event of each history, then the second event of each, and so on. Their random numbers are
then drawn with vector instructions, and the processor works on several hops at once.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from tasep_core._checks import Floats, Integers
from tasep_core.model._rules import Feature, Rules, Scope
from tasep_core.simulation._runtime.compile import inlined, kernel
from tasep_core.simulation._runtime.executors import Stop
from tasep_core.simulation._runtime.interruptible import exit_times_in_short_calls
from tasep_core.simulation._runtime.streams import (
    Words,
    finish_exponential,
    new_draws,
    new_rows,
    new_streams,
    seed_stream,
    start_exponentials,
    uniform,
)

SCOPE = Scope("Gillespie in lockstep", {Feature.FINITE, Feature.INFINITE, Feature.GAPS})
# Each history runs in its own lane (see `streams`). Half of the lanes are enough to keep the
# processor busy, and fewer histories fit its cache better.
LANES_IN_USE = 32
_NOWHERE = -1  # A particle with this site blocks nobody, and no hop can free it.
_LONGEST_IN_32_BITS = 2**30  # On shorter lattices a site fits an int32, which halves the memory.


class Workspace(NamedTuple):
    """The state of one row of histories.

    A history has N + 2 *places*: a stand-in ahead of the front particle, the N particles from the
    front, and a stand-in behind the last. So each particle has two neighbours to look at. In
    `sites` and `mobile`, the places of one lane follow those of the lane before.
    """

    start: Integers  # the site of each place at time 0
    removal_site: int  # a particle that reaches this site is gone
    rate: float
    sites: NDArray[np.signedinteger]  # of each place in each lane
    mobile: NDArray[np.uint32]  # for each lane, a list of the places of the particles that can hop
    mobile_counts: Integers  # for each lane, the length of that list
    chosen: Words  # for each lane, the index in that list of the particle that hops next
    clocks: Floats  # for each lane, the time in units of 1/rate
    draws: Floats
    streams: Words


def exit_times(rules: Rules, seeds: Words, stop: Stop) -> Floats:
    """The exit times of a model within `SCOPE` that has at least one particle."""
    run = partial(_run, _new_workspace(rules))
    return exit_times_in_short_calls(
        run, seeds, stop, lanes=LANES_IN_USE, steps=rules.hops_to_exit, hops_per_step=1
    )


def _new_workspace(rules: Rules) -> Workspace:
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
    return Workspace(
        start=start,
        removal_site=removal_site,
        rate=float(rules.rate_of(rules.L)),
        sites=np.zeros(len(start) * LANES_IN_USE, site_type),
        mobile=np.zeros(len(start) * LANES_IN_USE, np.uint32),
        mobile_counts=new_rows(1, np.int64),
        chosen=new_rows(1, uint64),
        clocks=new_rows(1),
        draws=new_draws(),
        streams=new_streams(),
    )


@kernel
def _run(work: Workspace, seeds: Words, begin: int, end: int, times: Floats) -> None:
    """Take the events from `begin` up to `end` of each history, and store the time it reached."""
    for first in range(0, len(seeds), LANES_IN_USE):
        width = min(LANES_IN_USE, len(seeds) - first)
        if begin == 0:
            for lane in range(width):
                _restart(work, lane, seeds[first + lane])
        for _ in range(begin, end):
            _draw_events(work, width)
            for lane in range(width):
                _hop(work, lane)
        for lane in range(width):
            times[first + lane] = work.clocks[lane] / work.rate


@inlined
def _restart(work: Workspace, lane: int, seed: Words) -> None:
    seed_stream(work.streams, lane, seed)
    work.clocks[lane] = 0.0
    places = len(work.start)
    base = lane * places
    for place in range(places):
        work.sites[base + place] = work.start[place]

    count = 0
    for place in range(1, places - 1):
        if work.start[place - 1] != work.start[place] + 1:
            work.mobile[base + count] = base + place
            count += 1
    work.mobile_counts[lane] = count


@inlined
def _draw_events(work: Workspace, width: int) -> None:
    """Advance each clock by an exponential wait at the total rate, and choose who hops."""
    start_exponentials(work.streams, width, work.draws)
    for lane in range(width):
        work.clocks[lane] += finish_exponential(work.draws, lane) / work.mobile_counts[lane]
    for lane in range(width):
        # AVX2 can round a vector of doubles down to 32-bit integers, but not to 64-bit ones.
        work.chosen[lane] = np.int32(uniform(work.streams, lane) * work.mobile_counts[lane])


@inlined
def _hop(work: Workspace, lane: int) -> None:
    """Make the chosen hop in one lane, and renew that lane's list of mobile particles."""
    sites, mobile = work.sites, work.mobile
    # Indices are unsigned, since numba tests a signed one for being negative at each use.
    one = uint64(1)
    base = uint64(lane * len(work.start))
    chosen = base + work.chosen[lane]
    list_end = base + uint64(work.mobile_counts[lane])

    # Take the particle off the list. The last entry fills the hole.
    particle = uint64(mobile[chosen])
    list_end -= one
    mobile[chosen] = mobile[list_end]

    new_site = sites[particle] + 1
    has_left = new_site == work.removal_site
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
    work.mobile_counts[lane] = list_end - base
