"""Particles with speeds of their own. test_every_option.py crosses them with the other options."""

from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest

from support import (
    ALL_METHODS,
    METHODS,
    assert_close,
    assert_law,
    assert_mean,
    assert_within_errors,
)
from tasep_core import (
    Tasep,
    exit_time_law,
    mean_positions,
    rational_mean,
    sample_exit_times,
    sample_stationary,
    simulate,
)
from tasep_core.model._rules import Rules
from tasep_core.simulation._record import Observable, Question
from tasep_core.simulation._run import choose_sampler


@pytest.mark.parametrize(
    ("speeds", "error", "message"),
    [
        ([1, 1], ValueError, "speeds must have one speed for each of the N = 3 .* has 2"),
        ([1, 0, 1], ValueError, "speeds, for particle 2, must be positive"),
        ([1, 1, -1], ValueError, "speeds, for particle 3, must be positive"),
        ([np.nan, 1, 1], ValueError, "speeds, for particle 1, must be positive"),
        ([1, np.inf, 1], ValueError, "speeds, for particle 2, must be positive"),
        ([1, 10**400, 1], ValueError, "speeds, for particle 2,"),
        ([1, "slow", 1], TypeError, "speeds, for particle 2, must be a number"),
        (0.5, TypeError, "speeds must be a list"),
        ({1, 2, 3}, TypeError, "speeds .* a set has no order"),
    ],
)
def test_bad_speeds_are_named(speeds, error, message):
    with pytest.raises(error, match=message):
        Tasep(3, 10, speeds=speeds)


@pytest.mark.parametrize("extreme", [1e-60, 1e60])
def test_a_rate_times_a_speed_is_bounded_like_any_rate(extreme):
    with pytest.raises(ValueError, match=r"speeds has 1e.60, which takes the rate 1e.60 outside"):
        Tasep(2, 4, hop_rate=extreme, speeds=[1, extreme])


@pytest.mark.parametrize("lattice", ["finite", "infinite"])
def test_a_hop_rate_for_each_particle_is_sent_to_speeds(lattice):
    with pytest.raises(ValueError, match="use speeds"):
        Tasep(3, 10, lattice=lattice, hop_rate=[0.5, 1, 1])


def test_at_a_door_the_order_matters():
    front, rear = (Tasep(3, 10, speeds=speeds) for speeds in [(0.5, 1, 1), (1, 1, 0.5)])
    assert_close(exit_time_law(front).mean(), 22.0037135662)
    assert_close(exit_time_law(rear).mean(), 23.6964868030)


def test_on_the_infinite_lattice_the_order_does_not_matter():
    orders = permutations([Fraction(1, 3), 1, 2])
    assert len({rational_mean(Tasep(3, 5, lattice="infinite", speeds=s)) for s in orders}) == 1


def test_the_infinite_lattice_has_the_law_of_a_random_matrix():
    speeds, L, rng = np.array([1, 0.5, 2]), 10, np.random.default_rng(1)
    real, imaginary = rng.normal(size=(2, 20_000, 3, L))
    Z = (real + 1j * imaginary) / np.sqrt(2 * speeds[:, None])
    largest = np.linalg.eigvalsh(Z @ Z.conj().transpose(0, 2, 1))[:, -1]
    assert_law(largest, exit_time_law(Tasep(3, L, lattice="infinite", speeds=speeds)).cdf)


def test_equal_speeds_only_rescale_time():
    model = Tasep(3, 5, back_rate=0.3, exit_rate=2, speeds=[0.1] * 3)
    assert rational_mean(model) == 10 * rational_mean(Tasep(3, 5, back_rate=0.3, exit_rate=2))
    assert exit_time_law(Tasep(50, 1000, speeds=[2] * 50)).method == "pfaffian"


