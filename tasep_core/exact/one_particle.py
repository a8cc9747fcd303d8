"""The paper's closed forms for one particle that starts on site 1, at unit rates.

Nothing blocks it, so its exit time is a sum of L exponential waits, and has the Gamma(L) law.
Here L ≥ 1 is the number of sites, t ≥ 0 the time, and s ≥ 0 the real Laplace variable. Arguments
are numbers, or arrays that broadcast together.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tasep_core._checks import scalar_or_array, time_array, whole_array
from tasep_core._special import poisson

__all__ = ["exit_time_pdf", "exit_time_transform", "mean_exit_time"]


def exit_time_transform(L: ArrayLike, s: ArrayLike) -> Any:
    """The Laplace transform of the density, (1 + s)^(−L) (Eq. 11).

    Examples
    --------
    >>> from tasep_core.exact import one_particle
    >>> round(one_particle.exit_time_transform(3, 1), 9)
    0.125
    """
    sites = whole_array("L", L, least=1)
    laplace_variable = time_array("s", s)
    # Forming 1 + s would round away a small s, which matters when L is large.
    return scalar_or_array(np.exp(-sites * np.log1p(laplace_variable)))


def exit_time_pdf(L: ArrayLike, t: ArrayLike) -> Any:
    """The density of the exit time, t^(L−1) e^(−t) / (L − 1)! (Eq. 12).

    Examples
    --------
    >>> from tasep_core.exact import one_particle
    >>> round(one_particle.exit_time_pdf(3, 2), 6)  # 2/e²
    0.270671
    """
    sites = whole_array("L", L, least=1)
    time = time_array("t", t)
    # The particle has made exactly L − 1 hops by the time t, and then makes the last at rate 1.
    return scalar_or_array(poisson(sites - 1, time))


def mean_exit_time(L: ArrayLike) -> Any:
    """The mean exit time: one unit of time for each site (Eq. 13).

    Examples
    --------
    >>> from tasep_core.exact import one_particle
    >>> one_particle.mean_exit_time(10)
    10.0
    """
    return scalar_or_array(whole_array("L", L, least=1))
