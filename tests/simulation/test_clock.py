"""The clock of random sequential updates."""

import numba
import numpy as np
import pytest
from scipy import stats

from support import assert_law, assert_mean
from tasep_core.simulation._random_sequential import (
    attempts_by,
    new_clock,
    restart_clock,
    time_run,
)


@numba.njit
def runs(clock, seed, count, attempts, shares):
    """The duration of each run, and its attempts by these shares of that duration."""
    restart_clock(clock, seed)
    durations, counts = np.empty(count), np.empty((count, len(shares)))
    for run in range(count):
        time_run(clock, attempts, 2.0)
        durations[run] = clock.end[0] - clock.begin[0]
        for k, share in enumerate(shares):
            counts[run, k] = attempts_by(clock, clock.begin[0] + share * durations[run])
    return durations, counts


def timed(count, attempts, shares=()):
    seed = np.random.PCG64(1).random_raw(4)
    return runs(new_clock(), seed, count, attempts, np.array(shares, float))


@pytest.mark.parametrize("attempts", [1, 2, 7, 1024])
def test_the_duration_of_a_run(attempts):
    assert_law(timed(100_000, attempts)[0], stats.gamma(attempts, scale=1 / 2).cdf)


def test_all_attempts_but_the_last_fall_uniformly_within_the_run():
    by_then = timed(50_000, 8, [0.2, 0.4, 0.6, 0.8])[1]
    in_each_fifth = np.diff(by_then, prepend=0, append=7)
    assert_mean(in_each_fifth, 7 / 5)
    first, second = np.triu_indices(5, 1)  # The counts are multinomial.
    assert_mean(in_each_fifth[:, first] * in_each_fifth[:, second], 7 * 6 / 5**2)


def test_an_answer_does_not_depend_on_the_other_times_asked_for():
    shares = np.linspace(0, 0.99, 100)
    durations, counts = timed(20, 100, shares)
    assert (np.diff(counts) >= 0).all()
    assert (timed(20, 100, shares[::-7])[1] == counts[:, ::-7]).all()
    assert (timed(20, 100)[0] == durations).all()
