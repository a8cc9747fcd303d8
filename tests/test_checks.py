"""Collections and seeds are read rightly, or the error names their argument."""

import re
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from tasep_core import (
    Tasep,
    _checks,
    beta_recursion,
    display,
    mean_positions,
    rational_mean,
    simulate,
)
from tasep_core.asymptotics.tracy_widom import tracy_widom
from tasep_core.exact import two_particles

RIGHT = {
    "tuple": tuple,
    "iterator": iter,
    "array": np.array,
    "column array": lambda values: np.c_[values],
    "nothing masked": np.ma.array,
    "series": lambda values: pd.Series(values, index=[7, 8, 9]),
    "one column": lambda values: pd.DataFrame({2: values}),
    "dict values": lambda values: dict(enumerate(values)).values(),
}
WRONG = {
    "dict": lambda values: dict.fromkeys(values, 5),
    "two columns": lambda values: pd.DataFrame({1: values, 2: values}),
    "masked": lambda values: np.ma.array(values, mask=[0, 1, 0]),
    "bytes": bytes,
    "bytearray": bytearray,
    "durations": lambda values: [np.timedelta64(value, "ns") for value in values],
    "flags": lambda values: pd.Series(values) > 0,
    "missing": lambda values: pd.Series([*values[:2], None], dtype="Int64"),
}


def histogram(samples=(1.5, 3), bins=2):
    ax = display.plot_histogram(samples, bins, ax=Figure().subplots())
    return ax.lines[0].get_xydata().tolist()


LISTS = {
    "hop_rate": lambda values: Tasep(1, 3, hop_rate=values),
    "start": lambda values: Tasep(3, 10, start=values),
    "bins": lambda values: histogram(bins=values),
}
ARRAYS = {
    "times": lambda values: mean_positions(Tasep(1, 3), values, 2, rng=1).mean,
    "t": lambda values: simulate(Tasep(1, 3), rng=1).positions(values),
    "N": beta_recursion,
    "gap": lambda values: two_particles.gap_distribution(values, 1),
    "samples": histogram,
    "x": tracy_widom.logsf,
    "q": lambda values: tracy_widom.ppf(q=values),
    "data": tracy_widom.fit_loc_scale,
}


@pytest.mark.parametrize("form", RIGHT)
@pytest.mark.parametrize("name", LISTS)
def test_a_list_may_come_in_any_flat_form(name, form):
    assert LISTS[name](RIGHT[form]([1, 2, 4])) == LISTS[name]([1, 2, 4])


@pytest.mark.slow
@pytest.mark.parametrize("form", RIGHT)
@pytest.mark.parametrize("name", ARRAYS)
def test_an_array_is_read_rightly_or_refused(name, form):
    try:
        found = ARRAYS[name](RIGHT[form]([1, 2, 4]))
    except (TypeError, ValueError) as error:
        assert str(error).startswith(name) and form not in ("tuple", "array", "series")
    else:
        np.testing.assert_array_equal(np.ravel(found), np.ravel(ARRAYS[name]([1, 2, 4])))


@pytest.mark.parametrize(
    ("name", "form"),
    # Functions that work item by item take a table as they take any array.
    [
        (n, f)
        for n in LISTS | ARRAYS
        for f in WRONG
        if f != "two columns" or n not in ("t", "N", "gap", "x", "q")
        if f != "missing" or n not in ("x", "q")  # As in SciPy, nan gives nan.
    ],
)
def test_what_could_be_misread_is_refused(name, form):
    with pytest.raises((TypeError, ValueError), match=rf"\b{name}\b"):
        (LISTS | ARRAYS)[name](WRONG[form]([1, 2, 4]))


