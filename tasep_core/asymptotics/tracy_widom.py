"""The Tracy–Widom law of the GUE: how the exit time fluctuates when N and L are both large.

For N particles that start on sites 1..N of L, at unit rates, the exit time is

    T ≈ (√N + √L)² + (√N + √L) (1/√N + 1/√L)^(1/3) χ,

where χ has this law. See K. Johansson, "Shape fluctuations and random matrices", Commun. Math.
Phys. 209, 437 (2000).

The cdf of χ at s is the Fredholm determinant of the Airy kernel on (s, ∞). See C. A. Tracy and
H. Widom, "Level-spacing distributions and the Airy kernel", Commun. Math. Phys. 159, 151 (1994).
We evaluate that determinant from s = −7 to 64, and use asymptotic series in the tails beyond.
"""

import math
from functools import cache, lru_cache

import numpy as np

from tasep_core._checks import Floats
from tasep_core._distribution import Distribution
from tasep_core._progress import report
from tasep_core.asymptotics._largest import tracy_widom_log_cdf

__all__ = ["tracy_widom"]

# Further left, an eigenvalue of the kernel is so close to 1 that the determinant loses its digits.
_LEFT_TAIL_BELOW = -7
# Further right, the kernel underflows. It falls as exp(−(4/3) s^(3/2)), which is 3e-297 here.
_RIGHT_TAIL_ABOVE = 64

# Each s needs several 60×60 matrices. In batches of this size, an array of them takes 7 MB.
_BATCH_SIZE = 256

# The left tail's series diverges. At s = −7 its terms stop shrinking at about this many.
_LEFT_TAIL_TERMS = 10
# Points further left are moved here, where ln cdf is already −∞. Otherwise pdf/cdf ≈ s²/4 could
# overflow, and ln pdf = ln cdf + ln(pdf/cdf) would be −∞ + ∞.
_FARTHEST_LEFT = -1e150
_ZETA_SLOPE = -0.16542114370045094  # ζ′(−1), where ζ is Riemann's zeta function


class _TracyWidom(Distribution):
    """To be used like a frozen `scipy.stats` distribution."""

    def _evaluate(self, x: Floats) -> Floats:
        return np.exp(_remembered_log_values(tuple(x)))

    def _logarithms(self, x: Floats, row: int) -> Floats:
        return _log_values(x)[row]

    @property
    def _bulk(self) -> tuple[float, float]:
        return -2.0, 1.0  # The mean is −1.77, and the standard deviation 0.90.


@lru_cache(maxsize=4)
def _remembered_log_values(s: tuple[float, ...]) -> Floats:
    """Each moment's integral asks for the same few arrays of points."""
    return _log_values(np.array(s))


def _log_values(s: Floats) -> Floats:
    """Rows of ln cdf, ln sf and ln pdf, for a flat array of s."""
    logs = np.empty((3, len(s)))

    is_left = s < _LEFT_TAIL_BELOW
    is_right = s > _RIGHT_TAIL_ABOVE
    with np.errstate(over="ignore"):  # Far enough out, even the logarithms overflow to −∞.
        logs[:, is_left] = _left_tail(-np.maximum(s[is_left], _FARTHEST_LEFT))
        logs[:, is_right] = _right_tail(s[is_right])

    between = np.flatnonzero(~is_left & ~is_right)
    for first in range(0, len(between), _BATCH_SIZE):
        batch = between[first : first + _BATCH_SIZE]
        logs[:, batch] = _from_determinant(s[batch])
        report("evaluating determinants")
    return logs


def _from_determinant(s: Floats) -> Floats:
    """Rows of ln cdf, ln sf and ln pdf, for s between the tails."""
    log_cdf, pdf_over_cdf = tracy_widom_log_cdf(s)
    # ln sf = ln(1 − cdf) keeps its digits with `expm1` if the cdf is near 1, and with `log1p` if it
    # is near 0.
    log_sf = np.log(-np.expm1(log_cdf))
    is_small = log_cdf < -1
    log_sf[is_small] = np.log1p(-np.exp(log_cdf[is_small]))
    log_pdf = log_cdf + np.log(pdf_over_cdf)
    return np.array([log_cdf, log_sf, log_pdf])


