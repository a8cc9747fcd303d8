"""The ball arithmetic: its error bounds, and its use of flint's precision."""

from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import pytest

from support import assert_close
from tasep_core import Tasep, exit_time_law
from tasep_core.exact import two_particles
from tasep_core.exact._balls import poisson_tail


@pytest.mark.parametrize(
    ("K", "t"), [(1, 0.5), (1, 3.0), (5, 5.0), (40, 1e-9), (300, 280.3), (300, 2000.1)]
)
@pytest.mark.parametrize("bits", [30, 500])
def test_the_poisson_tail_lies_inside_its_ball(K, t, bits):
    with flint.ctx.workprec(bits):
        ball = poisson_tail(K, flint.arb(t)).at_least
    with mpmath.workprec(5000), flint.ctx.workprec(5000):
        true = flint.arb(mpmath.nstr(mpmath.gammainc(K, 0, t, regularized=True), 1400))
        assert ball.overlaps(true) and ball.rel_accuracy_bits() > bits - 20


def test_flints_precision_is_restored_also_with_threads():
    sizes = range(41, 49)
    with flint.ctx.workprec(77), ThreadPoolExecutor(4) as pool:
        means = list(pool.map(lambda L: exit_time_law(Tasep(2, L)).mean(), sizes))
        assert flint.ctx.prec == 77
    assert_close(means, two_particles.mean_exit_time(sizes))
