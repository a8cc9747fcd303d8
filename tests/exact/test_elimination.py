"""The elimination for a start without gaps, against the Pfaffian of the whole matrix."""

import flint
import pytest

from tasep_core.exact import _pfaffian


@pytest.mark.parametrize("beta", [0.25, 0.5, 1, 3])
@pytest.mark.parametrize("holes", [0, 5])
@pytest.mark.parametrize("N", [1, 2, 9, 12])
def test_the_elimination_agrees_with_the_whole_matrix(N, holes, beta):
    with flint.ctx.workprec(1500):
        arguments = ([holes] * N, beta, flint.arb(30), flint.arb(1))
        eliminated, whole = _pfaffian.packed_start(*arguments), _pfaffian.any_start(*arguments)
        for value, expected in zip(eliminated, whole, strict=True):
            assert abs(value / expected - 1) < 1e-100
