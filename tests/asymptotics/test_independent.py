import mpmath
import pytest

from support import assert_close
from tasep_core import beta_independent


@pytest.mark.parametrize("N", [1e4, 1e16, 1e64])
def test_beta_independent_against_quadrature_of_the_density(N):
    def density(x):
        # 1 − Φ is kept apart, since Φ itself rounds to 1.
        return N * mpmath.npdf(x) * mpmath.exp((N - 1) * mpmath.log1p(-mpmath.ncdf(-x)))

    with mpmath.workdps(20):
        scale = mpmath.sqrt(2 * mpmath.log(N))
        edges = [scale + step / scale for step in [-16, -8, -6, -4, -2, 0, 4, 16, 64]]
        total = mpmath.quad(density, edges)
        mean = mpmath.quad(lambda x: x * density(x), edges)
    assert_close(float(total), 1, 1e-14)
    assert_close(beta_independent(N), float(mean), 1e-11)
