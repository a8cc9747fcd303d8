"""The configurations that a model can reach, and the hops between them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tasep_core import _limits
from tasep_core._checks import Integers
from tasep_core._limits import Limit
from tasep_core._rules import Rules, Scope

ORDERED = Scope("back substitution", "finite infinite start hop_rate exit_rate")


class Chain(NamedTuple):
    """Hop h leads from configuration `sources[h]` to `targets[h]`, and leaves `sites[h]`."""

    size: int
    sources: NDArray[np.int32]
    targets: NDArray[np.int32]
    sites: NDArray[np.signedinteger]  # 0 for an entry


class Emptying:
    """The configurations of a model without entry or ring, in an order that every hop respects.

    They are sorted by the front particle's site, then by the next one's. A hop then skips as
    many configurations as the particles behind have arrangements, so nothing is looked up.
    """

    def __init__(self, rules: Rules, limit: Limit = _limits.CONFIGURATIONS) -> None:
        self.starts = rules.start[::-1]
        self.gone = rules.L + 1 if rules.is_finite else -1
        self.ends = _final_sites(rules)
        limit.enforce(1 + sum(self.ends) - sum(self.starts), repr(rules))
        # For each particle and each of its sites: the arrangements of the particles behind.
        self.arrangements: list[Integers] = []
        totals, behind = np.ones(1, np.int64), 0
        for start, end in zip(self.starts[::-1], self.ends[::-1], strict=True):
            room = self._room_behind(np.arange(start, end + 1), behind, behind + len(totals) - 1)
            self.arrangements.append(totals[room - 1])
            totals, behind = np.cumsum(self.arrangements[-1]), start
            limit.enforce(totals[-1], repr(rules))
        self.arrangements.reverse()
        self.size = int(totals[-1])

    def _room_behind(self, sites: Integers, start: int, end: int) -> Integers:
        """How many of the sites start..end are open to the follower of a particle at `sites`."""
        return np.minimum(sites - (sites != self.gone), end) - start + 1

    def _particles(self) -> Iterator[tuple[Integers, Integers, NDArray[np.bool_]]]:
        """For each particle, over the arrangements of itself and those ahead: its site, the
        number of configurations that share the arrangement, and whether it can hop."""
        sites = np.array([max(self.ends, default=0) + 2])
        for start, end, arrangements in zip(self.starts, self.ends, self.arrangements, strict=True):
            room = self._room_behind(sites, start, end)
            steps = np.arange(room.sum()) - np.repeat(np.cumsum(room) - room, room)
            sites = start + steps
            yield sites, arrangements[steps], steps + 1 < np.repeat(room, room)

    def chain(self) -> Chain:
        hops = [(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, np.int64))]
        for sites, counts, mobile in self._particles():
            sources = np.flatnonzero(np.repeat(mobile, counts)).astype(np.int32)
            skips, sites = counts[mobile].astype(np.int32), sites[mobile]
            hops.append((sources, sources + np.repeat(skips, skips), np.repeat(sites, skips)))
        return Chain(self.size, *(np.concatenate(column) for column in zip(*hops, strict=True)))

    def states(self) -> list[tuple[int, ...]]:
        columns = [np.repeat(sites, counts) for sites, counts, _ in self._particles()]
        table = np.reshape(columns[::-1], (len(columns), self.size)).T
        present = (table != self.gone).sum(axis=1).tolist()
        return [tuple(row[:count].tolist()) for row, count in zip(table, present, strict=True)]


def _final_sites(rules: Rules) -> list[int]:
    """Where each particle ends, front first.

    On the infinite lattice, hops past site L + N could no longer delay the last particle.
    """
    L, starts, ends = rules.L, np.array(rules.start[::-1], np.int64), []
    if rules.common_rate is None:
        traps = np.append(np.flatnonzero(rules.site_rates == 0) + 1, L + 1)
        stops = traps[np.searchsorted(traps, starts)]
    else:
        stops = np.full(rules.N, L + 1) if rules.common_rate else starts
    ahead = L + 1
    for behind, stop in zip(range(rules.N - 1, -1, -1), stops.tolist(), strict=True):
        ahead = stop if ahead > L else min(stop, ahead - 1)
        ends.append(ahead + behind if rules.is_infinite and ahead > L else ahead)
    return ends


def recurrent_chain(rules: Rules) -> tuple[Chain, list[tuple[int, ...]]]:
    """The chain of a ring or a lattice with entry, and its configurations, the start first."""
    L, ring = rules.L, rules.is_ring
    _limits.RECURRENT_SITES.enforce(L, f"L = {L}")
    _limits.RECURRENT_CONFIGURATIONS.enforce(math.comb(L, rules.N) if ring else 2**L, repr(rules))
    rates = [rules.entry_rate, *rules.site_rates.tolist()]
    # A configuration is an integer whose bit x tells whether site x is occupied.
    flips = [3 << site for site in range(L + 1)]
    flips[0], flips[L] = 2, (1 << L) ^ (2 if ring else 0)
    masks = [sum(1 << site for site in rules.start)]
    numbers, hops = {masks[0]: 0}, []
    for source, mask in enumerate(masks):
        blocked = (mask >> 1) | ((mask & 2) << (L - 1) if ring else 0)
        for site in _bits((mask | 1) & ~blocked):
            if rates[site]:
                target = numbers.setdefault(mask ^ flips[site], len(masks))
                if target == len(masks):
                    masks.append(mask ^ flips[site])
                hops.append((source, target, site))
    sources, targets, sites = np.array(hops, np.int32).reshape(-1, 3).T
    return Chain(len(masks), sources, targets, sites), [tuple(_bits(mask)) for mask in masks]


def _bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest
