"""The limit law with backward hops, from the rightmost of N fermions in a warm harmonic trap.

With the backward rate q, the scaled exit time X has the law of √((1 − q)/(1 + q)) times the
position of the rightmost fermion. The fermions fill N of the trap's levels k = 0, 1, 2, …, whose
wave functions ψₖ are the Hermite functions. A set of levels has the weight q^(sum of their k). The
notebook `backward_hops` derives this, by a calculation that is not a full proof.

There are too many sets of N levels to sum over. So we let the number of fermions vary, as in the
grand canonical ensemble, where each level is filled independently. Bayes' rule then brings us back
to N fermions. If "clear" means that no fermion lies beyond a given position, then

    P(clear | N fermions) = P(clear) P(N fermions | clear) / P(N fermions).

Let n be the diagonal matrix of the probabilities that the levels are filled, and B the matrix of
the integrals of ψⱼ ψₖ beyond that position. With A = 1 − √n B √n, the three factors are these:

- P(clear) is det A.
- P(N fermions) is the probability that N of the independent levels are filled.
- P(N fermions | clear) is the same for a new set of independent levels. The probabilities that
  those are empty are the eigenvalues of A⁻¹ (1 − n).

docs/mathematics.md derives them. All three are probabilities, so nothing overflows or cancels,
even where the weights q^k themselves would underflow.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import linalg, special

from tasep_core._checks import Floats, Integers
from tasep_core.asymptotics._largest import without_noise

# A probability below this counts as 0. It decides how many levels are kept, and so sets the cost.
_NEGLIGIBLE = 1e-12

# X is largest at q = 0. Even there, it exceeds 2√N by this much only with a probability of 1e-21.
_RANGE_ABOVE = 7.5
# The step of the trapezoidal rule, for one particle. The law narrows as N grows, and so the step is
# divided by N^(1/3). Both were found by trial, and the tests compare them with a finer rule.
_STEP = 0.7

# The cdf has long reached 0 or 1 this far out. Further values of x could overflow.
_FARTHEST_X = 1000

_DECIMALS_OF_THE_MEAN = 9  # The negligible probabilities add up to errors in later decimals.


@lru_cache(maxsize=10_000)
def scaled_mean(N: int, q: float) -> float:
    """The mean of X, which is b_N(q), for 0 < q < 1.

    It is `end` minus the area under the cdf up to `end`, for any `end` where the cdf has reached 1.
    The cdf is smooth, and flat at both ends, so the trapezoidal rule converges very quickly.
    """
    step = _STEP / N ** (1 / 3)
    end = 2 * math.sqrt(N) + _RANGE_ABOVE

    # Walk to the left until the cdf has vanished. The point `end` itself has half the weight.
    x, cdf = end, 1.0
    area = step / 2
    while cdf > _NEGLIGIBLE:
        x -= step
        cdf = scaled_cdf(N, q, x)
        area += step * cdf
    return without_noise(end - area, _DECIMALS_OF_THE_MEAN)


def scaled_cdf(N: int, q: float, x: float) -> float:
    """P(X ≤ x), for 0 < q < 1."""
    x = min(max(x, -_FARTHEST_X), _FARTHEST_X)
    position = x * math.sqrt((1 + q) / (1 - q))
    filled = _filling_probabilities(N, q)
    psi = _wave_functions(len(filled), position)

    # Most levels are either too rarely filled or too narrow to put a fermion beyond the position.
    # The condition "clear" does not change those, so only the others enter the matrices.
    beyond = _probabilities_beyond(psi, position)
    is_reaching = filled * beyond > _NEGLIGIBLE
    levels = np.flatnonzero(is_reaching)
    if len(levels) == 0:
        return 1.0

    n = filled[levels]
    B = _overlaps_beyond(psi, beyond, levels)
    A = np.eye(len(levels)) - np.outer(np.sqrt(n), np.sqrt(n)) * B
    clear = linalg.det(A)
    if clear < _NEGLIGIBLE:  # A may then be too close to singular for the next step.
        return 0.0

    # These are the eigenvalues of A⁻¹ (1 − n), which `eigh` finds without inverting A.
    empty_if_clear = linalg.eigh(np.diag(1 - n), A, eigvals_only=True)
    filled_if_clear = np.concatenate([filled[~is_reaching], 1 - empty_if_clear])
    cdf = clear * _probability_of_count(N, filled_if_clear) / _probability_of_count(N, filled)
    if cdf < _NEGLIGIBLE:
        return 0.0
    return min(cdf, 1.0)  # Rounding can carry it just above.


def _filling_probabilities(N: int, q: float) -> Floats:
    """The probability that each level is filled, up to the level where it is negligible.

    This is the Fermi–Dirac law. Any chemical potential would give the same P(clear | N fermions).
    We put it halfway between the levels N − 1 and N, which makes N the likeliest number.
    """
    level_spacing = -math.log(q)  # in units of the temperature
    levels_above = math.ceil(-math.log(_NEGLIGIBLE) / level_spacing)
    k = np.arange(N + levels_above)
    return special.expit((N - 0.5 - k) * level_spacing)


def _wave_functions(count: int, y: float) -> Floats:
    """ψₖ(y) for the first `count` levels, from √(k + 1) ψₖ₊₁ = y ψₖ − √k ψₖ₋₁.

    ψ₀ underflows past |y| = 53, and all the others with it. For N ≤ 100 and q ≤ 0.95, a fermion is
    that far out with a negligible probability.
    """
    psi = np.empty(count)
    previous, current = 0.0, math.exp(-(y**2) / 4) / (2 * math.pi) ** 0.25
    for k in range(count):
        psi[k] = current
        previous, current = current, (y * current - math.sqrt(k) * previous) / math.sqrt(k + 1)
    return psi


def _probabilities_beyond(psi: Floats, y: float) -> Floats:
    """The integral of ψₖ² from y to ∞, for each level. `psi` holds the values at y.

    ψ₀² is the normal density. The others follow from (ψₖ ψₖ₋₁)′ = √k (ψₖ₋₁² − ψₖ²).
    """
    k = np.arange(1, len(psi))
    increments = psi[k] * psi[k - 1] / np.sqrt(k)
    return np.cumsum([special.ndtr(-y), *increments])


def _overlaps_beyond(psi: Floats, beyond: Floats, levels: Integers) -> Floats:
    """The integrals of ψⱼ ψₖ from y to ∞, for j and k among `levels`.

    `psi` holds the values at y, and `beyond` the integrals for j = k. The others follow from
    (√k ψₖ₋₁ ψⱼ − √j ψⱼ₋₁ ψₖ)′ = (j − k) ψⱼ ψₖ.
    """
    lowered = np.sqrt(levels) * psi[levels - 1]  # √k ψₖ₋₁, which is 0 for k = 0
    products = np.outer(lowered, psi[levels])
    distance = np.subtract.outer(levels, levels)
    np.fill_diagonal(distance, 1)  # This only avoids a division by 0.
    overlaps = (products - products.T) / distance
    np.fill_diagonal(overlaps, beyond[levels])
    return overlaps


def _probability_of_count(N: int, filled: Floats) -> float:
    """The probability that exactly N independent levels are filled, given that for each level."""
    counts = np.zeros(N + 1)  # counts[m] is the probability that m of the levels so far are filled.
    counts[0] = 1
    for p in filled:
        counts = np.convolve(counts, [1 - p, p])[: N + 1]
    return float(counts[N])
