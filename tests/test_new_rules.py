"""Backward hops, footprints and the end of entry: solved cases, far ends and invariants."""

import dataclasses
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats

from support import FALSE_ALARM, METHODS, assert_close, assert_mean, assert_within_errors
from tasep_core import (
    Tasep,
    density_profile,
    display,
    exit_time_law,
    laplace_transform,
    markov_matrix,
    rational_mean,
    sample_exit_times,
    sample_stationary,
    simulate,
    stationary_state,
)
from tasep_core._rules import Rules
from tasep_core.exact import _linear


@st.composite
def any_models(draw):
    lattice = draw(st.sampled_from(["finite", "finite", "ring", "infinite"]))
    L, footprint = draw(st.integers(1, 14)), draw(st.integers(1, 5))
    start, rate = [], st.sampled_from([0.25, 1.0, 3.0])
    for site in sorted(draw(st.sets(st.integers(1, L)))):
        fits = lattice != "ring" or site + footprint <= min(start, default=site) + L
        if fits and site >= max(start, default=-9) + footprint:
            start.append(site)
    options = {"hop_rate": draw(rate)}
    if lattice != "infinite":
        options["hop_rate"] = draw(rate | st.lists(rate | st.just(0), min_size=L, max_size=L))
        options["back_rate"] = draw(st.just(0) | rate)
    if lattice == "finite" and draw(st.booleans()):
        options |= {"entry_rate": draw(rate), "entry_until": draw(st.sampled_from([None, 0, 6]))}
    return Tasep(len(start), L, lattice=lattice, start=start, footprint=footprint, **options)


@settings(max_examples=300)
@given(any_models(), st.integers(0, 99))
def test_exclusion_order_and_conservation(model, seed):
    history, L, ring = simulate(model, until=15, rng=seed), model.L, model.lattice == "ring"
    rows = history.positions([0, *history.times])
    steps = np.diff(rows, axis=0)
    allowed = [0, 1, -1] if model.back_rate else [0, 1]
    assert np.isin(steps % L, np.mod(allowed, L)).all() if ring else np.isin(steps, allowed).all()
    assert (np.count_nonzero(steps, axis=1) == 1).all()
    for row in rows:
        on = row[(row >= 1) & ((row <= L) | (model.lattice == "infinite"))]
        gaps = (np.roll(on, 1) - on - 1) % L + 1 if ring else -np.diff(on)
        assert (gaps >= model.footprint).all()
        assert not ring or gaps.sum() == L * bool(model.N)
    entries = history.times[(steps == 1).any(axis=1, where=rows[:-1] == 0)]
    assert len(entries) == rows.shape[1] - model.N
    assert model.entry_until is None or (entries <= model.entry_until).all()
    if not ring:
        assert (
            history.occupancy(15).sum() == model.N + len(entries) - (history.sites == L + 1).sum()
        )


@settings(max_examples=100)
@given(any_models())
def test_the_engine_visits_the_configurations_of_the_chain(model):
    assume(model.lattice != "infinite" and model.entry_until is None and model.L <= 9)
    M, states = markov_matrix(model)
    history = simulate(model, until=15, rng=1)
    rows = history.occupancy([0, *history.times])
    path = [states.index(tuple(np.flatnonzero(row) + 1)) for row in rows]
    assert (M.toarray()[path[1:], path[:-1]] > 0).all()
    assert math.isinf(history.until) == (M[path[-1], path[-1]] == 0)


def test_independent_reference_values():
    for options, N, L, mean in [
        ({"back_rate": 1}, 3, 10, 92.8711882728),
        ({"back_rate": 0.5}, 3, 10, 29.4725955331),
        ({"footprint": 3}, 3, 12, 17.6953525874),
    ]:
        model = Tasep(N, L, **options)
        assert_close([exit_time_law(model).mean(), float(rational_mean(model))], mean, 1e-11)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("L", "footprint", "mean"), [(6, 1, 6.5506993007), (8, 3, 6.6368679228)])
def test_run_off_from_the_stationary_state(L, footprint, mean, method):
    model = Tasep(0, L, entry_rate=0.5, entry_until=100, footprint=footprint)
    assert_mean(sample_exit_times(model, 50_000, method=method, rng=1) - 100, mean)


@pytest.mark.parametrize("L", [1, 7, 5000])
def test_one_particle_without_drift_takes_a_time_quadratic_in_the_length(L):
    mean = L * (L + 1) / 2
    law = exit_time_law(Tasep(1, L, back_rate=1))
    assert_close(law.stats(), [mean, mean * (2 * mean + 1) / 3])
    assert_close(Rules(law.model).lone_crossing, [L * L, mean])


def test_against_the_drift_the_exact_law_keeps_its_digits():
    model = Tasep(2, 25, back_rate=4)
    law = exit_time_law(model)
    assert law.mean() > 1e14
    assert_close(law.mean(), float(rational_mean(model)), 1e-12)
    assert_close(law.expect(), law.mean())
    # A lone particle forgets its start long before it leaves, so its law is exponential.
    lone = exit_time_law(Tasep(1, 40, back_rate=4))
    assert_close(lone.sf(lone.mean() * np.array([1e-3, 1, 300])), np.exp([-1e-3, -1, -300]))


@pytest.mark.parametrize(
    "model",
    [Tasep(3, 12, back_rate=1.5), Tasep(0, 8, entry_rate=2, exit_rate=0.01, back_rate=0.5)],
    ids=repr,
)
def test_iteration_agrees_with_elimination(model, monkeypatch):
    def solve():
        return (
            np.append(*stationary_state(model))
            if model.entry_rate
            else exit_time_law(model).stats()
        )

    eliminated = solve()
    monkeypatch.setattr(_linear, "_DENSE", 0)
    assert_close(solve(), eliminated, 1e-10)


