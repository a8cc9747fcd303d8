"""Lesson 1: Gillespie's algorithm."""

import reprlib
from collections.abc import Callable
from typing import Any

import numpy as np

import tasep_core as tasep
from tasep_core._checks import Floats, is_collection
from tasep_core._verdicts import Wrong, read_numbers
from tasep_core.course._calling import ask, call_text
from tasep_core.course._judging import REFERENCE_SIZE, Judge, expect_function, expect_law

_STAYS_LATE = "When has a particle left: on reaching site L, or on hopping from it?"


def who_can_hop(mobile: Any) -> None:
    for sites in [[1, 2, 5], [1, 2, 3], [2, 4, 5, 9], [7], [1, 3, 5], [3, 4, 6, 7, 8, 10, 11]]:
        answer, call = ask(mobile, sites), call_text(mobile, (sites,))
        if not is_collection(answer):
            raise Wrong(f"{call} must be a list of indices, but is {reprlib.repr(answer)}.")
        answer = list(answer)
        if any(isinstance(item, bool | np.bool_) for item in answer):
            raise Wrong(f"{call} holds True and False, where indices are asked for.")
        if (indices := read_numbers(answer, call)).ndim > 1:
            raise Wrong(f"{call} holds a list or an array, where indices are asked for.")
        given = sorted(indices.tolist())
        free = [i for i, site in enumerate(sites) if site + 1 not in sites]
        mistakes = {
            "These are sites. Return the positions in the list.": [sites[i] for i in free],
            "Python counts from 0.": [i + 1 for i in free],
            "What could block the particle in front?": free[:-1],
            "They hop to the right.": [i for i, site in enumerate(sites) if site - 1 not in sites],
        }
        if given != free:
            hint = next((hint for hint, wrong in mistakes.items() if given == wrong), "")
            raise Wrong(
                f"{call} is [{', '.join(f'{i:g}' for i in given)}], which is not right. {hint}"
            )


def _clocked(N: int, L: int, wait: Callable[..., Any]) -> Floats:
    """Exit times if, with n particles of m free to hop, the next hop takes wait(rng, n, m)."""
    rng, size = np.random.default_rng(1), REFERENCE_SIZE // 4
    sites, times = np.tile(np.arange(1, N + 1), (size, 1)), np.zeros(size)
    for _ in range(N * (L + 1) - N * (N + 1) // 2):
        free = (np.diff(sites, append=L + 3) > 1) | (sites == L)
        free &= sites <= L
        times += wait(rng, free.sum(axis=1), (sites <= L).sum(axis=1))
        sites[np.arange(size), (rng.random(sites.shape) + free).argmax(axis=1)] += 1
    return times


def _exit_times(N: int, L: int, lattice: str = "finite") -> Floats:
    model = tasep.Tasep(N, L, lattice=lattice)
    return tasep.sample_exit_times(model, REFERENCE_SIZE, rng=1, progress=False)


def gillespie(exit_time: Any) -> None:
    def judge(N: int, L: int) -> None:
        mistakes = {
            "Is your wait random?": lambda: _clocked(N, L, lambda rng, n, m: 1 / n),
            "rng.exponential takes the mean of the wait, not its rate.": lambda: _clocked(
                N, L, lambda rng, n, m: rng.exponential(n)
            ),
            "The wait depends on how many particles can hop.": lambda: _clocked(
                N, L, lambda rng, n, m: rng.exponential(size=n.size)
            ),
            _STAYS_LATE: lambda: _exit_times(N, L - 1),
            "A particle that has left blocks nobody.": lambda: _exit_times(N, L, "infinite"),
            "A blocked particle does not shorten the wait.": lambda: _clocked(
                N, L, lambda rng, n, m: rng.exponential(1 / m)
            ),
        }
        expect_law(exit_time, (N, L), _exit_times(N, L), mistakes)

    for N, L in [(3, 10), (1, 2), (4, 5)]:
        judge(N, L)


def fixed_waits(exit_time: Any) -> None:
    def judge(N: int, L: int) -> None:
        mistakes = {
            "Your waits are still random.": lambda: _exit_times(N, L),
            "Only the wait is fixed. Who hops is still drawn at random.": lambda: (
                [ask(exit_time, N, L)] * 2
            ),
            _STAYS_LATE: lambda: _clocked(N, L - 1, lambda rng, n, m: 1 / n),
        }
        expect_law(exit_time, (N, L), _clocked(N, L, lambda rng, n, m: 1 / n), mistakes)

    for N, L in [(3, 10), (4, 5)]:
        judge(N, L)
    expect_function(exit_time, [(1, 7)], lambda N, L: L)


def _steps(N: int, L: int, p: float) -> Floats:
    """A particle leaves a site a geometric time after it has come, and the next site is free."""
    rng, left = np.random.default_rng(1), np.zeros((L + 2, REFERENCE_SIZE))
    for start in range(N, 0, -1):
        for x in range(start, L + 1):
            left[x] = np.maximum(left[x - 1], left[x + 1]) + rng.geometric(p, REFERENCE_SIZE)
    return left[L]


def parallel_update(steps: Any) -> None:
    mistakes = {
        "Decide who is free before anybody moves.": lambda N, L, p: L,
        _STAYS_LATE: lambda N, L, p: L + N - 2,
    }
    expect_function(steps, [(5, 30, 1), (2, 7, 1)], lambda N, L, p: L + N - 1, mistakes)

    def judge(N: int, L: int, p: float) -> None:
        hops, rng = L + N - 1, np.random.default_rng(2)
        mistakes = {
            "Each particle tosses a coin of its own.": lambda: (
                hops + rng.negative_binomial(hops, p, REFERENCE_SIZE)
            ),
            "Simulate one history, and count its steps.": lambda: [hops / p] * 2,
            "Return the number of steps, not the time.": lambda: p * _steps(N, L, p),
            "p is the chance to hop, not to stay.": lambda: _steps(N, L, 1 - p),
        }
        expect_law(steps, (N, L, p), _steps(N, L, p), mistakes, count=1500)

    for N, L, p in [(3, 6, 0.3), (4, 5, 0.7)]:
        judge(N, L, p)


EXERCISES: list[Judge] = [who_can_hop, gillespie, fixed_waits, parallel_update]
