"""Lesson 3: the square root."""

from typing import Any

import numpy as np
from scipy import special

import tasep_core as tasep
from tasep_core._checks import Floats
from tasep_core.course._calling import require_filled
from tasep_core.course._judging import (
    REFERENCE_SIZE,
    Judge,
    expect_function,
    expect_law,
    expect_numbers,
)


def _free_walk(t: float) -> Any:
    up, down = np.random.default_rng(1).poisson(t, (2, REFERENCE_SIZE))
    return 1 + up - down


def _gaps(t: float) -> Floats:
    return 0.5 + abs(_free_walk(t) - 0.5)


def gap(my_gap: Any) -> None:
    def judge(t: float) -> None:
        mistakes = {
            "Your mirror is at 0. Can the gap be 0?": lambda: abs(_free_walk(t)),
            "Your mirror is at 1. Must a gap of 1 grow at the next try?": lambda: (
                1 + abs(_free_walk(t) - 1)
            ),
            "The follower cannot overtake.": lambda: _free_walk(t),
            "The follower is blocked all along, not only at the end.": lambda: np.maximum(
                _free_walk(t), 1
            ),
            "Two particles try to hop.": lambda: _gaps(t / 2),
            "Neighbours have a gap of 1.": lambda: _gaps(t) - 1,
        }
        expect_law(my_gap, (t,), _gaps(t), mistakes)

    for t in [2, 15, 0.1]:
        judge(t)


def recursion(beta: Any) -> None:
    def iterated(factor: float, scale: float) -> Any:
        def wrong(N: int) -> float:
            b = 0.0
            for _ in range(N - 1):
                b = factor * np.exp(-b * b / 4) / special.erfc(b * scale) / np.sqrt(np.pi)
            return b

        return wrong

    mistakes = {
        "Count your steps: β is 0 for one particle.": lambda N: tasep.beta_recursion(N + 1),
        "Differentiate your integral of y exp(−y²/4), to check its factor.": iterated(1, 0.5),
        "Look at the argument of erfc.": iterated(2, 1),
        "That is the true value. The recursion only comes close.": tasep.beta_exact,
    }
    # The hints come first, since some wrong recursions soon overflow.
    expect_function(beta, [(1,), (2,), (3,)], tasep.beta_recursion, mistakes)
    expect_function(beta, [(4,), (12,)], tasep.beta_recursion)


def many_particles(c: Any, a: Any) -> None:
    require_filled(c=c, a=a)
    # Far enough out for the recursion to be its own asymptote, to the tolerance.
    near, far = tasep.beta_recursion([25_000, 100_000])
    mistakes = {"Does β grow by the same amount with each particle, or its square?": 1.0}
    expect_numbers("a", a, np.log(far / near) / np.log(4), mistakes, tolerance=0.005)
    factor = far / np.sqrt(100_000)
    mistakes = {
        "That is the factor in β².": factor**2,
        "When you square a sum, mind the cross term.": np.sqrt(factor),
    }
    expect_numbers("c", c, factor, mistakes, tolerance=0.01)


def no_exclusion(delay: Any) -> None:
    def judge(N: int, L: int) -> None:
        late = (np.random.default_rng(1).gamma(L, size=(N, REFERENCE_SIZE)) - L) / np.sqrt(L)
        unscaled = "Divide by √L."
        mistakes = {
            "That is one particle. There are N.": lambda: late[0],
            f"That is one particle, and there are N. {unscaled}": lambda: late[0] * np.sqrt(L),
            "The second argument of rng.gamma is a scale. Use size=.": lambda: (
                N * late[0] + (N - 1) * np.sqrt(L)
            ),
            unscaled: lambda: late.max(axis=0) * np.sqrt(L),
            "The lattice is not empty when the first has left.": lambda: late.min(axis=0),
            "The lattice is not empty when the average one has left.": lambda: late.mean(axis=0),
        }
        expect_law(delay, (N, L), late.max(axis=0), mistakes)

    for N, L in [(2, 100), (10, 9)]:
        judge(N, L)


EXERCISES: list[Judge] = [gap, recursion, many_particles, no_exclusion]
