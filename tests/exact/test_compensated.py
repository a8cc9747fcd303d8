from fractions import Fraction

import numpy as np
from scipy import sparse

from tasep_core.exact._linear import accurate_residual


def test_a_residual_keeps_its_digits_where_doubles_lose_them_all():
    rng = np.random.default_rng(1)
    dense = rng.normal(size=(30, 20)) * (rng.random((30, 20)) < 0.3)
    dense[0] = 0  # a row without elements
    x = rng.lognormal(sigma=5, size=20)
    b = dense @ x
    in_fractions = np.vectorize(Fraction, otypes=[object])
    exact = (in_fractions(b) - in_fractions(dense) @ in_fractions(x)).astype(float)
    assert np.count_nonzero(exact) > 20
    error = accurate_residual(b, sparse.csr_array(dense), x) - exact
    assert (abs(error) <= 1e-30 * (abs(dense) @ x)).all()
