import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from scipy.integrate import dblquad, quad
from scipy.linalg import expm

from support import assert_close, assert_frequencies, assert_mean
from tasep_core import (
    Tasep,
    exit_time_law,
    laplace_transform,
    markov_matrix,
    rational_mean,
    simulate,
)
from tasep_core.exact import one_particle, two_particles

HUGE = 10**9


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(50):
        yield


def F0(k, t):
    return mpmath.exp(k * mpmath.log(t) - t - mpmath.loggamma(k + 1)) if k >= 0 else 0


def lower_gamma(K, t):
    """γ(K, t)/Γ(K), as the tail of a Poisson law."""
    return F0(K, t) * mpmath.hyp1f1(1, K + 1, t, maxterms=10**7)


def test_eq_11_transform_of_one_particle():
    assert_close(
        one_particle.exit_time_transform(7, 0.5),
        float(laplace_transform(Tasep(1, 7)).subs("s", 0.5)),
    )
    assert_close(
        one_particle.exit_time_transform(HUGE, 1e-9), float((1 + mpmath.mpf(1e-9)) ** -HUGE), 1e-13
    )


def test_eq_12_density_of_one_particle():
    t = [0, 0.5, 7, 90]
    assert_close(
        one_particle.exit_time_pdf(7, t),
        exit_time_law(Tasep(1, 7), method="master_equation").pdf(t),
    )
    assert_close(
        one_particle.exit_time_pdf(HUGE, HUGE + 10**5), float(F0(HUGE - 1, HUGE + 10**5)), 1e-13
    )


def test_eq_13_mean_of_one_particle():
    assert one_particle.mean_exit_time([1, 7]).tolist() == [
        rational_mean(Tasep(1, L)) for L in [1, 7]
    ]


@pytest.mark.parametrize("L", range(2, 26))
def test_eq_14_mean_of_two_on_the_finite_lattice(L):
    printed = L + (L - 1) * Fraction(math.comb(2 * L - 3, L - 1), 4 ** (L - 2))
    assert rational_mean(Tasep(2, L)) == printed
    assert_close(two_particles.mean_exit_time(L), float(printed), 1e-14)


@pytest.mark.parametrize("L", range(2, 26))
def test_eqs_16_and_c5_mean_of_two_on_the_infinite_lattice(L):
    printed = L + 2 / sympy.sqrt(sympy.pi) * sympy.gamma(
        sympy.Rational(2 * L + 1, 2)
    ) / sympy.gamma(L)
    assert rational_mean(Tasep(2, L, lattice="infinite")) == printed
    assert_close(two_particles.mean_exit_time(L, lattice="infinite"), float(printed), 1e-14)


@pytest.mark.parametrize("L", [9999, 10**6, HUGE])
def test_eqs_14_16_and_c6_on_long_lattices(L):
    finite = (L - 1) * mpmath.binomial(2 * L - 3, L - 1) / mpmath.mpf(4) ** (L - 2)
    infinite = 2 / mpmath.sqrt(mpmath.pi) * mpmath.gamma(L + 0.5) / mpmath.gamma(L)
    assert_close(two_particles.mean_exit_time(L) - L, float(finite), 1e-10)
    assert_close(two_particles.mean_exit_time(L, lattice="infinite") - L, float(infinite), 1e-10)
    assert_close(two_particles.infinite_lattice_delay(L), float(infinite - finite), 1e-10)
    assert_close(two_particles.infinite_lattice_delay(L), (math.pi * L) ** -0.5, 1 / L)


@pytest.mark.parametrize("lattice", ["finite", "infinite"])
def test_eqs_15_and_17_leave_a_remainder_below_one_over_root_l(lattice):
    L = 10.0 ** np.arange(1, 10)
    rest = two_particles.mean_exit_time(
        L, lattice=lattice
    ) - two_particles.asymptotic_mean_exit_time(L)
    assert np.all(abs(rest) < L**-0.5)


def test_eqs_20_and_21_gap_is_a_reflected_walk():
    walk = np.eye(80, k=1) + np.eye(80, k=-1) - np.diag([1] + [2] * 79)
    for t in [0, 0.3, 10]:
        np.testing.assert_allclose(
            two_particles.gap_distribution(range(1, 81), t), expm(walk * t)[0], atol=1e-14
        )


@pytest.mark.slow
def test_the_gap_against_simulation():
    rng, model = np.random.default_rng(1), Tasep(2, 2, lattice="infinite")
    gaps = -np.diff([simulate(model, until=5, rng=rng).positions(5) for _ in range(5000)])
    assert_frequencies(
        gaps == np.arange(1, 10), two_particles.gap_distribution(np.arange(1, 10), 5)
    )
    assert_mean(gaps, two_particles.mean_gap(5))


