import tracemalloc

import numpy as np
import pytest

import tasep_core as tc
from tasep_core import Tasep, display
from tasep_core.asymptotics.limits import independent_mean_exit_time
from tasep_core.exact.master_equation import count_configurations

SLOW_SITE = [1e-7, *[1.0] * 11]
SLOW_LEADER = {"back_rate": 0.5, "speeds": [1e-9, 1]}
SLOW_EXIT = {"back_rate": 0.5, "exit_rate": 1e-9}
PAST_A_LIMIT = [
    ("particles in a model", lambda: Tasep(10**9, 10**9)),
    ("sites in a model", lambda: Tasep(1, 10**13)),
    ("a value per site", lambda: Tasep(1, 10**9, exit_rate=2)),
    ("a value per site", lambda: tc.density_profile(Tasep(1, 10**9), [1], 2)),
    ("recorded history", lambda: tc.simulate(Tasep(1000, 10**7))),
    ("recorded history", lambda: tc.simulate(Tasep(1000, 10**7, lattice="infinite"))),
    ("recorded history", lambda: tc.simulate(Tasep(5, 10, lattice="ring"), until=1e10)),
    ("in one call", lambda: tc.sample_exit_times(Tasep(1, 1), 10**12)),
    ("in one call", lambda: tc.mean_positions(Tasep(1, 1), [1], 10**12)),
    ("in one call", lambda: tc.exit_time_law(Tasep(1, 1)).rvs((10**6, 10**6))),
    ("hours", lambda: tc.sample_exit_times(Tasep(1000, 10**9), 10**9)),
    ("hours", lambda: tc.mean_positions(Tasep(1, 1, lattice="infinite"), [1e20], 2)),
    ("hours", lambda: tc.sample_stationary(Tasep(0, 5, entry_rate=1), 1e12, histories=1e6)),
    ("clock.*duration", lambda: tc.sample_stationary(Tasep(0, 3, entry_rate=1e-14), 1e17)),
    ("seconds.*burn_in", lambda: tc.sample_stationary(Tasep(0, 10**5, entry_rate=0.3), 1)),
    ("against the drift", lambda: tc.sample_exit_times(Tasep(3, 40, back_rate=2), 1)),
    ("against the drift", lambda: tc.sample_exit_times(Tasep(1, 10**5, back_rate=2), 1)),
    ("against the drift", lambda: tc.density_profile(Tasep(3, 40, back_rate=2), [np.inf], 1)),
    ("recorded history", lambda: tc.simulate(Tasep(3, 40, back_rate=2))),
    (
        "last passage",
        lambda: tc.sample_exit_times(Tasep(10**5 + 1, 10**6), 1, method="last_passage"),
    ),
    ("with backward hops", lambda: tc.exit_time_law(Tasep(50, 1000, back_rate=0.5))),
    ("detachment in rational_mean", lambda: tc.rational_mean(Tasep(3, 30, back_rate=0.5))),
    ("observations", lambda: tc.density_profile(Tasep(1, 10**7), np.arange(100), 2)),
    ("against the drift", lambda: tc.sample_exit_times(Tasep(2, 10, **SLOW_LEADER), 10**4)),
    ("against the drift", lambda: tc.sample_passages(Tasep(2, 10, **SLOW_LEADER), 10**4)),
    ("against the drift", lambda: tc.sample_exit_times(Tasep(2, 10, **SLOW_EXIT), 10**4)),
    ("values in a sample", lambda: tc.sample_passages(Tasep(50, 1000), 10**8)),
    ("values in a sample", lambda: tc.sample_positions(Tasep(50, 1000), range(1000), 10**5)),
    (
        "values in a sample",
        lambda: tc.sample_passages(Tasep(0, 5, entry_rate=1), 1, particles=1e12),
    ),
    ("count_configurations", lambda: count_configurations(Tasep(10**4, 10**12))),
    ("configurations", lambda: tc.exit_time_law(Tasep(50, 1000), method="master_equation")),
    ("configurations", lambda: tc.exit_time_law(Tasep(50, 1000, hop_rate=range(1, 1001)))),
    ("configurations", lambda: tc.markov_matrix(Tasep(50, 1000))),
    ("configurations", lambda: tc.markov_matrix(Tasep(2, 10**12))),
    ("rational_mean", lambda: tc.rational_mean(Tasep(50, 1000))),
    ("configurations in laplace_transform", lambda: tc.laplace_transform(Tasep(50, 1000))),
    (
        "powers of s",
        lambda: tc.laplace_transform(Tasep(4, 12, hop_rate=np.sqrt(range(1, 13)))),
    ),
    ("time steps of", lambda: tc.exit_time_law(Tasep(4, 12, hop_rate=SLOW_SITE)).cdf(1e7)),
    (
        "times transitions",
        lambda: tc.exit_time_law(Tasep(13, 13, exit_rate=1e-6), method="master_equation").cdf(5e5),
    ),
    ("particles in a formula", lambda: tc.exit_time_law(Tasep(1000, 10**4))),
    ("sites in a formula", lambda: tc.exit_time_law(Tasep(2, 10**9, lattice="infinite"))),
    ("with gaps", lambda: tc.exit_time_law(Tasep(61, 200, start=range(1, 123, 2)))),
    ("empty sites", lambda: tc.exit_time_law(Tasep(3, 10**5, start=[1, 2, 50_000]))),
    ("exit rate of its own", lambda: tc.exit_time_law(Tasep(3, 10**5, exit_rate=2))),
    ("ratio", lambda: tc.exit_time_law(Tasep(30, 300, exit_rate=1e-10))),
    ("configurations .* with entry", lambda: tc.markov_matrix(Tasep(0, 40, entry_rate=1))),
    ("sites .* with entry", lambda: tc.markov_matrix(Tasep(1, 10**6, lattice="ring"))),
    ("matrix-product", lambda: tc.stationary_state(Tasep(0, 200_000, entry_rate=1))),
    ("beta_recursion", lambda: tc.beta_recursion(1e12)),
    ("beta_exact", lambda: tc.beta_exact([2, 1e12])),
    ("beta_exact", lambda: tc.exit_time_offset(1e12)),
    ("independent", lambda: independent_mean_exit_time(1e9, 1e9)),
    ("picture", lambda: display.plot_lattice(Tasep(1, 10**9))),
    ("sites in a player", lambda: display.play(Tasep(1, 10**9))),
    ("hops", lambda: display.play(Tasep(2, 100, back_rate=2))),
    ("frames", lambda: display.animate(None, frames=10**6)),
]


@pytest.mark.parametrize(("what", "call"), PAST_A_LIMIT)
def test_past_a_limit_nothing_large_is_allocated(what, call):
    with pytest.raises(ValueError, match=f"past the limit of .*{what}"):
        call()
    tracemalloc.start()  # Only now, so that imports do not count.
    try:
        with pytest.raises(ValueError):
            call()
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
