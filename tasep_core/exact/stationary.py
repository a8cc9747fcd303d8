"""The stationary state of a ring, or of a lattice with entry."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from tasep_core import _limits
from tasep_core._checks import Floats
from tasep_core._rules import Rules, Scope
from tasep_core.exact._chain import recurrent_chain
from tasep_core.exact.master_equation import _jump_rates
from tasep_core.model import Tasep

__all__ = ["StationaryState", "stationary_state"]

_UNIFORM = Scope("the uniform state", "ring start")
_MATRIX_PRODUCT = Scope("the matrix product", "finite start entry_rate exit_rate")
_BLOCK = 128  # states eliminated at once


class StationaryState(NamedTuple):
    """The density at sites 1..L, and the current in particles per unit time through a bond."""

    density: Floats
    current: float


def stationary_state(model: Tasep) -> StationaryState:
    """The exact stationary density and current.

    At equal hop rates, with any entry and exit rates, they come from a formula. Unequal hop
    rates go through the master equation, which needs a short lattice.
    """
    rules = Rules(model)
    rules.require_stationary()
    N, L, rates = rules.N, rules.L, rules.site_rates
    if rules.is_ring and N in (0, L):
        return StationaryState(np.full(L, N / L), 0.0)
    if rules.within(_UNIFORM):  # Then all configurations are equally likely.
        return StationaryState(np.full(L, N / L), float(rates[0] * N * (L - N) / (L * (L - 1))))
    if rules.within(_MATRIX_PRODUCT):
        _limits.MATRIX_PRODUCT_SITES.enforce(L, f"L = {L}")
        density, current = _matrix_product(L, rules.entry_rate / rates[0], rates[-1] / rates[0])
        return StationaryState(density, float(current * rates[0]))
    return _master_equation(rules)


def _matrix_product(L: int, alpha: float, beta: float) -> StationaryState:
    """The solution of Derrida, Evans, Hakim and Pasquier (1993), at unit hop rate.

    With C the generating function of the Catalan numbers and R_x(z) = 1/(1 − z C(z)/x), the
    normalisation Z_n is the coefficient of zⁿ in R_α R_β. Only positive terms are added, so
    α = β and α + β = 1 are no special cases. Scaling z by the current of the endless lattice
    keeps the coefficients within range.
    """
    slowest = min(alpha, beta, 0.5)
    scale, n = slowest * (1 - slowest), np.arange(L)
    catalan = np.cumprod(np.append(1, scale * (4 * n + 2) / (n + 2)))
    entry, leave, Z = np.ones((3, L + 1))
    for k in range(1, L + 1):
        entry[k] = scale / alpha * (catalan[:k] @ entry[k - 1 :: -1])
        leave[k] = scale / beta * (catalan[:k] @ leave[k - 1 :: -1])
        Z[k] = entry[: k + 1] @ leave[k::-1]
    bulk = np.cumsum(np.append(0, catalan[: L - 1] * Z[L - 1 : 0 : -1]))[::-1]
    density = (scale * bulk + scale / beta * Z[:L] * leave[L - 1 :: -1]) / Z[L]
    return StationaryState(density, scale * Z[L - 1] / Z[L])


def _master_equation(rules: Rules) -> StationaryState:
    """Every hop adds 1 to the sum of the occupied sites, modulo L on a ring and L + 1 otherwise.

    So the chain goes round a cycle of levels, and only one level needs a dense matrix.
    """
    chain, states = recurrent_chain(rules)
    period = rules.L + (not rules.is_ring)
    level_of = np.array([sum(state) % period for state in states])
    levels = [np.flatnonzero(level_of == level) for level in range(period)]
    jumps = _jump_rates(rules, chain)
    leaving = jumps.sum(axis=1)
    choices = [
        (jumps[here][:, following] / leaving[here, None]).tocsr()
        for here, following in zip(levels, levels[1:] + levels[:1], strict=True)
    ]
    round_trip = choices[-1].toarray()
    for choice in choices[-2::-1]:
        round_trip = choice @ round_trip
    with np.errstate(all="ignore"):
        visits, weights = _invariant_vector(round_trip), np.empty(chain.size)
        for level, choice in zip(levels, choices, strict=True):
            weights[level], visits = visits / leaving[level], visits @ choice
    if not np.isfinite(weights).all():
        raise ValueError("the rates in hop_rate are too far apart for double precision")
    weights /= weights.sum()
    sites = np.array([site - 1 for state in states for site in state])
    density = np.bincount(sites, np.repeat(weights, [len(state) for state in states]), rules.L)
    return StationaryState(density.astype(float), float(weights @ leaving / period))


def _invariant_vector(P: Floats) -> Floats:
    """π = π P, by the elimination of Grassmann, Taksar and Heyman, in blocks; P is overwritten.

    Each pivot is a sum of probabilities of leaving, and not 1 minus that of staying, so nothing
    cancels however unequal the rates are.
    """
    blocks = [(max(end - _BLOCK, 1), end) for end in range(len(P), 1, -_BLOCK)]
    for begin, end in blocks:
        size = end - begin
        factors = -np.column_stack([P[begin:end, begin:end], P[begin:end, :begin].sum(axis=1)])
        for k in range(size):
            factors[k, k] = -factors[k, k + 1 :].sum()
            factors[k + 1 :, k] /= factors[k, k]
            factors[k + 1 :, k + 1 :] -= np.outer(factors[k + 1 :, k], factors[k, k + 1 :])
        stays = linalg.lu_solve((factors[:, :size], np.arange(size)), np.eye(size), 0, True, False)
        P[:begin, begin:end] = P[:begin, begin:end] @ stays
        P[:begin, :begin] += P[:begin, begin:end] @ P[begin:end, :begin]
    visits = np.ones(len(P))
    for begin, end in blocks[::-1]:
        visits[begin:end] = visits[:begin] @ P[:begin, begin:end]
    return visits / visits.sum()
