"""Reading a student's answer, and telling them what became of it."""

import reprlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tasep_core._checks import Floats


class Blank(Exception):
    """Some of the answer is missing. The message, if any, says which part."""


class Wrong(Exception):
    """The message says what to look at, and never what the answer is."""


@contextmanager
def verdict() -> Iterator[None]:
    try:
        yield
    except Blank as blank:
        _say(f"… Not answered yet. {blank}")
    except Wrong as wrong:
        _say(f"✗ {wrong}")
    else:
        _say("✓ Correct.")


def _say(text: str) -> None:
    """Print, without the marks that a console in a legacy code page lacks."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    print(text.encode(encoding, "ignore").decode(encoding).strip())


def read_numbers(answer: Any, name: str = "The answer") -> Floats:
    """Real numbers, from whatever holds them: also fractions, SymPy, and complex ones."""
    if isinstance(answer, Iterator):
        answer = list(answer)
    try:
        cells = np.asarray(answer, dtype=object)
        blanks = sum(cell is None or cell is ... for cell in cells.flat)
        if blanks:
            raise Blank("" if blanks == cells.size else "A part of it is still blank.")
        if any(isinstance(cell, str | bytes | bool | np.bool_) for cell in cells.flat):
            raise TypeError
        values = np.array([complex(cell) for cell in cells.flat]).reshape(cells.shape)
    except (TypeError, ValueError, OverflowError):
        raise Wrong(f"{name} must be made of numbers, but is {reprlib.repr(answer)}.") from None
    if (abs(values.imag) > 1e-9 * np.maximum(abs(values.real), 1)).any():
        raise Wrong(f"{name} has an imaginary part, too large to come from rounding.")
    return values.real


def agrees(values: Floats, expected: ArrayLike, tolerance: ArrayLike | None) -> NDArray[np.bool_]:
    """Without a tolerance: equal, or rightly rounded to 2+ decimals and 3+ digits."""
    wanted = np.asarray(expected, dtype=float)
    if tolerance is not None:
        return abs(values - wanted) <= np.asarray(tolerance)
    same = np.isclose(values, wanted, rtol=1e-11, atol=1e-9)
    for decimals in range(2, 9):
        step = 10.0**-decimals
        rounded = np.isclose(values, values.round(decimals), rtol=1e-12, atol=0)
        near = np.isclose(values, wanted, rtol=0, atol=0.5001 * step)
        same = same | (rounded & near & (abs(values) >= 100 * step))
    return same
