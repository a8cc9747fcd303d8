"""The chain of a model in which particles only move forwards and out, built without a search.

The configurations are sorted by the site of the front particle, then by that of the next one, and
so on. On the finite lattice, a particle that has left counts as being on site L + 1. For two
particles on three sites, front particle first, the order is

    number    0      1      2      3      4      5      6
    sites   (2,1)  (3,1)  (3,2)  (4,1)  (4,2)  (4,3)  (4,4)

Fix the sites of one particle and of all those ahead of it. The configurations that share these
sites form a block of consecutive numbers, one for each arrangement of the particles behind. If the
particle hops, we reach the next block, which begins with the same arrangements in the same order.
So a hop adds the size of the block to the configuration's number. Above, the front particle on
site 3 has the block {1, 2}, and its hop leads from 1 to 3, and from 2 to 4.

No configuration is ever looked up, so NumPy can list the hops of millions of them at once.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tasep_core import _limits
from tasep_core._checks import Integers
from tasep_core._limits import Limit
from tasep_core._progress import counted
from tasep_core.exact.master_equation._chain import Chain, State
from tasep_core.model._rules import Rules


class _Blocks(NamedTuple):
    """All the blocks of one particle, in order. Together they hold each configuration once."""

    sites: Integers  # where the particle is in each block
    sizes: Integers
    can_hop: NDArray[np.bool_]


class OrderedConfigurations:
    """The configurations of a model within the scope ORDERED.

    Creating the object only counts them, as `size`, and refuses more than the limit. `chain` and
    `states` list them. Particles are numbered from the front, starting at 0.
    """

    def __init__(self, rules: Rules, limit: Limit = _limits.CONFIGURATIONS) -> None:
        self._rules = rules
        self._starts = rules.start[::-1]
        self._ends = _final_sites(rules)
        # A single history visits hops + 1 configurations. Checking that number first refuses a huge
        # lattice before any array is made for its sites.
        hops = sum(self._ends) - sum(self._starts)
        limit.enforce(hops + 1, repr(rules))

        # _block_sizes[k][i] is the number of arrangements of the particles behind particle k, when
        # it is i sites past its start. We count from the last particle to the front one.
        self._block_sizes: dict[int, Integers] = {}
        # totals[i] is the number of arrangements of the particle just counted and those behind it,
        # with that particle at most i sites past its start.
        totals = np.ones(1, np.int64)
        for k in reversed(range(rules.N)):
            sites = np.arange(self._starts[k], self._ends[k] + 1)
            if k == rules.N - 1:
                self._block_sizes[k] = np.ones(len(sites), np.int64)
            else:
                self._block_sizes[k] = totals[self._open_sites(k + 1, sites_ahead=sites) - 1]
            totals = np.cumsum(self._block_sizes[k])
            limit.enforce(totals[-1], repr(rules))
        self.size = int(totals[-1])

    def chain(self) -> Chain:
        """The hops between the configurations."""
        # The empty arrays stand in if there are no particles.
        all_sources = [np.empty(0, np.int32)]
        all_targets = [np.empty(0, np.int32)]
        all_labels = [np.empty(0, np.int64)]
        all_movers = [np.empty(0, np.int32)]
        for k, blocks in enumerate(self._blocks_of_each_particle()):
            # In a block where the particle can hop, every configuration is the source of a hop.
            sources = np.flatnonzero(np.repeat(blocks.can_hop, blocks.sizes)).astype(np.int32)
            sizes = blocks.sizes[blocks.can_hop].astype(np.int32)
            all_sources.append(sources)
            all_targets.append(sources + np.repeat(sizes, sizes))
            all_labels.append(np.repeat(blocks.sites[blocks.can_hop], sizes))
            all_movers.append(np.full(len(sources), self._rules.N - 1 - k, np.int32))
        return Chain(
            size=self.size,
            sources=np.concatenate(all_sources),
            targets=np.concatenate(all_targets),
            labels=np.concatenate(all_labels),
            movers=np.concatenate(all_movers),
        )

    def states(self) -> list[State]:
        """The occupied sites of each configuration, on the finite lattice."""
        # The table has a row for each configuration and a column for each particle, front last.
        table = np.empty((self.size, self._rules.N), np.int64, order="F")
        for k, blocks in enumerate(self._blocks_of_each_particle()):
            table[:, -1 - k] = np.repeat(blocks.sites, blocks.sizes)
        on_lattice = np.count_nonzero(table <= self._rules.L, axis=1).tolist()
        rows = counted(range(self.size), "configurations listed")
        return [tuple(table[row, : on_lattice[row]].tolist()) for row in rows]

    def _blocks_of_each_particle(self) -> Iterator[_Blocks]:
        """The blocks of each particle in turn, from the front.

        Each block of a particle splits into one block for each site open to the particle behind it.
        """
        # The front particle is free, as if it followed a particle that is out of its reach.
        out_of_reach = max(self._ends, default=0) + self._rules.footprint
        sites = np.array([out_of_reach])
        for k in counted(range(self._rules.N), "particles placed"):
            open_sites = self._open_sites(k, sites_ahead=sites)
            steps = _count_up_to_each(open_sites)  # how far the particle is past its start
            sites = self._starts[k] + steps
            # The particle can hop unless it is on the last of the sites that are open to it.
            can_hop = steps + 1 < np.repeat(open_sites, open_sites)
            yield _Blocks(sites, self._block_sizes[k][steps], can_hop)

    def _open_sites(self, k: int, sites_ahead: Integers) -> Integers:
        """How many sites particle k can be on, for each given site of the particle ahead of it."""
        furthest = np.minimum(sites_ahead - self._rules.footprint, self._ends[k])
        if self._rules.is_finite:
            has_left = sites_ahead > self._rules.L
            furthest[has_left] = self._ends[k]
        return furthest - self._starts[k] + 1


def _count_up_to_each(lengths: Integers) -> Integers:
    """The ranges of these lengths, joined: [2, 3] gives [0, 1, 0, 1, 2]."""
    offsets = np.cumsum(lengths) - lengths
    return np.arange(lengths.sum()) - np.repeat(offsets, lengths)


def _final_sites(rules: Rules) -> list[int]:
    """The site on which each particle ends, front particle first."""
    ends: list[int] = []
    for stop in _stops_if_alone(rules):
        if ends and ends[-1] <= rules.L:  # The particle ahead is stuck on the lattice.
            ends.append(min(stop, ends[-1] - rules.footprint))
        else:
            ends.append(stop)

    if rules.is_infinite:
        # A particle past L can still block those behind it, so the chain follows it until they all
        # have room to pass L. Its later hops do not affect the exit time, so they are left out.
        for k in range(rules.N):
            if ends[k] > rules.L:
                particles_behind = rules.N - 1 - k
                ends[k] += particles_behind * rules.footprint
    return ends


def _stops_if_alone(rules: Rules) -> list[int]:
    """For each particle, front first: the first site on its way with a rate of 0, or else L + 1."""
    starts = list(rules.start[::-1])
    if rules.common_rate == 0:
        return starts
    if rules.common_rate is not None:
        return [rules.L + 1] * rules.N
    traps = np.flatnonzero(rules.site_rates == 0) + 1
    stops = np.append(traps, rules.L + 1)
    return stops[np.searchsorted(stops, starts)].tolist()
