"""Poisson and Gamma probabilities that keep their digits at arguments of 10⁹ and beyond.

The usual ln P(k) = k ln(mean) − mean − ln k! subtracts terms of size k ln k, and so loses ten
digits at k = 10⁹. With Stirling's series for ln k!, the large terms can be cancelled by hand:

    ln P(k) = −deviance − (Stirling's correction) − ½ ln(2πk),
    deviance = k ln(k/mean) − k + mean.

This is the method of C. Loader, "Fast and accurate computation of binomial probabilities"
(technical report, 2000).
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from tasep_core._checks import Floats

# Stirling's correction is 1/(12k) − 1/(360k³) + ..., listed here from the highest power of 1/k.
_STIRLING_SERIES = [1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12]
_STIRLING_FROM = 16  # From this k on, the first term that is left out is at most about 1e-16.

# (artanh v − v)/v³ = 1/3 + v²/5 + ... + v²⁶/29, listed from the highest power of v.
_ARTANH_SERIES = 1 / np.arange(29, 2, -2)
_ARTANH_BELOW = 0.25  # Below this |v|, the first term that is left out is less than 1e-18.

# The continued fraction in `_integrals_over_density` converges most slowly at the border of
# `in_left_tail`. There, this many levels give every digit, for any K.
_FRACTION_DEPTH = 150

# Later times are cut to this, so that t² cannot overflow. Every probability that is made from the
# Gamma integrals has reached 0 or 1 long before.
_LATEST_TIME = 1e150


def log_poisson(k: ArrayLike, mean: ArrayLike) -> Floats:
    """ln(meanᵏ e^(−mean) / k!), the logarithm of the Poisson probability of k."""
    k, mean = np.broadcast_arrays(np.asarray(k, float), np.asarray(mean, float))
    # Both forms are evaluated everywhere, and each may fail where the other is the one used.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for_small_k = special.xlogy(k, mean) - mean - special.gammaln(k + 1)
        stirling_correction = np.polyval(_STIRLING_SERIES, k**-2) / k
        for_large_k = -_deviance(k, mean) - stirling_correction - np.log(2 * np.pi * k) / 2
    return np.where(k < _STIRLING_FROM, for_small_k, for_large_k)


def _deviance(k: Floats, mean: Floats) -> Floats:
    """k ln(k/mean) − k + mean.

    These terms nearly cancel when k is close to the mean. With v = (k − mean)/(k + mean), we have
    ln(k/mean) = 2 artanh v, so the deviance is also (k − mean) v + 2k (artanh v − v).
    """
    v = (k - mean) / (k + mean)
    near_mean = (k - mean) * v + 2 * k * v**3 * np.polyval(_ARTANH_SERIES, v * v)
    far_from_mean = k * np.log(k / mean) - k + mean
    return np.where(abs(v) < _ARTANH_BELOW, near_mean, far_from_mean)


def poisson(k: ArrayLike, mean: ArrayLike) -> Floats:
    """The Poisson probability of k. It is also the Gamma(k + 1) density at the time `mean`."""
    return np.exp(log_poisson(k, mean))


def in_left_tail(K: Floats, t: Floats) -> NDArray[np.bool_]:
    """Whether t is below K − 2√K, two standard deviations under Gamma(K)'s mean, or below K/2."""
    return t < K - np.minimum(2 * np.sqrt(K), K / 2)


def gamma_integrals(K: ArrayLike, t: ArrayLike) -> Floats:
    """Four rows: the Gamma(K) density at t, and its repeated integrals f₀, f₁ and f₂ from 0 to t.

    So f₀ is the cdf, f₁ the integral of f₀, and f₂ that of f₁. With f₋₁ for the density, they obey

        (i + 1) fᵢ₊₁ = (t − K − i) fᵢ + t fᵢ₋₁.
    """
    K, t = np.broadcast_arrays(np.asarray(K, float), np.minimum(t, _LATEST_TIME))
    density = poisson(K - 1, t)
    f0 = special.gammainc(K, t)
    f1 = (t - K) * f0 + t * density
    f2 = ((t - K - 1) * f1 + t * f0) / 2
    integrals = np.array([f0, f1, f2])

    # In the left tail the two terms of the recurrence nearly cancel. For large K, SciPy's
    # `gammainc` is inaccurate there too.
    in_tail = in_left_tail(K, t)
    integrals[:, in_tail] = density[in_tail] * _integrals_over_density(K[in_tail], t[in_tail])
    return np.array([density, *integrals])


def _integrals_over_density(K: Floats, t: Floats) -> Floats:
    """Rows of f₀, f₁ and f₂ in the left tail, each divided by the density.

    For the ratios rᵢ = fᵢ/fᵢ₋₁, the recurrence reads rᵢ = t/(K + i − t + (i + 1) rᵢ₊₁). This is a
    continued fraction with positive terms. We run it downwards from the guess r = 0 at a large i,
    and the error of that guess dies out. See W. Gautschi, "Computational aspects of three-term
    recurrence relations", SIAM Rev. 9, 24 (1967).
    """

    def ratio(i: int, next_ratio: Floats) -> Floats:
        return t / (K + i - t + (i + 1) * next_ratio)

    r = np.zeros_like(t)
    for i in range(_FRACTION_DEPTH, 2, -1):
        r = ratio(i, r)
    r2 = ratio(2, r)
    r1 = ratio(1, r2)
    r0 = ratio(0, r1)
    return np.array([r0, r0 * r1, r0 * r1 * r2])


# Where the range of double precision ends

SMALLEST_DOUBLE = float(np.finfo(float).smallest_subnormal)  # about 5e-324

# exp(−UNDERFLOW_EXPONENT) is the smallest double, so a smaller probability cannot be held.
UNDERFLOW_EXPONENT = -math.log(SMALLEST_DOUBLE)  # about 744.4

# Doubles begin to lose digits near 2e-308. We promise full accuracy down to this round number.
SMALLEST_ACCURATE = 1e-300
