import mpmath
import numpy as np
import pytest

from support import assert_close
from tasep_core._special import gamma_integrals, poisson


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(60):
        yield


def true_poisson(k, mean):
    return mpmath.exp(k * mpmath.log(mean) - mean - mpmath.loggamma(k + 1))


@pytest.mark.parametrize("k", [0, 1, 15, 16, 40, 1000, 10**9])
def test_poisson_keeps_its_digits(k):
    means = np.maximum(k + np.sqrt(k + 1) * np.array([-20, -3, 0, 0.1, 3, 20]), (k + 1) / 10)
    assert_close(poisson(k, means), [float(true_poisson(k, mean)) for mean in means], 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("K", [1, 3, 17, 500, 10**6, 10**9])
@pytest.mark.parametrize("z", [-20, -5, -2.01, -1.99, 0, 5])
def test_gamma_integrals_against_quadrature(K, z):
    t = max(K + z * K**0.5, K / 10)
    cuts = sorted(
        {max(mpmath.mpf(t) - K**0.5 * depth, 0) for depth in [0, 0.2, 1, 3, 5, 8, 12, 20]}
    )
    peak = true_poisson(K - 1, t)
    expected = [
        float(
            peak
            * mpmath.quad(
                lambda x, i=i: (t - x) ** i * true_poisson(K - 1, x) / peak,
                cuts,
                method="gauss-legendre",
            )
            / mpmath.factorial(i)
        )
        for i in range(3)
    ]
    assert_close(gamma_integrals(K, t)[1:], expected, 1e-10)
