"""What must hold at every event of the engine, whatever the rules."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from support import assert_close
from tasep_core import (
    Tasep,
    density_profile,
    markov_matrix,
    simulate,
)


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


@pytest.mark.slow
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


def test_against_the_drift_a_limited_time_can_still_be_simulated():
    model = Tasep(3, 1000, back_rate=50)
    assert_close(density_profile(model, [10], 20, rng=7).mean.sum(), 3)
