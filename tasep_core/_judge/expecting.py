"""What a lesson can expect of an answer: the right numbers, the right function, or the right law.

Each `expect_` function returns if the answer is right, and otherwise raises `Wrong` or `Blank`.
Its argument `mistakes` maps a hint to the typical wrong answer that earns it. A wrong answer is
judged again, with each mistake in place of the truth. It gets the hint of the first that it passes.
If it passes none, it gets the `advice`, which says how to look for an error of any kind.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from tasep_core._checks import Floats
from tasep_core._judge.calling import BRIEF, Function, ask, call_text, draw
from tasep_core._judge.comparing import WrongShape, find_mismatch
from tasep_core._judge.reading import read_numbers
from tasep_core._judge.samples import fault_in_law
from tasep_core._judge.verdict import Wrong, is_being_graded

Mistake = TypeVar("Mistake")

# The number of draws from a student's random function. They reveal an error in the mean of about a
# tenth of a standard deviation.
_DRAWS = 3000
# The number of draws from the true law. They are so many that they add little to the noise.
REFERENCE_SIZE = 100_000

# A wrong number within this relative error may have been rounded too much. Rounding to three digits
# costs up to half a per cent.
_CLOSE = 0.01

_NOT_FINITE = "Do you divide by zero, or does a number overflow?"
_NOT_RANDOM = (
    "Return one random result, not a mean. Use the lesson's rng: a generator that is seeded inside "
    "your function repeats its numbers in every call."
)


class AnyOf(Generic[Mistake]):
    """Several forms of one mistake, which all earn the same hint."""

    def __init__(self, *forms: Mistake) -> None:
        self.forms = forms


Mistakes = Mapping[str, Mistake | AnyOf[Mistake]]
Sampler = Callable[[], Any]  # It returns a sample of a law.


def hint_for(mistakes: Mistakes[Mistake] | None, matches: Callable[[Mistake], bool]) -> str:
    """The hint of the first mistake that matches the answer. It is empty if none does."""
    if mistakes is not None:
        for hint, mistake in mistakes.items():
            forms = mistake.forms if isinstance(mistake, AnyOf) else (mistake,)
            if any(matches(form) for form in forms):
                return hint
    return ""


def expect_numbers(
    name: str,
    answer: Any,
    truth: ArrayLike,
    mistakes: Mistakes[ArrayLike] | None = None,
    tolerance: float | None = None,
    advice: str = "",
) -> None:
    """Expect a number or a row of numbers. `name` is how a message refers to the answer.

    Without a tolerance, the numbers must be exact or correctly rounded (see `comparing`).
    """
    values = read_numbers(answer, name).squeeze()  # A column counts as a row, and [x] as x.
    expected = np.asarray(truth, dtype=float)
    mismatch = find_mismatch(values, expected, tolerance)
    if mismatch is None:
        return

    statement = f"{name} is {_numbers_text(values)}"

    def matches(mistake: Any) -> bool:
        return find_mismatch(values, mistake, tolerance) is None

    hint = hint_for(mistakes, matches)
    if hint:
        raise Wrong(f"{statement}. {hint}")

    is_row = expected.ndim > 0
    if isinstance(mismatch, WrongShape):
        shape = f"{expected.size} numbers in a row" if is_row else "one number"
        raise Wrong(f"{statement}, but must be {shape}.")

    if not np.isfinite(mismatch.value):
        advice = _NOT_FINITE
    where = f"Look at entry {mismatch.position + 1} of {expected.size}. " if is_row else ""
    if tolerance is None and np.allclose(values, expected, rtol=_CLOSE):
        message = f"{statement}: close, but not right. If you rounded, keep more digits."
    else:
        message = f"{statement}, which is not right."
    raise Wrong(f"{message} {where}{advice}".rstrip())


def _numbers_text(values: Floats) -> str:
    """One number, or the start of a flat list, to seven significant digits."""
    if values.ndim == 0:
        return f"{values:.7g}"
    rounded = [float(f"{value:.7g}") for value in values.flat]
    return BRIEF.repr(rounded)


def expect_function(
    function: Any,
    cases: Iterable[tuple[Any, ...]],
    truth: Function,
    mistakes: Mistakes[Function] | None = None,
    tolerance: float | None = None,
    advice: str = "",
) -> None:
    """Expect a function that returns the same numbers as `truth` in every case.

    A case is a tuple of arguments. A mistake, too, must agree in every case to earn its hint.
    """
    results = [(case, ask(function, *case)) for case in cases]

    def first_difference_from(other: Function, advice: str = "") -> str | None:
        for case, result in results:
            call = call_text(function, case)
            try:
                expect_numbers(call, result, other(*case), tolerance=tolerance, advice=advice)
            except Wrong as wrong:
                return str(wrong)
        return None

    fault = first_difference_from(truth)
    if fault is None:
        return
    hint = hint_for(mistakes, lambda mistake: first_difference_from(mistake) is None)
    if hint:
        raise Wrong(f"{fault} {hint}")
    raise Wrong(first_difference_from(truth, advice))


def expect_law(
    function: Any,
    arguments: tuple[Any, ...],
    reference: ArrayLike,
    mistakes: Mistakes[Sampler] | None = None,
    count: int = _DRAWS,
    advice: str = "",
) -> None:
    """Expect a random function whose `count` results have the law of the sample `reference`.

    A mistake is a function that returns a sample of a wrong law. Such a sample takes time, so it is
    only drawn for a wrong answer.
    """
    values = draw(function, arguments, count)
    fault = fault_in_law(values, reference)
    if fault is not None and is_being_graded():
        # A student can run an unlucky check again, so a grader must too.
        values = draw(function, arguments, count)
        fault = fault_in_law(values, reference)
    if fault is None:
        return
    hint = hint_for(mistakes, lambda mistake: fault_in_law(values, mistake()) is None)
    if not hint:
        hint = _NOT_RANDOM if np.ptp(values) == 0 else advice
    raise Wrong(f"In {count} runs, {call_text(function, arguments)} {fault}. {hint}")
