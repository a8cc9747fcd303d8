"""Particles that fall off. `test_every_option` crosses that with all other options."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from support import assert_close, assert_mean, assert_within_errors
from tasep_core import (
    Tasep,
    density_profile,
    display,
    exit_time_law,
    rational_mean,
    sample_exit_times,
    sample_passages,
    sample_stationary,
    simulate,
    stationary_state,
)
from tasep_core.simulation.history import estimate_hops


def channel(N, L, q, **options):
    return Tasep(N, L, back_rate=q, detach_rate=[q] + [0] * (L - 1), **options)


@pytest.mark.parametrize(
    ("model", "mean", "variance", "finishing"),
    [
        (Tasep(3, 10, detach_rate=0.05), 12.42619810, 14.05121920, [0.676839, 0.567001, 0.490280]),
        (channel(3, 15, 1, start=[7, 8, 9]), 54.07969238, 908.6646324, [0.897917, 0.5, 0.102083]),
        (channel(1, 15, 1, start=[8]), 32, 688, [0.5]),
    ],
)
def test_reference_values(model, mean, variance, finishing):
    assert_close(exit_time_law(model).stats(), [mean, variance], rtol=1e-9)
    has_finished = np.isfinite(sample_passages(model, 20_000, rng=1))
    for column, chance in zip(has_finished.T, finishing, strict=True):
        assert_mean(column, chance)


@pytest.mark.parametrize("rate", [1e-9, 0.3, 1e6])
def test_a_lone_particle_leaves_or_detaches_whichever_comes_first(rate):
    law, t = exit_time_law(Tasep(1, 7, detach_rate=rate)), np.array([0, 1, 9, 100]) / (1 + rate)
    assert_close(law.sf(t), stats.gamma.sf(t, 7) * np.exp(-rate * t))
    assert_close(law.pdf(0), rate)
    assert law.cdf(1e12) == 1


@pytest.mark.parametrize("method", ["gillespie", "last_passage"])
def test_particles_that_cannot_hop_still_detach(method):
    model = Tasep(3, 4, hop_rate=0, detach_rate=Fraction(1, 3))
    assert rational_mean(model) == 3 * (1 + Fraction(1, 2) + Fraction(1, 3))
    assert_mean(sample_exit_times(model, 5000, method=method, rng=1), 5.5)
    with pytest.raises(ValueError, match=r"hop_rate is 0 at site 1.* may never empty"):
        sample_exit_times(model.replace(detach_rate=[0, 1, 1, 1]), 1, method=method)


@pytest.mark.parametrize("options", [{"entry_rate": 2, "entry_until": 60}, {"speeds": range(1, 9)}])
def test_the_two_samplers_agree_in_a_crowd(options):
    rates = np.random.default_rng(1).uniform(0, 1, (2, 40)) * [[2], [0.05]]
    model = Tasep(8, 40, hop_rate=0.2 + rates[0], detach_rate=rates[1], footprint=3, **options)
    first, second = (
        sample_exit_times(model, 10_000, method=method, rng=seed)
        for seed, method in enumerate(["gillespie", "last_passage"])
    )
    assert_mean(first - second, 0)


def test_an_unbiased_channel_has_the_density_of_independent_walkers():
    start = [2, 3, 4, 5, 6, 20]
    mean, error = density_profile(channel(6, 25, 1, start=start), [30], 20_000, rng=1)
    k = np.pi * np.arange(1, 26) / 26
    modes = np.sin(np.outer(np.arange(1, 26), k))
    walkers = modes @ (np.exp(-60 * (1 - np.cos(k))) * modes[np.array(start) - 1].sum(axis=0)) / 13
    assert_within_errors(mean[0], error[0], walkers)


def test_passages_end_even_if_hardly_anyone_gets_through():
    model = Tasep(0, 200, entry_rate=1, back_rate=0.1, detach_rate=1)
    assert np.isinf(sample_passages(model, 20, particles=3, rng=1)).all()


def test_one_seed_pairs_a_model_with_one_that_detaches():
    def exits(rate):
        model = Tasep(4, 50, detach_rate=rate)
        return sample_exit_times(model, 300, method="last_passage", rng=1)

    assert_close(exits(1e-30), exits(0), rtol=1e-13)
    assert (exits(0.01) <= exits(0) + 1e-12).all()


def test_the_stationary_current_is_that_of_the_exit():
    model = Tasep(0, 8, entry_rate=0.3, detach_rate=0.05, footprint=3)
    density, current = stationary_state(model)
    assert_close([density[0], current], [0.17680257, 0.10037183], rtol=1e-7)
    assert_within_errors(*sample_stationary(model, 5, histories=4000, rng=1).current, current)


@pytest.mark.parametrize(
    "model",
    [
        Tasep(20, 500, detach_rate=0.01),
        Tasep(0, 300, entry_rate=0.1, entry_until=900, detach_rate=0.003),
        channel(10, 60, 1),
        channel(10, 60, 3),
    ],
)
def test_the_hops_are_estimated(model):
    hops = np.mean([len(simulate(model, rng=seed).times) for seed in range(50)])
    assert 1 / 3 < estimate_hops(model) / hops < 3


def test_a_path_ends_in_a_cross_where_its_particle_detaches():
    history = simulate(Tasep(1, 30, detach_rate=0.2), rng=1)
    assert history.sites[-1] == 0 == history.positions(np.inf)[0]
    (cross,) = [line for line in display.plot_space_time(history).lines if line.get_marker() == "x"]
    assert cross.get_xydata().tolist() == [[len(history.times), history.exit_time]]


@pytest.mark.parametrize(
    ("rate", "message"), [(-1, "must be 0 or"), ([1, 2], "L = 3 sites"), ([0, np.nan, 0], "site 2")]
)
def test_bad_rates(rate, message):
    with pytest.raises(ValueError, match=f"detach_rate.*{message}"):
        Tasep(2, 3, detach_rate=rate)
