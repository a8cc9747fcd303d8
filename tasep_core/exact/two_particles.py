"""The paper's closed forms for two particles that start on sites 1 and 2, at unit rates.

The gap between them is a symmetric random walk that reflects at 1. It grows as 2√(t/π), so the
second particle leaves about 2√(L/π) later than a lone one would.

Here L ≥ 2 is the number of sites, t ≥ 0 the time, and s > 0 the real Laplace variable. The *gap*
χ ≥ 1 is the front particle's site minus the rear one's. Each formula is rearranged to keep its
digits up to L = 10⁹ and t = 10⁹. Arguments are numbers, or arrays that broadcast together.

The paper builds on two sources:

- G. M. Schütz, "Exact solution of the master equation for the asymmetric exclusion process",
  J. Stat. Phys. 88, 427 (1997), for the probability of the particles' positions;
- A. Rákos and G. M. Schütz, J. Stat. Phys. 118, 511 (2005), for the exit time on the infinite
  lattice.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tasep_core._checks import (
    Floats,
    one_of,
    positive_array,
    scalar_or_array,
    time_array,
    whole_array,
)
from tasep_core._special import gamma_integrals, in_left_tail, poisson

__all__ = [
    "asymptotic_mean_exit_time",
    "gap_distribution",
    "gap_laplace_transform",
    "infinite_lattice_cdf",
    "infinite_lattice_delay",
    "infinite_lattice_pdf",
    "mean_exit_time",
    "mean_gap",
    "schuetz_probability",
]

_BETA_2 = 2 / math.sqrt(math.pi)  # the paper's β_N for N = 2

# SciPy's Bessel function gives up near 10⁹. From this order or argument on we use Debye's
# expansion instead, whose first neglected term is then below 1e-15.
_DEBYE_FROM = 1e7


def mean_exit_time(L: ArrayLike, *, lattice: str = "finite") -> Any:
    """The mean exit time: Eq. 14 (finite lattice), or Eqs. 16 and C5 (infinite).

    Both are L + (2/√π) Γ(x + ½)/Γ(x): the first with x = L − 1, the second with x = L.
    `lattice` is ``"finite"`` or ``"infinite"``, as in `Tasep`.

    Examples
    --------
    >>> from tasep_core.exact import two_particles
    >>> two_particles.mean_exit_time([2, 3, 4]).round(9).tolist()  # as in Table I
    [3.0, 4.5, 5.875]
    >>> round(two_particles.mean_exit_time(2, lattice="infinite"), 9)
    3.5
    """
    sites = whole_array("L", L, least=2)
    is_finite = one_of("lattice", lattice, ["finite", "infinite"]) == "finite"
    x = sites - 1 if is_finite else sites
    gamma_ratio = special.poch(x, 0.5)  # Γ(x + ½)/Γ(x)
    return scalar_or_array(sites + _BETA_2 * gamma_ratio)


def asymptotic_mean_exit_time(L: ArrayLike) -> Any:
    """The mean exit time for large L, on either lattice: L + 2√(L/π) (Eqs. 15 and 17).

    Examples
    --------
    >>> from tasep_core.exact import two_particles
    >>> round(two_particles.asymptotic_mean_exit_time(100), 2)
    111.28
    >>> round(two_particles.mean_exit_time(100), 2)
    111.21
    """
    sites = whole_array("L", L, least=2)
    return scalar_or_array(sites + _BETA_2 * np.sqrt(sites))


def infinite_lattice_delay(L: ArrayLike) -> Any:
    """How much longer the mean exit time is on the infinite lattice: Eq. 16 minus Eq. 14.

    It is Γ(L − ½)/(√π Γ(L)), which tends to 1/√(πL) (Eq. C6).

    Examples
    --------
    >>> from tasep_core.exact import two_particles
    >>> round(two_particles.infinite_lattice_delay(2), 9)  # 7/2 − 3
    0.5
    """
    sites = whole_array("L", L, least=2)
    gamma_ratio = special.poch(sites, -0.5)  # Γ(L − ½)/Γ(L)
    return scalar_or_array(_BETA_2 / 2 * gamma_ratio)


def infinite_lattice_cdf(L: ArrayLike, t: ArrayLike) -> Any:
    """The probability that both have left 1..L by time t (Rákos and Schütz; Eqs. C1 and C2).

    With γ the lower incomplete gamma function, it is
    [γ(L + 1, t) γ(L − 1, t) − γ(L, t)²] / [(L − 1)! (L − 2)!]. This is twice Eq. C4 as printed,
    which tends to ½.

    Examples
    --------
    >>> from tasep_core import Tasep, exit_time_law
    >>> from tasep_core.exact import two_particles
    >>> round(two_particles.infinite_lattice_cdf(4, 6), 6)
    0.521193
    >>> print(f"{exit_time_law(Tasep(2, 4, lattice='infinite')).cdf(6):.6f}")
    0.521193
    """
    K = whole_array("L", L, least=2) - 1
    time = time_array("t", t)
    # f0 is the cdf of Gamma(K), f1 is the integral of f0, and f2 the integral of f1.
    density, f0, f1, f2 = gamma_integrals(K, time)

    # In terms of these, the formula is `early_form`, whose terms nearly cancel at late times.
    # Eliminating f1 and f2 by their recurrence gives `late_form`, whose terms nearly cancel at
    # early times. So we use each form where it is accurate.
    early_form = (2 * f0 * f2 - f1**2) / K
    t_density = time * density
    late_form = f0**2 - t_density * (f0 * (time - K + 1) + t_density) / K
    return scalar_or_array(np.where(in_left_tail(K, time), early_form, late_form))


def infinite_lattice_pdf(L: ArrayLike, t: ArrayLike) -> Any:
    """The derivative of `infinite_lattice_cdf`, whose mean is Eq. C3.

    Examples
    --------
    >>> from scipy.integrate import quad
    >>> from tasep_core.exact.two_particles import infinite_lattice_pdf
    >>> mean, _ = quad(lambda t: t * infinite_lattice_pdf(2, t), 0, 50)
    >>> round(mean, 6)  # Eq. C5 gives 7/2
    3.5
    """
    K = whole_array("L", L, least=2) - 1
    time = time_array("t", t)
    # With f0, f1 and f2 as in `infinite_lattice_cdf`, the cdf is (2 f0 f2 − f1²)/K. In its
    # derivative, the two terms in f0 f1 cancel exactly.
    density, _, _, f2 = gamma_integrals(K, time)
    return scalar_or_array(2 * density * f2 / K)


def schuetz_probability(n: ArrayLike, L: ArrayLike, t: ArrayLike) -> Any:
    """The probability that at time t the particles are at sites n and L (Eq. B3).

    It is Schütz's determinant for the rear particle at n and the front one at L, and 0 if n ≥ L.

    Examples
    --------
    From sites 1 and 2 only the front particle can hop, so both stay with probability e^(−t):

    >>> from tasep_core.exact import two_particles
    >>> round(two_particles.schuetz_probability(1, 2, t=1), 6)
    0.367879
    """
    rear = whole_array("n", n, least=1)
    front = whole_array("L", L, least=2)
    time = time_array("t", t)

    # The determinant is written as a sum of positive terms, so that nothing cancels. Here f0 is
    # the cdf of Gamma(L − 1), and f1 is the integral of f0.
    _, f0, f1, _ = gamma_integrals(front - 1, time)
    has_started = time > 0
    divisor = np.where(has_started, time, 1)  # This only avoids a division by 0.
    determinant = poisson(rear - 1, time) * (f1 + (front - rear) * f0) / divisor

    at_start = np.where((rear == 1) & (front == 2), 1.0, 0.0)
    probability = np.where(has_started, determinant, at_start)
    return scalar_or_array(np.where(rear < front, probability, 0))


def gap_distribution(gap: ArrayLike, t: ArrayLike) -> Any:
    """The probability that the particles are `gap` sites apart at time t, on the infinite lattice.

    It solves Eqs. 20 and 21: e^(−2t) [I_(χ−1)(2t) + I_χ(2t)], with χ the gap and I the modified
    Bessel function.

    Examples
    --------
    >>> from tasep_core.exact import two_particles
    >>> p = two_particles.gap_distribution(range(1, 30), t=1)
    >>> p[:3].round(4).tolist(), round(float(p.sum()), 9)
    ([0.5238, 0.3085, 0.122], 1.0)
    """
    chi = whole_array("gap", gap, least=1)
    x = 2 * time_array("t", t)
    return scalar_or_array(_scaled_bessel(chi - 1, x) + _scaled_bessel(chi, x))


def mean_gap(t: ArrayLike) -> Any:
    """The mean of `gap_distribution` (Eqs. 22 and D4).

    It is ½ e^(−2t) [(4t + 1) I_0(2t) + 4t I_1(2t)] + ½, which grows as 2√(t/π).

    Examples
    --------
    >>> from tasep_core.exact import two_particles
    >>> two_particles.mean_gap([0, 10_000]).round(2).tolist()  # 200/√π + ½
    [1.0, 113.34]
    """
    x = 2 * time_array("t", t)
    # SciPy's i0e and i1e include the factor e^(−x).
    return scalar_or_array((x + 0.5) * special.i0e(x) + x * special.i1e(x) + 0.5)


def gap_laplace_transform(gap: ArrayLike, s: ArrayLike) -> Any:
    """The Laplace transform of `gap_distribution` in time (Eqs. D1 and D2).

    It is (1 − λ) λ^(χ−1) / s, with λ = 1 + s/2 − √((1 + s/2)² − 1).

    Examples
    --------
    At s = ½, λ is ½ too:

    >>> from tasep_core.exact import two_particles
    >>> two_particles.gap_laplace_transform([1, 2, 3], s=0.5).round(9).tolist()
    [1.0, 0.5, 0.25]
    """
    chi = whole_array("gap", gap, least=1)
    laplace_variable = positive_array("s", s)
    # As printed, λ loses its digits at large s, and 1 − λ at small s. These equal forms do not.
    log_lambda = -2 * np.arcsinh(np.sqrt(laplace_variable) / 2)
    one_minus_lambda = -np.expm1(log_lambda)
    lambda_power = np.exp((chi - 1) * log_lambda)
    return scalar_or_array(one_minus_lambda * lambda_power / laplace_variable)


def _scaled_bessel(order: Floats, x: Floats) -> Floats:
    """e^(−x) I(x), where I is the modified Bessel function of this order."""
    is_moderate = np.maximum(x, order) < _DEBYE_FROM
    # The expansion divides by x, so we raise x to at least _DEBYE_FROM. That changes no result. If
    # the expansion is used at a smaller x, the order is so large that both values underflow to 0.
    expansion = _debye_expansion(order, np.maximum(x, _DEBYE_FROM))
    return np.where(is_moderate, special.ive(order, x), expansion)


def _debye_expansion(order: Floats, x: Floats) -> Floats:
    """The first two terms of e^(−x) I(x), in powers of 1/radius, where radius = √(order² + x²).

    This is Eq. 10.41.3 of the NIST Digital Library of Mathematical Functions.
    """
    radius = np.hypot(order, x)
    radius_minus_x = order**2 / (radius + x)  # The plain difference would cancel.
    exponent = radius_minus_x - order * np.arcsinh(order / x)
    correction = 1 + (3 - 5 * (order / radius) ** 2) / (24 * radius)
    return np.exp(exponent) * correction / np.sqrt(2 * np.pi * radius)
