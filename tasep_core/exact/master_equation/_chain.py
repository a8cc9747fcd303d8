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
steps 1 and 2: `_ordered` lists the same hops without a search. And unless you ask for
`method="master_equation"`, the paper's model takes a formula from `exact/_formulas` instead.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from tasep_core import _limits
from tasep_core._checks import Floats
from tasep_core._limits import Limit
from tasep_core._progress import count
from tasep_core.model._rules import Feature, Rules, Scope

State = tuple[int, ...]  # a configuration, as its occupied sites in increasing order

# The label of a hop says which rate it has. A forward hop is labelled by the site that it leaves,
# and the other hops by these numbers. A label is an index into `rates_by_label`, so −1 picks
# its last element.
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
    if rules.is_recurrent:
        _limits.RECURRENT_SITES.enforce(rules.L, f"L = {rules.L}")
        usual_limit = _limits.RECURRENT_CONFIGURATIONS
    else:
        usual_limit = _limits.BACKWARD_CONFIGURATIONS
    limit = usual_limit if limit is None else limit
    limit.enforce(count_placements(rules, stop_past=limit.most), repr(rules))

    # This is a breadth-first search: the list of states grows while the loop runs over it.
    rates = rates_by_label(rules).tolist()
    states = [rules.start]
    number_of = {rules.start: 0}
    sources, targets, labels, movers = [], [], [], []
    for source, state in enumerate(states):
        count("configurations found")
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
    """The rate of an entry, of a forward hop from each of the sites 1..L, and of a backward hop."""
    return np.concatenate([[rules.entry_rate], rules.site_rates, [rules.back_rate]])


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
# back substitution. `_ordered` builds these chains.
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
    ORDERED.covers | {Feature.RING, Feature.ENTRY, Feature.BACKWARD_HOPS, Feature.EARLIER_EXIT},
)
# On a ring, the occupied sites do not tell which particle is which.
ON_A_RING = Scope("the master equation of a ring", GENERAL.covers - {Feature.SPEEDS})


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
