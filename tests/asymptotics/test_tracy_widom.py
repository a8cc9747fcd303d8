"""The Tracy–Widom law, against its known moments, Painlevé II and the Airy kernel."""

import mpmath
import numpy as np
import pytest
from scipy import integrate
from scipy.special import airy

from support import assert_close, assert_law
from tasep_core.asymptotics._largest import tracy_widom_log_cdf
from tasep_core.asymptotics.tracy_widom import _ZETA_SLOPE, _left_tail, tracy_widom


def test_tracy_widom_moments():
    assert_close(tracy_widom.stats("mv"), [-1.7710868074, 0.8131947928], 1e-10)


def test_tracy_widom_against_painleve_2():
    """ln F is −∫ (x − s) q², where q″ = s q + 2 q³ and q is the Airy function far to the right."""
    s = [8, 3, 0, -2, -4]
    q, slope, _, _ = airy(8)
    solution = integrate.solve_ivp(
        lambda x, y: [y[1], x * y[0] + 2 * y[0] ** 3, -(y[0] ** 2), -y[2]],
        (8, -4),
        [q, slope, slope**2 - 8 * q**2, 0],
        "DOP853",
        s[1:],
        rtol=1e-13,
        atol=1e-30,
    )
    cdf = np.exp(-solution.y[3])
    assert_close([tracy_widom.cdf(s[1:]), tracy_widom.pdf(s[1:])], [cdf, cdf * solution.y[2]], 1e-8)


@pytest.mark.slow
def test_tracy_widom_behaves_like_a_scipy_law():
    assert tracy_widom.cdf([-np.inf, -50, 100, np.inf]).tolist() == [0, 0, 1, 1]
    assert_close(tracy_widom.sf(tracy_widom.isf([1e-100, 0.3])), [1e-100, 0.3])
    assert_law(tracy_widom.rvs(2000, rng=4), tracy_widom.cdf)


def test_a_law_frozen_with_its_fit_describes_the_data():
    data = tracy_widom.rvs(loc=3, scale=2, size=100, random_state=2)
    loc, scale = tracy_widom.fit(data, method="MM")
    fitted = tracy_widom(loc, scale)
    assert_close(fitted.stats(), [data.mean(), data.var()], 1e-3)  # SciPy's optimiser
    assert_close(tracy_widom(loc=1, scale=2).mean(), 1 - 2 * 1.7710868074)
    assert_close(tracy_widom.mean(1, 2), 1 - 2 * 1.7710868074)


def test_tracy_widoms_left_series_joins_the_determinant():
    s = np.array([-6.5, -7.0])
    log_cdf, pdf_over_cdf = tracy_widom_log_cdf(s)
    series_log_cdf, _, series_log_pdf = _left_tail(-s)
    assert_close([series_log_cdf, series_log_pdf], [log_cdf, log_cdf + np.log(pdf_over_cdf)])
    assert_close(_ZETA_SLOPE, float(mpmath.zeta(-1, derivative=1)), 1e-15)
    assert_close(tracy_widom.logcdf(-1e4), -1e12 / 12, 1e-10)


@pytest.mark.parametrize("s", [30, 64, 65, 300, 10**6])
def test_tracy_widoms_right_tail_is_the_airy_kernel(s):
    with mpmath.workdps(60):
        u, slope = mpmath.airyai(s), mpmath.airyai(s, 1)
        trace = (2 * s**2 * u**2 - 2 * s * slope**2 - u * slope) / 3
        expected = [float(mpmath.log(value)) for value in (trace, slope**2 - s * u**2)]
    assert_close([tracy_widom.logsf(s), tracy_widom.logpdf(s)], expected)


def test_tracy_widoms_integrals_agree():
    mean, variance = tracy_widom.stats()
    assert_close(tracy_widom.expect(lambda s: (s - mean) ** 2), variance)


def test_the_logarithms_end_in_minus_infinity_and_not_in_nan():
    assert tracy_widom.logpdf([-1e308, -1e200, 1e250, 1e308]).tolist() == [-np.inf] * 4
