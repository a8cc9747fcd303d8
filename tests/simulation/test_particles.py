"""Passages and positions. tests/test_every_option.py crosses them with every option."""

import math
from functools import partial

import numpy as np
import pytest
from scipy import stats

from support import ALL_METHODS, METHODS, assert_frequencies, assert_law, assert_mean
from tasep_core import Tasep, exit_time_law, sample_passages, sample_positions
from tasep_core.simulation import _run

each_method = pytest.mark.parametrize("method", ALL_METHODS)
# For Tasep(3, 10) with each back_rate, from the master equation.
MEAN_EXITS = {0: [8, 12.14208984, 15.93361254], 0.5: [11.56961835, 19.13130147, 29.47259553]}
FIRST_WITH_LAST = {0: 4.67540194, 0.5: 17.95126753}  # the covariance of those two exits
SECOND_BEYOND_6 = {0: 7.4609375, 0.5: 11.21315208}
REAR_AT_6 = {0: (3.46667080, 1.94370616), 0.5: (2.18452054, 1.32428747)}  # mean and variance
HOLE_AT_6 = {0: 0.20010518, 0.5: 0.27990274}  # the probability that the sites 5 to 7 are empty
CASES = [(0, method) for method in ALL_METHODS] + [(0.5, "gillespie"), (0.5, "random_sequential")]
GENE = Tasep(2, 70, hop_rate=np.linspace(1, 3, 70), footprint=3, entry_rate=0.4, entry_until=60)


@pytest.mark.parametrize(("q", "method"), CASES)
def test_the_exits_of_one_history_are_related(q, method):
    T = sample_passages(Tasep(3, 10, back_rate=q), 100_000, method=method, rng=1)
    assert (np.diff(T) > 0).all()
    assert_mean(T, MEAN_EXITS[q])
    first, _, last = (T - MEAN_EXITS[q]).T
    assert_mean(first * last, FIRST_WITH_LAST[q])


@pytest.mark.parametrize(("q", "method"), CASES)
def test_the_positions_of_one_history_are_related(q, method):
    sites = sample_positions(Tasep(3, 10, back_rate=q), 6, 100_000, method=method, rng=2)[:, 0]
    mean, variance = REAR_AT_6[q]
    assert_mean(np.c_[sites[:, -1], (sites[:, -1] - mean) ** 2], [mean, variance])
    assert_frequencies(~np.isin(sites, [5, 6, 7]).any(axis=1), HOLE_AT_6[q])


@pytest.mark.parametrize("q", [0, 0.5])
def test_an_inner_site(q):
    T = sample_passages(Tasep(3, 10, back_rate=q), 100_000, sites=6, particles=2, rng=3)
    assert_mean(T[:, 1], SECOND_BEYOND_6[q])


@each_method
def test_each_exit_of_a_long_lattice_has_its_law(method):
    model = Tasep(12, 100)
    T = sample_passages(model, 3000, method=method, rng=4)
    for k in [1, 6, 12]:
        assert_law(T[:, k - 1], exit_time_law(model, exits=k).cdf)


@pytest.mark.parametrize("method", METHODS)
def test_the_infinite_lattice_goes_on_past_L(method):
    T = sample_passages(Tasep(4, 5, lattice="infinite"), 5000, sites=90, method=method, rng=5)
    assert_law(T[:, -1], exit_time_law(Tasep(4, 90, lattice="infinite")).cdf)


@each_method
def test_particles_that_enter(method):
    model = Tasep(0, 30, entry_rate=0.5, entry_until=2)
    T = sample_passages(model, 20_000, sites=[0, 30], particles=9, method=method, rng=6)
    entries, exits = T[:, 0].T
    has_entered = entries < math.inf
    assert_frequencies(has_entered, 1 - math.exp(-1))
    assert_law(exits[has_entered] - entries[has_entered], stats.gamma(30).cdf)
    assert np.array_equal(np.isinf(T[..., 0]), np.isinf(T[..., 1]))
    assert T[..., 0][np.isfinite(T[..., 0])].max() <= 2

    sites = sample_positions(model, [0, math.inf], 20_000, particles=9, method=method, rng=6)
    assert not sites[:, 0].any() and set(sites[:, 1].ravel()) == {0, 31}
    assert_mean((sites[:, 1] == 31).sum(axis=1) - np.isfinite(T[..., 1]).sum(axis=1)[::-1], 0)


@pytest.mark.parametrize("method", METHODS)
def test_sites_and_times_may_repeat_and_come_in_any_order(method):
    options = {"histories": 5, "method": method, "rng": 7}
    T = sample_passages(Tasep(3, 10), sites=[10, 2, 0, 10], **options)
    assert np.array_equal(T[..., 0], T[..., 3]) and (T[..., 1] < T[..., 0]).all()
    assert not T[..., 2].any() and not T[:, 0, 1].any()  # They start beyond these sites.
    sites = sample_positions(Tasep(3, 10), [9, 0, 9], **options)
    assert np.array_equal(sites[:, 0], sites[:, 2]) and (sites[:, 1] == [3, 2, 1]).all()


@pytest.mark.parametrize("method", ["auto", *ALL_METHODS])
@pytest.mark.parametrize("sample", [sample_passages, partial(sample_positions, times=[20, 70])])
def test_a_longer_run_begins_with_the_shorter_and_pauses_change_nothing(
    sample, method, monkeypatch
):
    call = partial(sample, GENE, particles=20, method=method, rng=8)
    longest = call(histories=200)
    monkeypatch.setattr(_run, "WORK_PER_CALL", 1)
    for histories in [1, 65]:
        assert np.array_equal(call(histories=histories), longest[:histories])


def test_empty_questions_have_empty_answers():
    assert sample_passages(Tasep(0, 5), 3).shape == (3, 0)
    assert sample_passages(Tasep(2, 5), 3, sites=[]).shape == (3, 2, 0)
    assert sample_positions(Tasep(2, 5), [], 3).shape == (3, 0, 2)
    assert sample_positions(Tasep(0, 5), [1], 3).shape == (3, 1, 0)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (Tasep(2, 5, lattice="ring"), {}, "ring.*sample_positions"),
        (Tasep(2, 5, entry_rate=1), {}, "particles=10"),
        (Tasep(2, 5), {"particles": 3}, "particles must be at most N = 2"),
        (Tasep(2, 5), {"particles": 0}, "particles"),
        (Tasep(2, 5), {"sites": 6}, "sites must lie between 0 and L = 5"),
        *[(Tasep(2, 5), {"sites": bad}, "sites") for bad in [-1, 2.5, [[1, 2], [3, 4]], math.inf]],
        (Tasep(2, 5), {"sites": 3, "method": "random_sequential"}, "only for the sites 0 and L"),
        (Tasep(2, 3, hop_rate=[1, 0, 1]), {}, "0 at site 2"),
    ],
    ids=str,
)
def test_refusals_name_their_cause(model, options, message):
    with pytest.raises(ValueError, match=message):
        sample_passages(model, 10, **options)


@pytest.mark.parametrize("lattice", ["ring", "infinite"])
def test_a_model_that_never_rests_needs_finite_times(lattice):
    with pytest.raises(ValueError, match="times must be finite"):
        sample_positions(Tasep(2, 4, lattice=lattice), math.inf, 2)


def test_a_refusal_names_the_argument_that_was_given():
    with pytest.raises(ValueError, match=r"\(particles=2\)"):
        sample_positions(Tasep(3, 4, back_rate=0.4), 1, 2, particles=2, method="last_passage")
