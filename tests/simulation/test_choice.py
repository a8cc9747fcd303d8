"""Which sampler answers a question."""

from types import SimpleNamespace

import numpy as np
import pytest

from tasep_core import Tasep, density_profile, sample_exit_times, sample_stationary
from tasep_core.model._rules import Feature, Scope
from tasep_core.simulation import _run
from tasep_core.simulation._record import FINISHED


@pytest.mark.parametrize(
    ("model", "method"),
    [
        (Tasep(3, 9), "last_passage"),
        (Tasep(0, 9, entry_rate=1, entry_until=5), "last_passage"),
        (Tasep(2, 2, back_rate=0.5), "gillespie"),  # too short to repay a plan of attempts
        (Tasep(9, 300, back_rate=0.5), "random_sequential"),
        (Tasep(300, 300, back_rate=0.5), "random_sequential"),
        (Tasep(100, 100, back_rate=0.2, exit_rate=1e-4), "gillespie"),  # a long jam
        (Tasep(9, 300, back_rate=0.5, exit_rate=1e3), "gillespie"),  # one very fast site
        (Tasep(1, 10**5 + 1, entry_rate=1, entry_until=1), "random_sequential"),  # past a limit
    ],
    ids=str,
)
def test_auto_takes_the_cheapest_sampler_that_covers_the_model(model, method):
    auto, named = (sample_exit_times(model, 3, method=m, rng=1) for m in ["auto", method])
    assert (auto == named).all()


@pytest.mark.parametrize(
    ("model", "duration", "method"),
    [
        (Tasep(0, 2000, entry_rate=0.5), 5000, "last_passage"),
        (Tasep(50, 100, lattice="ring"), 100, "random_sequential"),
        (Tasep(999, 1000, lattice="ring"), 100, "gillespie"),
    ],
    ids=str,
)
def test_auto_for_averages_over_time(model, duration, method):
    auto, named = (
        sample_stationary(model, duration, burn_in=duration, method=m, rng=1)
        for m in ["auto", method]
    )
    assert auto.current == named.current


@pytest.mark.parametrize(("histories", "method"), [(2, "random_sequential"), (64, "last_passage")])
def test_a_handful_of_histories_would_leave_the_lanes_idle(histories, method):
    auto, named = (
        density_profile(Tasep(50, 2000), [300], histories, method=m, rng=1)
        for m in ["auto", method]
    )
    assert np.array_equal(auto, named)


def test_a_new_sampler_needs_only_its_entry(monkeypatch):
    def loop(state, seeds, record, first, stage, budget):
        record.exit_times[:] = 7
        return len(seeds), FINISHED, 0

    scope = Scope("method='constant'", {Feature.FINITE})
    module = SimpleNamespace(
        ROW_LENGTH=1,
        require_covered=lambda question: question.rules.require(scope, "another"),
        new_state=lambda question: None,
        expected_work=lambda question, traffic, histories: 0,
    )
    free_of_charge = _run.Sampler("constant", module, loop)
    monkeypatch.setattr(_run, "SAMPLERS", [*_run.SAMPLERS, free_of_charge])
    for method in ["constant", "auto"]:
        assert sample_exit_times(Tasep(2, 5), 3, method=method).tolist() == [7, 7, 7]

    uncovered = Tasep(2, 5, footprint=2)
    assert 7 not in sample_exit_times(uncovered, 3, rng=1)
    with pytest.raises(ValueError, match="method='constant' does not cover footprint"):
        sample_exit_times(uncovered, 3, method="constant")
