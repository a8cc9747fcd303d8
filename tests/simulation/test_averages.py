import math

import numpy as np
import pytest
from scipy.linalg import expm

from support import assert_close, assert_within_errors
from tasep_core import (
    Tasep,
    density_profile,
    markov_matrix,
    mean_positions,
    sample_stationary,
    stationary_state,
)
from tasep_core.exact.two_particles import mean_gap

RATES = [1, 0.4, 2, 1, 0.7, 1.5]


@pytest.mark.parametrize(
    "model",
    [
        Tasep(3, 6),
        Tasep(3, 6, hop_rate=RATES, start=[1, 2, 5]),
        Tasep(3, 6, lattice="ring"),
        Tasep(3, 6, lattice="ring", hop_rate=RATES),
        Tasep(0, 6, entry_rate=1),
        Tasep(6, 6, entry_rate=0.6, exit_rate=0.3, hop_rate=RATES),
    ],
    ids=repr,
)
def test_density_follows_the_master_equation(model):
    M, states = markov_matrix(model)
    occupied = np.array([[site in state for site in range(1, 7)] for state in states])
    exact = [expm(M.toarray() * t)[:, 0] @ occupied for t in [2.5, 8]]
    assert_within_errors(*density_profile(model, [2.5, 8], 10**5, rng=1), exact)


def test_two_particles_on_the_infinite_lattice():
    times = np.array([0.5, 5, 50])
    estimate = mean_positions(Tasep(2, 3, lattice="infinite"), times, 10**5, rng=2)
    assert_within_errors(*estimate, np.transpose([2 + times, 2 + times - mean_gap(times)]))
    # The leader is a Poisson process. A variance from n draws is off by about √((2 + 1/t)/n).
    assert_within_errors(
        estimate.stderr[:, 0] ** 2 * 10**5 / times, np.sqrt((2 + 1 / times) / 10**5), 1
    )


def test_the_state_at_a_time_is_the_one_before_the_next_jump():
    assert_within_errors(*density_profile(Tasep(1, 1), [0.01], 10**6, rng=3), math.exp(-0.01))
    assert_within_errors(*mean_positions(Tasep(1, 1), [0.01], 10**6, rng=3), 2 - math.exp(-0.01))


@pytest.mark.parametrize("average", [mean_positions, density_profile])
@pytest.mark.parametrize(
    "model", [Tasep(3, 9), Tasep(3, 9, lattice="infinite"), Tasep(3, 9, entry_rate=0.4)], ids=repr
)
def test_more_times_change_nothing_at_the_others(average, model):
    few = average(model, [2, 7], 20_000, rng=4)
    many = average(model, [7, 0, 100, 2, 2, *np.linspace(0, 9, 50)], 20_000, rng=4)
    assert (np.array(many)[:, [3, 0]] == np.array(few)).all()
    assert (many.mean[3] == many.mean[4]).all()


def test_the_start_and_long_after_the_last_exit():
    positions = mean_positions(Tasep(2, 4), [1e9, 0, math.inf], 10, rng=5)
    assert positions.mean.tolist() == [[5, 5], [2, 1], [5, 5]] and not positions.stderr.any()
    for lattice in ["finite", "infinite"]:
        assert density_profile(Tasep(2, 4, lattice=lattice), [1e9, 0], 10).mean.tolist() == [
            [0] * 4,
            [1, 1, 0, 0],
        ]


def test_empty_questions_have_empty_answers():
    assert mean_positions(Tasep(0, 4), [1, 2], 3).mean.shape == (2, 0)
    assert density_profile(Tasep(2, 4), [], 3).stderr.shape == (0, 4)
    assert np.isnan(density_profile(Tasep(2, 4), [1], 1).stderr).all()


@pytest.mark.parametrize("times", [[-1], [math.nan], [[1, 2]], ["1"], [1, True], None])
def test_bad_times_are_named(times):
    with pytest.raises((TypeError, ValueError), match="times"):
        mean_positions(Tasep(2, 4), times, 10)


def test_stationary_averages_weigh_time_and_not_events():
    sample = sample_stationary(Tasep(1, 2, lattice="ring", hop_rate=[1, 0.1]), 10**5, rng=6)
    assert_within_errors(*sample.density, [1 / 11, 10 / 11], histories=16)
    assert_within_errors(*sample.current, 1 / 11, histories=16)
    assert_close(sample.density.mean.sum(), 1)


@pytest.mark.parametrize(
    "model",
    [
        *(
            Tasep(0, 30, entry_rate=a, exit_rate=b)
            for a, b in [(0.2, 0.7), (0.7, 0.2), (1, 1), (0.3, 0.3)]
        ),
        Tasep(0, 1, entry_rate=0.3, hop_rate=2),
        Tasep(7, 20, lattice="ring", hop_rate=2),
        Tasep(3, 6, lattice="ring", hop_rate=RATES),
        Tasep(2, 6, entry_rate=0.8, hop_rate=RATES),
    ],
    ids=repr,
)
def test_stationary_samples_match_the_exact_state(model):
    sample, exact = sample_stationary(model, 20_000, histories=64, rng=7), stationary_state(model)
    assert_within_errors(*sample.density, exact.density, histories=64)
    assert_within_errors(*sample.current, exact.current, histories=64)


def test_burn_in_is_not_counted():
    model = Tasep(0, 1, entry_rate=1)
    early = sample_stationary(model, 1, burn_in=0, histories=10**4, rng=8).density
    late = sample_stationary(model, 1, burn_in=10, histories=10**4, rng=8).density
    assert_within_errors(*early, 1 / 2 - (1 - math.exp(-2)) / 4)
    assert_within_errors(*late, 1 / 2)


@pytest.mark.parametrize(
    ("model", "options", "name"),
    [
        (Tasep(2, 4), {}, "entry_rate"),
        (Tasep(2, 4, entry_rate=1, exit_rate=0), {}, "exit_rate"),
        (Tasep(2, 4, lattice="ring"), {"duration": 0}, "duration"),
        (Tasep(2, 4, lattice="ring"), {"duration": math.inf}, "duration"),
        (Tasep(2, 4, lattice="ring"), {"burn_in": -1}, "burn_in"),
    ],
)
def test_stationary_questions_without_an_answer(model, options, name):
    with pytest.raises(ValueError, match=name):
        sample_stationary(model, **{"duration": 10} | options)
