"""The paper's closed forms for one particle that starts on site 1, at unit rates."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tasep_core._checks import scalar_or_array, time_array, whole_array
from tasep_core._special import poisson

__all__ = ["exit_time_pdf", "exit_time_transform", "mean_exit_time"]


def exit_time_transform(L: ArrayLike, s: ArrayLike) -> Any:
    """The Laplace transform of the density, (1 + s)^(−L) (Eq. 11)."""
    return scalar_or_array(np.exp(-whole_array("L", L, least=1) * np.log1p(time_array("s", s))))


def exit_time_pdf(L: ArrayLike, t: ArrayLike) -> Any:
    """t^(L−1) e^(−t) / (L − 1)! (Eq. 12)."""
    return scalar_or_array(poisson(whole_array("L", L, least=1) - 1, time_array("t", t)))


def mean_exit_time(L: ArrayLike) -> Any:
    """One unit of time for each site (Eq. 13)."""
    return scalar_or_array(whole_array("L", L, least=1))