@pytest.mark.parametrize("t", [0.01, 3, 4.9e6, 5.1e6, HUGE])
def test_eq_22_is_the_mean_of_the_gaps_law(t):
    gaps = np.arange(1, 30 + 14 * int(t**0.5 + 1))
    law, x = two_particles.gap_distribution(gaps, t), 2 * mpmath.mpf(t)
    printed = (
        mpmath.exp(-x) / 2 * ((2 * x + 1) * mpmath.besseli(0, x) + 2 * x * mpmath.besseli(1, x))
        + 0.5
    )
    assert_close(
        [law.sum(), law @ gaps, two_particles.mean_gap(t)],
        [1, float(printed), float(printed)],
        1e-11,
    )


def test_eq_b3_against_the_master_equation():
    M, states = markov_matrix(Tasep(2, 8))
    pairs = [k for k, state in enumerate(states) if len(state) == 2]
    rear, front = np.transpose([states[k] for k in pairs])
    for t in [0, 1, 6]:
        assert_close(
            two_particles.schuetz_probability(rear, front, t), expm(M.toarray() * t)[pairs, 0]
        )
    assert two_particles.schuetz_probability([5, 6], 5, 3).tolist() == [0, 0]


@pytest.mark.parametrize("z", [-6, 0, 3])
def test_eqs_b3_and_c4_at_a_billion(z):
    L, n, t = HUGE, HUGE - 40_000, HUGE + z * 31_623
    below = lower_gamma(L - 1, t)
    determinant = F0(n - 1, t) * F0(L - 2, t) - (F0(n - 2, t) - F0(n - 1, t)) * below
    assert_close(two_particles.schuetz_probability(n, L, t), float(determinant))
    at, above = below - F0(L - 1, t), below - F0(L - 1, t) - F0(L, t)
    assert_close(
        two_particles.infinite_lattice_cdf(L, t), float(L * above * below - (L - 1) * at**2)
    )


def test_eqs_c1_and_c2_double_integral():
    L, t = 5, 6
    integral = dblquad(
        lambda x, y: (x * y) ** (L - 2) * math.exp(-x - y) * (x - y) ** 2, 0, t, 0, t
    )[0]
    assert_close(
        two_particles.infinite_lattice_cdf(L, t),
        (L - 1) / 2 / math.factorial(L - 1) ** 2 * integral,
    )


@pytest.mark.parametrize("L", [2, 9, 400])
def test_eqs_c3_and_c4_far_into_both_tails(L):
    law = exit_time_law(Tasep(2, L, lattice="infinite"))
    t = [0, *law.ppf([1e-200, 1e-20, 1e-5, 0.01, 0.5]), *law.isf([1e-5, 1e-200]), HUGE, 1e300]
    assert_close(two_particles.infinite_lattice_cdf(L, t), law.cdf(t))
    assert_close(two_particles.infinite_lattice_pdf(L, t), law.pdf(t))
    mean = quad(lambda t: t * two_particles.infinite_lattice_pdf(L, t), 0, 2 * L + 60, points=[L])[
        0
    ]
    assert_close(mean, two_particles.mean_exit_time(L, lattice="infinite"))


def test_eq_d1_transform_of_the_gap():
    integral = quad(lambda t: math.exp(-0.3 * t) * two_particles.gap_distribution(4, t), 0, 200)[0]
    assert_close(two_particles.gap_laplace_transform(4, 0.3), integral)
    s = mpmath.mpf(1e-18)
    lam = 1 + s / 2 - mpmath.sqrt((1 + s / 2) ** 2 - 1)
    assert_close(
        two_particles.gap_laplace_transform(HUGE, 1e-18), float((1 - lam) / s * lam ** (HUGE - 1))
    )


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: two_particles.mean_exit_time(1), "L"),
        (lambda: two_particles.mean_exit_time(5, lattice="ring"), "lattice"),
        (lambda: two_particles.mean_gap(-1), "t"),
        (lambda: two_particles.gap_distribution(0.5, 1), "gap"),
        (lambda: two_particles.gap_laplace_transform(1, 0), "s"),
        (lambda: one_particle.exit_time_pdf(math.nan, 1), "L"),
    ],
)
def test_bad_arguments_are_named(call, name):
    with pytest.raises(ValueError, match=f"^{name} "):
        call()
