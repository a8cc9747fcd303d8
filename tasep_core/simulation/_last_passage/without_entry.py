"""Exit times of a fixed number of particles, by last passage.

We may compute the times G(k, x) of `hop` in any order in which each comes after the two that it
needs. Imagine the particles packed into one block, with the last one on its starting site, and let
x_k be the site of particle k in that block. In *round* r = 0, 1, ... we compute G(k, x_k + r) for
each k, from the front particle backwards, as if the block moved on by one site. The hop of particle
k then needs its own hop of the round before, and the hop of particle k − 1 in the same round. So we
keep only the time of each particle's latest hop, and the memory for those does not grow with L.

A particle that starts ahead of its place in the block joins when the block reaches it. On the
finite lattice, it drops out once it has left site L. In both cases its stored time, 0 or the time
of its exit, is just what its follower has to wait for.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from tasep_core._checks import Floats, Integers
from tasep_core.model._rules import Rules
from tasep_core.simulation._last_passage.hop import hop
from tasep_core.simulation._runtime.compile import kernel
from tasep_core.simulation._runtime.executors import Stop
from tasep_core.simulation._runtime.interruptible import exit_times_in_short_calls
from tasep_core.simulation._runtime.streams import (
    LANES,
    Words,
    new_draws,
    new_rows,
    new_streams,
    seed_stream,
)


class Workspace(NamedTuple):
    """The state of one row of histories. The arrays over particles begin with the front one."""

    packed_sites: Integers  # the site of each particle in the block, in round 0
    first_rounds: Integers  # the round of each particle's first hop
    last_rounds: Integers  # and of its last
    mean_waits: Floats  # on sites 1..L; a single entry stands for all sites
    slowness: Floats  # of each particle: 1/speed, which multiplies its waits
    latest_hops: Floats  # a row of zeros, as nobody is ahead of particle 1, then one per particle
    draws: Floats
    streams: Words


def exit_times(rules: Rules, seeds: Words, stop: Stop) -> Floats:
    if rules.N == 0:
        return np.zeros(len(seeds))
    run = partial(_run, new_workspace(rules))
    return exit_times_in_short_calls(
        run, seeds, stop, lanes=LANES, steps=_count_rounds(rules), hops_per_step=rules.N
    )


def _count_rounds(rules: Rules) -> int:
    """The last particle hops in every round, until it has left site L."""
    return rules.L + 1 - rules.start[0]


def new_workspace(rules: Rules) -> Workspace:
    particles_behind = np.arange(rules.N)[::-1]
    packed_sites = rules.start[0] + rules.footprint * particles_behind
    if rules.is_finite:
        last_rounds = rules.L - packed_sites
    else:
        last_rounds = np.full(rules.N, _count_rounds(rules) - 1)

    with np.errstate(divide="ignore"):  # A site behind all the particles may have the rate 0.
        mean_waits = 1 / rules.rate_table

    return Workspace(
        packed_sites=packed_sites,
        first_rounds=np.array(rules.start[::-1]) - packed_sites,
        last_rounds=last_rounds,
        mean_waits=mean_waits,
        slowness=1 / rules.speeds,
        latest_hops=new_rows(rules.N + 1),
        draws=new_draws(),
        streams=new_streams(),
    )


@kernel
def _run(work: Workspace, seeds: Words, begin: int, end: int, times: Floats) -> None:
    """Do the rounds from `begin` up to `end` of each history. Store the last particle's time."""
    N = len(work.packed_sites)
    for first in range(0, len(seeds), LANES):
        width = min(LANES, len(seeds) - first)
        if begin == 0:
            work.latest_hops[:] = 0.0
            for lane in range(width):
                seed_stream(work.streams, lane, seeds[first + lane])

        for round_number in range(begin, end):
            for k in range(N):
                if not work.first_rounds[k] <= round_number <= work.last_rounds[k]:
                    continue
                site = work.packed_sites[k] + round_number
                mean_wait = work.mean_waits[min(site, len(work.mean_waits)) - 1] * work.slowness[k]
                ahead = work.latest_hops[k * LANES :]
                own = work.latest_hops[(k + 1) * LANES :]
                if width == LANES:  # Told the width as a constant, the compiler unrolls the loops.
                    hop(own, ahead, mean_wait, LANES, work.streams, work.draws)
                else:
                    hop(own, ahead, mean_wait, width, work.streams, work.draws)

        for lane in range(width):
            times[first + lane] = work.latest_hops[N * LANES + lane]
