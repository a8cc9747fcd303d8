"""The stationary state of a ring, or of a lattice with entry.

On a ring at equal rates, all configurations are equally likely. With entry at equal hop rates, and
no backward hops or footprint, their weights are a product of matrices. Otherwise they solve
M P = 0, with M the generator of the master equation.

The matrix product is from B. Derrida, M. R. Evans, V. Hakim and V. Pasquier, "Exact solution of a
1D asymmetric exclusion model using a matrix formulation", Journal of Physics A 26, 1493 (1993).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from tasep_core._checks import Floats, Limit
from tasep_core._progress import counted, status_line
from tasep_core.exact._linear import (
    invariant_vector,
    refusing_past_double_precision,
    require_finite,
    time_spent_solver,
)
from tasep_core.exact.master_equation import BACKWARD, State, general_chain, jump_rates
from tasep_core.model import Tasep
from tasep_core.model._rules import Feature, Rules, Scope

__all__ = ["StationaryState", "stationary_state"]

_MATRIX_PRODUCT_SITES = Limit(
    10**5, "sites in the matrix-product solution", "use sample_stationary"
)

_UNIFORM = Scope(
    "the uniform state", {Feature.RING, Feature.GAPS, Feature.BACKWARD_HOPS, Feature.FOOTPRINT}
)
_MATRIX_PRODUCT = Scope(
    "the matrix product", {Feature.FINITE, Feature.GAPS, Feature.ENTRY, Feature.EXIT_RATE}
)


class StationaryState(NamedTuple):
    """The exact density and current, as a named tuple from `stationary_state`.

    Attributes
    ----------
    density
        The probability that each of the sites 1..L is occupied, of shape (L,).
    current
        The net number of particles that cross a bond in unit time. With `detach_rate`, that bond is
        the exit.

    Examples
    --------
    >>> from tasep_core import Tasep, stationary_state
    >>> stationary_state(Tasep(1, 2, lattice="ring"))
    StationaryState(density=array([0.5, 0.5]), current=0.5)
    """

    density: Floats
    current: float


@status_line()
def stationary_state(model: Tasep) -> StationaryState:
    """The exact stationary density and current.

    At equal hop rates, with any entry and exit rates, they come from a formula. Unequal hop
    rates, and entry with backward hops, a footprint or detachment, go through the master equation,
    which needs a short lattice.

    Parameters
    ----------
    model
        A `Tasep` on a ring, or with `entry_rate` and without `entry_until`. A rate of 0 that jams
        it is refused, and so are `speeds`.

    Returns
    -------
    StationaryState
        The `density` at sites 1..L, of shape (L,), and the net `current`.

    Examples
    --------
    Where α + β = 1, the density is α everywhere, and the current α(1 − α):

    >>> from tasep_core import Tasep, stationary_state
    >>> road = Tasep(0, 4, entry_rate=0.3, exit_rate=0.7)
    >>> density, current = stationary_state(road)
    >>> density.round(9).tolist(), round(current, 9)
    ([0.3, 0.3, 0.3, 0.3], 0.21)
    """
    rules = Rules(model)
    rules.require_stationary()
    holes = rules.L - rules.N * rules.footprint
    if rules.is_ring and (rules.N == 0 or holes == 0):  # Nothing can move.
        is_occupied = np.isin(np.arange(1, rules.L + 1), rules.start)
        return StationaryState(is_occupied.astype(float), 0.0)
    if rules.within(_UNIFORM):
        return _uniform_ring(rules, holes)
    if rules.within(_MATRIX_PRODUCT):
        return _matrix_product(rules)
    return _master_equation(rules)


def _uniform_ring(rules: Rules, holes: int) -> StationaryState:
    """The state of a ring on which all configurations are equally likely.

    Next to a given particle comes any one of the holes or of the N − 1 other particles, with equal
    probability. So it has room to hop, in either direction, with the probability
    holes/(holes + N − 1).
    """
    N, L = rules.N, rules.L
    drift = rules.site_rates[0] - rules.back_rate
    current = drift * N * holes / (L * (holes + N - 1))
    return StationaryState(np.full(L, N / L), float(current))


def _matrix_product(rules: Rules) -> StationaryState:
    """The solution of Derrida, Evans, Hakim and Pasquier.

    Let α and β be the entry and exit rates, in units of the hop rate. Let C(z) = Σ C[n] zⁿ generate
    the Catalan numbers, and let R_x(z) = 1/(1 − z C(z)/x) have the coefficients R_x[n]. The weights
    of the configurations of n sites add up to Z[n], the coefficient of zⁿ in R_α(z) R_β(z). Then

        current = Z[L−1] / Z[L],
        density at site i = (Σ_(n < L−i) C[n] Z[L−1−n] + Z[i−1] R_β[L−i] / β) / Z[L].

    Only positive terms are added, so α = β and α + β = 1 are no special cases.
    """
    L = rules.L
    _MATRIX_PRODUCT_SITES.enforce(L, f"L = {L}")
    hop_rate = rules.site_rates[0]
    alpha = rules.entry_rate / hop_rate
    beta = rules.site_rates[-1] / hop_rate

    # Z[n] grows as 1/Jⁿ, where J is the current of a very long lattice. To keep all coefficients
    # within the range of doubles, we store the n-th one times Jⁿ. That leaves a factor J in each
    # formula below.
    bottleneck = min(alpha, beta, 0.5)
    J = bottleneck * (1 - bottleneck)
    n = np.arange(L)
    catalan_ratios = J * (4 * n + 2) / (n + 2)  # C[n+1] / C[n]
    catalan = np.cumprod(np.append(1, catalan_ratios))

    # Each coefficient follows from the earlier ones, since R_x = 1 + z C R_x / x.
    R_alpha = np.ones(L + 1)
    R_beta = np.ones(L + 1)
    Z = np.ones(L + 1)
    for k in counted(range(1, L + 1), "sites"):
        R_alpha[k] = J / alpha * (catalan[:k] @ R_alpha[k - 1 :: -1])
        R_beta[k] = J / beta * (catalan[:k] @ R_beta[k - 1 :: -1])
        Z[k] = R_alpha[: k + 1] @ R_beta[k::-1]

    sites = np.arange(1, L + 1)
    terms = catalan[: L - 1] * Z[L - 1 : 0 : -1]  # C[n] Z[L−1−n]
    partial_sums = np.cumsum(np.append(0, terms))
    bulk_part = J * partial_sums[L - sites]
    exit_part = J / beta * Z[sites - 1] * R_beta[L - sites]
    density = (bulk_part + exit_part) / Z[L]
    current = J * Z[L - 1] / Z[L]
    return StationaryState(density, float(current * hop_rate))


def _master_equation(rules: Rules) -> StationaryState:
    """The density and the current, from the probability P of every configuration."""
    chain, states = general_chain(rules)
    jumps = jump_rates(rules, chain)
    occupied = _occupation_matrix(states, rules.L)
    bonds = rules.L if rules.is_ring else rules.L + 1  # The entry and the exit count as bonds.

    with refusing_past_double_precision(rules):
        if rules.within(LEVELS):
            weights = weights_by_levels(jumps, states, bonds)
        else:
            weights = weights_by_returns(jumps, occupied)
    P = weights / weights.sum()
    density = occupied @ P

    if (rules.back_rate > 0 or rules.detaches) and not rules.is_ring:
        # Forward and backward hops may nearly cancel, except at the exit, where none goes back.
        current = density[-1] * rules.site_rates[-1]
    else:
        # All bonds carry the same current, which is the net rate of hops divided by `bonds`.
        # `all_hops` counts a backward hop as +1 instead of −1, hence the factor 2.
        all_hops = P @ jumps.sum(axis=1)
        backward_sources = chain.sources[chain.labels == BACKWARD]
        backward_hops = rules.back_rate * P[backward_sources].sum()
        current = (all_hops - 2 * backward_hops) / bonds
    return StationaryState(density, float(current))


def _occupation_matrix(states: list[State], L: int) -> sparse.csr_array:
    """The matrix whose element [x, i] is 1 if configuration i has a particle on site x + 1."""
    rows = np.array([site - 1 for state in states for site in state])
    columns = np.repeat(np.arange(len(states)), [len(state) for state in states])
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(L, len(states)))


# The stationary solution of the master equation, M P = 0, on a ring or a lattice with entry.
#
# Both methods return weights, which are the probabilities P up to a common factor. The weight of a
# configuration is how often the chain visits it, divided by the total rate of leaving it.
# Throughout, `jumps[i, j]` is the rate of hopping from configuration i to j.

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