@pytest.mark.parametrize(
    ("entry", "shown"),
    [(None, "None"), ("2", "'2'"), (True, "True"), (10**400, "1e+400")],
    ids=["none", "text", "flag", "huge"],
)
@pytest.mark.parametrize("name", ["hop_rate", "start", "bins", *ARRAYS])
def test_an_entry_that_is_no_float_is_named_with_its_value(name, entry, shown):
    place = "at site 2" if name == "hop_rate" else "(entry 2 of 3)"
    with pytest.raises((TypeError, ValueError)) as error:
        (LISTS | ARRAYS)[name]([1, entry, 4])
    assert str(error.value).startswith(f"{name} {place} ") and shown in str(error.value)


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("hop_rate", [1, np.nan, 4], "hop_rate at site 2 must be … not nan"),
        ("hop_rate", [1, 1, -0.5], "hop_rate at site 3 must be … not -0.5"),
        ("hop_rate", 10**5000, "between 1e-100 and 1e+100, not 1e+5000"),
        ("hop_rate", 1e308, "between 1e-100 and 1e+100, not 1e+308"),
        ("hop_rate", 1.0000001e100, "not 1.0000001e+100"),
        ("hop_rate", Fraction(1, 10**400), "not 1e-400"),
        ("hop_rate", WRONG["masked"]([1, 2, 4]), "hop_rate (entry 2 of 3) is masked"),
        ("start", [11, 2, 4], "start (entry 1 of 3) is site 11, outside"),
        ("start", [4, 2, 0], "start (entry 3 of 3) must be … not 0"),
        ("times", [1, np.nan], "times (entry 2 of 2) must be at least 0, not nan"),
        ("times", -1, "times must be at least 0, not -1"),
        ("N", [1, 1000000.5], "N (entry 2 of 2) must be … not 1000000.5"),
        ("N", [[1, 2], [0, 3]], "N[1, 0] must be … not 0"),
        ("N", 10**400, "N is 1e+400, but floating-point numbers end at"),
        ("samples", [1, np.inf], "samples (entry 2 of 2) must be finite, not inf"),
        ("bins", [0, 1, np.inf], "bins (entry 3 of 3) must be finite, not inf"),
        ("bins", [-np.inf, 1], "bins (entry 1 of 2) must be finite, not -inf"),
        ("bins", [0, 3, 2], "two or more increasing edges"),
        ("bins", [-1e308, 1e308], "edges in finite steps"),
        ("bins", np.inf, "bins must be a whole number, at least 1, not inf"),
        ("bins", 10**12, "bins = 1000000000000 is past the limit"),
    ],
    ids=lambda argument: argument if isinstance(argument, str) else "",
)
def test_a_refusal_names_the_entry_and_its_true_value(name, values, message):
    with pytest.raises(ValueError, match=re.escape(message).replace("…", ".*")):
        (LISTS | ARRAYS)[name](values)


def test_a_column_of_a_table_is_not_its_label():
    assert rational_mean(Tasep(1, 3, hop_rate=pd.DataFrame({2: [0.5, 0.25, 2]}))) == 6.5
    assert Tasep(2, 10, start=pd.DataFrame({1: [7, 3]})).start == (3, 7)


def test_a_set_can_be_a_start_but_has_no_order_for_rates():
    assert Tasep(2, 10, start={7, 3}).start == (3, 7)
    with pytest.raises(TypeError, match="hop_rate"):
        Tasep(1, 2, hop_rate={1, 2})


@pytest.fixture
def numpy_before_2_2(monkeypatch):
    """`default_rng` refuses a `RandomState`, as it did before NumPy 2.2."""
    default_rng = np.random.default_rng

    def refusing(seed=None):
        if isinstance(seed, np.random.RandomState):
            raise TypeError("SeedSequence expects int or sequence of ints for entropy")
        return default_rng(seed)

    monkeypatch.setattr(np.random, "default_rng", refusing)


class RandomStateWithoutPrivateName(np.random.RandomState):
    @property
    def _bit_generator(self):
        raise AttributeError("_bit_generator")


def assert_draws_from_the_stream_of_a_random_state():
    state = np.random.RandomState(7)
    expected = np.random.RandomState(7).random_sample(3)
    assert _checks.generator("rng", state).random(2).tolist() == expected[:2].tolist()
    assert state.random_sample() == expected[2]


def test_a_random_state_is_advanced():
    assert_draws_from_the_stream_of_a_random_state()


def test_a_random_state_gives_the_same_draws_where_numpy_refuses_it(numpy_before_2_2):
    assert_draws_from_the_stream_of_a_random_state()


def test_numpys_private_name_is_not_needed_where_numpy_takes_a_random_state(monkeypatch):
    made_by_numpy = np.random.default_rng(1)
    monkeypatch.setattr(np.random, "default_rng", lambda seed: made_by_numpy)
    assert _checks.generator("rng", RandomStateWithoutPrivateName(7)) is made_by_numpy


def test_without_numpys_private_name_the_error_says_what_works(numpy_before_2_2):
    with pytest.raises(TypeError, match=r"^rng cannot be a RandomState .* or a Generator"):
        _checks.generator("rng", RandomStateWithoutPrivateName(7))
