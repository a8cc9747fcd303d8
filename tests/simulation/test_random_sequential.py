"""What tests/test_every_option.py cannot show on five sites: long histories, and the whole law."""

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

from support import assert_close, assert_law, assert_mean, assert_within_errors
from tasep_core import (
    Tasep,
    density_profile,
    exit_time_law,
    sample_exit_times,
    sample_stationary,
    stationary_state,
)
from tasep_core.simulation import _run

METHOD = {"method": "random_sequential"}


@pytest.mark.parametrize(
    "model",
    [
        Tasep(1, 1, back_rate=2),
        Tasep(3, 8, back_rate=0.5),
        Tasep(2, 5, back_rate=1.3),
        Tasep(
            3, 7, hop_rate=[1, 2, 0.5, 1, 3, 1, 0.2], back_rate=0.4, footprint=2, start=[2, 4, 7]
        ),
    ],
    ids=repr,
)
def test_exit_times_follow_the_exact_law(model):
    T, law = sample_exit_times(model, 300_000, rng=1, **METHOD), exit_time_law(model)
    t = np.linspace(T.min(), T.max(), 3000)
    assert_law(T, CubicHermiteSpline(t, law.cdf(t), law.pdf(t)))
    assert_mean((T - law.mean()) ** 2, law.var())


def test_the_papers_largest_lattice():
    model = Tasep(50, 1000)
    assert_law(sample_exit_times(model, 10_000, rng=2, **METHOD), exit_time_law(model).cdf)


def test_the_clock_of_many_runs_has_the_right_variance():
    """A clock that took the mean wait for each attempt would give this model no variance at all."""
    model = Tasep(1, 5000)
    assert_law(sample_exit_times(model, 20_000, rng=3, **METHOD), exit_time_law(model).cdf)


@pytest.mark.parametrize(
    "model",
    [
        Tasep(1, 1, lattice="ring"),
        Tasep(1, 3, lattice="ring", footprint=3, back_rate=1),
        Tasep(1, 2, lattice="ring", back_rate=3),
        Tasep(30, 100, lattice="ring", back_rate=1.5, footprint=2),
        Tasep(3, 6, lattice="ring", hop_rate=[1, 0, 2, 1, 0.5, 1], back_rate=0.7),
        Tasep(0, 1, entry_rate=0.3, hop_rate=2, back_rate=1),
        Tasep(0, 3, entry_rate=5, footprint=7, back_rate=0.5),
        Tasep(0, 9, entry_rate=0.01, back_rate=0.5),
    ],
    ids=repr,
)
def test_stationary_averages(model):
    sample = sample_stationary(model, 10_000, histories=32, rng=4, **METHOD)
    for (mean, stderr), exact in zip(sample, stationary_state(model), strict=True):
        assert_within_errors(mean, stderr + 1e-12, exact, histories=32)
    if model.lattice == "ring":
        assert_close(sample.density.mean.sum(), model.N)


def test_the_density_of_a_short_history_lies_between_0_and_1():
    model = Tasep(0, 2, entry_rate=3)
    for seed in range(300):
        density = sample_stationary(model, 2, histories=1, rng=seed, **METHOD).density.mean
        assert (density >= 0).all() and (density <= 1 + 1e-12).all()


def test_a_longer_run_begins_with_the_shorter_and_pauses_change_nothing(monkeypatch):
    model = Tasep(9, 300, back_rate=0.5, entry_rate=0.1, entry_until=200)
    whole = sample_exit_times(model, 200, rng=5, **METHOD)
    monkeypatch.setattr(_run, "WORK_PER_CALL", 1)
    assert (sample_exit_times(model, 33, rng=5, **METHOD) == whole[:33]).all()


def test_a_clock_too_late_to_show_a_hop_still_moves_the_particles():
    model = Tasep(0, 5, entry_rate=1e-30, entry_until=1e31)
    assert (sample_exit_times(model, 100, rng=6, **METHOD) == 1e31).all()
    assert not density_profile(model, [5e30], 100, rng=6, **METHOD).mean.any()


def test_a_job_of_mostly_failed_attempts_is_refused_and_auto_does_it():
    model = Tasep(2, 3, exit_rate=1e-20)
    with pytest.raises(ValueError, match="past the limit"):
        sample_exit_times(model, 10, **METHOD)
    assert_mean(sample_exit_times(model, 1000, rng=7), 2e20)