def _left_tail(x: Floats) -> Floats:
    """Rows of ln cdf, ln sf and ln pdf at s = −x, for large x.

    The function w = −(ln cdf)″ has the series Σ aₖ x^(1−3k). Integrating it once gives pdf/cdf, and
    twice ln cdf. The constant of integration, (ln 2)/24 + ζ′(−1), is from P. Deift, A. Its and
    I. Krasovsky, "Asymptotics of the Airy-kernel determinant", arXiv:math/0609451.
    """
    # The terms k = 0 and k = 1 are written out, since k = 1 gives a logarithm in ln cdf.
    pdf_over_cdf = x**2 / 4 + 1 / (8 * x)
    log_cdf = -(x**3) / 12 - np.log(x) / 8 + math.log(2) / 24 + _ZETA_SLOPE

    a = _left_tail_coefficients()
    for k in range(2, len(a)):
        power = 2 - 3 * k  # of x, after one integration
        pdf_over_cdf += a[k] * x**power / power
        log_cdf -= a[k] * x ** (power + 1) / (power * (power + 1))

    log_sf = np.log1p(-np.exp(log_cdf))
    log_pdf = log_cdf + np.log(pdf_over_cdf)
    return np.array([log_cdf, log_sf, log_pdf])


@cache
def _left_tail_coefficients() -> tuple[float, ...]:
    """The aₖ in w = Σ aₖ x^(1−3k).

    Tracy and Widom showed that √w solves the Painlevé II equation. With derivatives in x, that
    gives w‴ = 12 w w′ − 4 x w′ − 2 w. Matching the powers of x gives each aₖ from the earlier ones.
    """
    a = [1 / 2, -1 / 8]
    for k in range(2, _LEFT_TAIL_TERMS):
        power = 2 - 3 * k
        from_third_derivative = a[k - 1] * (power + 1) * (power + 2)
        from_product = 6 * sum(a[i] * a[k - i] for i in range(1, k))
        a.append(power * (from_third_derivative - from_product) / (6 - 6 * k))
    return tuple(a)


def _right_tail(s: Floats) -> Floats:
    """Rows of ln cdf, ln sf and ln pdf, for large s.

    The kernel K is so small here that det(I − K) = 1 − tr K. So the pdf is K(s, s), which is
    Ai′(s)² − s Ai(s)², and the sf is its integral. With ε = s^(−3/2), the series of Ai gives

        pdf = exp(−(4/3) s^(3/2))/(8πs) · (1 − (17/24) ε + (1225/1152) ε²),
        sf = exp(−(4/3) s^(3/2))/(8πs √(4s)) · (1 − (35/24) ε + (3745/1152) ε²).
    """
    epsilon = s**-1.5
    log_leading = -4 / 3 * s**1.5 - np.log(8 * math.pi * s)
    pdf_correction = epsilon * (1225 / 1152 * epsilon - 17 / 24)
    sf_correction = epsilon * (3745 / 1152 * epsilon - 35 / 24)

    log_pdf = log_leading + np.log1p(pdf_correction)
    log_sf = log_leading - np.log(4 * s) / 2 + np.log1p(sf_correction)
    log_cdf = -np.exp(log_sf)  # ln(1 − sf) is −sf, to every digit.
    return np.array([log_cdf, log_sf, log_pdf])


tracy_widom = _TracyWidom(name="tracy_widom")
"""The law of χ, to be used like a frozen `scipy.stats` distribution.

It has `pdf`, `cdf`, `sf`, their logarithms, `ppf`, `mean`, `var`, `expect`, `rvs` and the rest.

Examples
--------
>>> from tasep_core.asymptotics.tracy_widom import tracy_widom
>>> print(f"{tracy_widom.mean():.6f} {tracy_widom.var():.6f}")
-1.771087 0.813195
>>> print(f"{tracy_widom.cdf(0):.6f}")
0.969373
"""
