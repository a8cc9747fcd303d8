"""When a number counts as right."""

import numpy as np
import pytest

from tasep_core._judge.comparing import WrongEntry, WrongShape, find_mismatch


@pytest.mark.parametrize(
    ("value", "truth"),
    [
        (3.33, 10 / 3),
        (3.33333333, 10 / 3),
        (-0.0333, -1 / 30),
        (1.12, 1.125),  # A tie may be rounded either way.
        (1.13, 1.125),
        (1e-12, 0),
    ],
)
def test_a_correctly_rounded_number_is_right(value, truth):
    assert find_mismatch(np.array(value), truth, tolerance=None) is None


@pytest.mark.parametrize(
    ("value", "truth"),
    [
        (33.3, 100 / 3),  # one decimal
        (0.33, 1 / 3),  # two digits
        (3.334, 10 / 3),  # rounded the wrong way
        (np.nan, np.nan),
    ],
)
def test_a_number_rounded_too_far_or_wrongly_is_not(value, truth):
    assert isinstance(find_mismatch(np.array(value), truth, tolerance=None), WrongEntry)


def test_a_tolerance_replaces_the_rule_of_rounding():
    assert find_mismatch(np.array(3.0), 10 / 3, tolerance=0.5) is None
    assert find_mismatch(np.array(3.33), 10 / 3, tolerance=0) == WrongEntry(0, 3.33, True)


def test_the_first_wrong_entry_is_found():
    mismatch = find_mismatch(np.array([1.5, 2.5, 3.5]), [1, 2, 3], tolerance=[1, 0.1, 0.1])
    assert mismatch == WrongEntry(position=1, value=2.5, lacks_digits=False)


def test_one_number_does_not_stand_for_a_row_of_equal_ones():
    assert isinstance(find_mismatch(np.array(1.0), [1, 1], tolerance=None), WrongShape)
