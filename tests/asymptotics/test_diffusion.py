import math

import mpmath
import numpy as np
import pytest
from scipy.integrate import quad

from support import assert_close
from tasep_core import beta_recursion
from tasep_core.asymptotics import diffusion
from tasep_core.exact import two_particles


def eq_26(beta):
    return 2 / mpmath.sqrt(mpmath.pi) * mpmath.exp(-(beta**2) / 4) / mpmath.erfc(beta / 2)


def test_eq_26_as_printed_but_in_forty_digits():
    with mpmath.workdps(40):
        betas = [mpmath.mpf(0)]
        while len(betas) < 1500:  # In doubles, the printed form fails near 700.
            betas.append(eq_26(betas[-1]))
    assert_close(beta_recursion(range(1, 1501)), np.array(betas, float), 1e-13)


def test_eq_26_at_a_million_particles():
    """β² grows by 4 − 12/β² + O(β⁻⁴) with each particle, so β² − 4N + 3 ln N settles."""
    N = np.array([10**5, 10**6])
    settled = beta_recursion(N) ** 2 - 4 * N + 3 * np.log(N)
    assert abs(settled[1] - settled[0]) < 1e-3


@pytest.mark.parametrize("n", [2, 3, 10, 2000])
@pytest.mark.parametrize("t", [0.5, 1e9])
def test_eq_25_is_normalised_and_its_mean_is_the_next_wall(n, t):
    wall, root = -beta_recursion(n - 1), math.sqrt(t)

    def moment(power):
        return quad(
            lambda y: y**power * root * diffusion.relative_position_density(n, y * root, t),
            wall - 15,
            wall,
            points=[wall - 1],
        )[0]

    assert_close([moment(0), moment(1)], [1, -beta_recursion(n)])
    assert diffusion.relative_position_density(n, wall * root + 1e-3, t) == 0


def test_eq_25_is_the_long_time_law_of_the_gap():
    gaps = np.array([1, 30_000, 100_000])
    assert_close(
        diffusion.relative_position_density(2, 0.5 - gaps, 1e9),
        two_particles.gap_distribution(gaps, 1e9),
        1e-8,
    )


def test_eq_27_for_two_particles_is_eq_15():
    assert_close(
        diffusion.mean_exit_time(2, [10, 1e9]), two_particles.asymptotic_mean_exit_time([10, 1e9])
    )
    assert_close(diffusion.mean_position([1, 2], math.pi), [math.pi, math.pi - 2])
