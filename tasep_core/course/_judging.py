"""How an answer is compared with the truth. Each `expect_` returns, or raises Wrong or Blank."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from tasep_core._checks import Floats
from tasep_core._verdicts import Wrong, agrees, read_numbers
from tasep_core.course._calling import BRIEF, Function, ask, call_text, draw

Judge = Callable[..., None]

REFERENCE_SIZE = 100_000
# Five standard errors for each of three tests. As variances are skewed, that keeps a right
# answer's chance of a ✗ below 1 in 10,000.
_ERRORS = 5


def expect_numbers(
    name: str,
    answer: Any,
    truth: ArrayLike,
    mistakes: Mapping[str, ArrayLike] | None = None,
    tolerance: float | None = None,
) -> None:
    """`mistakes` maps a hint to the answer that earns it. Without a tolerance, see `agrees`."""

    def matches(other: ArrayLike) -> bool:
        return np.shape(other) == values.shape and bool(agrees(values, other, tolerance).all())

    values, wanted = read_numbers(answer, name).squeeze(), np.asarray(truth, dtype=float)
    if matches(wanted):
        return
    said = f"{name} is {BRIEF.repr([float(f'{v:.7g}') for v in values.flat])}"
    said = said if values.ndim else f"{name} is {values:.7g}"
    for hint, mistake in (mistakes or {}).items():
        if matches(mistake):
            raise Wrong(f"{said}. {hint}")
    if values.shape != wanted.shape:
        count = f"{wanted.size} numbers in a row" if wanted.ndim else "one number"
        raise Wrong(f"{said}, but must be {count}.")
    right = agrees(values, wanted, tolerance)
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
