"""Checks for exercises of your own. They print a verdict, and a wrong answer raises no error.

Only while nbgrader runs the notebook does it raise one, so that the cell loses its points.

The comparisons are made by `tasep_core._judge`, as in the lessons. A `with verdict()` block prints
the message of a `Wrong` that is raised inside it, and "Correct" if it runs to its end.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tasep_core._judge.comparing import WrongEntry, WrongShape, find_mismatch
from tasep_core._judge.reading import read_numbers
from tasep_core._judge.samples import fault_in_mean
from tasep_core._judge.verdict import Wrong, verdict


def check(answer: Any, expected: ArrayLike, tolerance: ArrayLike | None = None) -> None:
    """Print whether each number of the answer lies within `tolerance` of the expected one.

    Parameters
    ----------
    answer
        A number or an array of them. A set is compared in any order. None or ``...`` counts as not
        answered yet.
    expected
        The right numbers, in the same shape.
    tolerance
        The largest absolute error: one for all the numbers, or one for each. Without it, a number
        must equal the expected one, or be correctly rounded to at least two decimals and at least
        three significant digits.

    Examples
    --------
    >>> from tasep_core import display
    >>> display.check(3.33, 10 / 3)
    ✓ Correct.
    >>> display.check(0.33, 1 / 3)
    ✗ Not yet: 0.33 needs more digits.
    >>> display.check([1, 2.5], [1, 2], tolerance=0.1)
    ✗ Not yet: 2.5 is not right.
    """
    truth = np.asarray(expected, dtype=float)
    with verdict():
        if isinstance(answer, set | frozenset):  # A set has no order, so both sides are sorted.
            values = np.sort(read_numbers(list(answer)))
            truth = np.sort(truth, axis=None)
        else:
            values = read_numbers(answer)

        mismatch = find_mismatch(values, truth, tolerance)
        if isinstance(mismatch, WrongShape):
            raise Wrong(f"Expected an array of shape {truth.shape}, not {values.shape}.")
        if isinstance(mismatch, WrongEntry):
            fault = "needs more digits" if mismatch.lacks_digits else "is not right"
            raise Wrong(f"Not yet: {mismatch.value:.10g} {fault}.")


def check_mean(samples: Any, expected: float, std: float | None = None) -> None:
    """Print whether the mean of the samples lies within four standard errors of `expected`.

    Parameters
    ----------
    samples
        Independent samples, at least two.
    expected
        Their true mean.
    std
        The true standard deviation of one sample. If it is given, the spread of the samples is
        checked too, by a test that suits laws with a kurtosis up to 50. Otherwise the standard
        error comes from the samples, and they fail if it is too large to tell a nonzero `expected`
        from 0.

    Examples
    --------
    >>> from tasep_core import Tasep, display, sample_exit_times
    >>> T = sample_exit_times(Tasep(1, 9), 1000, rng=1)
    >>> display.check_mean(T, 9, std=3)
    ✓ Correct.
    >>> display.check_mean(T, 9, std=1)
    ✗ Not yet: the samples vary too much.
    """
    with verdict():
        values = read_numbers(samples).ravel()
        if values.size < 2 or not np.isfinite(values).all():
            raise Wrong("Expected many samples, all finite.")
        fault = fault_in_mean(values, expected, std)
        if fault is not None:
            raise Wrong(f"Not yet: {fault}.")
