"""The diffusion approximation (section V).

Seen from the leader, particle n + 1 diffuses behind a wall at −β_n √t, the mean place of
particle n. Its own mean place is then −β_(n+1) √t.

The start is the step, and rates are 1. Arguments are numbers, or arrays that broadcast together.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tasep_core import _limits
from tasep_core._checks import positive_array, real_array, scalar_or_array, time_array, whole_array

__all__ = ["beta_recursion", "mean_exit_time", "mean_position", "relative_position_density"]


def beta_recursion(N: ArrayLike) -> Any:
    """β_N by the paper's recursion (Eq. 26), from β_1 = 0.

    β_(n+1) = (2/√π) exp(−β_n²/4) / erfc(β_n/2). It is evaluated as (2/√π)/erfcx(β_n/2), which
    cannot overflow. It equals the true limit, `beta_exact`, for N = 1 and 2.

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
    most = int(particles.max(initial=1))
    _limits.RECURSION_PARTICLES.enforce(most, f"N = {most}")
    betas, beta, beta_2 = np.zeros(most + 1), 0.0, 2 / math.sqrt(math.pi)
    for n in range(2, most + 1):
        betas[n] = beta = beta_2 / special.erfcx(beta / 2)
    return scalar_or_array(betas[particles.astype(int)])


def mean_exit_time(N: ArrayLike, L: ArrayLike) -> Any:
    """The mean exit time on a long lattice, L + β_N √L (Eq. 27), with `beta_recursion`.

    Parameters
    ----------
    N
        The number of particles, at least 1.
    L
        The number of sites, at least 1.

    Returns
    -------
    float or ndarray
        The approximate mean, in the broadcast shape.

    Examples
    --------
    >>> from tasep_core.asymptotics import diffusion
    >>> round(diffusion.mean_exit_time(2, 100), 3)  # 100 + 20/√π
    111.284
    """
    sites = whole_array("L", L, least=1)
    return scalar_or_array(sites + beta_recursion(N) * np.sqrt(sites))


def mean_position(n: ArrayLike, t: ArrayLike) -> Any:
    """The mean place of particle n at long times, t − β_n √t (Figure 3).

    Parameters
    ----------
    n
        The particle, counted from 1 at the front.
    t
        The time, at least 0.

    Returns
    -------
    float or ndarray
        The mean place, without regard to the starting site, in the broadcast shape.

    Examples
    --------
    >>> from tasep_core.asymptotics import diffusion
    >>> diffusion.mean_position([1, 2], 100).round(3).tolist()
    [100.0, 88.716]
    """
    time = time_array("t", t)
    return scalar_or_array(time - beta_recursion(whole_array("n", n, least=1)) * np.sqrt(time))


def relative_position_density(n: ArrayLike, x: ArrayLike, t: ArrayLike) -> Any:
    """The density of particle n at x, measured from the leader (Eq. 25).

    With β = β_(n−1), it is exp(−x²/(4t)) / [√(πt) erfc(β/2)] for x ≤ −β√t, and 0 past that wall.

    Parameters
    ----------
    n
        The particle, counted from the front; at least 2.
    x
        Its place minus the leader's, so negative behind the leader.
    t
        The time, above 0.

    Returns
    -------
    float or ndarray
        The probability density in x, in the broadcast shape.

    Examples
    --------
    >>> from tasep_core.asymptotics.diffusion import relative_position_density
    >>> relative_position_density(2, [-2, 0, 1], 1).round(4).tolist()  # 1/√π at 0
    [0.2076, 0.5642, 0.0]
    """
    wall = beta_recursion(whole_array("n", n, least=2) - 1) / 2
    time = positive_array("t", t)
    depth = -real_array("x", x) / (2 * np.sqrt(time))
    behind = np.maximum(depth, wall)
    density = np.exp((wall - behind) * (wall + behind)) / special.erfcx(wall)
    return scalar_or_array(np.where(depth < wall, 0, density) / np.sqrt(np.pi * time))
