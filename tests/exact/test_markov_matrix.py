"""The generator of the master equation, against the paper and against the rules."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import hops_from, models
from tasep_core import (
    Tasep,
    markov_matrix,
)
from tasep_core.exact.master_equation import OrderedConfigurations, count_configurations
from tasep_core.model._rules import Rules


@pytest.mark.parametrize(("N", "L"), [(N, L) for L in range(1, 7) for N in range(L + 1)])
def test_eqs_3_and_4_kronecker_form(N, L):
    m, b = np.zeros((4, 4)), np.array([[0, 1], [0, -1]])
    m[1, 2], m[2, 2] = 1, -1
    full = np.kron(np.eye(2 ** (L - 1)), b)
    for i in range(1, L):
        full += np.kron(np.kron(np.eye(2 ** (i - 1)), m), np.eye(2 ** (L - 1 - i)))
    M, states = markov_matrix(Tasep(N, L))
    order = [sum(2 ** (L - site) for site in state) for state in states]
    assert (M.toarray() == full[np.ix_(order, order)]).all()
    assert not M.sum(axis=0).any()


@pytest.mark.slow
@settings(max_examples=300)
@given(models(kinds=("finite", "ring", "open"), most_sites=6), st.integers(0, 9))
def test_the_matrix_holds_the_reachable_configurations_and_no_others(model, trap):
    if 1 <= trap <= model.L:
        model = dataclasses.replace(
            model, hop_rate=np.where(np.arange(model.L) + 1 == trap, 0, model.hop_rate)
        )
    M, states = markov_matrix(model)
    reached, expected = [model.start], np.zeros(M.shape)
    for state in reached:
        for target, rate in hops_from(model, state):
            reached += [] if target in reached else [target]
            expected[[states.index(target), states.index(state)], states.index(state)] += [
                rate,
                -rate,
            ]
    assert states[0] == model.start and sorted(states) == sorted(reached)
    assert (M.toarray() == expected).all()


def test_the_infinite_lattice_has_no_matrix():
    with pytest.raises(ValueError, match="lattice"):
        markov_matrix(Tasep(2, 3, lattice="infinite"))


@pytest.mark.parametrize("footprint", [1, 2])
@pytest.mark.parametrize(
    "options", [{}, {"back_rate": 1}, {"entry_rate": 1}, {"lattice": "ring"}], ids=str
)
def test_the_count_of_configurations_is_the_size_of_the_matrix(options, footprint):
    model = Tasep(3, 8, footprint=footprint, **options)
    assert count_configurations(model) == len(markov_matrix(model)[1])


@pytest.mark.parametrize("footprint", [1, 2])
def test_the_count_on_the_infinite_lattice(footprint):
    packed = Tasep(3, 8, footprint=footprint, lattice="infinite")
    assert count_configurations(packed) == OrderedConfigurations(Rules(packed)).size
    spread = packed.replace(start=[2, 5, 8])
    assert count_configurations(spread) > OrderedConfigurations(Rules(spread)).size
