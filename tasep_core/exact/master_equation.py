"""The master equation of any model, found by following every hop from the start.

A *configuration* lists the occupied sites. The master equation dP/dt = M P (Eq. 1) moves
probability between configurations, and it takes three steps to set up:

1. `possible_hops` says which hops can be made from one configuration. These are the model's rules.
2. `general_chain` follows those hops from the start, and numbers each configuration that it meets.
   The result is a *chain*: a list of hops, each from one number to another.
3. `jump_rates` puts the rates of the hops into a matrix. M is its transpose, with each
   configuration's total rate of leaving subtracted on the diagonal.

The probability of the empty lattice at time t is then the probability that the exit time is at most
t. `_absorption` computes it, from P(t) = exp(tM) P(0).

If particles only move forwards and out, as in the paper's model, a faster twin runs in place of
steps 1 and 2: `OrderedConfigurations` lists the same hops without a search. And unless you ask for
`method="master_equation"`, the paper's model takes a formula from `_formulas` instead.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from tasep_core._checks import Floats, Integers, Limit
from tasep_core._progress import counted, report, status_line
from tasep_core.model import Tasep
from tasep_core.model._rules import Feature, Rules, Scope

__all__ = ["count_configurations", "markov_matrix"]

_RECURRENT_SITES = Limit(
    1000, "sites in the master equation of a ring or with entry", "use sample_stationary"
)
_RECURRENT_CONFIGURATIONS = Limit(
    2**17, "configurations in the master equation of a ring or with entry", "use sample_stationary"
)
_BACKWARD_CONFIGURATIONS = Limit(
    2 * 10**5, "configurations with backward hops or detachment", "use sample_exit_times"
)
_CONFIGURATIONS = Limit(5 * 10**6, "configurations in the master equation", "use sample_exit_times")
_COUNTED_PARTICLES = Limit(
    2000, "particles in count_configurations", "use a smaller N, or with entry a smaller L"
)

State = tuple[int, ...]  # a configuration, as its occupied sites in increasing order

# The label of a hop says which rate it has. A forward hop is labelled by the site that it leaves,
# detaching by L plus that site, and the other hops by these numbers. A label is an index into
# `rates_by_label`, so −1 picks its last element.
ENTRY = 0
BACKWARD = -1


class Chain(NamedTuple):
    """Hop h has the label `labels[h]`, and goes from configuration `sources[h]` to `targets[h]`.

    The start is configuration 0. If the lattice empties for good, the empty lattice is the last.
    """

    size: int  # the number of configurations
    sources: NDArray[np.int32]
    targets: NDArray[np.int32]
    labels: NDArray[np.signedinteger]
    movers: NDArray[np.int32]  # the particle that makes each hop, as its index in the `State`


def possible_hops(rules: Rules, state: State) -> Iterator[tuple[int, int, State]]:
    """Each hop for which there is room: its label, the particle's index in `state`, and the result.

    Two particles must stay at least a footprint apart, so a particle can hop towards a neighbour
    only if that neighbour is further away than this.
    """
    L, footprint = rules.L, rules.footprint

    if rules.entry_rate > 0 and (not state or state[0] > footprint):
        yield ENTRY, 0, (1, *state)

    behind, ahead = _neighbours(rules, state)
    for k, site in enumerate(state):
        if ahead[k] - site > footprint:
            if site < L:  # The particle hops forwards.
                yield site, k, (*state[:k], site + 1, *state[k + 1 :])
            elif rules.is_ring:  # It goes round from site L to site 1.
                yield site, k, (1, *state[:-1])
            else:  # It leaves the lattice.
                yield site, k, state[:-1]

        if rules.back_rate > 0 and site - behind[k] > footprint:
            if site > 1:  # The particle hops backwards.
                yield BACKWARD, k, (*state[:k], site - 1, *state[k + 1 :])
            elif rules.is_ring:  # It goes round from site 1 to site L.
                yield BACKWARD, k, (*state[1:], L)

        if rules.detaches:
            yield L + site, k, (*state[:k], *state[k + 1 :])


def _neighbours(rules: Rules, state: State) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """For each particle, the site of the particle behind it, and that of the particle ahead."""
    if rules.is_ring and state:
        # The particles at the two ends of the list are neighbours, one lap apart.
        return (state[-1] - rules.L, *state[:-1]), (*state[1:], state[0] + rules.L)
    return (-math.inf, *state[:-1]), (*state[1:], math.inf)


def general_chain(rules: Rules, limit: Limit | None = None) -> tuple[Chain, list[State]]:
    """The chain and its configurations. `limit` replaces the usual limit on their number."""
    rules.require(GENERAL, "density_profile or sample_exit_times")
    if rules.is_ring:
        rules.require(ON_A_RING, "sample_stationary or density_profile")
    if rules.detaches:
        rules.require(WITH_DETACHMENT, "sample_exit_times or density_profile")
    if rules.is_recurrent:
        _RECURRENT_SITES.enforce(rules.L, f"L = {rules.L}")
        usual_limit = _RECURRENT_CONFIGURATIONS
    else:
        usual_limit = _BACKWARD_CONFIGURATIONS
    limit = usual_limit if limit is None else limit
    limit.enforce(count_placements(rules, stop_past=limit.most), repr(rules))

    # This is a breadth-first search: the list of states grows while the loop runs over it.
    rates = rates_by_label(rules).tolist()
    states = [rules.start]
    number_of = {rules.start: 0}
    sources, targets, labels, movers = [], [], [], []
    for source, state in enumerate(states):
        report("finding the configurations")
        for label, mover, next_state in possible_hops(rules, state):
            if rates[label] == 0:
                continue
            # If the user asks for an earlier exit, we do not wait for the last `staying` particles.
            if rules.staying > 0 and len(next_state) == rules.staying:
                next_state = ()  # The last exit that counts has come, so the chain ends.
            target = number_of.get(next_state)
            if target is None:
                target = len(states)
                number_of[next_state] = target
                states.append(next_state)
            sources.append(source)
            targets.append(target)
            labels.append(label)
            movers.append(mover)

    chain = Chain(
        size=len(states),
        sources=np.array(sources, np.int32),
        targets=np.array(targets, np.int32),
        labels=np.array(labels, np.int32),
        movers=np.array(movers, np.int32),
    )
    if not rules.is_recurrent and () in number_of:
        # The empty lattice must come last, so it swaps numbers with the last configuration.
        empty, last = number_of[()], len(states) - 1
        states[empty], states[last] = states[last], states[empty]
        new_number = np.arange(len(states), dtype=np.int32)
        new_number[empty], new_number[last] = last, empty
        chain = chain._replace(sources=new_number[chain.sources], targets=new_number[chain.targets])
    return chain, states


def rates_by_label(rules: Rules) -> Floats:
    """The rate of entry, those of hopping and of detaching from each site, and the backward one."""
    return np.hstack([rules.entry_rate, rules.site_rates, rules.detach_rates, rules.back_rate])


def jump_rates(rules: Rules, chain: Chain) -> sparse.csr_array:
    """The matrix whose element [i, j] is the rate of hopping from configuration i to j."""
    if rules.common_rate is not None and rules.within(ORDERED):
        # This includes the infinite lattice, where particles also hop from sites past L.
        rates = np.full(len(chain.labels), rules.common_rate)
    else:
        rates = rates_by_label(rules)[chain.labels]
    if rules.has_speeds:
        rates *= rules.speeds[::-1][chain.movers]
    return sparse.csr_array((rates, (chain.sources, chain.targets)), shape=(chain.size, chain.size))


# That was the algorithm. What follows says which models it covers, and how large their chains are.

# In these models no configuration is visited twice, so the configurations can be numbered in such
# an order that every hop leads to a higher number. M is then triangular, and can be solved by
# back substitution. `OrderedConfigurations` builds these chains.
ORDERED = Scope(
    "back substitution",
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
GENERAL = Scope(
    "the master equation",
    ORDERED.covers
    | {Feature.RING, Feature.ENTRY, Feature.BACKWARD_HOPS, Feature.EARLIER_EXIT}
    | {Feature.DETACHMENT, Feature.TWO_OPEN_ENDS},
)
# On a ring, or if particles detach, the occupied sites do not tell which particle is which.
ON_A_RING = Scope("the master equation of a ring", GENERAL.covers - {Feature.SPEEDS})
WITH_DETACHMENT = ON_A_RING._replace(method="the master equation with detach_rate")


def count_placements(rules: Rules, stop_past: float = math.inf) -> int:
    """In how many ways the particles can be placed, which bounds the size of the chain.

    If the count exceeds `stop_past`, it may be left incomplete.

    We shrink each particle from its footprint to a single site, and remove the freed sites. On the
    `shrunk` sites that remain, the count is a binomial coefficient.
    """
    L, N = rules.L, rules.N
    extra_sites = rules.footprint - 1  # what each particle loses by shrinking

    if rules.is_ring:
        # A pattern of gaps has L rotations on the real ring, and `shrunk` on the shortened one.
        shrunk = L - N * extra_sites
        return L * math.comb(shrunk, N) // shrunk
    if rules.is_infinite:
        # The particles are followed until the last can leave, so it needs room for all its hops.
        shrunk = N + L + 1 - rules.first_site
        return math.comb(shrunk, N)

    most_particles = rules.capacity if rules.entry_rate > 0 else N
    fewest_particles = rules.staying + 1
    placements = 1  # the empty lattice
    for n in range(fewest_particles, most_particles + 1):
        # The front particle may hang over the end, so only the n − 1 others shorten the lattice.
        shrunk = L - (n - 1) * extra_sites
        placements += math.comb(shrunk, n)
        if placements > stop_past:
            break
    return placements


# The chain of a model in which particles only move forwards and out, built without a search.
#
# The configurations are sorted by the site of the front particle, then by that of the next one, and
# so on. On the finite lattice, a particle that has left counts as being on site L + 1. For two
# particles on three sites, front particle first, the order is
#
#     number    0      1      2      3      4      5      6
#     sites   (2,1)  (3,1)  (3,2)  (4,1)  (4,2)  (4,3)  (4,4)
#
# Fix the sites of one particle and of all those ahead of it. The configurations that share these
# sites form a block of consecutive numbers, one for each arrangement of the particles behind. If
# the particle hops, we reach the next block, which begins with the same arrangements in the same
# order. So a hop adds the size of the block to the configuration's number. Above, the front
# particle on site 3 has the block {1, 2}, and its hop leads from 1 to 3, and from 2 to 4.
#
# No configuration is ever looked up, so NumPy can list the hops of millions of them at once.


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

    def __init__(self, rules: Rules, limit: Limit = _CONFIGURATIONS) -> None:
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


# What users can ask of the master equation itself


@status_line()
def markov_matrix(model: Tasep) -> tuple[sparse.csr_array, list[tuple[int, ...]]]:
    """The generator M of the master equation, and its configurations.

    For the paper's model it is the matrix of Eq. 3, restricted to the configurations that the start
    can reach. They are not numbered as in the paper.

    Parameters
    ----------
    model
        A `Tasep` on the finite lattice or the ring, without `entry_until`. On the ring, or with
        `detach_rate`, it cannot have `speeds`.

    Returns
    -------
    M : scipy.sparse.csr_array
        `M[i, j]` is the rate from `states[j]` to `states[i]`, and each column sums to 0.
    states : list of tuple
        The occupied sites of each configuration, in increasing order. `states[0]` is the start.
        If the lattice empties for good, the empty lattice comes last. Without entry, a ring,
        `back_rate` or `detach_rate`, M is lower triangular.

    Examples
    --------
    >>> from tasep_core import Tasep, markov_matrix
    >>> M, states = markov_matrix(Tasep(1, 2, exit_rate=3))
    >>> states
    [(1,), (2,), ()]
    >>> M.toarray().tolist()
    [[-1.0, 0.0, 0.0], [1.0, -3.0, 0.0], [0.0, 3.0, 0.0]]
    """
    rules = Rules(model)
    if rules.is_infinite:
        raise ValueError(
            "lattice='infinite' has infinitely many configurations; use lattice='finite', "
            "or exit_time_law(model, method='master_equation')"
        )
    if rules.within(ORDERED):
        configurations = OrderedConfigurations(rules)
        chain = configurations.chain()
        states = configurations.states()
    else:
        chain, states = general_chain(rules)

    # A configuration gains probability by the hops into it, and loses it by the hops out of it.
    jumps = jump_rates(rules, chain)
    gains = jumps.T
    losses = sparse.diags_array(jumps.sum(axis=1))
    return sparse.csr_array(gains - losses), states


def count_configurations(model: Tasep) -> int:
    """The size of the model's master equation, found without setting it up.

    Use it to see whether an exact method is within reach. It counts every way to place the
    particles, so it is only an upper bound if some placements cannot be reached from the start.

    Parameters
    ----------
    model
        A `Tasep`. On the infinite lattice, the sites past L count as far as they affect the exit.

    Returns
    -------
    int
        The number of configurations, including the empty lattice if the particles can leave.

    Examples
    --------
    >>> from tasep_core import Tasep
    >>> from tasep_core.exact.master_equation import count_configurations
    >>> count_configurations(Tasep(2, 3))
    7
    >>> print(f"{count_configurations(Tasep(50, 1000)):.0e}")
    1e+85
    """
    rules = Rules(model)
    most_particles = rules.capacity if rules.entry_rate > 0 else rules.N
    _COUNTED_PARTICLES.enforce(most_particles, repr(rules))
    return count_placements(rules)
