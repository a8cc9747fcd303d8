"""A model as a Markov chain: numbered configurations, the hops between them, and their rates.

The start is always configuration 0. If the lattice empties for good, the empty lattice is the last
configuration. `_ordered` builds the chain of a model within the scope ORDERED, and `_general` that
of any other model within the scope GENERAL.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from tasep_core._checks import Floats
from tasep_core.model._rules import Feature, Rules, Scope

# In these models no configuration is visited twice, so the configurations can be numbered in such
# an order that every hop leads to a higher number.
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

State = tuple[int, ...]  # a configuration, as its occupied sites in increasing order

# The label of a hop says which rate it has. A forward hop is labelled by the site that it leaves,
# and the other hops by these numbers. A label is an index into `rates_by_label`, so −1 picks
# its last element.
ENTRY = 0
BACKWARD = -1


class Chain(NamedTuple):
    """Hop h has the label `labels[h]`, and goes from configuration `sources[h]` to `targets[h]`."""

    size: int  # the number of configurations
    sources: NDArray[np.int32]
    targets: NDArray[np.int32]
    labels: NDArray[np.signedinteger]
    movers: NDArray[np.int32]  # the particle that makes each hop, as its index in the `State`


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
