"""The paper's closed forms for two particles that start on sites 1 and 2, at unit rates.

Each is rearranged to keep its digits up to L = 10⁹ and t = 10⁹. All take scalars or arrays.
"""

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

_BETA_2 = 2 / math.sqrt(math.pi)


def mean_exit_time(L: ArrayLike, *, lattice: str = "finite") -> Any:
    """Eq. 14 (finite lattice), or Eqs. 16 and C5 (infinite).

    Both are L + (2/√π) Γ(x + ½)/Γ(x): the first with x = L − 1, the second with x = L.
    """
    sites = whole_array("L", L, least=2)
    finite = one_of("lattice", lattice, ["finite", "infinite"]) == "finite"
    return scalar_or_array(sites + _BETA_2 * special.poch(sites - finite, 0.5))


def asymptotic_mean_exit_time(L: ArrayLike) -> Any:
    """L + 2√(L/π), on either lattice (Eqs. 15 and 17)."""
    sites = whole_array("L", L, least=2)
    return scalar_or_array(sites + _BETA_2 * np.sqrt(sites))


def infinite_lattice_delay(L: ArrayLike) -> Any:
    """Eq. 16 minus Eq. 14. It is Γ(L − ½)/(√π Γ(L)), which tends to 1/√(πL) (Eq. C6)."""
    return scalar_or_array(_BETA_2 / 2 * special.poch(whole_array("L", L, least=2), -0.5))


def infinite_lattice_cdf(L: ArrayLike, t: ArrayLike) -> Any:
    """The probability that both have left [1, L] by time t (Rákos and Schütz; Eqs. C1 and C2).

    This is twice Eq. C4 as printed, which tends to ½.
    """
    K, time = whole_array("L", L, least=2) - 1, time_array("t", t)
    density, f0, f1, f2 = gamma_integrals(K, time)
    # The two forms are equal, and each cancels where the other does not.
    early = (2 * f0 * f2 - f1**2) / K
    edge = time * density
    late = f0**2 - edge * (f0 * (time - K + 1) + edge) / K
    return scalar_or_array(np.where(in_left_tail(K, time), early, late))


def infinite_lattice_pdf(L: ArrayLike, t: ArrayLike) -> Any:
    """The derivative of `infinite_lattice_cdf`, whose mean is Eq. C3."""
    K = whole_array("L", L, least=2) - 1
    density, _, _, f2 = gamma_integrals(K, time_array("t", t))
    return scalar_or_array(2 * density * f2 / K)


def schuetz_probability(n: ArrayLike, L: ArrayLike, t: ArrayLike) -> Any:
    """The probability that at time t the particles are at sites n and L (Eq. B3); 0 if n ≥ L."""
    rear, front, time = whole_array("n", n, 1), whole_array("L", L, 2), time_array("t", t)
    _, f0, f1, _ = gamma_integrals(front - 1, time)
    # The determinant, written as a sum of positive terms.
    value = poisson(rear - 1, time) * (f1 + (front - rear) * f0) / np.where(time > 0, time, 1)
    return scalar_or_array(np.where(rear < front, np.where(time > 0, value, front == 2), 0))


def gap_distribution(gap: ArrayLike, t: ArrayLike) -> Any:
    """The probability that the particles are `gap` sites apart at time t, on the infinite lattice.

    It solves Eqs. 20 and 21: e^(−2t) [I_(χ−1)(2t) + I_χ(2t)], with χ the gap.
    """
    chi, x = whole_array("gap", gap, least=1), 2 * time_array("t", t)
    return scalar_or_array(_scaled_bessel(chi - 1, x) + _scaled_bessel(chi, x))


def mean_gap(t: ArrayLike) -> Any:
    """The mean of `gap_distribution` (Eqs. 22 and D4)."""
    x = 2 * time_array("t", t)
    return scalar_or_array((x + 0.5) * special.i0e(x) + x * special.i1e(x) + 0.5)


def gap_laplace_transform(gap: ArrayLike, s: ArrayLike) -> Any:
    """The Laplace transform of `gap_distribution`: (1 − λ) λ^(χ−1) / s (Eqs. D1 and D2)."""
    chi, rate = whole_array("gap", gap, least=1), positive_array("s", s)
    log_lambda = -2 * np.arcsinh(np.sqrt(rate) / 2)
    return scalar_or_array(-np.expm1(log_lambda) * np.exp((chi - 1) * log_lambda) / rate)


def _scaled_bessel(order: Floats, x: Floats) -> Floats:
    """e^(−x) I(x). SciPy gives up near x = 10⁹, so Debye's expansion takes over before that."""
    far = np.maximum(x, 1e7)
    radius = np.hypot(order, far)
    exponent = order**2 / (radius + far) - order * np.arcsinh(order / far)
    correction = 1 + (3 - 5 * (order / radius) ** 2) / (24 * radius)
    debye = np.exp(exponent) * correction / np.sqrt(2 * np.pi * radius)
    return np.where(np.maximum(x, order) < 1e7, special.ive(order, x), debye)
