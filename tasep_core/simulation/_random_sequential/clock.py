"""The times of a run of attempts, of which only those that somebody asks for are drawn.

Attempts come at a constant rate, so m of them take a time with the law Gamma(m). Given the times of
two attempts, the time of the one halfway between them follows from two more gamma numbers. So by
halving again and again, we find how many attempts came by any time with about 2 log₂ m draws.

Each half gets a random stream of its own. The time of an attempt therefore does not depend on which
other times were asked for.

NumPy's gamma numbers would need a `Generator` for each stream, which kernels cannot create. Ours
use only our own `logarithm`, so they also have the same bits on all processors.
"""

import math
from typing import NamedTuple

import numpy as np

from tasep_core._checks import Floats, Integers
from tasep_core.simulation._runtime.compile import inlined, kernel
from tasep_core.simulation._runtime.logarithm import logarithm
from tasep_core.simulation._runtime.streams import (
    Words,
    copy_stream,
    new_streams,
    seed_stream,
    split_stream,
    uniform,
)

# The lanes of `Clock.streams`, which all serve one history.
_MAIN_LANE = 0  # gives the duration of each run
_RUN_LANE = 1  # the seed of the times within the present run
_SEARCH_LANE, _SECOND_HALF_LANE = 2, 3  # used while halving


class Clock(NamedTuple):
    """The present run. Compiled code cannot change a field, so each number is an array."""

    attempts: Integers
    begin: Floats
    end: Floats  # the time of its last attempt
    streams: Words


def new_clock() -> Clock:
    return Clock(np.zeros(1, np.int64), np.zeros(1), np.zeros(1), new_streams())


@inlined
def restart_clock(clock: Clock, seed: Words) -> None:
    """Begin a history, with a run that has no attempts and ends at time 0."""
    seed_stream(clock.streams, _MAIN_LANE, seed)
    clock.attempts[0] = 0
    clock.begin[0] = clock.end[0] = 0.0


@inlined
def time_run(clock: Clock, attempts: int, rate: float) -> None:
    """Go on to a run of this many attempts, at this total rate. Without any, it lasts for ever."""
    split_stream(clock.streams, _MAIN_LANE, _RUN_LANE)
    duration = _gamma(clock.streams, _MAIN_LANE, attempts) / rate if attempts > 0 else np.inf
    clock.attempts[0] = attempts
    clock.begin[0] = clock.end[0]
    clock.end[0] += duration


@inlined
def cut_run(clock: Clock, time: float) -> int:
    """End the run early, at this time. Return how many of its attempts came before.

    The cut itself counts as one more attempt, since a run ends with its last attempt.
    """
    kept = attempts_by(clock, time)
    clock.attempts[0] = kept + 1
    clock.end[0] = time
    # The old stream has just decided `kept`, so it can no longer give independent times.
    split_stream(clock.streams, _MAIN_LANE, _RUN_LANE)
    return kept


@kernel
def attempts_by(clock: Clock, time: float) -> int:
    """How many attempts of the run came by this time, which lies before its end."""
    streams = clock.streams
    copy_stream(streams, _RUN_LANE, _SEARCH_LANE)
    early, early_time = 0, clock.begin[0]
    late, late_time = clock.attempts[0], clock.end[0]
    while late - early > 1:
        middle = (early + late) // 2
        first_half = _gamma(streams, _SEARCH_LANE, middle - early)
        second_half = _gamma(streams, _SEARCH_LANE, late - middle)
        share = first_half / (first_half + second_half)
        middle_time = min(early_time + share * (late_time - early_time), late_time)

        split_stream(streams, _SEARCH_LANE, _SECOND_HALF_LANE)
        if middle_time <= time:
            early, early_time = middle, middle_time
            copy_stream(streams, _SECOND_HALF_LANE, _SEARCH_LANE)
        else:
            late, late_time = middle, middle_time
    return early


@inlined
def _gamma(streams: Words, lane: int, shape: int) -> float:
    """A number with the law Gamma(`shape`), for `shape` ≥ 1.

    The cube of a shifted normal number has nearly this law, and rejection makes it exact.
    Source: G. Marsaglia and W. W. Tsang, "A simple method for generating gamma variables", ACM
    Trans. Math. Softw. 26, 363 (2000). The letters and the constant 0.0331 are theirs.
    """
    d = shape - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while True:
        x = _normal(streams, lane)
        root = 1 + c * x
        if root <= 0:
            continue
        v = root * root * root
        u = uniform(streams, lane)
        is_surely_accepted = u < 1 - 0.0331 * (x * x) * (x * x)  # This saves two logarithms.
        if is_surely_accepted or logarithm(u) < x * x / 2 + d * (1 - v + logarithm(v)):
            return d * v


@inlined
def _normal(streams: Words, lane: int) -> float:
    """A standard normal number, by the polar method, from a random point in the unit disc."""
    while True:
        x = 2 * uniform(streams, lane) - 1
        y = 2 * uniform(streams, lane) - 1
        squared_radius = x * x + y * y
        if squared_radius < 1:
            return x * math.sqrt(-2 * logarithm(squared_radius) / squared_radius)
