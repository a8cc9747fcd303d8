"""Checks for exercises of your own. They print a verdict and never stop the notebook."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tasep_core._checks import Floats
from tasep_core._verdicts import Wrong, agrees, read_numbers, verdict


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
        The largest absolute error, for all or for each. Without it, a number may be rounded to two
        decimals and three significant digits, or more.

    Examples
    --------
    >>> from tasep_core import display
    >>> display.check(3.33, 10 / 3)
    ✓ Correct.
    >>> display.check([1, 2.5], [1, 2], tolerance=0.1)
    ✗ Not yet: 2.5 is not right.
    """
    wanted = np.asarray(expected, dtype=float)
    with verdict():
        if isinstance(answer, set | frozenset):
            answer, wanted = np.sort(read_numbers(list(answer))), np.sort(wanted, axis=None)
        values = read_numbers(answer)
        if values.shape != wanted.shape:
            raise Wrong(f"Expected an array of shape {wanted.shape}, not {values.shape}.")
        right = agrees(values, wanted, tolerance)
        if not right.all():
            raise Wrong(f"Not yet: {values[~right][0]:.10g} is not right.")


def check_mean(samples: Any, expected: float, std: float | None = None) -> None:
    """Print whether the mean of the samples lies within four standard errors of `expected`.

    Parameters
    ----------
    samples
        Independent samples, at least two.
    expected
        Their true mean.
    std
        The standard deviation of one right sample. With it, the spread is checked too, which
        suits laws with a kurtosis up to 50. Without it the samples' own spread sets the error, and
        they fail if that hides a mean of 0.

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
        spread = values.std(ddof=1)
        if std is not None and not _spread_agrees(values, std):
            raise Wrong(f"Not yet: the samples vary too {'much' if spread > std else 'little'}.")
        allowance = 4 * (spread if std is None else std) / np.sqrt(values.size)
        if std is None and allowance >= abs(expected) > 0:
            raise Wrong("Not yet: the samples vary too much, or are too few, to tell their mean.")
        if not abs(values.mean() - expected) <= allowance + 1e-9 * abs(expected):
            raise Wrong(f"Not yet: a mean of {values.mean():.6g} is not right.")


def _spread_agrees(values: Floats, std: float) -> bool:
    if not std or not np.ptp(values):
        return not std and not np.ptp(values)
    # The error of log(variance) is √((kurtosis − 1)/n); no less than a Gaussian's is assumed.
    # It is capped, or a few wild samples would make their own allowance.
    kurtosis = np.clip(np.mean((values - values.mean()) ** 4) / values.var() ** 2, 3, 50)
    error = np.sqrt((kurtosis - 1) / (values.size - 1))
    return bool(abs(np.log(values.var(ddof=1) / std**2)) <= 5 * error)
