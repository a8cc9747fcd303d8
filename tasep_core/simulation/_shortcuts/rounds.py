"""Exit times of a fixed number of particles, by last passage.

This is the recursion of `_last_passage`, in an order that needs only one row for each particle and
one random stream for each history.

Imagine the particles packed into one block, with the last one on its starting site, and let x_k be
the site of particle k in that block. In *round* r = 0, 1, ... we compute G(k, x_k + r) for each k,
from the front particle backwards, as if the block moved on by one site. The hop of particle k then
needs its own hop of the round before, and the hop of particle k − 1 in the same round. So we keep
only the time of each particle's latest hop.

A particle that starts ahead of its place in the block joins when the block reaches it. On the
finite lattice, it drops out once it has left site L. In both cases its stored time, 0 or the time
of its exit, is just what its follower has to wait for.
"""

from typing import NamedTuple

import numpy as np

from tasep_core._checks import Floats, Integers
from tasep_core.model._rules import Feature, Scope
from tasep_core.simulation._last_passage import hop
from tasep_core.simulation._record import FINISHED, Question, Record
from tasep_core.simulation._runtime.compile import inlined
from tasep_core.simulation._runtime.streams import (
    LANES,
    Words,
    new_draws,
    new_rows,
    new_streams,
    seed_stream,
)

SCOPE = Scope(
    "last passage in rounds",
    {
        Feature.FINITE,
        Feature.INFINITE,
        Feature.GAPS,
        Feature.UNEQUAL_HOP_RATES,
        Feature.EXIT_RATE,
        Feature.FOOTPRINT,
        Feature.SPEEDS,
    },
)


class Rounds(NamedTuple):
    """The state of one row of histories. The arrays over particles begin with the front one."""

    packed_sites: Integers  # the site of each particle in the block, in round 0
    first_rounds: Integers  # the round of each particle's first hop
    last_rounds: Integers  # and of its last
    mean_waits: Floats  # on sites 1..L; a single entry stands for all sites
    slowness: Floats  # of each particle: 1/speed, which multiplies its waits
    latest_hops: Floats  # a row of zeros, as nobody is ahead of particle 1, then one per particle
    draws: Floats
    streams: Words


def new_rounds(question: Question) -> Rounds:
    rules = question.rules
    particles_behind = np.arange(rules.N, dtype=np.int64)[::-1]
    packed_sites = rules.start[0] + rules.footprint * particles_behind
    if rules.is_finite:
        last_rounds = rules.L - packed_sites
    else:  # All particles hop until the last one has left site L.
        last_rounds = np.full(rules.N, rules.L - rules.start[0])

    with np.errstate(divide="ignore"):  # A site behind all the particles may have the rate 0.
        mean_waits = 1 / rules.rate_table

    return Rounds(
        packed_sites=packed_sites,
        first_rounds=np.array(rules.start[::-1]) - packed_sites,
        last_rounds=last_rounds,
        mean_waits=mean_waits,
        slowness=1 / rules.speeds,
        latest_hops=new_rows(rules.N + 1),
        draws=new_draws(),
        streams=new_streams(),
    )


@inlined
def restart(rounds: Rounds, seeds: Words) -> int:
    """Begin a new history in a lane for each seed. Return the work that this was."""
    rounds.latest_hops[:] = 0.0
    for lane in range(len(seeds)):
        seed_stream(rounds.streams, lane, seeds[lane])
    return len(rounds.latest_hops)


@inlined
def fill(
    rounds: Rounds, record: Record, first_history: int, seeds: Words, round_number: int
) -> tuple[int, int]:
    """Do one round. After the last one, the latest hop of the last particle is its exit."""
    N, width = len(rounds.packed_sites), len(seeds)
    for k in range(N):
        if not rounds.first_rounds[k] <= round_number <= rounds.last_rounds[k]:
            continue
        site = rounds.packed_sites[k] + round_number
        mean_wait = rounds.mean_waits[min(site, len(rounds.mean_waits)) - 1] * rounds.slowness[k]
        ahead = rounds.latest_hops[k * LANES :]
        own = rounds.latest_hops[(k + 1) * LANES :]
        hop(own, ahead, mean_wait, width, rounds.streams, rounds.draws)

    if round_number < rounds.last_rounds[-1]:
        return round_number + 1, N * LANES
    for lane in range(width):
        record.exit_times[first_history + lane] = rounds.latest_hops[N * LANES + lane]
    return FINISHED, N * LANES
