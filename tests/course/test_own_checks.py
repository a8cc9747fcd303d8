"""The verdicts of `check` and `check_mean`."""

from functools import partial

import numpy as np
import pytest

from tasep_core import display


@pytest.mark.parametrize(
    ("check", "answer", "expected", "verdict"),
    [
        (display.check, [1, 2], [1, 2 + 1e-12], "✓"),
        (display.check, [1, 3], [1, 2], "✗ Not yet: 3 is not right.\n"),
        (display.check, {9, 2}, [9, 2], "✓"),
        (display.check, 7.281, 7.28125, "✓"),
        (display.check, 7.282, 7.28125, "✗"),
        (display.check, 1000, 1001, "✗"),
        (display.check, 0, 0.001, "✗"),
        (display.check, 2 + 1e-15j, 2, "✓"),
        (display.check, 2 + 1e-3j, 2, "✗"),
        (display.check, [1, None], [1, 2], "…"),
        (partial(display.check, tolerance=1e-9), 7.281, 7.28125, "✗"),
        (display.check_mean, [-1000, 1000] * 1500, 16, "✗ Not yet: the samples vary too much"),
        (partial(display.check_mean, std=1), [0, 2] * 50, 1.3, "✓"),
        (partial(display.check_mean, std=1), [-3, 3] * 50, 0, "✗ Not yet: the samples vary too m"),
        (partial(display.check_mean, std=1), [1] * 100, 1, "✗ Not yet: the samples vary too l"),
        (partial(display.check_mean, std=1), [0] * 2998 + [-200, 200], 0, "✗"),
        (display.check, np.nan, 1, "✗"),
        (display.check, [1], [1, 1], "✗"),
        (display.check, "1", 1, "✗"),
        (display.check, [None, None], [1, 2], "…"),
        (display.check_mean, [0, 2] * 50, 1.3, "✓"),
        (display.check_mean, [0, 2] * 50, 1.5, "✗"),
        (display.check_mean, [9, 11] * 50, 10.39, "✓"),
        (display.check_mean, [9, 11] * 50, 10.41, "✗ Not yet: a mean of 10 is not right"),
        (partial(display.check_mean, std=0), [0.1 + 0.2] * 9, 0.3, "✓"),
        (partial(display.check_mean, std=0), [0.2, 0.4], 0.3, "✗"),
        (partial(display.check, tolerance=[1, 0.1]), [1.5, 2.5], [1, 2], "✗ Not yet: 2.5 is"),
        (display.check_mean, [1], 1, "✗"),
        (display.check_mean, [None] * 5, 1, "…"),
    ],
)
def test_a_students_answer_gets_its_verdict(check, answer, expected, verdict, capsys):
    check(answer, expected)
    assert capsys.readouterr().out.startswith(verdict)
