"""The true limits of the coefficient of √L: at fixed N, at fixed density, and without exclusion.

Let T be the exit time of N particles that start on sites 1..N of L, at unit rates. Then β_N^∞ is
the mean of (T − L)/√L on a long lattice.

At fixed N, (T − L)/√L tends in law to the largest eigenvalue λ of the N×N Gaussian unitary
ensemble (GUE) with weight exp(−tr H²/2). See Y. Baryshnikov, "GUEs and queues", Probab. Theory
Relat. Fields 119 (2001). Without exclusion, the largest of N independent normal variables takes the
place of λ.

With backward hops at a rate q < 1, the speed is v = 1 − q. Let T₁ be the mean exit time of a lone
particle, and σ = √(L (1 + q)/v³) its standard deviation. Then X = (T − T₁)/σ takes the place of
(T − L)/√L. Its limit is the scaled position of the rightmost of N fermions in a warm trap, which
joins the GUE at q = 0 to independent particles at q = 1. The notebook `backward_hops`
derives that law, by a calculation that is not a full proof.

At a fixed density N/L, T is (√N + √L)² to leading order. See K. Johansson, "Shape fluctuations and
random matrices", Commun. Math. Phys. 209, 437 (2000).

Arguments are numbers, or arrays that broadcast together.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tasep_core import _checks
from tasep_core._checks import Floats, Limit, scalar_or_array, whole_array
from tasep_core._progress import counted, status_line
from tasep_core.asymptotics import _fermions, _largest
from tasep_core.model import SITES

__all__ = [
    "beta_exact",
    "beta_independent",
    "beta_johansson",
    "exit_time_offset",
    "independent_mean_exit_time",
    "limit_cdf",
]

_INDEPENDENT_PARTICLES = Limit(
    10**5, "independent particles on different sites", "use beta_independent"
)
_GUE_PARTICLES = Limit(
    10**5,
    "particles in beta_exact, limit_cdf and exit_time_offset",
    "beta tends to 2 * N**(1/2) - 1.7711 * N**(-1/6), and the offset to (beta**2 - N) / 3",
)
_FERMIONS = Limit(
    100, "particles in beta_exact and limit_cdf with backward hops", "use sample_exit_times"
)
_FERMION_VALUES = Limit(
    10**4,
    "values in one call of beta_exact or limit_cdf with backward hops",
    "interpolate between fewer values",
)

# γ_N is a difference of terms of size N, so it has fewer reliable decimals than β_N^∞.
_DECIMALS_OF_THE_OFFSET = 10

_MOST_BACK_RATE = 0.95  # The cost of a value grows as 1/(1 − back_rate)³.
# A rate may pass its limit by this much, since 19 * 0.05 is a little more than 0.95 in doubles.
_ROUNDING_OF_A_RATE = 1e-12


def beta_exact(N: ArrayLike, *, back_rate: ArrayLike = 0) -> Any:
    """The exact coefficient β_N^∞ of √L as L → ∞, without or with backward hops.

    Without them it is the mean largest eigenvalue of the N×N GUE, which comes from the Fredholm
    determinant of the Hermite kernel.

    With the backward rate q it is the coefficient b_N(q) in the mean exit time

        E[T] ≈ L/v − q/v² + b_N(q) √(L (1 + q)/v³),    where v = 1 − q.

    That needs a lattice much longer than N and than 1/v. The coefficient is good to eight digits,
    but its formula is not proved in full; see the notebook `backward_hops`.

    Parameters
    ----------
    N
        The number of particles, at least 1. With a `back_rate` between 0 and 1, at most 100.
    back_rate
        The backward rate q, for a hop rate of 1: from 0 to 0.95, or 1. At 1 the result is the limit
        of b_N(q), which is `beta_independent(N)`. The formula for E[T] does not hold there.

    Returns
    -------
    float or ndarray
        β_N^∞ or b_N(q), in the broadcast shape.

    Examples
    --------
    >>> from tasep_core import beta_exact
    >>> beta_exact([1, 2, 3]).round(6).tolist()  # 0, 2/√π and 27/(8√π)
    [0.0, 1.128379, 1.90414]
    >>> beta_exact(3, back_rate=[0, 0.5, 1]).round(6).tolist()
    [1.90414, 1.211261, 0.846284]
    """

    def beta(n: float, q: float) -> float:
        if q == 0:
            return _largest.largest_eigenvalue(n).mean
        if q == 1:
            return _largest.mean_largest_normal(n)
        return _fermions.scaled_mean(int(n), q)

    particles, rates = _broadcast(N=whole_array("N", N, least=1), back_rate=_back_rates(back_rate))
    _enforce_limits(particles, rates)
    return _for_each(beta, particles, rates)


def limit_cdf(N: ArrayLike, x: ArrayLike, *, back_rate: ArrayLike = 0) -> Any:
    """P(X ≤ x) as L → ∞, for the scaled exit time X whose mean is `beta_exact`.

    Without backward hops, X is (T − L)/√L. With the backward rate q and v = 1 − q, it is

        X = (T − L/v + q/v²)/√(L (1 + q)/v³).

    The error is below 10⁻⁹. That is an absolute error, so the far tails have no correct digits.

    Parameters
    ----------
    N
        The number of particles, with the limits of `beta_exact`.
    x
        The value of X, which may be infinite.
    back_rate
        The backward rate q, for a hop rate of 1: from 0 to 0.95, or 1 for the limit q → 1.

    Returns
    -------
    float or ndarray
        The probability, in the broadcast shape.

    Examples
    --------
    >>> from tasep_core.asymptotics.limits import limit_cdf
    >>> limit_cdf(2, 0, back_rate=[0, 0.5, 1]).round(4).tolist()
    [0.0908, 0.1762, 0.25]
    """

    def cdf(n: float, q: float, value: float) -> float:
        if q == 0:
            return _largest.largest_eigenvalue_cdf(n, value)
        if q == 1:
            return math.exp(n * special.log_ndtr(value))
        return _fermions.scaled_cdf(int(n), q, value)

    points = _checks.real_array("x", x)
    if np.isnan(points).any():
        raise ValueError("x must not be nan")
    particles, values, rates = _broadcast(
        N=whole_array("N", N, least=1),
        x=points,
        back_rate=_back_rates(back_rate),
    )
    _enforce_limits(particles, rates)
    return _for_each(cdf, particles, rates, values)


def exit_time_offset(N: ArrayLike) -> Any:
    """The third term of the mean exit time: γ_N in E[T] ≈ L + β_N^∞ √L + γ_N.

    Here β_N^∞ is `beta_exact`, and γ_N = (E[λ²] − N)/3, with λ the largest GUE eigenvalue. It holds
    for the step start, on the finite and the infinite lattice. The error of the three terms falls
    as 1/√L.

    Parameters
    ----------
    N
        The number of particles, at least 1.

    Returns
    -------
    float or ndarray
        γ_N, in the shape of `N`.

    Examples
    --------
    >>> from tasep_core import Tasep, beta_exact, exit_time_law, exit_time_offset
    >>> round(10_000 + beta_exact(3) * 100 + exit_time_offset(3), 1)
    10190.8
    >>> print(f"{exit_time_law(Tasep(3, 10_000)).mean():.1f}")
    10190.8
    """

    def offset(n: float) -> float:
        mean_square = _largest.largest_eigenvalue(n).mean_square
        return _largest.without_noise((mean_square - n) / 3, _DECIMALS_OF_THE_OFFSET)

    return _for_each(offset, _matrix_sizes(N))


def beta_johansson(N: ArrayLike, L: ArrayLike) -> Any:
    """The coefficient at a fixed N/L: (2 + √(N/L)) √N, from Johansson's T = (√N + √L)².

    Parameters
    ----------
    N
        The number of particles, at least 1.
    L
        The number of sites, at least 1. It may be infinite, which gives 2√N.

    Returns
    -------
    float or ndarray
        The coefficient of √L, in the broadcast shape.

    Examples
    --------
    >>> from tasep_core import beta_johansson
    >>> beta_johansson(25, 100), beta_johansson(25, float("inf"))
    (12.5, 10.0)
    """
    particles = whole_array("N", N, least=1)
    sites = _checks.real_array("L", L)
    whole_array("L", sites[sites != math.inf], least=1)  # Any other L must be a whole number.
    return scalar_or_array((2 + np.sqrt(particles / sites)) * np.sqrt(particles))


def beta_independent(N: ArrayLike) -> Any:
    """The coefficient of √L without exclusion: the mean of the largest of N standard normals.

    Parameters
    ----------
    N
        The number of particles, at least 1.

    Returns
    -------
    float or ndarray
        The coefficient of √L, in the shape of `N`.

    Examples
    --------
    >>> from tasep_core import beta_independent
    >>> beta_independent([1, 2, 3]).round(6).tolist()  # 0, 1/√π and 3/(2√π)
    [0.0, 0.56419, 0.846284]
    """
    return _for_each(_largest.mean_largest_normal, whole_array("N", N, least=1))


def independent_mean_exit_time(N: ArrayLike, L: ArrayLike, *, start: str = "step") -> Any:
    """The exact mean exit time of N particles that ignore each other (section VII).

    A particle from site x needs a Gamma(L − x + 1) time, and the exit time is the largest of these.

    Parameters
    ----------
    N, L
        The numbers of particles and of sites.
    start
        ``"step"``: they start on sites 1..N, so N ≤ L. ``"first_site"``: all start on site 1.

    Returns
    -------
    float or ndarray
        The mean, in the broadcast shape.

    Examples
    --------
    Two particles on one site wait ½ for the first exit, and 1 for the second:

    >>> from tasep_core.asymptotics.limits import independent_mean_exit_time
    >>> round(independent_mean_exit_time(2, 1, start="first_site"), 9)
    1.5
    >>> round(independent_mean_exit_time(2, 2), 9)
    2.25
    """
    is_step_start = _checks.one_of("start", start, ["step", "first_site"]) == "step"
    particles, sites = _broadcast(N=whole_array("N", N), L=whole_array("L", L, least=1))
    largest_L = sites.max(initial=1)
    SITES.enforce(largest_L, f"L = {largest_L:.0f}")
    if is_step_start:
        if (particles > sites).any():
            raise ValueError("N must be at most L when start='step'")
        largest_N = particles.max(initial=0)
        _INDEPENDENT_PARTICLES.enforce(largest_N, f"N = {largest_N:.0f}")
    return _for_each(_largest.mean_largest_gamma, particles, sites, is_step_start)


def _matrix_sizes(N: ArrayLike) -> Floats:
    """N as an array of GUE matrix sizes. Sizes above the limit are refused."""
    sizes = whole_array("N", N, least=1)
    largest_N = sizes.max(initial=1)
    _GUE_PARTICLES.enforce(largest_N, f"N = {largest_N:.0f}")
    return sizes


def _back_rates(back_rate: ArrayLike) -> Floats:
    """`back_rate` as an array. Rates at which the limit law is not computed are refused."""
    rates = _checks.finite_array("back_rate", back_rate)
    most = _MOST_BACK_RATE
    is_covered = ((rates >= 0) & (rates <= most + _ROUNDING_OF_A_RATE)) | (rates == 1)
    if is_covered.all():
        return rates

    position = int(np.flatnonzero(~is_covered)[0])
    q = rates.flat[position]
    entry = _checks.entry_name("back_rate", position, rates.shape)
    if 0 < q < 1:
        raise ValueError(
            f"{entry} = {q} is past the limit of {most}; interpolate between the results "
            f"at {most} and at 1, or use sample_exit_times"
        )
    raise ValueError(
        f"{entry} must be from 0 to 1, as a share of the hop rate, not {_checks.number_text(q)}"
    )


def _broadcast(**arrays: Floats) -> tuple[Floats, ...]:
    """The arrays in their common shape. If they have none, the error names them."""
    try:
        return np.broadcast_arrays(*arrays.values())
    except ValueError:
        shapes = " and ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ValueError(f"the shapes of {shapes} do not broadcast together") from None


def _enforce_limits(particles: Floats, rates: Floats) -> None:
    """Refuse too many particles for their backward rate, or too many slow values at once."""
    _matrix_sizes(particles[rates == 0])

    fermions = particles[(rates > 0) & (rates < 1)]
    largest_N = fermions.max(initial=1)
    _FERMIONS.enforce(largest_N, f"N = {largest_N:.0f}")
    _FERMION_VALUES.enforce(fermions.size, f"an array of {fermions.size:,} values")


@status_line()
def _for_each(function: Callable[..., float], *arguments: ArrayLike) -> Any:
    """Apply a function of single numbers to arrays that broadcast together."""
    cases = np.broadcast(*arguments)
    values = [function(*numbers) for numbers in counted(list(cases), "values")]
    return scalar_or_array(np.reshape(values, cases.shape))
