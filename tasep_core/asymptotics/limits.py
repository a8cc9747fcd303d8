"""What β_N = (T − L)/√L truly tends to: at fixed N, at fixed density, and without exclusion.

At fixed N, (T − L)/√L tends in law to the largest eigenvalue λ of the N×N Gaussian unitary
ensemble (GUE) with weight exp(−tr H²/2). Without exclusion, the largest of N independent normals
takes its place.

Rates are 1. Arguments are numbers, or arrays that broadcast together.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tasep_core import _checks, _limits
from tasep_core._checks import Floats, scalar_or_array, whole_array
from tasep_core.asymptotics._fredholm import gauss_rule, gue_cdf

__all__ = [
    "beta_exact",
    "beta_independent",
    "beta_johansson",
    "exit_time_offset",
    "independent_mean_exit_time",
]


def beta_exact(N: ArrayLike) -> Any:
    """The limit of β_N as L → ∞: the mean largest eigenvalue of the N×N GUE.

    It comes from the Fredholm determinant of the Hermite kernel.

    Parameters
    ----------
    N
        The number of particles, at least 1.

    Returns
    -------
    float or ndarray
        E[λ], in the shape of `N`.

    Examples
    --------
    >>> from tasep_core import beta_exact
    >>> beta_exact([1, 2, 3]).round(6).tolist()  # 0, 2/√π and 27/(8√π)
    [0.0, 1.128379, 1.90414]
    """
    return _for_each(N, lambda n: _largest_eigenvalue(n)[0])


def exit_time_offset(N: ArrayLike) -> Any:
    """The third term of the mean exit time: γ_N in T ≈ L + β_N √L + γ_N.

    This is for the step start on either lattice, with β_N = `beta_exact`. γ_N is (E[λ²] − N)/3,
    with λ the largest GUE eigenvalue. What remains of T falls as 1/√L.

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
    return _for_each(N, lambda n: round((_largest_eigenvalue(n)[1] - n) / 3, 10) + 0.0)


def beta_johansson(N: ArrayLike, L: ArrayLike) -> Any:
    """β_N at the fixed density N/L: (2 + √(N/L)) √N, from Johansson's T = (√N + √L)².

    Parameters
    ----------
    N
        The number of particles, at least 1.
    L
        The number of sites, at least 1. It may be infinite, which gives 2√N.

    Returns
    -------
    float or ndarray
        β_N, in the broadcast shape.

    Examples
    --------
    >>> from tasep_core import beta_johansson
    >>> beta_johansson(25, 100), beta_johansson(25, float("inf"))
    (12.5, 10.0)
    """
    particles, sites = whole_array("N", N, least=1), _checks.real_array("L", L)
    whole_array("L", sites[sites != math.inf], least=1)
    return scalar_or_array((2 + np.sqrt(particles / sites)) * np.sqrt(particles))


def beta_independent(N: ArrayLike) -> Any:
    """The limit of β_N without exclusion: the mean of the largest of N standard normals.

    Parameters
    ----------
    N
        The number of particles, at least 1.

    Returns
    -------
    float or ndarray
        β_N, in the shape of `N`.

    Examples
    --------
    >>> from tasep_core import beta_independent
    >>> beta_independent([1, 2, 3]).round(6).tolist()  # 0, 1/√π and 3/(2√π)
    [0.0, 0.56419, 0.846284]
    """

    def mean_largest(count: float) -> float:
        begin = special.ndtri_exp(-45 / count)
        end = -special.ndtri_exp(-45 - math.log(count))
        return _mean(lambda x: np.exp(count * special.log_ndtr(x)), begin, end, panels=4)

    return scalar_or_array(np.vectorize(mean_largest, otypes=[float])(whole_array("N", N, 1)))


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
    step = _checks.one_of("start", start, ["step", "first_site"]) == "step"
    particles, sites = np.broadcast_arrays(whole_array("N", N), whole_array("L", L, least=1))
    _limits.SITES.enforce(sites.max(initial=1), f"L = {sites.max(initial=1):.0f}")
    if step:
        if (particles > sites).any():
            raise ValueError("N must be at most L when start='step'")
        most = particles.max(initial=0)
        _limits.INDEPENDENT_PARTICLES.enforce(most, f"N = {most:.0f}")
    return scalar_or_array(np.vectorize(_independent_mean, otypes=[float])(particles, sites, step))


def _mean(cdf: Callable[[Floats], Floats], begin: float, end: float, panels: int) -> float:
    """The mean of a law that lies between `begin` and `end`."""
    edges = np.linspace(begin, end, panels + 1)
    x, weights = gauss_rule(edges[:-1], edges[1:])
    return _tidy(end - weights.ravel() @ cdf(x.ravel()))


def _for_each(N: ArrayLike, function: Callable[[float], float]) -> Any:
    particles = whole_array("N", N, least=1)
    _limits.GUE_PARTICLES.enforce(particles.max(initial=1), f"N = {particles.max(initial=1):.0f}")
    return scalar_or_array(np.vectorize(function, otypes=[float])(particles))


@cache
def _largest_eigenvalue(N: float) -> tuple[float, float]:
    """Its mean, and its mean square."""
    edge, width = 2 * math.sqrt(N), N ** (-1 / 6)
    end = edge + 8.5 * width
    s, weights = gauss_rule(edge - 9.5 * width, end)
    cdf = gue_cdf(int(N), s, end)
    return _tidy(end - weights @ cdf), float(end**2 - 2 * weights @ (s * cdf))


def _tidy(mean: Any) -> float:
    """Later digits are rounding errors, which would show where the answer is 0."""
    return round(float(mean), 12) + 0.0


def _independent_mean(N: float, L: float, step: bool) -> float:
    """Each particle needs a Gamma time, and the cdf of the last is the product of theirs."""
    if N == 0:
        return 0.0
    hops, copies = (L - np.arange(N), 1) if step else (np.array([L]), N)

    def cdf(times: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            logs = [np.log1p(-special.gammaincc(hops, t)).sum() for t in times]
        return np.exp(copies * np.array(logs))

    decay = 45 + math.log(N)
    begin, end = max(L - 9 * math.sqrt(L), 0), L + math.sqrt(2 * L * decay) + decay
    return _mean(cdf, begin, end, panels=8)
