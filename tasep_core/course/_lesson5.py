"""Lesson 5: open boundaries."""

from typing import Any

from tasep_core.course._judging import Judge, expect_function


def _state(density: float) -> tuple[float, float]:
    return density, density * (1 - density)


def _bulk(alpha: float, beta: float) -> tuple[float, float]:
    return _state(min(alpha, 0.5) if alpha < beta else max(1 - beta, 0.5))


def bulk(answer: Any) -> None:
    both_slow = "If both ends are slow, which way does the shock move?"
    mistakes = {
        f"{both_slow} Try β < α.": lambda a, b: _state(a) if a < 0.5 else _bulk(a, b),
        f"{both_slow} Try α < β.": lambda a, b: _state(1 - b) if b < 0.5 else _bulk(a, b),
        "There are three phases.": lambda a, b: _state(a if a < b else 1 - b),
        "Does a slow exit make the density low?": lambda a, b: _state(min(a, b, 0.5)),
        "Return the density first, and then the current.": lambda a, b: _bulk(a, b)[::-1],
    }
    # Each order of α, β and ½, on both sides of α + β = 1, and rates above 1.
    pairs = [(0.2, 0.4), (0.3, 0.6), (0.35, 0.9), (0.45, 1.5), (0.6, 0.8), (0.7, 2.0), (1.2, 3.0)]
    pairs += [(0.5, 0.8)]  # on the border of two phases
    expect_function(answer, [*pairs, *(pair[::-1] for pair in pairs)], _bulk, mistakes)


def coexistence(density: Any) -> None:
    def line(alpha: float, x: float) -> float:
        return alpha + (1 - 2 * alpha) * x

    mistakes = {
        "That is for the figure's α alone.": lambda alpha, x: line(0.2, x),
        "At which end is the jam?": lambda alpha, x: line(alpha, 1 - x),
        "That is one moment, with the shock in the middle.": lambda alpha, x: line(alpha, x > 0.5),
        "That is the mean over the whole road.": lambda alpha, x: 0.5,
    }
    cases = [(0.2, 0.1), (0.2, 0.8), (0.05, 0.3), (0.4, 0.95), (0.3, 0.6)]
    expect_function(density, cases, line, mistakes)


def evacuation(exit_time: Any) -> None:
    mistakes = {
        "Is there always somebody at the door?": lambda N, beta: N / beta,
        "The walk and the queue go on at the same time.": lambda N, beta: N / beta + N,
        "A larger current must give a shorter time.": lambda N, beta: N * beta * (1 - beta),
        "That is for a fast door.": lambda N, beta: 4 * N,
    }
    cases = [(10_000, 0.3), (20_000, 0.1), (5000, 0.4)]
    # Terms that do not grow with N are allowed.
    expect_function(exit_time, cases, lambda N, beta: N / _state(beta)[1], mistakes, tolerance=50)


def bottleneck(current: Any) -> None:
    mistakes = {
        "That is a door of rate r. Here the next site can be occupied.": lambda r: r * (1 - r),
        "That is the density ρ. What current does it carry?": lambda r: r / (1 + r),
        "The two sites do not have the density 1/2.": lambda r: r / 4,
    }
    cases = [(0.5,), (0.1,), (0.3,), (0.9,), (1.0,)]
    expect_function(current, cases, lambda r: _state(r / (1 + r))[1], mistakes)


EXERCISES: list[Judge] = [bulk, coexistence, evacuation, bottleneck]
