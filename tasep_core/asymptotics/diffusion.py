"""The diffusion approximation (section V).

Seen from the leader, particle n + 1 diffuses behind a wall at −β_n √t, the mean place of
particle n. Its own mean place is then −β_(n+1) √t.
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
    """β_N by Eq. 26, from β_1 = 0. It is evaluated as (2/√π)/erfcx(β/2), which cannot overflow."""
    particles = whole_array("N", N, least=1)
    most = int(particles.max(initial=1))
    _limits.RECURSION_PARTICLES.enforce(most, f"N = {most}")
    betas, beta, beta_2 = np.zeros(most + 1), 0.0, 2 / math.sqrt(math.pi)
    for n in range(2, most + 1):
        betas[n] = beta = beta_2 / special.erfcx(beta / 2)
    return scalar_or_array(betas[particles.astype(int)])


def mean_exit_time(N: ArrayLike, L: ArrayLike) -> Any:
    """L + β_N √L (Eq. 27)."""
    sites = whole_array("L", L, least=1)
    return scalar_or_array(sites + beta_recursion(N) * np.sqrt(sites))


def mean_position(n: ArrayLike, t: ArrayLike) -> Any:
    """t − β_n √t, the mean place of particle n at long times."""
    time = time_array("t", t)
    return scalar_or_array(time - beta_recursion(whole_array("n", n, least=1)) * np.sqrt(time))


def relative_position_density(n: ArrayLike, x: ArrayLike, t: ArrayLike) -> Any:
    """The density of particle n ≥ 2 at x, measured from the leader (Eq. 25); 0 past the wall."""
    wall = beta_recursion(whole_array("n", n, least=2) - 1) / 2
    time = positive_array("t", t)
    depth = -real_array("x", x) / (2 * np.sqrt(time))
    behind = np.maximum(depth, wall)
    density = np.exp((wall - behind) * (wall + behind)) / special.erfcx(wall)
    return scalar_or_array(np.where(depth < wall, 0, density) / np.sqrt(np.pi * time))
