import dataclasses
import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

from tasep_core import Tasep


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
