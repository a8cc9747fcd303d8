"""The paper's recursion for β_N, the coefficient in the mean exit time L + β_N √L.

Number the particles from the front, and let all rates be 1. The leader, particle 1, is never
blocked. At a late time t, particle n trails it on average by β_n √t, so β_1 = 0.

The approximation replaces particle n by a wall at that mean distance, behind which particle n + 1
diffuses. The distance d of particle n + 1 from the leader then has a density proportional to
exp(−d²/(4t)), for d ≥ β_n √t (Eq. 25). The mean of that density is β_(n+1) √t, where

    β_(n+1) = (2/√π) exp(−β_n²/4) / erfc(β_n/2).    (Eq. 26)

The leader leaves at about the time L. The last particle is then β_N √L sites behind, and needs that
much more time (Eq. 27).

The true limit, which the recursion approximates, is `beta_exact` in `limits`. The particles start
on sites 1..N. Arguments are numbers, or arrays that broadcast together.

The source is section V of J. Dorignac, F. Geniet and E. Pitard, "TASEP Exit Times",
arXiv:2310.08477.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tasep_core._checks import (
    Limit,
    positive_array,
    real_array,
    scalar_or_array,
    time_array,
    whole_array,
)
from tasep_core._progress import counted, status_line

_RECURSION_PARTICLES = Limit(10**7, "particles in beta_recursion", "use 2 * sqrt(N)")

__all__ = ["beta_recursion", "mean_exit_time", "mean_position", "relative_position_density"]

_TWO_OVER_ROOT_PI = 2 / math.sqrt(math.pi)


@status_line()
def beta_recursion(N: ArrayLike) -> Any:
    """β_N by the paper's recursion (Eq. 26), from β_1 = 0.

    β_(n+1) = (2/√π) exp(−β_n²/4) / erfc(β_n/2). The mean exit time of N particles from a long
    lattice is then about L + β_N √L. β_N equals β_N^∞, which is `beta_exact`, for N = 1 and 2.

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
    >>> from tasep_core import beta_recursion
    >>> beta_recursion([1, 2, 3]).round(4).tolist()  # β_2 = 2/√π
    [0.0, 1.1284, 1.9315]
    """
    particles = whole_array("N", N, least=1)
    largest_N = int(particles.max(initial=1))
    _RECURSION_PARTICLES.enforce(largest_N, f"N = {largest_N}")

    # As printed, Eq. 26 divides two numbers that both underflow near N = 700. Their ratio is
    # 1/erfcx(β/2), where SciPy's erfcx(x) = exp(x²) erfc(x) does not underflow.
    betas = np.zeros(largest_N + 1)  # betas[n] is β_n, and betas[0] is not used.
    beta = 0.0
    for n in counted(range(2, largest_N + 1), "particles"):
        beta = _TWO_OVER_ROOT_PI / special.erfcx(beta / 2)
        betas[n] = beta
    return scalar_or_array(betas[particles.astype(int)])


# What follows from the recursion


def mean_exit_time(N: ArrayLike, L: ArrayLike) -> Any:
    """The mean exit time on a long lattice, L + β_N √L (Eq. 27), with `beta_recursion`.

    Examples
    --------
    >>> from tasep_core.asymptotics import diffusion
    >>> round(diffusion.mean_exit_time(2, 100), 3)  # 100 + 20/√π
    111.284
    """
    sites = whole_array("L", L, least=1)
    return scalar_or_array(sites + beta_recursion(N) * np.sqrt(sites))


def mean_position(n: ArrayLike, t: ArrayLike) -> Any:
    """The mean position of particle n at long times, t − β_n √t (Figure 3).

    The particles are counted from 1 at the front, and their starting sites are disregarded.

    Examples
    --------
    >>> from tasep_core.asymptotics import diffusion
    >>> diffusion.mean_position([1, 2], 100).round(3).tolist()
    [100.0, 88.716]
    """
    time = time_array("t", t)
    beta = beta_recursion(whole_array("n", n, least=1))
    return scalar_or_array(time - beta * np.sqrt(time))


def relative_position_density(n: ArrayLike, x: ArrayLike, t: ArrayLike) -> Any:
    """The density of particle n at x, measured from the leader (Eq. 25).

    With β = β_(n−1), it is exp(−x²/(4t)) / [√(πt) erfc(β/2)] for x ≤ −β√t. Ahead of that wall,
    it is 0. Here n is at least 2, and x is negative behind the leader.

    Examples
    --------
    >>> from tasep_core.asymptotics.diffusion import relative_position_density
    >>> relative_position_density(2, [-2, 0, 1], 1).round(4).tolist()  # 1/√π at 0
    [0.2076, 0.5642, 0.0]
    """
    particle_ahead = whole_array("n", n, least=2) - 1
    beta = beta_recursion(particle_ahead)
    time = positive_array("t", t)
    position = real_array("x", x)

    # These are distances behind the leader, in units of 2√t.
    wall = beta / 2
    distance = -position / (2 * np.sqrt(time))
    is_ahead_of_wall = distance < wall

    # Far back, exp(−distance²) and erfc(wall) both underflow, so we multiply both by exp(wall²).
    # Ahead of the wall the product could overflow, so there we evaluate at the wall instead, and
    # discard the result.
    clipped = np.maximum(distance, wall)
    gaussian = np.exp((wall - clipped) * (wall + clipped))
    density = gaussian / special.erfcx(wall) / np.sqrt(np.pi * time)
    return scalar_or_array(np.where(is_ahead_of_wall, 0, density))
