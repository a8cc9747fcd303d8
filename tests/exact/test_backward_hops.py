"""Chains that can return to a configuration, against solved cases and at their far ends."""

import numpy as np
import pytest

from support import assert_close, assert_mean
from tasep_core import (
    Tasep,
    exit_time_law,
    rational_mean,
    sample_exit_times,
    stationary_state,
)
from tasep_core.exact import _linear
from tasep_core.model._rules import Rules


def test_independent_reference_values():
    for options, N, L, mean in [
        ({"back_rate": 1}, 3, 10, 92.8711882728),
        ({"back_rate": 0.5}, 3, 10, 29.4725955331),
        ({"footprint": 3}, 3, 12, 17.6953525874),
    ]:
        model = Tasep(N, L, **options)
        assert_close([exit_time_law(model).mean(), float(rational_mean(model))], mean, 1e-11)


@pytest.mark.parametrize("L", [1, 7, 5000])
def test_one_particle_without_drift_takes_a_time_quadratic_in_the_length(L):
    mean = L * (L + 1) / 2
    law = exit_time_law(Tasep(1, L, back_rate=1))
    assert_close(law.stats(), [mean, mean * (2 * mean + 1) / 3])
    assert_close(Rules(law.model).lone_crossing, [L * L, mean])


@pytest.mark.slow
def test_against_the_drift_the_exact_law_keeps_its_digits():
    model = Tasep(2, 25, back_rate=4)
    law = exit_time_law(model)
    assert law.mean() > 1e14
    assert_close(law.mean(), float(rational_mean(model)), 1e-12)
    assert_close(law.expect(), law.mean())
    # A lone particle forgets its start long before it leaves, so its law is exponential.
    lone = exit_time_law(Tasep(1, 40, back_rate=4))
    assert_close(lone.sf(lone.mean() * np.array([1e-3, 1, 300])), np.exp([-1e-3, -1, -300]))


@pytest.mark.parametrize(
    "model",
    [Tasep(3, 12, back_rate=1.5), Tasep(0, 8, entry_rate=2, exit_rate=0.01, back_rate=0.5)],
    ids=repr,
)
def test_iteration_agrees_with_elimination(model, monkeypatch):
    def solve():
        return (
            np.append(*stationary_state(model))
            if model.entry_rate
            else exit_time_law(model).stats()
        )

    eliminated = solve()
    monkeypatch.setattr(_linear, "_MOST_ELIMINATED", 0)
    assert_close(solve(), eliminated, 1e-10)


def test_iteration_keeps_its_digits_against_the_drift():
    # The value is from the elimination, which takes too long for a test at this size.
    assert_close(exit_time_law(Tasep(3, 30, back_rate=1.6)).mean(), 9324654.694, 1e-10)


def test_iteration_resolves_a_lone_particle_on_a_long_climb():
    model = Tasep(1, 3100, back_rate=1.004)
    crossing = Rules(model).lone_crossing
    assert crossing.hops > 1e10
    assert_close(exit_time_law(model).mean(), crossing.time)


def test_an_iteration_that_cannot_converge_is_refused():
    with pytest.raises(ValueError, match="back_rate"):
        exit_time_law(Tasep(3, 40, back_rate=3)).mean()


def test_iteration_gives_a_tiny_current_rightly_or_not_at_all(monkeypatch):
    model = Tasep(0, 8, entry_rate=1, back_rate=1000)
    eliminated = stationary_state(model).current
    monkeypatch.setattr(_linear, "_MOST_ELIMINATED", 0)
    try:
        assert_close(stationary_state(model).current, eliminated)
    except ValueError as error:
        assert "back_rate" in str(error)


def test_many_configurations_against_simulation():
    model = Tasep(3, 45, back_rate=0.5)
    assert_mean(sample_exit_times(model, 20_000, rng=2), exit_time_law(model).mean())
