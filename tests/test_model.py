import dataclasses
import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.figure import Figure

from tasep_core import (
    Tasep,
    display,
)


def test_equal_questions_are_equal_models():
    model = Tasep(3, 10_000)
    same = [Tasep(3.0, 1e4), Tasep(np.int8(3), np.uint64(10_000), start=np.array([3, 1, 2]))]
    assert {model, *same, pickle.loads(pickle.dumps(model))} == {model}
    assert model != Tasep(3, 10_000, lattice="infinite")


def test_a_model_cannot_change():
    rates = [1, 2]
    model = Tasep(1, 2, hop_rate=rates)
    rates[0] = 5
    assert model.hop_rate == (1, 2)
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.N = 2


def test_repr_is_short_and_the_picture_shows_the_particles():
    assert repr(Tasep(2, 5, exit_rate=0.5)) == "Tasep(N=2, L=5, exit_rate=0.5)"
    assert len(repr(Tasep(500, 1000, hop_rate=range(1, 1001), start=range(2, 502)))) < 120
    assert Tasep(3, 10**9)._repr_html_().count("●") == 3


@pytest.mark.parametrize(
    ("arguments", "error", "name"),
    [
        ({"N": 6}, ValueError, "N"),
        *[
            ({size: bad}, ValueError, size)
            for size in "NL"
            for bad in [-1, 2.5, math.nan, math.inf, 10**400]
        ],
        *[
            ({size: bad}, TypeError, size)
            for size in "NL"
            for bad in [True, np.True_, "3", None, 2j, [2]]
        ],
        ({"N": 0, "L": 0}, ValueError, "L"),
        *[
            ({rate: bad}, ValueError, rate)
            for rate in ["hop_rate", "exit_rate", "entry_rate"]
            for bad in [-1, math.nan, math.inf, 1e-300, 10**400, Fraction(1, 10**400)]
        ],
        *[
            ({rate: bad}, TypeError, rate)
            for rate in ["hop_rate", "exit_rate", "entry_rate"]
            for bad in [True, "1"]
        ],
        ({"hop_rate": [1, 1]}, ValueError, "hop_rate"),
        ({"hop_rate": itertools.count(1)}, ValueError, "hop_rate"),
        ({"hop_rate": [1, 1, math.nan, 1, 1]}, ValueError, "hop_rate"),
        ({"hop_rate": np.ones((5, 2))}, TypeError, "hop_rate"),
        ({"hop_rate": dict.fromkeys(range(1, 6), 1)}, TypeError, "hop_rate"),
        ({"hop_rate": [1] * 5, "lattice": "infinite"}, ValueError, "hop_rate"),
        ({"exit_rate": 1, "lattice": "ring"}, ValueError, "exit_rate"),
        ({"entry_rate": 1, "lattice": "infinite"}, ValueError, "entry_rate"),
        ({"lattice": "periodic"}, ValueError, "lattice"),
        *[({"start": bad}, ValueError, "start") for bad in [[2, 2], [0, 1], [1, 6], [1], [1, 2.5]]],
        *[({"start": bad}, TypeError, "start") for bad in ["12", 3, [True, 2]]],
    ],
)
def test_bad_arguments_are_named(arguments, error, name):
    with pytest.raises(error, match=rf"\b{name}\b"):
        Tasep(**{"N": 2, "L": 5} | arguments)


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


def test_replace_changes_only_what_is_named():
    model = Tasep(2, 4, hop_rate=[1, Fraction(1, 3), 2, 1], start=[4, 2], speeds=[1, 2])
    assert model.replace() == model
    assert (
        model.replace(back_rate=0.5).replace(back_rate=0) == model != model.replace(back_rate=0.5)
    )
    assert model.back_rate == 0


def test_replace_works_out_afresh_only_a_start_that_was_never_given():
    for model in [Tasep(2, 9), pickle.loads(pickle.dumps(Tasep(2, 9))), Tasep(0, 9).replace(N=2)]:
        assert model.replace(L=20).replace(N=3, footprint=2).start == (1, 3, 5)
    for start in [(1, 2), (2, 3)]:
        given = pickle.loads(pickle.dumps(Tasep(2, 9, start=start).replace(L=20)))
        assert given.start == start
        assert given.replace(N=3, start=None).start == (1, 2, 3)
        for change in [{"N": 3}, {"footprint": 2}]:
            with pytest.raises(ValueError, match="start"):
                given.replace(**change)


def test_replace_checks_the_new_model():
    with pytest.raises(ValueError, match="N must be at most L"):
        Tasep(2, 9).replace(L=1)
    with pytest.raises(TypeError, match=r"no parameter 'n'; it has N, L, lattice"):
        Tasep(2, 9).replace(n=1)
