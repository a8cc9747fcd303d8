"""Whether a student's numbers are the right ones.

With a tolerance, each number may be off by that much. Without one, it must be equal to the truth
or be the truth correctly rounded, with at least two decimals and three significant digits. So 3.33
and 3.3333 both pass for 10/3, while 3.3 and 3.334 do not. A calculation in single precision passes
too.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tasep_core._checks import Floats

# Two numbers count as equal within these errors. They leave a student's calculation room to lose
# five of a double's 16 digits, and to miss a truth of 0.
_RELATIVE_ERROR = 1e-11
_ABSOLUTE_ERROR = 1e-9
# Single precision has seven digits, of which a calculation may lose one.
_RELATIVE_ERROR_OF_SINGLES = 1e-6

_FEWEST_DIGITS = 3
_FEWEST_DECIMALS = 2
_MOST_DECIMALS = 8  # A number that is rounded to more decimals is within _ABSOLUTE_ERROR.
# A double holds a decimal such as 3.33 only approximately, but well within this relative error.
_STORAGE_ERROR = 1e-12
# Rounding moves a number by up to half a unit of its last decimal. The small excess lets a tie,
# such as 0.125, be rounded either way.
_HALF_A_UNIT = 0.5001


class WrongShape:
    """The answer does not have the shape of the truth."""


class WrongEntry(NamedTuple):
    """The first number of the answer that does not agree with the truth."""

    position: int  # in the flattened answer, from 0
    value: float
    lacks_digits: bool  # whether it is the truth, but rounded too much


def find_mismatch(
    values: Floats, truth: ArrayLike, tolerance: ArrayLike | None
) -> WrongShape | WrongEntry | None:
    """What is wrong with the values, or None if they are right.

    The tolerance is the largest absolute error, for all the values or for each.
    """
    expected = np.asarray(truth, dtype=float)
    if values.shape != expected.shape:
        return WrongShape()

    if tolerance is None:
        is_equal = np.isclose(values, expected, rtol=_RELATIVE_ERROR, atol=_ABSOLUTE_ERROR)
        is_right = is_equal | _is_correctly_rounded(values, expected)
        is_right |= _is_right_in_single_precision(values, expected)
    else:
        is_right = abs(values - expected) <= np.asarray(tolerance)

    if is_right.all():
        return None
    position = int(np.flatnonzero(~is_right)[0])
    value, right_value = float(values.flat[position]), float(expected.flat[position])
    roundings = [round(right_value, decimals) for decimals in range(1, _MOST_DECIMALS)]
    return WrongEntry(position, value, lacks_digits=value != 0 and value in roundings)


def _is_right_in_single_precision(values: Floats, expected: Floats) -> NDArray[np.bool_]:
    """A whole number fits single precision too, but it must be exact, however large it is."""
    with np.errstate(over="ignore"):
        is_single = (values == values.astype(np.float32)) & (values != values.round())
    return is_single & np.isclose(values, expected, rtol=_RELATIVE_ERROR_OF_SINGLES, atol=0)


def _is_correctly_rounded(values: Floats, expected: Floats) -> NDArray[np.bool_]:
    """For each value, whether it is the expected one rounded to enough decimals and digits."""
    is_rounded = np.zeros(values.shape, dtype=bool)
    for decimals in range(_FEWEST_DECIMALS, _MOST_DECIMALS + 1):
        unit = 10.0**-decimals
        has_no_more_decimals = np.isclose(
            values, values.round(decimals), rtol=_STORAGE_ERROR, atol=0
        )
        is_nearest = np.isclose(values, expected, rtol=0, atol=_HALF_A_UNIT * unit)
        # A number of at least 100 units has three significant digits, such as 1.00 or 0.100.
        has_enough_digits = abs(values) >= 10 ** (_FEWEST_DIGITS - 1) * unit
        is_rounded |= has_no_more_decimals & is_nearest & has_enough_digits
    return is_rounded
