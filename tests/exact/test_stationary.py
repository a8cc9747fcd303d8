import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given

from support import METHODS, assert_close, assert_within_errors, models, rate_of
from tasep_core import (
    Tasep,
    markov_matrix,
    sample_stationary,
    stationary_state,
)
from tasep_core.exact.stationary import _master_equation
from tasep_core.model._rules import Rules

RATE_PAIRS = [(1, 1), (0.3, 0.3), (0.3, 0.7), (0.5, 0.5), (0.2, 0.9), (2, 0.1), (1e-8, 1e8)]


def assert_same_state(state, density, current):
    assert_close(state.density, density, 1e-11)
    assert_close(state.current, current, 1e-11)


@pytest.mark.parametrize("L", [1, 2, 10, 1000])
def test_known_current_at_unit_rates(L):
    assert_close(stationary_state(Tasep(0, L, entry_rate=1)).current, (L + 2) / (4 * L + 2), 1e-13)


def test_the_profile_is_flat_where_the_rates_add_up_to_one():
    assert_same_state(stationary_state(Tasep(0, 1000, entry_rate=0.3, exit_rate=0.7)), 0.3, 0.21)


@pytest.mark.parametrize(("alpha", "beta"), RATE_PAIRS)
@pytest.mark.parametrize("L", [1, 2, 5, 11])
def test_matrix_product_against_the_master_equation(L, alpha, beta):
    model = Tasep(0, L, hop_rate=1.5, entry_rate=1.5 * alpha, exit_rate=1.5 * beta)
    assert_same_state(stationary_state(model), *_master_equation(Rules(model)))


@pytest.mark.parametrize(("a", "b"), [(4, 4), (5, 2), (1, 3)])
def test_a_thousand_sites_against_the_sums_in_integers(a, b):
    """The sums of Derrida, Evans, Hakim and Pasquier, with α = 1/a and β = 1/b."""
    L = 1000
    symmetric = [1]
    for p in range(1, L + 1):
        symmetric.append(a * symmetric[-1] + b**p)
    ballots, Z, R = [1], [1], [1]
    for _ in range(L):
        ballots = [0, *np.cumsum(np.array(ballots[::-1], dtype=object))[::-1]]
        Z.append(sum(B * h for B, h in zip(ballots, symmetric, strict=False)))
        R.append(sum(B * b**p for p, B in enumerate(ballots)))
    bulk = np.cumsum(
        [0, *(math.comb(2 * p, p) // (p + 1) * Z[L - p - 1] for p in range(L))], dtype=object
    )
    density = [(bulk[L - i] + b * Z[i - 1] * R[L - i]) / Z[L] for i in range(1, L + 1)]
    state = stationary_state(Tasep(0, L, entry_rate=Fraction(1, a), exit_rate=Fraction(1, b)))
    assert_same_state(state, density, Z[L - 1] / Z[L])


@pytest.mark.parametrize(("N", "L"), [(1, 2), (3, 10), (9, 10)])
def test_the_ring(N, L):
    model = Tasep(N, L, lattice="ring")
    for state in stationary_state(model), _master_equation(Rules(model)):
        assert_same_state(state, N / L, N * (L - N) / (L * (L - 1)))


@pytest.mark.parametrize(("N", "L"), [(0, 3), (3, 3), (1, 1)])
def test_nothing_moves_on_an_empty_or_a_full_ring(N, L):
    assert_same_state(
        stationary_state(Tasep(N, L, lattice="ring", hop_rate=range(1, L + 1))), N / L, 0
    )


def in_rationals(model):
    M, states = markov_matrix(model)
    jumps = sympy.Matrix(M.toarray() - np.diag(M.diagonal())).applyfunc(sympy.Rational)
    generator = jumps - sympy.diag(*(sympy.ones(1, len(states)) * jumps))
    weights = generator.to_DM().nullspace().to_Matrix()
    P = dict(zip(states, weights / sum(weights), strict=True))
    density = [
        float(sum(P[state] for state in states if site in state)) for site in range(1, model.L + 1)
    ]
    leaving = sum(
        P[state] for state in states if model.L in state and (model.entry_rate or 1 not in state)
    )
    return density, float(leaving * rate_of(model, model.L))


@given(models(kinds=("ring", "open"), most_sites=4))
def test_any_rates_against_the_null_vector(model):
    assert_same_state(stationary_state(model), *in_rationals(model))


@pytest.mark.parametrize("options", [{"lattice": "ring"}, {"entry_rate": 0.1}])
def test_rates_sixteen_orders_apart(options):
    model = Tasep(2, 5, hop_rate=[1e8, 0.1, 1e-8, 1e8, 1e-8], **options)
    assert_same_state(stationary_state(model), *in_rationals(model))


@pytest.mark.slow
def test_sixteen_sites_with_unequal_rates():
    """Exchanging particles and holes, and left and right, maps the lattice onto another."""
    rates = np.random.default_rng(1).uniform(0.2, 2, 17)
    forward, mirrored = (
        stationary_state(Tasep(0, 16, entry_rate=r[0], hop_rate=r[1:]))
        for r in (rates, rates[::-1])
    )
    assert_same_state(forward, 1 - mirrored.density[::-1], mirrored.current)
    assert_close(
        [rates[0] * (1 - forward.density[0]), rates[16] * forward.density[15]], forward.current
    )


@pytest.mark.parametrize(
    ("model", "name"),
    [(Tasep(2, 4), "entry_rate"), (Tasep(2, 4, lattice="ring", hop_rate=0), "hop_rate")],
)
def test_questions_without_an_answer(model, name):
    with pytest.raises(ValueError, match=name):
        stationary_state(model)


def test_the_open_symmetric_lattice_has_a_straight_profile():
    density, current = stationary_state(Tasep(0, 9, entry_rate=1, back_rate=1))
    assert_close(np.append(density, current), [*np.arange(9, 0, -1) / 10, 0.1])


def test_a_ring_may_run_backwards_or_be_jammed():
    assert_close(
        stationary_state(Tasep(2, 5, lattice="ring", hop_rate=0, back_rate=1)).current, -0.3
    )
    density, current = stationary_state(Tasep(2, 4, lattice="ring", footprint=2, back_rate=1))
    assert density.tolist() == [1, 0, 1, 0] and current == 0


@pytest.mark.parametrize("method", METHODS)
def test_a_particle_longer_than_the_lattice_has_it_to_itself(method):
    model = Tasep(0, 3, entry_rate=0.5, footprint=50)
    assert_close(stationary_state(model).current, 1 / 5)
    assert_within_errors(*sample_stationary(model, 10**4, method=method, rng=3).current, 1 / 5, 16)


def test_an_overflow_is_blamed_only_on_what_the_model_has():
    model = Tasep(0, 10, entry_rate=1, hop_rate=[1, 2] * 4 + [1, 1e-90])
    with pytest.raises(ValueError, match=r"double precision.*hop_rate.*closer together") as refusal:
        stationary_state(model)
    assert "back_rate" not in str(refusal.value)
