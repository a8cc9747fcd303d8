"""How an answer is compared with the truth. Each `expect_` returns, or raises Wrong or Blank."""

import copy
import reprlib
import traceback
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from tasep_core._checks import Floats
from tasep_core._verdicts import Blank, Wrong, agrees, read_numbers

Judge = Callable[..., None]
Function = Callable[..., Any]

REFERENCE_SIZE = 100_000
# Five standard errors for each of three tests. As variances are skewed, that keeps a right
# answer's chance of a ✗ below 1 in 10,000.
_ERRORS = 5
_BRIEF = reprlib.Repr()
_BRIEF.maxother, _BRIEF.maxlist = 90, 10


def require_filled(**answers: Any) -> None:
    blanks = [name for name, answer in answers.items() if answer is None or answer is ...]
    if blanks:
        raise Blank("" if len(blanks) == len(answers) else f"{blanks[0]} is still blank.")


def call_text(function: Function, arguments: tuple[Any, ...]) -> str:
    shown = (a.round(3).tolist() if isinstance(a, np.ndarray) else a for a in arguments)
    name = getattr(function, "__name__", "answer").replace("<lambda>", "answer")
    return f"{name}({', '.join(map(_BRIEF.repr, shown))})"


def ask(function: Any, *arguments: Any) -> Any:
    """What the student's function returns. It gets copies, which it may change."""
    require_filled(function=function)
    if not callable(function):
        raise Wrong(f"The answer must be a function, but is {reprlib.repr(function)}.")
    own = [copy.copy(a) if isinstance(a, list | np.ndarray) else a for a in arguments]
    try:
        result = function(*own)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        where = f", at `{frames[0].line}`" if frames and frames[0].line else ""
        why = " Is an earlier exercise still unanswered?" if "NoneType" in str(error) else ""
        call = call_text(function, arguments)
        raise Wrong(f"{call} raised {type(error).__name__}: {error}{where}.{why}") from None
    require_filled(result=result)
    return result


def expect_numbers(
    name: str,
    answer: Any,
    truth: ArrayLike,
    mistakes: Mapping[str, ArrayLike] | None = None,
    tolerance: float | None = None,
) -> None:
    """`mistakes` maps a hint to the answer that earns it. Without a tolerance, see `agrees`."""

    def close_to(other: Any) -> Any:
        return agrees(values, other) if tolerance is None else abs(values - other) <= tolerance

    def matches(other: ArrayLike) -> bool:
        return np.shape(other) == values.shape and close_to(other).all()

    values, wanted = read_numbers(answer, name).squeeze(), np.asarray(truth, dtype=float)
    if matches(wanted):
        return
    said = f"{name} is {_BRIEF.repr([float(f'{v:.7g}') for v in values.flat])}"
    said = said if values.ndim else f"{name} is {values:.7g}"
    for hint, mistake in (mistakes or {}).items():
        if matches(mistake):
            raise Wrong(f"{said}. {hint}")
    if values.shape != wanted.shape:
        count = f"{wanted.size} numbers in a row" if wanted.ndim else "one number"
        raise Wrong(f"{said}, but must be {count}.")
    right = close_to(wanted)
    which = f" Look at entry {right.argmin() + 1} of {right.size}." if wanted.ndim else ""
    if tolerance is None and np.allclose(values, wanted, rtol=0.01):
        raise Wrong(f"{said}: close, but not right. If you rounded, keep more digits.{which}")
    raise Wrong(f"{said}, which is not right.{which}")


def expect_function(
    function: Any,
    cases: Iterable[tuple[Any, ...]],
    truth: Function,
    mistakes: Mapping[str, Function] | None = None,
    tolerance: float | None = None,
) -> None:
    """`mistakes` maps a hint to the function that earns it, by agreeing on every case."""
    results = [(case, ask(function, *case)) for case in cases]

    def fault(other: Function) -> str:
        try:
            for case, result in results:
                expect_numbers(call_text(function, case), result, other(*case), None, tolerance)
        except Wrong as wrong:
            return str(wrong)
        return ""

    if said := fault(truth):
        hints = (hint for hint, mistake in (mistakes or {}).items() if not fault(mistake))
        raise Wrong(f"{said} {next(hints, '')}")


def draw(function: Any, arguments: tuple[Any, ...], count: int) -> Floats:
    """`count` results of a random function, each one finite number."""
    call = call_text(function, arguments)
    first = read_numbers(ask(function, *arguments), call)
    if first.size != 1:
        raise Wrong(f"{call} must return one number, but returns {first.size}.")
    values = read_numbers([ask(function, *arguments) for _ in range(count)], call).ravel()
    if not np.isfinite(values).all():
        raise Wrong(f"{call} sometimes returns {values[~np.isfinite(values)][0]}.")
    return values


def expect_law(
    function: Any,
    arguments: tuple[Any, ...],
    reference: ArrayLike,
    mistakes: Mapping[str, Callable[[], Any]] | None = None,
    count: int = 3000,
) -> None:
    """That a random function draws from the law of `reference`, some REFERENCE_SIZE right draws.

    `mistakes` maps a hint to a function that makes draws of the wrong law that earns it.
    """
    values = draw(function, arguments, count)
    if fault := _difference(values, reference):
        hints = (hint for hint, law in (mistakes or {}).items() if not _difference(values, law()))
        call = call_text(function, arguments)
        raise Wrong(f"In {count} runs, {call} {fault}. {next(hints, '')}")


def _difference(values: Floats, reference: ArrayLike) -> str:
    """How the two laws differ, if they do. Every allowance comes from the reference alone."""
    # Rounded, so that the order of a sum does not split a discrete value in two.
    values, right = values.round(8), np.asarray(reference, dtype=float).round(8)
    allowance = _ERRORS * np.sqrt(1 / values.size + 1 / right.size)
    if np.ptp(right) and not np.ptp(values):
        return "always gave the same number"
    if abs(shift := values.mean() - right.mean()) > allowance * right.std() + 1e-8:
        return f"was too {'large' if shift > 0 else 'small'} on average"
    squares = (right - right.mean()) ** 2
    if abs(excess := values.var() - right.var()) > allowance * squares.std() + 1e-8:
        return f"had the right mean, but varied too {'much' if excess > 0 else 'little'}"
    # Kolmogorov's distance. No value of a distribution function has a variance above 1/4.
    if stats.ks_2samp(values, right, method="asymp").statistic > 0.55 * allowance:
        return "had the right mean and spread, but its histogram has the wrong shape"
    return ""
