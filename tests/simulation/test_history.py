import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from support import assert_law, hops_from, models
from tasep_core import Tasep, exit_time_law, simulate
from tasep_core.simulation.history import estimate_hops

seeds = st.integers(0, 2**32)
any_model = models(kinds=("finite", "infinite", "ring", "open"))


@settings(max_examples=300)
@given(any_model, seeds)
def test_times_increase_and_every_event_is_an_allowed_hop(model, seed):
    history = simulate(model, until=20, rng=seed)
    assert np.all(np.diff(history.times, prepend=0) > 0) and np.all(history.times <= 20)
    last = math.inf if model.lattice == "infinite" else model.L
    states = [
        tuple(sorted(row[(row >= 1) & (row <= last)].tolist()))
        for row in history.positions([0, *history.times])
    ]
    assert states[0] == model.start
    for before, after in pairwise(states):
        assert after in dict(hops_from(model, before))


@given(any_model, seeds)
def test_exclusion_and_conservation(model, seed):
    history = simulate(model, until=20, rng=seed)
    entered = np.cumsum(history.sites == 1) if model.entry_rate else 0
    left = np.cumsum(history.sites == model.L + 1)
    assert np.all(history.occupancy(history.times).sum(axis=1) == model.N + entered - left)


@given(models(), seeds)
@example(Tasep(4, 12), 1)  # Here the leader leaves before the last particle has moved.
def test_particles_keep_their_order_and_all_leave(model, seed):
    history = simulate(model, rng=seed)
    sites = history.positions(history.times)
    gone = (sites[:, 1:] == model.L + 1) & (model.lattice == "finite")
    assert np.all((sites[:, :-1] > sites[:, 1:]) | gone)
    assert np.all(np.diff(sites, axis=0) >= 0)
    assert history.exit_time == history.times.max(initial=0)
    assert not history.occupancy([history.exit_time, math.inf]).any()


def test_the_papers_largest_run_has_48775_events():
    assert len(simulate(Tasep(50, 1000), rng=1).times) == 48_775


def test_a_record_of_many_pieces_is_whole():
    history = simulate(Tasep(100, 10_000), rng=1)
    assert np.bincount(history.particles)[1:].tolist() == list(range(9901, 10_001))
    assert np.all(np.diff(history.times) >= 0)


@pytest.mark.parametrize(
    "model",
    [Tasep(4, 4), Tasep(3, 6, lattice="infinite"), Tasep(3, 4, hop_rate=[2, 1, 0.5, 3])],
    ids=repr,
)
def test_recorded_exit_times_follow_the_exact_law(model):
    rng = np.random.default_rng(2)
    assert_law([simulate(model, rng=rng).exit_time for _ in range(5000)], exit_time_law(model).cdf)


def test_a_hop_counts_from_its_own_time_on():
    history = simulate(Tasep(1, 1), rng=3)
    T = history.exit_time
    assert history.positions([2 * T, np.nextafter(T, 0), T, 0, 0]).tolist() == [
        [2],
        [1],
        [2],
        [1],
        [1],
    ]
    assert history.occupancy(0).tolist() == [1]


def test_stopping_early_gives_the_beginning_of_the_same_history():
    whole, part = (simulate(Tasep(5, 30), until=until, rng=4) for until in [None, 10])
    assert part.times.tolist() == whole.times[whole.times <= 10].tolist()
    assert math.isnan(part.exit_time)
    with pytest.raises(ValueError, match="until"):
        part.positions(11)


@given(st.permutations([1e8, 0.1, 1e-8]), seeds)
def test_time_never_runs_backwards_at_extreme_rates(rates, seed):
    times = simulate(Tasep(3, 3, hop_rate=rates), rng=seed).times
    assert len(times) == 6 and np.all(np.diff(times) >= 0) and np.isfinite(times).all()


def test_a_trap_can_be_watched_until_a_time():
    history = simulate(Tasep(2, 4, hop_rate=[1, 1, 0, 1]), until=1e300, rng=5)
    assert history.positions(math.inf).tolist() == [3, 2]


def test_a_ring_has_no_exit_time():
    with pytest.raises(ValueError, match="ring"):
        _ = simulate(Tasep(2, 4, lattice="ring"), until=1).exit_time


@pytest.mark.parametrize("until", [-1, math.nan, "5", True])
def test_a_bad_until_is_named(until):
    with pytest.raises((TypeError, ValueError), match="until"):
        simulate(Tasep(1, 1), until=until)


def mean_hops(model, until=None):
    return np.mean([len(simulate(model, until=until, rng=seed).times) for seed in range(20)])


@pytest.mark.parametrize(
    ("model", "until"),
    [
        (Tasep(20, 100), None),
        (Tasep(20, 100, back_rate=0.8), None),
        (Tasep(30, 100, lattice="ring"), 200),
        (Tasep(0, 50, entry_rate=2, footprint=9), 2000),
        (Tasep(0, 100, entry_rate=1, exit_rate=1e-6), 10_000),
        (Tasep(0, 1, entry_rate=5, exit_rate=0.3), 1000),
    ],
    ids=repr,
)
def test_the_estimate_of_hops_is_within_a_factor_of_two(model, until):
    assert 1 / 2 < estimate_hops(model, until=until) / mean_hops(model, until) < 2


def test_the_estimate_of_hops_sees_the_wait_behind_a_slow_leader():
    slow, slower = (Tasep(2, 10, back_rate=0.5, speeds=[speed, 1]) for speed in [1e-2, 1e-3])
    assert (
        estimate_hops(slow) > mean_hops(slow) / 2 and estimate_hops(slower) > mean_hops(slower) / 2
    )
