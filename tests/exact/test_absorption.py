"""The law of the exit time from the master equation, against other exact results."""

import numpy as np
import pytest
import sympy
from hypothesis import given
from scipy.linalg import expm

from support import assert_close, models
from tasep_core import Tasep, exit_time_law, laplace_transform, markov_matrix, rational_mean
from tasep_core._special import UNDERFLOW_EXPONENT, log_poisson
from tasep_core.exact._absorption import _poisson_window

s = sympy.Symbol("s")


def test_eq_5_the_density_is_the_probability_of_the_last_site_alone():
    M, states = markov_matrix(Tasep(3, 6))
    expected = [expm(M.toarray() * t)[states.index((6,)), 0] for t in [3, 10, 25]]
    assert_close(exit_time_law(Tasep(3, 6), method="master_equation").pdf([3, 10, 25]), expected)


@given(models().filter(lambda model: model.N))
def test_floats_agree_with_rationals(model):
    assert_close(
        exit_time_law(model, method="master_equation").mean(), float(rational_mean(model)), 1e-13
    )


@pytest.mark.parametrize("rates", [[1e8, 0.1, 1e-8], [1e-8, 1e8, 0.1], [3, 0.5, 2], [500, 1, 3]])
def test_the_whole_law_against_the_inverted_transform(rates):
    model = Tasep(2, 3, hop_rate=rates)
    law, transform = exit_time_law(model), laplace_transform(model)
    assert_close(law.mean(), float(rational_mean(model)), 1e-13)
    t = sympy.Symbol("t")
    poles = sympy.roots(sympy.Poly(sympy.denom(transform), s))

    def inverse(function, time):
        residues = (
            (sympy.cancel(function * (s - pole) ** order) * sympy.exp(s * t))
            .diff(s, order - 1)
            .subs(s, pole)
            / sympy.factorial(order - 1)
            for pole, order in poles.items()
        )
        return sum(residues).subs(t, sympy.Rational(time))

    for time in law.mean() * np.array([1e-12, 1e-3, 1, 30]):
        sf = -inverse(transform / s, time)
        expected = [
            float(value.evalf(20, maxn=400)) for value in (1 - sf, sf, inverse(transform, time))
        ]
        assert_close([law.cdf(time), law.sf(time), law.pdf(time)], expected)


def test_a_million_configurations():
    model = Tasep(20, 20)
    master, pfaffian = exit_time_law(model, method="master_equation"), exit_time_law(model)
    assert_close(master.stats("mv"), pfaffian.stats("mv"))


@pytest.mark.parametrize("anchor", np.geomspace(1, 5e6, 30))
def test_the_poisson_probabilities_underflow_outside_their_window(anchor):
    window = _poisson_window(anchor)
    earliest_in_group = (np.sqrt(anchor) - 1) ** 2
    assert log_poisson(window.stop, anchor) < -UNDERFLOW_EXPONENT
    if window.start > 0:
        assert log_poisson(window.start - 1, earliest_in_group) < -UNDERFLOW_EXPONENT