def test_an_iteration_that_cannot_converge_is_refused():
    with pytest.raises(ValueError, match="back_rate"):
        exit_time_law(Tasep(3, 40, back_rate=3)).mean()


def test_iteration_gives_a_tiny_current_rightly_or_not_at_all(monkeypatch):
    model = Tasep(0, 8, entry_rate=1, back_rate=1000)
    eliminated = stationary_state(model).current
    monkeypatch.setattr(_linear, "_DENSE", 0)
    try:
        assert_close(stationary_state(model).current, eliminated)
    except ValueError as error:
        assert "back_rate" in str(error)


def test_many_configurations_against_simulation():
    model = Tasep(3, 45, back_rate=0.5)
    assert_mean(sample_exit_times(model, 20_000, rng=2), exit_time_law(model).mean())


def test_the_open_symmetric_lattice_has_a_straight_profile():
    density, current = stationary_state(Tasep(0, 9, entry_rate=1, back_rate=1))
    assert_close(np.append(density, current), [*np.arange(9, 0, -1) / 10, 0.1])


def test_a_ring_may_run_backwards_or_be_jammed():
    assert_close(
        stationary_state(Tasep(2, 5, lattice="ring", hop_rate=0, back_rate=1)).current, -0.3
    )
    density, current = stationary_state(Tasep(2, 4, lattice="ring", footprint=2, back_rate=1))
    assert density.tolist() == [1, 0, 1, 0] and current == 0


@pytest.mark.parametrize("method", METHODS)
def test_a_particle_longer_than_the_lattice_has_it_to_itself(method):
    model = Tasep(0, 3, entry_rate=0.5, footprint=50)
    assert_close(stationary_state(model).current, 1 / 5)
    assert_within_errors(*sample_stationary(model, 10**4, method=method, rng=3).current, 1 / 5, 16)


def test_a_footprint_on_the_infinite_lattice_only_shifts_the_sites():
    wide = Tasep(3, 9, lattice="infinite", footprint=4)
    assert laplace_transform(wide) == laplace_transform(Tasep(3, 9, lattice="infinite"))


@pytest.mark.parametrize("method", METHODS)
def test_an_empty_lattice_exits_when_entry_stops(method):
    model = Tasep(0, 1, entry_rate=1, entry_until=0.5)
    T = sample_exit_times(model, 10**5, method=method, rng=4)
    assert T.min() == 0.5
    assert_mean(T > 0.5, (1 - math.exp(-1)) / 2)
    at_once = dataclasses.replace(model, entry_until=0)
    assert (
        not sample_exit_times(at_once, 3, method=method).any() and simulate(at_once).exit_time == 0
    )


def test_a_history_that_ends_before_entry_does_has_no_exit_time_yet():
    model = Tasep(0, 1, entry_rate=1e-9, entry_until=10)
    assert math.isnan(simulate(model, until=5, rng=1).exit_time)
    assert simulate(model, rng=1).exit_time == 10


def test_both_methods_agree_on_a_gene():
    rates = np.random.default_rng(5).uniform(2, 20, 60)
    gene = Tasep(0, 60, hop_rate=rates, footprint=9, entry_rate=1, entry_until=20)
    first, second = (sample_exit_times(gene, 5000, method=method, rng=6) for method in METHODS)
    assert stats.ks_2samp(first, second).pvalue > FALSE_ALARM
    assert (sample_exit_times(gene, 70, rng=6) == second[:70]).all()


def test_a_zero_rate_behind_the_start_is_a_trap_only_with_backward_hops():
    model = Tasep(1, 3, start=[2], hop_rate=[0, 1, 1])
    assert rational_mean(model) == 2
    with pytest.raises(ValueError, match="hop_rate is 0 at site 1"):
        sample_exit_times(dataclasses.replace(model, back_rate=Fraction(1, 3)), 1)


def test_against_the_drift_a_limited_time_can_still_be_simulated():
    model = Tasep(3, 1000, back_rate=50)
    assert_close(density_profile(model, [10], 20, rng=7).mean.sum(), 3)


@pytest.mark.parametrize(
    ("options", "error", "name"),
    [
        ({"footprint": 0}, ValueError, "footprint"),
        ({"footprint": 1.5}, ValueError, "footprint"),
        ({"footprint": "9"}, TypeError, "footprint"),
        ({"footprint": 5}, ValueError, "footprint"),
        ({"footprint": 3, "lattice": "ring"}, ValueError, "footprint"),
        ({"footprint": 2, "start": [3, 4]}, ValueError, "start has sites 3 and 4"),
        (
            {"footprint": 2, "start": [1, 5], "lattice": "ring"},
            ValueError,
            "start has sites 5 and 1",
        ),
        ({"back_rate": -1}, ValueError, "back_rate"),
        ({"back_rate": [1] * 5}, TypeError, "back_rate"),
        ({"entry_rate": 1, "entry_until": math.nan}, ValueError, "entry_until"),
        ({"entry_rate": 1, "entry_until": "3"}, TypeError, "entry_until"),
    ],
)
def test_bad_options_are_named(options, error, name):
    with pytest.raises(error, match=name):
        Tasep(2, 5, **options)


def test_pictures_show_what_is_covered():
    model = Tasep(2, 8, footprint=3, lattice="ring", start=[3, 7])
    assert repr(Tasep(2, 8, footprint=3)) == "Tasep(N=2, L=8, footprint=3)"
    assert 'site 1" ' in (html := model._repr_html_()) and html.count("━") == 4
    bars = display.plot_lattice(model, ax=Figure().subplots()).collections[-2].get_segments()
    assert {x for (a, _), (b, _) in bars for x in range(1, 9) if a <= x <= b} == {1, 3, 4, 5, 7, 8}
