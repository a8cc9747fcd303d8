"""What the judge reads, accepts, hints at and prints."""

import contextlib
import io
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy

from support import run_python
from tasep_core.course._judge import (
    AnyOf,
    Blank,
    Wrong,
    _draw,
    are_right,
    ask,
    expect_function,
    expect_law,
    expect_numbers,
    fault_in_law,
    read_numbers,
    require_filled,
    verdict,
)


def test_every_kind_of_real_number_is_read():
    answer = [1, Fraction(1, 2), sympy.Rational(1, 4), np.float32(2), 3 + 1e-15j]
    assert read_numbers(answer).tolist() == [1, 0.5, 0.25, 2, 3]
    assert read_numbers(iter(answer)).tolist() == [1, 0.5, 0.25, 2, 3]


@pytest.mark.parametrize("shape", [(), (0,), (3,), (2, 1)])
def test_the_shape_is_kept(shape):
    assert read_numbers(np.ones(shape)).shape == shape


@pytest.mark.parametrize(
    "answer", ["1", b"1", True, [1, np.True_], [[1, 2], [3]], sympy.Symbol("x"), [10**400], len]
)
def test_anything_else_is_refused_by_name(answer):
    with pytest.raises(Wrong, match=r"^mean must be made of numbers"):
        read_numbers(answer, "mean")


def test_an_imaginary_part_is_measured_against_the_real_part():
    assert read_numbers(1e9 + 1e-3j) == 1e9
    with pytest.raises(Wrong, match="imaginary part"):
        read_numbers(1 + 1e-3j)


@pytest.mark.parametrize(
    ("answer", "message"),
    [(None, ""), ([..., None], ""), (["1", None], "A part of it is still blank.")],
)
def test_a_blank_is_not_wrong(answer, message):
    with pytest.raises(Blank) as blank:
        read_numbers(answer)
    assert str(blank.value) == message


def test_the_first_blank_among_several_answers_is_named():
    require_filled(a=0, b=[])
    with pytest.raises(Blank, match=r"^b is still blank"):
        require_filled(a=1, b=..., c=None)


def test_a_number_that_sympy_has_rounded_counts_as_it_prints():
    for exact in [sympy.Rational(233, 32), sympy.Float(233 / 32)]:
        expect_numbers("mean", round(exact, 2), 233 / 32)
        expect_numbers("mean", sympy.N(exact, 3), 233 / 32)
        with pytest.raises(Wrong):
            expect_numbers("mean", round(exact, 1), 233 / 32)


@pytest.mark.parametrize(
    ("value", "truth"),
    [
        (3.33, 10 / 3),
        (3.33333333, 10 / 3),
        (-0.0333, -1 / 30),
        (1.12, 1.125),  # A tie may be rounded either way.
        (1.13, 1.125),
        (1e-12, 0),
        (float(np.float32(1 / 3)), 1 / 3),
    ],
)
def test_a_correctly_rounded_number_is_right(value, truth):
    assert are_right(np.array(value), truth, tolerance=None)


@pytest.mark.parametrize(
    ("value", "truth"),
    [
        (33.3, 100 / 3),  # one decimal
        (0.33, 1 / 3),  # two digits
        (3.334, 10 / 3),  # rounded the wrong way
        (np.nan, np.nan),
        (10**7 + 1, 10**7),
    ],
)
def test_a_number_rounded_too_far_or_wrongly_is_not(value, truth):
    assert not are_right(np.array(value), truth, tolerance=None)


def test_the_function_may_change_its_arguments():
    sites = [1, 2]
    waits = np.ones(2)
    assert ask(lambda sites: sites.pop(), sites) == 2
    ask(lambda waits: np.negative(waits, out=waits), waits)
    assert sites == [1, 2]
    assert waits.tolist() == [1, 1]


def test_an_error_is_shown_with_the_call_and_the_students_line():
    def inverse(x):
        return 1 // x[0]

    with pytest.raises(Wrong, match=r"^inverse\(\[0\]\) raised Zero.*, at `return 1 // x\[0\]`\.$"):
        ask(inverse, [0])


def test_a_placeholder_is_blank_but_a_forgotten_return_is_wrong():
    def placeholder(x):
        return None

    def forgetful(x):
        x += 1

    with pytest.raises(Blank):
        ask(placeholder, 1)
    with pytest.raises(Wrong, match="returned nothing"):
        ask(forgetful, 1)


def test_an_endless_loop_is_stopped_even_if_it_catches_errors():
    def endless():
        while True:
            with contextlib.suppress(Exception):
                pass

    with pytest.raises(Wrong, match="Can its loop ever end"):
        ask(endless)


def test_each_draw_must_be_one_finite_number():
    assert _draw(lambda x: [x], (2,), count=3).tolist() == [2, 2, 2]
    with pytest.raises(Wrong, match="must return one number, but returns 2"):
        _draw(lambda: (1, 2), (), count=3)
    results = iter([1, 1, np.inf, 1])
    with pytest.raises(Wrong, match="sometimes returns inf"):
        _draw(lambda: next(results), (), count=3)


