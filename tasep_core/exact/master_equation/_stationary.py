"""The stationary solution of the master equation, M P = 0, on a ring or a lattice with entry.

Both methods return weights, which are the probabilities P up to a common factor. The weight of a
configuration is how often the chain visits it, divided by the total rate of leaving it. Throughout,
`jumps[i, j]` is the rate of hopping from configuration i to j.
"""

import numpy as np
from scipy import sparse

from tasep_core._checks import Floats
from tasep_core._progress import counted
from tasep_core.exact.master_equation._chain import State
from tasep_core.exact.master_equation._elimination import invariant_vector
from tasep_core.exact.master_equation._linear import require_finite, time_spent_solver
from tasep_core.model._rules import Feature, Scope

LEVELS = Scope(
    "the cycle of levels",
    {
        Feature.FINITE,
        Feature.RING,
        Feature.GAPS,
        Feature.UNEQUAL_HOP_RATES,
        Feature.EXIT_RATE,
        Feature.ENTRY,
        Feature.FOOTPRINT,
    },
)

# The steps that are taken to find a frequent configuration. The number is a rough choice, since the
# configuration need not be the most frequent one.
_SEARCH_STEPS = 500


def weights_by_levels(jumps: sparse.csr_array, states: list[State], bonds: int) -> Floats:
    """The weights of a model within the scope LEVELS, where all hops go forwards.

    The level of a configuration is the sum of its occupied sites, modulo the number of `bonds`,
    which is L on a ring and L + 1 otherwise. A hop or an entry adds 1 to the sum. An exit subtracts
    L, and a hop round the ring L − 1, which is the same as adding 1 modulo `bonds`. So the chain
    goes round the levels in a cycle. We solve for the visits to level 0, which needs a much smaller
    dense matrix than the whole chain would, and carry them on to the other levels.
    """
    total_rates = jumps.sum(axis=1)
    level_of = np.array([sum(state) % bonds for state in states])
    members = [np.flatnonzero(level_of == level) for level in range(bonds)]

    # steps[level] holds the probabilities of the hops from that level to the next.
    steps = []
    for level in counted(range(bonds), "levels prepared"):
        sources = members[level]
        targets = members[(level + 1) % bonds]
        probabilities = jumps[sources][:, targets] / total_rates[sources, None]
        steps.append(probabilities.tocsr())

    # Their product holds the probabilities of one whole cycle, from level 0 back to level 0.
    round_trip = steps[-1].toarray()
    for step in counted(steps[:-1][::-1], "levels multiplied"):
        round_trip = step @ round_trip
    visits = invariant_vector(round_trip)

    weights = np.empty(len(states))
    for sources, step in zip(members, steps, strict=True):
        weights[sources] = visits / total_rates[sources]
        visits = visits @ step
    require_finite(weights)
    return weights


def weights_by_returns(jumps: sparse.csr_array, occupied: sparse.csr_array) -> Floats:
    """The weights of any model, from the excursions between visits to one configuration, the home.

    A weight is the mean time spent in a configuration, for each unit of time spent at home. Any
    configuration could be the home, but a frequent one keeps the excursions short, and so the
    linear system well conditioned. `occupied[x, i]` is 1 if configuration i has a particle on site
    x + 1. The solver uses it to make the density accurate on every site.
    """
    home = _frequent_configuration(jumps)
    time_spent = time_spent_solver(jumps, goal=home, groups=occupied)
    # For each unit of time at home, excursions to each configuration begin at these rates.
    departures = jumps[[home]].toarray()[0]
    weights = time_spent(departures)
    weights[home] = 1
    return weights


def _frequent_configuration(jumps: sparse.csr_array) -> int:
    """The most visited configuration, after the chain has run a while from a uniform start."""
    total_rates = jumps.sum(axis=1)
    visits = np.ones(jumps.shape[0])
    for _ in counted(range(_SEARCH_STEPS), "steps of the search"):
        after_one_hop = (visits / total_rates) @ jumps
        visits = (visits + after_one_hop) / 2  # The average keeps a periodic chain from cycling.
    return int(visits.argmax())
