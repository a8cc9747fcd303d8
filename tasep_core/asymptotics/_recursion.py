"""The paper's recursion for β_N, the coefficient in the mean exit time L + β_N √L.

Number the particles from the front, and let all rates be 1. The leader, particle 1, is never
blocked. At a late time t, particle n trails it on average by β_n √t, so β_1 = 0.

The approximation replaces particle n by a wall at that mean distance, behind which particle n + 1
diffuses. The distance d of particle n + 1 from the leader then has a density proportional to
exp(−d²/(4t)), for d ≥ β_n √t (Eq. 25). The mean of that density is β_(n+1) √t, where

    β_(n+1) = (2/√π) exp(−β_n²/4) / erfc(β_n/2).    (Eq. 26)

The leader leaves at about the time L. The last particle is then β_N √L sites behind, and needs that
much more time (Eq. 27).

No faster twin runs in place of this file. The true limit, which the recursion approximates, is
`beta_exact` in `limits.py`.

The source is section V of J. Dorignac, F. Geniet and E. Pitard, "TASEP Exit Times",
arXiv:2310.08477.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx

from tasep_core import _limits
from tasep_core._checks import scalar_or_array, whole_array
from tasep_core._progress import counted, one_bar

_TWO_OVER_ROOT_PI = 2 / math.sqrt(math.pi)


@one_bar()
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
    _limits.RECURSION_PARTICLES.enforce(largest_N, f"N = {largest_N}")

    # As printed, Eq. 26 divides two numbers that both underflow near N = 700. Their ratio is
    # 1/erfcx(β/2), where SciPy's erfcx(x) = exp(x²) erfc(x) does not underflow.
    betas = np.zeros(largest_N + 1)  # betas[n] is β_n, and betas[0] is not used.
    beta = 0.0
    for n in counted(range(2, largest_N + 1), "particles"):
        beta = _TWO_OVER_ROOT_PI / erfcx(beta / 2)
        betas[n] = beta
    return scalar_or_array(betas[particles.astype(int)])