def test_a_function_that_exits_is_wrong():
    with pytest.raises(Wrong, match="SystemExit"):
        ask(lambda: sys.exit(1))


def test_the_first_matching_mistake_gives_the_hint():
    with pytest.raises(Wrong, match=r"^x is 2\. Second\.$"):
        expect_numbers("x", 2, truth=1, mistakes={"First.": 3, "Second.": 2, "Third.": 2})


def test_a_mistaken_function_must_match_in_every_case():
    mistakes = {"Doubled.": lambda x: 2 * x, "Squared.": lambda x: x * x}
    with pytest.raises(Wrong, match=r"^answer\(2\) is 4, which is not right\. Squared\.$"):
        expect_function(lambda x: x**2, [(2,), (3,)], lambda x: x, mistakes)


def test_a_wrong_law_is_drawn_only_for_a_wrong_answer():
    rng = np.random.default_rng(1)
    reference = rng.normal(size=10_000)
    expect_law(rng.normal, (0,), reference, {"Shifted.": lambda: pytest.fail("drawn in vain")})
    with pytest.raises(Wrong, match=r"too large on average\. Shifted\.$"):
        expect_law(rng.normal, (1,), reference, {"Shifted.": lambda: reference + 1})


@pytest.mark.parametrize("answer", [2, 3])
def test_each_form_of_a_mistake_earns_its_hint(answer):
    with pytest.raises(Wrong, match=r"\. Either\.$"):
        expect_numbers("x", answer, truth=1, mistakes={"Either.": AnyOf(2, 3)})


@pytest.mark.parametrize(
    ("answer", "ending"),
    [
        (2, "is 2, which is not right. Doubled."),
        (3, "is 3, which is not right. Look again."),
        ([3, 3], "but must be one number."),
        (np.inf, "does a number overflow?"),
    ],
)
def test_advice_is_for_a_wrong_number_that_has_no_hint(answer, ending):
    mistakes = {"Doubled.": lambda: 2}
    with pytest.raises(Wrong) as wrong:
        expect_function(lambda: answer, [()], lambda: 1, mistakes, advice="Look again.")
    assert str(wrong.value).endswith(ending)


def test_a_wrong_law_gets_advice_and_a_seed_inside_the_function_is_named():
    rng = np.random.default_rng(1)
    reference = rng.normal(size=10_000)
    with pytest.raises(Wrong, match=r"too large on average\. Look again\.$"):
        expect_law(rng.normal, (1,), reference, count=100, advice="Look again.")
    with pytest.raises(Wrong, match="seeded inside"):
        expect_law(lambda: np.random.default_rng(1).normal(), (), reference, count=100)


# The exponential law has the mean 1 and the standard deviation 1.
REFERENCE = np.random.default_rng(1).exponential(size=100_000)
RIGHT = np.random.default_rng(2).exponential(size=3000)


def test_right_samples_pass():
    for values in np.random.default_rng(3).exponential(size=(20, 3000)):
        assert not fault_in_law(values, REFERENCE)


@pytest.mark.parametrize(
    ("values", "fault"),
    [
        (np.ones(3000), "always gave the same number"),
        (RIGHT + 0.2, "too large on average"),
        (RIGHT - 0.2, "too small on average"),
        (1 + 1.5 * (RIGHT - 1), "varied too much"),
        (1 + 0.5 * (RIGHT - 1), "varied too little"),
        (2 - RIGHT, "wrong shape"),
    ],
)
def test_a_wrong_law_has_its_fault_named(values, fault):
    assert fault in fault_in_law(values, REFERENCE)


def test_rounding_does_not_split_a_value_of_a_discrete_law():
    assert not fault_in_law(np.array([0.1 + 0.2, 1] * 500), [0.3, 1] * 500)


@pytest.mark.parametrize(
    ("outcome", "printed"),
    [
        (Blank(), "… Not answered yet.\n"),
        (Blank("x is still blank."), "… Not answered yet. x is still blank.\n"),
        (Wrong("Look again. "), "✗ Look again.\n"),
    ],
)
def test_a_fault_is_printed_and_stops_nothing(outcome, printed, capsys):
    with verdict():
        raise outcome
    assert capsys.readouterr().out == printed


def test_a_fault_of_the_check_itself_is_not_hidden(capsys):
    with pytest.raises(KeyError), verdict():
        raise KeyError
    assert capsys.readouterr().out == ""


def test_a_console_without_the_marks_gets_the_words():
    console = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    with contextlib.redirect_stdout(console), verdict():
        pass
    console.seek(0)
    assert console.read() == "Correct.\n"


def test_display_loads_neither_the_lessons_nor_scipy_stats():
    loaded = run_python("import sys, tasep_core.display; print(*sys.modules)").split()
    assert not {"tasep_core.course._lesson1", "scipy.stats", "numba"} & set(loaded)
