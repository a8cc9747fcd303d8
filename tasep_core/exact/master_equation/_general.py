"""The chain of any model with finitely many configurations, found by following every hop.

`possible_hops` states the rules of the model for the master equation. To add a rule, yield its hops
there, give any new rate a label in `_chain`, and add its `Feature` to the scope GENERAL. If the
rule allows new configurations, count them in `_require_few_configurations`.
"""

import math
from collections.abc import Iterator

import numpy as np

from tasep_core import _limits
from tasep_core._limits import Limit
from tasep_core._progress import count
from tasep_core.exact.master_equation._chain import (
    BACKWARD,
    ENTRY,
    GENERAL,
    ON_A_RING,
    Chain,
    State,
    rates_by_label,
)
from tasep_core.model._rules import Rules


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
    _require_few_configurations(rules, usual_limit if limit is None else limit)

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


def _require_few_configurations(rules: Rules, limit: Limit) -> None:
    """Refuse a model before the search, if its particles can be placed in too many ways.

    To count the placements, we shrink each particle from its footprint to a single site, and remove
    the freed sites. On the `shrunk` sites that remain, the count is a binomial coefficient.
    """
    L, N = rules.L, rules.N
    extra_sites = rules.footprint - 1  # what each particle loses by shrinking

    if rules.is_ring:
        # A pattern of gaps has L rotations on the real ring, and `shrunk` on the shortened one.
        shrunk = L - N * extra_sites
        limit.enforce(L * math.comb(shrunk, N) // shrunk, repr(rules))
        return

    most_particles = rules.capacity if rules.entry_rate > 0 else N
    fewest_particles = rules.staying + 1
    configurations = 1  # the empty lattice
    for n in range(fewest_particles, most_particles + 1):
        # The front particle may hang over the end, so only the n − 1 others shorten the lattice.
        shrunk = L - (n - 1) * extra_sites
        configurations += math.comb(shrunk, n)
        limit.enforce(configurations, repr(rules))