@pytest.mark.parametrize("method", ALL_METHODS)
def test_a_platoon_behind_a_slow_walker_has_the_exact_law(method):
    model = Tasep(5, 12, start=[9, 8, 4, 2, 1], speeds=[1, 3, 0.2, 2, 1])
    assert_law(sample_exit_times(model, 20_000, method=method, rng=1), exit_time_law(model).cdf)


def test_very_unequal_speeds_keep_their_digits():
    """The rear particle waits for the front one's single hop, and then makes two."""
    law = exit_time_law(Tasep(2, 2, speeds=[1e-6, 1e6]))
    assert_close([law.mean(), law.sf(3e6)], [1e6 + 2e-6, np.exp(-3)])


def test_a_handful_of_histories_begins_a_longer_run():
    model = Tasep(4, 30, speeds=[1, 0.3, 2, 0.7])
    few, many = (sample_exit_times(model, n, method="last_passage", rng=1) for n in [3, 100])
    assert (few == many[:3]).all()


@pytest.mark.parametrize("method", METHODS)
def test_a_fast_leader_runs_far_past_the_end_at_its_own_speed(method):
    model = Tasep(3, 5, lattice="infinite", speeds=[7, 0.5, 1])
    mean, stderr = mean_positions(model, [100], 4000, method=method, rng=1)
    assert_within_errors(mean[0, 0], stderr[0, 0], 3 + 700)


def test_a_slow_walker_on_a_long_infinite_lattice_needs_no_table_of_rates():
    model = Tasep(1, 10**12, lattice="infinite", start=[10**12 - 9], speeds=[0.5])
    for method in METHODS:
        assert_mean(sample_exit_times(model, 4000, method=method, rng=1), 20)


@pytest.mark.parametrize("method", ["gillespie", "random_sequential"])
def test_the_current_of_a_ring_is_that_of_a_zero_range_process(method):
    """The gaps have the weights Π speed^(−gap), and all move at Z(holes − 1)/Z(holes)."""
    speeds, L = [1, 0.4, 2, 1, 1], 12
    Z = np.eye(1, L - len(speeds) + 1)[0]
    for speed in speeds:
        Z = np.convolve(Z, (1 / speed) ** np.arange(len(Z)))[: len(Z)]
    ring = Tasep(5, L, lattice="ring", speeds=speeds)
    current = sample_stationary(ring, 2000, histories=200, method=method, rng=1).current
    assert_within_errors(*current, 5 / L * Z[-2] / Z[-1], histories=200)


@pytest.mark.parametrize("lattice", ["infinite", "ring"])
def test_a_fast_particle_that_is_held_up_is_not_counted_as_free(lattice):
    history = simulate(Tasep(2, 5, lattice=lattice, speeds=[1e-9, 1]), until=1e11, rng=1)
    assert 100 < len(history.times) < 300


def test_a_fast_particle_that_runs_away_is_counted():
    with pytest.raises(ValueError, match="events in a recorded history"):
        simulate(Tasep(2, 5, lattice="infinite", speeds=[1, 1e-9]))


@pytest.mark.parametrize(
    ("speed", "method"), [(0.5, "random_sequential"), (1e4, "gillespie")], ids=str
)
def test_auto_knows_that_a_fast_leader_makes_the_others_attempts_fail(speed, method):
    model = Tasep(10, 100, back_rate=0.5, speeds=[speed] + [1] * 9)
    question = Question(Rules(model), Observable.EXIT_TIMES)
    assert choose_sampler(question, "auto", histories=64).method == method


def test_with_unequal_speeds_the_start_is_listed_from_the_front():
    with pytest.raises(ValueError, match="highest site comes first"):
        Tasep(2, 10, start=[1, 8], speeds=[0.2, 1])
    model = Tasep(2, 10, start=[8, 1], speeds=[1, 0.2])
    assert exit_time_law(model).mean() == pytest.approx(50, abs=0.01)
    assert eval(repr(model)) == model == model.replace(L=20).replace(L=10)
    assert Tasep(2, 10, start=[1, 8], speeds=[2, 2]).start == (1, 8)
