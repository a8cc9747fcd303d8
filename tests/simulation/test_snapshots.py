"""Averages at given times, by each of the three methods."""

import math
from functools import partial

import numpy as np
import pytest
from scipy import stats

from support import ALL_METHODS, FALSE_ALARM, assert_close, assert_mean, assert_within_errors
from tasep_core import Tasep, density_profile, mean_positions, sample_signal
from tasep_core.simulation import _run

each_method = pytest.mark.parametrize("method", ALL_METHODS)
RATES = np.random.default_rng(1).uniform(0.5, 2, 150)
AVERAGES = [mean_positions, density_profile, partial(sample_signal, weights=RATES)]
# These need several blocks of rounds, and several runs of attempts.
LONG_MODELS = [
    Tasep(40, 150),
    Tasep(4, 150, hop_rate=RATES, footprint=3, start=[5, 8, 90, 150]),
    Tasep(3, 150, hop_rate=RATES, footprint=9, start=[2, 70, 79], entry_rate=0.3, entry_until=120),
    Tasep(0, 150, entry_rate=2, exit_rate=0.05),
    Tasep(0, 150, entry_rate=1, footprint=200),
    Tasep(5, 150, lattice="infinite", footprint=13, start=[1, 14, 60, 135, 150]),
]


@pytest.mark.parametrize("average", AVERAGES)
@pytest.mark.parametrize("model", LONG_MODELS, ids=lambda model: repr(model)[:30])
def test_the_fast_methods_agree_with_gillespie(model, average):
    times, histories = [10, 60, 130, 200], 3000
    slow = average(model, times, histories, method="gillespie", rng=1)
    for method in ["last_passage", "random_sequential"][: 1 + (model.lattice == "finite")]:
        fast = average(model, times, histories, method=method, rng=2)
        if slow.mean.size > 0:
            # One history's worth is added for the rare values that neither run has seen.
            stderr = np.sqrt(slow.stderr**2 + fast.stderr**2 + histories**-2)
            assert_within_errors(fast.mean, stderr, slow.mean)


@pytest.mark.parametrize("method", ["auto", *ALL_METHODS])
@pytest.mark.parametrize("average", AVERAGES)
@pytest.mark.parametrize("model", LONG_MODELS[1:3], ids=["gaps", "run-off"])
def test_more_times_change_nothing_at_the_others(model, average, method):
    few = average(model, [2, 70], 100, method=method, rng=3)
    many = average(model, [70, 2, 120, 1e4, *np.linspace(0, 300, 50)], 100, method=method, rng=3)
    assert (np.array(many)[:, [1, 0]] == np.array(few)).all()


@each_method
@pytest.mark.parametrize("histories", [1, 20, 64, 70])
def test_one_more_history_adds_one_configuration(histories, method):
    shorter, longer = (
        n * density_profile(LONG_MODELS[2], [50, 150], n, method=method, rng=4).mean
        for n in [histories, histories + 1]
    )
    assert set((longer - shorter).round(9).ravel()) == {0, 1}


@pytest.mark.parametrize("model", LONG_MODELS[1:3], ids=["gaps", "run-off"])
def test_pausing_last_passage_changes_nothing(model, monkeypatch):
    call = partial(density_profile, model, [50, 150], 70, method="last_passage", rng=5)
    whole = call()
    monkeypatch.setattr(_run, "WORK_PER_CALL", 1)
    assert np.array_equal(call(), whole)


@pytest.mark.parametrize("method", ["auto", "gillespie", "last_passage"])
def test_particles_queue_for_ever_behind_a_rate_of_0(method):
    model = Tasep(1, 5, hop_rate=[1, 1, 0, 1, 1], start=[4], entry_rate=1)
    assert density_profile(model, math.inf, 3, method=method).mean.tolist() == [[1, 1, 1, 0, 0]]
    still = Tasep(2, 5, lattice="infinite", hop_rate=0)
    assert mean_positions(still, math.inf, 3, method=method).mean.tolist() == [[2, 1]]


def test_a_short_look_at_far_particles_makes_only_the_hops_that_it_needs():
    start = np.arange(1, 10**12, 10**8)
    model = Tasep(len(start), 10**12, lattice="infinite", start=start)
    mean, _ = mean_positions(model, [3], 16, method="last_passage", rng=6)
    assert_mean(mean[0] - start[::-1], 3)


@each_method
def test_the_signal_is_the_weighted_density(method, monkeypatch):
    monkeypatch.setattr(_run, "_MOST_VALUES_IN_A_BATCH", 100)
    arguments, options = (LONG_MODELS[2], [0, 50, 150], 200), {"method": method, "rng": 7}
    density = density_profile(*arguments, **options).mean
    assert_close(sample_signal(*arguments, **options).mean, density.sum(axis=1))
    assert_close(sample_signal(*arguments, weights=-RATES, **options).mean, -density @ RATES)


@each_method
def test_the_error_of_a_signal_is_that_of_each_historys_sum(method):
    """A lone particle is surely somewhere, although each site has an error of its own."""
    model, histories = Tasep(1, 60), 40_000
    mean, stderr = sample_signal(model, [5], histories, method=method, rng=8)
    assert (mean, stderr) == (1, 0)

    # Its site has the variance 5, which a large constant in the weights must not hide.
    weights = 1e9 + np.arange(60)
    mean, stderr = sample_signal(model, [5], histories, weights=weights, method=method, rng=8)
    assert_within_errors(mean - 1e9, stderr, 5)
    error_of_variance = math.sqrt((2 * 5**2 + 5) / histories)
    assert abs(histories * stderr**2 - 5) < stats.norm.isf(FALSE_ALARM / 2) * error_of_variance


@pytest.mark.parametrize(
    "weights", [[1, 2], 1, [[1, 2, 3]], [1, math.nan, 1], [1, 1e200, 1], ["1", "2", "3"]], ids=str
)
def test_bad_weights_are_named(weights):
    with pytest.raises((TypeError, ValueError), match="weights"):
        sample_signal(Tasep(1, 3), [1], 10, weights=weights)


@each_method
@pytest.mark.parametrize("average", AVERAGES)
def test_no_times_and_no_particles(average, method):
    assert average(Tasep(2, 150), [], 3, method=method).mean.size == 0
    assert not average(Tasep(0, 150), [1, math.inf], 3, method=method).mean.any()
