"""Lesson 4: traffic."""

from functools import wraps
from typing import Any

import numpy as np

import tasep_core as tasep
from tasep_core.course._judging import Judge, expect_function


def ring_current(current: Any) -> None:
    def truth(N: int, L: int) -> float:
        return float(tasep.stationary_state(tasep.Tasep(N, L, lattice="ring")).current)

    mistakes = {
        "That holds on a long ring. Are two sites independent?": lambda N, L: N / L * (1 - N / L),
        "J counts the hops from one site, not from all.": lambda N, L: L * truth(N, L),
        "That is the speed of a particle.": lambda N, L: L / N * truth(N, L),
    }
    expect_function(current, [(3, 10), (1, 2), (5, 7), (4, 4), (20, 50)], truth, mistakes)


def fan(density: Any) -> None:
    @wraps(density)
    def on_arrays(x: Any, t: float) -> Any:
        try:
            return density(x, t)
        except (TypeError, ValueError):  # An if needs one x at a time, and is just as right.
            return [density(place, t) for place in x]

    def ramp(x: Any, t: float) -> Any:
        return np.clip((1 - x / t) / 2, 0, 1)

    mistakes = {
        "Can a density be above 1, or below 0?": lambda x, t: (1 - x / t) / 2,
        "On which side is the queue?": lambda x, t: ramp(-x, t),
        "A density does not travel at the speed of its particles.": lambda x, t: ramp(2 * x - t, t),
    }
    cases = [
        (np.array([-30.0, -15, -4, 0, 7, 19, 26]), 20),
        (np.array([-160.0, -90, 40, 155]), 150),
    ]
    expect_function(on_arrays if callable(density) else density, cases, ramp, mistakes)


def shock_speed(speed: Any) -> None:
    mistakes = {
        "Look at the figure: which way does the shock go?": lambda b, a: a + b - 1,
        "That is the speed of patterns behind the shock.": lambda b, a: 1 - 2 * b,
        "That is the speed of patterns ahead of the shock.": lambda b, a: 1 - 2 * a,
        "That is a difference of currents, not yet a speed.": lambda b, a: (a - b) * (1 - a - b),
    }
    cases = [(0.3, 0.9), (0.1, 0.6), (0.25, 0.75), (0.55, 0.8), (0.05, 0.35)]
    expect_function(speed, cases, lambda b, a: 1 - a - b, mistakes)


def fluid_exit_time(exit_time: Any) -> None:
    def truth(N: int, L: int) -> float:
        return L + tasep.beta_johansson(N, L) * np.sqrt(L)

    mistakes = {
        "That holds for N ≪ L only.": lambda N, L: truth(N, L) - N,
        "It starts at x = −N. Where is it after L hops?": lambda N, L: truth(N, L + N),
        "Once it moves, it is not alone on the road.": lambda N, L: N + L,
    }
    cases = [(10_000, 30_000), (10_000, 10_000), (2000, 40_000)]
    # Terms of lower order are allowed: they come to about 100 here.
    expect_function(exit_time, cases, truth, mistakes, tolerance=200)


EXERCISES: list[Judge] = [ring_current, fan, shock_speed, fluid_exit_time]
