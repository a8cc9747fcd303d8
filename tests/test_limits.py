import re
import tracemalloc

import numpy as np
import pytest

import tasep_core as tc
from support import REPOSITORY
from tasep_core import Tasep, _limits, display
from tasep_core.asymptotics.limits import independent_mean_exit_time
from tasep_core.exact.master_equation import count_configurations

SLOW_SITE = [1e-7, *[1.0] * 11]
SLOW_LEADER = {"back_rate": 0.5, "speeds": [1e-9, 1]}
SLOW_EXIT = {"back_rate": 0.5, "exit_rate": 1e-9}
PAST_A_LIMIT = [
    ("PARTICLES", lambda: Tasep(10**9, 10**9)),
    ("SITES", lambda: Tasep(1, 10**13)),
    ("STORED_SITES", lambda: Tasep(1, 10**9, exit_rate=2)),
    ("STORED_SITES", lambda: tc.density_profile(Tasep(1, 10**9), [1], 2)),
    ("RECORDED_EVENTS", lambda: tc.simulate(Tasep(1000, 10**7))),
    ("RECORDED_EVENTS", lambda: tc.simulate(Tasep(1000, 10**7, lattice="infinite"))),
    ("RECORDED_EVENTS", lambda: tc.simulate(Tasep(5, 10, lattice="ring"), until=1e10)),
    ("HISTORIES", lambda: tc.sample_exit_times(Tasep(1, 1), 10**12)),
    ("HISTORIES", lambda: tc.mean_positions(Tasep(1, 1), [1], 10**12)),
    ("HISTORIES", lambda: tc.exit_time_law(Tasep(1, 1)).rvs((10**6, 10**6))),
    ("SIMULATED_EVENTS", lambda: tc.sample_exit_times(Tasep(1000, 10**9), 10**9)),
    ("SIMULATED_EVENTS", lambda: tc.mean_positions(Tasep(1, 1, lattice="infinite"), [1e20], 2)),
    ("SIMULATED_EVENTS", lambda: tc.sample_stationary(Tasep(0, 5, entry_rate=1), 1e20)),
    ("STALLED_EVENTS", lambda: tc.sample_exit_times(Tasep(3, 40, back_rate=2), 1)),
    ("STALLED_EVENTS", lambda: tc.sample_exit_times(Tasep(1, 10**5, back_rate=2), 1)),
    ("STALLED_EVENTS", lambda: tc.density_profile(Tasep(3, 40, back_rate=2), [np.inf], 1)),
    ("RECORDED_EVENTS", lambda: tc.simulate(Tasep(3, 40, back_rate=2))),
    (
        "WATCHED_PARTICLES",
        lambda: tc.sample_stationary(Tasep(0, 10**5 + 1, entry_rate=1), 1, method="last_passage"),
    ),
    ("BACKWARD_CONFIGURATIONS", lambda: tc.exit_time_law(Tasep(50, 1000, back_rate=0.5))),
    ("RATIONAL_BACKWARD_CONFIGURATIONS", lambda: tc.rational_mean(Tasep(3, 30, back_rate=0.5))),
    ("OBSERVED_VALUES", lambda: tc.density_profile(Tasep(1, 10**7), np.arange(100), 2)),
    ("STALLED_EVENTS", lambda: tc.sample_exit_times(Tasep(2, 10, **SLOW_LEADER), 10**4)),
    ("STALLED_EVENTS", lambda: tc.sample_passages(Tasep(2, 10, **SLOW_LEADER), 10**4)),
    ("STALLED_EVENTS", lambda: tc.sample_exit_times(Tasep(2, 10, **SLOW_EXIT), 10**4)),
    ("SAMPLED_VALUES", lambda: tc.sample_passages(Tasep(50, 1000), 10**8)),
    ("SAMPLED_VALUES", lambda: tc.sample_positions(Tasep(50, 1000), range(1000), 10**5)),
    ("SAMPLED_VALUES", lambda: tc.sample_passages(Tasep(0, 5, entry_rate=1), 1, particles=1e12)),
    ("COUNTED_PARTICLES", lambda: count_configurations(Tasep(10**4, 10**12))),
    ("WORKERS", lambda: tc.sample_exit_times(Tasep(1, 1), 2, workers=10**6)),
    ("CONFIGURATIONS", lambda: tc.exit_time_law(Tasep(50, 1000), method="master_equation")),
    ("CONFIGURATIONS", lambda: tc.exit_time_law(Tasep(50, 1000, hop_rate=range(1, 1001)))),
    ("CONFIGURATIONS", lambda: tc.markov_matrix(Tasep(50, 1000))),
    ("CONFIGURATIONS", lambda: tc.markov_matrix(Tasep(2, 10**12))),
    ("RATIONAL_CONFIGURATIONS", lambda: tc.rational_mean(Tasep(50, 1000))),
    ("TRANSFORM_CONFIGURATIONS", lambda: tc.laplace_transform(Tasep(50, 1000))),
    (
        "TRANSFORM_DEGREE",
        lambda: tc.laplace_transform(Tasep(4, 12, hop_rate=np.sqrt(range(1, 13)))),
    ),
    ("UNIFORMIZATION_STEPS", lambda: tc.exit_time_law(Tasep(4, 12, hop_rate=SLOW_SITE)).cdf(1e7)),
    (
        "UNIFORMIZATION_WORK",
        lambda: tc.exit_time_law(Tasep(13, 13, exit_rate=1e-6), method="master_equation").cdf(5e5),
    ),
    ("FORMULA_PARTICLES", lambda: tc.exit_time_law(Tasep(1000, 10**4))),
    ("FORMULA_SITES", lambda: tc.exit_time_law(Tasep(2, 10**9, lattice="infinite"))),
    ("SPREAD_PARTICLES", lambda: tc.exit_time_law(Tasep(61, 200, start=range(1, 123, 2)))),
    ("SPREAD_GAPS", lambda: tc.exit_time_law(Tasep(3, 10**5, start=[1, 2, 50_000]))),
    ("EXIT_RATE_SITES", lambda: tc.exit_time_law(Tasep(3, 10**5, exit_rate=2))),
    ("EXIT_RATE_RATIO", lambda: tc.exit_time_law(Tasep(30, 300, exit_rate=1e-10))),
    ("RECURRENT_CONFIGURATIONS", lambda: tc.markov_matrix(Tasep(0, 40, entry_rate=1))),
    ("RECURRENT_SITES", lambda: tc.markov_matrix(Tasep(1, 10**6, lattice="ring"))),
    ("MATRIX_PRODUCT_SITES", lambda: tc.stationary_state(Tasep(0, 200_000, entry_rate=1))),
    ("RECURSION_PARTICLES", lambda: tc.beta_recursion(1e12)),
    ("GUE_PARTICLES", lambda: tc.beta_exact([2, 1e12])),
    ("GUE_PARTICLES", lambda: tc.exit_time_offset(1e12)),
    ("INDEPENDENT_PARTICLES", lambda: independent_mean_exit_time(1e9, 1e9)),
    ("DRAWN_SITES", lambda: display.plot_lattice(Tasep(1, 10**9))),
    ("PLAYED_SITES", lambda: display.play(Tasep(1, 10**9))),
    ("PLAYED_HOPS", lambda: display.play(Tasep(2, 100, back_rate=2))),
    ("ANIMATION_FRAMES", lambda: display.animate(None, frames=10**6)),
]


@pytest.mark.parametrize(("name", "call"), PAST_A_LIMIT)
def test_past_a_limit_nothing_large_is_allocated(name, call):
    limit = getattr(_limits, name)
    with pytest.raises(
        ValueError, match=re.escape(f"{limit.most:,} {limit.what}; {limit.alternative}")
    ):
        call()
    tracemalloc.start()  # Only now, so that imports do not count.
    try:
        with pytest.raises(ValueError):
            call()
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_the_manual_lists_exactly_these_limits():
    page = (REPOSITORY / "docs/limits.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| ([\d,]+) \| (.*?) \|$", page, re.MULTILINE)
    limits = [value for value in vars(_limits).values() if isinstance(value, _limits.Limit)]
    assert rows == [(f"{limit.most:,}", limit.what) for limit in limits]
