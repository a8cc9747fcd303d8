"""Checks that a student runs on an exercise. They print a verdict and never stop the notebook."""

import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tasep_core._checks import Floats, real_array


def check(answer: Any, expected: ArrayLike, tolerance: ArrayLike = 1e-9) -> None:
    """Whether each number of the answer lies within `tolerance` of the expected one."""
    values, wanted = _numbers(answer), np.asarray(expected, dtype=float)
    if values is None:
        return
    if values.shape != wanted.shape:
        _say(f"✗ Expected an array of shape {wanted.shape}, but got one of shape {values.shape}.")
        return
    wrong = ~(abs(values - wanted) <= tolerance)
    if wrong.any():
        _say(f"✗ Not yet: got {values[wrong][0]:.6g} where {wanted[wrong][0]:.6g} is expected.")
    else:
        _say("✓ Correct.")


def check_mean(samples: Any, expected: float) -> None:
    """Whether the mean of independent samples lies within four standard errors of `expected`."""
    values = _numbers(samples)
    if values is not None and values.size < 2:
        _say("✗ Expected many samples, but got fewer than two.")
    elif values is not None:
        check(values.mean(), expected, 4 * values.std(ddof=1) / np.sqrt(values.size))


def _numbers(answer: Any) -> Floats | None:
    if any(item is None for item in np.asarray(answer, dtype=object).flat):
        _say("… Not answered yet.")
        return None
    try:
        return real_array("The answer", answer)
    except TypeError as error:
        _say(f"✗ {error}.")
        return None


def _say(verdict: str) -> None:
    """Print, without the marks that a console in a legacy code page lacks."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    print(verdict.encode(encoding, "ignore").decode(encoding).strip())
