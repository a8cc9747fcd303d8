"""The mean of the largest of N random variables: GUE eigenvalues, normals, or Gamma times.

In each case we know the cdf F of the largest one, X, and a range from `begin` to `end` outside
which its probability is negligible. Integrating by parts over that range gives

    E[X] = end − ∫ F(x) dx,    E[X²] = end² − 2 ∫ x F(x) dx.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import special

from tasep_core._checks import Floats
from tasep_core._progress import report

# The largest eigenvalue lies near 2√N, and fluctuates over a width N^(−1/6). Its range reaches this
# many widths below and above 2√N. That leaves out a probability below 4e-14 for N = 1, and less
# for larger N.
_EIGENVALUE_RANGE_BELOW = 9.5
_EIGENVALUE_RANGE_ABOVE = 8.5
# On a shorter interval two Gauss nodes could round to one number, and the kernel would be 0/0.
_SHORTEST_INTERVAL = 1e-6

# The range of the largest normal variable leaves out a probability of at most e^(−45) = 3e-20 on
# each side. The range of the largest Gamma time does so on the right.
_TAIL_EXPONENT = 45
# On the left, that range begins this many standard deviations below the mean of Gamma(L), which
# leaves out at most e^(−9²/2) = 3e-18.
_GAMMA_RANGE_BELOW = 9

# Both ranges are cut into panels, each with its own Gauss rule. The numbers were found by trial.
_NORMAL_PANELS = 4
_GAMMA_PANELS = 8

_DECIMALS_OF_A_MEAN = 12  # Later decimals are rounding errors.


class Moments(NamedTuple):
    mean: float
    mean_square: float


@cache
def largest_eigenvalue(N: float) -> Moments:
    """The moments of the largest eigenvalue of the N×N GUE with the weight exp(−tr H²/2)."""
    begin, end = _eigenvalue_range(N)
    s, weights = gauss_rule(begin, end)
    cdf = gue_cdf(int(N), s, end)
    return Moments(
        mean=without_noise(end - weights @ cdf, _DECIMALS_OF_A_MEAN),
        mean_square=float(end**2 - 2 * weights @ (s * cdf)),
    )


def largest_eigenvalue_cdf(N: float, s: float) -> float:
    """The probability that this eigenvalue is at most s, taken as 0 or 1 outside its range."""
    begin, end = _eigenvalue_range(N)
    if s <= begin:
        return 0.0
    if s >= end - _SHORTEST_INTERVAL:
        return 1.0
    cdf = gue_cdf(int(N), np.array([s]), end)
    return float(np.clip(cdf[0], 0, 1))  # Rounding can carry it just outside.


def _eigenvalue_range(N: float) -> tuple[float, float]:
    edge = 2 * math.sqrt(N)
    width = N ** (-1 / 6)
    return edge - _EIGENVALUE_RANGE_BELOW * width, edge + _EIGENVALUE_RANGE_ABOVE * width


def mean_largest_normal(N: float) -> float:
    """The mean of the largest of N independent standard normal variables.

    Its cdf is Φᴺ, where Φ is the normal cdf.
    """

    def cdf(x: Floats) -> Floats:
        return np.exp(N * special.log_ndtr(x))

    # The probability below x is Φ(x)ᴺ, and that above x is at most N Φ(−x). We set each equal to
    # e^(−_TAIL_EXPONENT), and solve for x with `ndtri_exp`, the inverse of ln Φ.
    begin = special.ndtri_exp(-_TAIL_EXPONENT / N)
    end = -special.ndtri_exp(-_TAIL_EXPONENT - math.log(N))
    return _mean_from_cdf(cdf, begin, end, _NORMAL_PANELS)


def mean_largest_gamma(N: float, L: float, is_step_start: bool) -> float:
    """The mean time until N independent particles have all left a lattice of L sites.

    A particle that has k hops to make needs a Gamma(k) time. The cdf of the largest of these times
    is the product of their cdfs. The particles start on sites 1..N if `is_step_start`, and
    otherwise all on site 1.
    """
    if N == 0:
        return 0.0
    if is_step_start:
        hops = L - np.arange(N)
        particles_per_site = 1.0
    else:
        hops = np.array([L])
        particles_per_site = N

    def cdf(times: Floats) -> Floats:
        # `gammaincc` is 1 − cdf, so `log1p` gives ln cdf with all its digits where the cdf is near
        # 1. At early times it may give ln 0 = −∞, which is harmless.
        log_products = []
        with np.errstate(divide="ignore"):
            for t in times:
                log_products.append(np.log1p(-special.gammaincc(hops, t)).sum())
                report("integrating the cdf")
        return np.exp(particles_per_site * np.array(log_products))

    # A Gamma(L) time exceeds L + √(2Lc) + c with a probability of at most e^(−c), for any c > 0.
    # Any of the N particles may be that late, so we add ln N to c.
    c = _TAIL_EXPONENT + math.log(N)
    begin = max(L - _GAMMA_RANGE_BELOW * math.sqrt(L), 0)
    end = L + math.sqrt(2 * L * c) + c
    return _mean_from_cdf(cdf, begin, end, _GAMMA_PANELS)


def _mean_from_cdf(cdf: Callable[[Floats], Floats], begin: float, end: float, panels: int) -> float:
    edges = np.linspace(begin, end, panels + 1)
    x, weights = gauss_rule(edges[:-1], edges[1:])
    area_under_cdf = weights.ravel() @ cdf(x.ravel())
    return without_noise(end - area_under_cdf, _DECIMALS_OF_A_MEAN)


def without_noise(value: float | Floats, decimals: int) -> float:
    """The value rounded to its reliable decimals, so that a true 0 does not show as 1e-15."""
    rounded = round(float(value), decimals)
    return 0.0 if rounded == 0 else rounded  # A small negative error would round to −0.0.


# The cdf of the largest eigenvalue of a random matrix, as a Fredholm determinant.
#
# In the Gaussian unitary ensemble (GUE), the probability that no eigenvalue exceeds s is det(I −
# K), where K is an integral operator on (s, ∞). Its kernel K(x, y) is made of Hermite functions for
# an N×N matrix, and of the Airy function in the limit of large N.
#
# A Gauss rule with nodes xᵢ and weights wᵢ turns the operator into the small matrix
# √wᵢ K(xᵢ, xⱼ) √wⱼ, whose determinant converges quickly to that of the operator. See F. Bornemann,
# "On the numerical evaluation of Fredholm determinants", Math. Comp. 79, 871 (2010).
#
# The functions take a flat array of s. In their arrays, the first axis runs over s, and the others
# over the nodes.

# A step of the Hermite recurrence enlarges its values by a factor of at most |x| + 1. So this many
# steps cannot overflow for any |x| below 10⁹.
_STEPS_BETWEEN_RESCALINGS = 32

# The Airy kernel is cut off this far past s, or past 0 if s is negative. By then Ai(x)² has fallen
# by a factor of 10¹⁹ or more.
_AIRY_REACH = 10


def gue_cdf(N: int, s: Floats, end: float) -> Floats:
    """P(largest eigenvalue ≤ s) in the N×N GUE with the weight exp(−tr H²/2).

    The interval (s, ∞) is cut off at `end`, so an eigenvalue beyond `end` must be very unlikely.

    The kernel is the sum of ψₙ(x) ψₙ(y) over n < N, where ψₙ are the orthonormal Hermite functions.
    With u = ψ_N, the Christoffel–Darboux formula turns that sum into

        K(x, y) = [u(x) u′(y) − u′(x) u(y)]/(x − y) − u(x) u(y)/2.

    The Hermite functions obey u′ = √N ψ_(N−1) − x u/2 and u″ = (x²/4 − N − ½) u.
    """
    x, weights = gauss_rule(s, end)
    psi_previous, psi_N, log_scale = _hermite_functions(N, x)

    # Both u and its slope carry the factor √w, which the matrix needs.
    scale = np.exp(log_scale) * np.sqrt(weights)
    u = psi_N * scale
    slope = (math.sqrt(N) * psi_previous - x / 2 * psi_N) * scale

    kernel = _wronskian_kernel(x, u, slope, potential=x**2 / 4 - N - 0.5) - _outer(u, u) / 2
    identity = np.eye(x.shape[-1])
    return np.linalg.det(identity - kernel)


def _hermite_functions(N: int, x: Floats) -> tuple[Floats, Floats, Floats]:
    """ψ_(N−1)(x) and ψ_N(x), both divided by a scale, and the logarithm of that scale.

    They follow from √(n + 1) ψₙ₊₁ = x ψₙ − √n ψₙ₋₁. The scale is kept apart because the first
    function, ψ₀ = exp(−x²/4)/(2π)^(1/4), underflows at large x.
    """
    previous = np.zeros_like(x)
    current = np.ones_like(x)
    log_scale = -(x**2 + math.log(2 * math.pi)) / 4
    for n in range(N):
        previous, current = current, (x * current - math.sqrt(n) * previous) / math.sqrt(n + 1)
        if (n + 1) % _STEPS_BETWEEN_RESCALINGS == 0:
            size = np.hypot(previous, current)
            previous = previous / size
            current = current / size
            log_scale = log_scale + np.log(size)
    return previous, current, log_scale


def tracy_widom_log_cdf(s: Floats) -> tuple[Floats, Floats]:
    """ln cdf of the Tracy–Widom law, and its derivative, which is pdf/cdf.

    The kernel is K(x, y) = [Ai(x) Ai′(y) − Ai′(x) Ai(y)]/(x − y).
    """
    x, weights = gauss_rule(s, np.maximum(s, 0) + _AIRY_REACH)
    airy, airy_slope, _, _ = special.airy(x)
    u = airy * np.sqrt(weights)
    slope = airy_slope * np.sqrt(weights)
    kernel = _wronskian_kernel(x, u, slope, potential=x)

    # The determinant is the product of 1 − eigenvalue. As a sum of logarithms, it keeps its digits
    # even where the cdf rounds to 1.
    eigenvalues, eigenvectors = np.linalg.eigh(kernel)
    log_cdf = np.log1p(-eigenvalues).sum(axis=1)

    # Moving the interval (s, ∞) is the same as shifting x and y, and (∂x + ∂y) K = −Ai(x) Ai(y).
    # So the derivative of ln det(I − K) in s is uᵀ (I − K)⁻¹ u. We sum it over the eigenvectors.
    components = (u[:, None, :] @ eigenvectors).squeeze(axis=1)
    pdf_over_cdf = (components**2 / (1 - eigenvalues)).sum(axis=1)
    return log_cdf, pdf_over_cdf


def _wronskian_kernel(x: Floats, u: Floats, slope: Floats, potential: Floats) -> Floats:
    """The matrix [u(x) u′(y) − u′(x) u(y)]/(x − y), for a solution of u″ = potential · u.

    On the diagonal this is 0/0, and its limit is u′² − potential · u².
    """
    diagonal = np.arange(x.shape[-1])
    products = _outer(u, slope)
    distance = x[:, :, None] - x[:, None, :]
    distance[:, diagonal, diagonal] = 1  # This only avoids a division by 0.
    kernel = (products - products.mT) / distance
    kernel[:, diagonal, diagonal] = slope**2 - potential * u**2
    return kernel


def _outer(f: Floats, g: Floats) -> Floats:
    """The matrix f(xᵢ) g(xⱼ), for each s."""
    return f[:, :, None] * g[:, None, :]


# The Gauss–Legendre rule with which this folder takes its integrals.

# The integrands are smooth, so the error falls geometrically with the number of nodes. This number
# was found by trial. The tests check the results against independent methods.
_NODE_COUNT = 60
_NODES, _WEIGHTS = leggauss(_NODE_COUNT)  # for the interval from −1 to 1


def gauss_rule(begin: Floats | float, end: Floats | float) -> tuple[Floats, Floats]:
    """The nodes and the weights for the interval from `begin` to `end`.

    For arrays of intervals, both results have a row for each interval.
    """
    half_length = np.subtract(end, begin)[..., None] / 2
    nodes = np.asarray(begin)[..., None] + half_length * (_NODES + 1)
    weights = half_length * _WEIGHTS
    return nodes, weights
