"""`display.check` and `display.check_mean`, for a lecturer's own exercises."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tasep_core._checks import Floats
from tasep_core.course._judge import STANDARD_ERRORS, Wrong, are_right, read_numbers, verdict

_ERRORS_OF_A_MEAN = 4  # Right samples miss by more once in 16,000 checks.
_ROUNDING = 1e-9  # Samples that do not vary may still miss by this relative error.
# The error of a variance depends on the kurtosis, which we must take from the samples. We assume at
# least a Gaussian's, and cap it far above an exponential law's 9, lest wild samples excuse all.
_KURTOSIS_RANGE = 3, 50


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

        if values.shape != truth.shape:
            raise Wrong(f"Expected an array of shape {truth.shape}, not {values.shape}.")
        for place in np.flatnonzero(~are_right(values, truth, tolerance))[:1]:
            value, right = float(values.flat[place]), float(truth.flat[place])
            is_rounded = value != 0 and any(value == round(right, digits) for digits in range(1, 8))
            fault = "needs more digits" if is_rounded else "is not right"
            raise Wrong(f"Not yet: {value:.10g} {fault}.")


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
        own_std = values.std(ddof=1)
        if std is not None and not _has_std(values, std):
            raise Wrong(f"Not yet: the samples vary too {'much' if own_std > std else 'little'}.")
        allowance = _ERRORS_OF_A_MEAN * (own_std if std is None else std) / np.sqrt(values.size)
        if std is None and allowance >= abs(expected) > 0:  # Almost anything would pass.
            raise Wrong("Not yet: the samples vary too much, or are too few, to tell their mean.")
        if abs(values.mean() - expected) > allowance + _ROUNDING * abs(expected):
            raise Wrong(f"Not yet: a mean of {values.mean():.6g} is not right.")


def _has_std(values: Floats, std: float) -> bool:
    """The logarithm of the variance of n samples has the error √((kurtosis − 1)/(n − 1))."""
    if std == 0 or np.ptp(values) == 0:
        return bool(std == np.ptp(values))
    kurtosis = np.mean((values - values.mean()) ** 4) / values.var() ** 2
    error = np.sqrt((np.clip(kurtosis, *_KURTOSIS_RANGE) - 1) / (values.size - 1))
    return bool(abs(np.log(values.var(ddof=1) / std**2)) <= STANDARD_ERRORS * error)
