"""The checks of lesson 1: Gillespie's algorithm.

N particles start on sites 1..N of a lattice of L sites, and hop at rate 1. A particle is free if
the site ahead of it is empty. The exit time is the time at which the last one hops from site L.
"""

import reprlib
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

import tasep_core as tasep
from tasep_core._checks import Floats, Integers, is_collection
from tasep_core.course._judge import (
    REFERENCE_SIZE,
    AnyOf,
    Mistakes,
    Stopped,
    Wrong,
    ask,
    call_text,
    expect_function,
    expect_law,
    hint_for,
    read_numbers,
)

_LEAVES_TOO_EARLY = "When has a particle left: on reaching site L, or on hopping from it?"
_HOP_TOO_MANY = "Your particles make a hop too many. Do your sites run from 1 to L?"
_PARTICLE_MISSING = "Do you start with all N particles? A range stops before its upper end."
_ENDS_TOO_EARLY = "The lattice is not empty when the first particle has left."
_FOLLOW_THE_SITES = (
    "Print your sites as they change, for N = 2 and L = 3. Do only free particles hop, and is a "
    "particle removed once it has passed site L?"
)


# Exercise 1: who can hop?


def who_can_hop(mobile: Any) -> None:
    """`mobile(sites)` lists the indices of the free particles, in any order."""
    for sites in [[1, 2, 5], [1, 2, 3], [2, 4, 5, 9], [7], [1, 3, 5], [3, 4, 6, 7, 8, 10, 11]]:
        _expect_free_particles(mobile, sites)


def _expect_free_particles(mobile: Any, sites: list[int]) -> None:
    call = call_text(mobile, (sites,))
    given = _read_indices(ask(mobile, sites), call)
    free = [i for i, site in enumerate(sites) if site + 1 not in sites]
    if given == free:
        return

    everyone = list(range(len(sites)))
    mistakes = {
        "These are sites. Return the positions in the list.": [sites[i] for i in free],
        "Python counts from 0.": [i + 1 for i in free],
        "What could block the particle in front?": free[:-1],
        "They hop to the right.": [i for i, site in enumerate(sites) if site - 1 not in sites],
        "These are the particles that are blocked.": [i for i in everyone if i not in free],
        "That is every particle. How far apart are two on neighbouring sites?": everyone,
    }
    hint = hint_for(mistakes, lambda mistake: given == mistake)
    if not hint:
        hint = "For each particle, look at the site to its right. Keep sites and indices apart."
    shown = ", ".join(f"{index:g}" for index in given)
    raise Wrong(f"{call} is [{shown}], which is not right. {hint}")


def _read_indices(answer: Any, call: str) -> list[float]:
    """The numbers of a flat collection, in increasing order."""
    if not is_collection(answer):
        raise Wrong(f"{call} must be a list of indices, but is {reprlib.repr(answer)}.")
    entries = list(answer)
    if any(isinstance(entry, bool | np.bool_) for entry in entries):
        raise Wrong(f"{call} holds True and False, where indices are asked for.")
    indices = read_numbers(entries, call)
    if indices.ndim > 1:
        raise Wrong(f"{call} holds a list or an array, where indices are asked for.")
    return sorted(indices.tolist())


# Exercises 2 and 3: Gillespie's algorithm, with random waits and with fixed ones


def gillespie(exit_time: Any) -> None:
    """`exit_time(N, L)` draws one exit time."""
    for N, L in [(3, 10), (1, 2), (4, 5)]:
        _expect_exit_times(exit_time, N, L)


def _expect_exit_times(exit_time: Any, N: int, L: int) -> None:
    def waiting(wait: _Wait) -> Callable[[], Floats]:
        return partial(_exit_times_with, wait, N, L)

    def choosing(choice: str) -> Callable[[], Floats]:
        return partial(_exit_times_with, _random_wait, N, L, choice)

    mistakes: Mistakes = {
        "Is your wait random?": waiting(_fixed_wait),
        "rng.exponential takes the mean of the wait, not its rate.": waiting(_rate_as_mean),
        "The wait depends on how many particles can hop.": waiting(_wait_of_one_particle),
        _LEAVES_TOO_EARLY: lambda: _exit_times(N, L - 1),
        "A particle that has left blocks nobody.": lambda: _exit_times(N, L, lattice="infinite"),
        "A blocked particle does not shorten the wait.": AnyOf(
            waiting(_wait_of_all_present), waiting(partial(_wait_of_all_that_started, N))
        ),
        **_mistakes_in_counting(_exit_times, N, L),
        _ENDS_TOO_EARLY: lambda: _exit_times(1, L - N + 1),  # the leader's own hops
        "Each free particle has the same chance to be the next to hop.": AnyOf(
            choosing("front"), choosing("rear")
        ),
        "That is a single wait. Do you add the waits up?": lambda: _exit_times(1, 1),
        "Your waits are uniform. Which law does a wait have?": waiting(_uniform_wait),
    }
    expect_law(exit_time, (N, L), _exit_times(N, L), mistakes, advice=_FOLLOW_THE_SITES)


def _mistakes_in_counting(exit_times: Callable[[int, int], Floats], N: int, L: int) -> Mistakes:
    """A site too many, or a particle too few. `exit_times(N, L)` samples the right law."""
    mistakes = {_HOP_TOO_MANY: partial(exit_times, N, L + 1)}
    if N > 1:
        mistakes[_PARTICLE_MISSING] = partial(exit_times, N - 1, L)
    return mistakes


def fixed_waits(exit_time: Any) -> None:
    """`exit_time(N, L)` draws one exit time, with each random wait replaced by its mean."""
    for N, L in [(3, 10), (4, 5)]:
        _expect_fixed_waits(exit_time, N, L)
    # A lone particle leaves nothing to chance: it makes L hops, each after a wait of 1.
    expect_function(exit_time, [(1, 7)], lambda N, L: L)


def _expect_fixed_waits(exit_time: Any, N: int, L: int) -> None:
    def always_the_same() -> Floats:
        """The student's own result, twice. This sample matches an answer that never varies."""
        result = read_numbers(ask(exit_time, N, L), call_text(exit_time, (N, L)))
        return np.repeat(result, 2)

    def waiting(wait: _Wait) -> Callable[[], Floats]:
        return partial(_exit_times_with, wait, N, L)

    exit_times = partial(_exit_times_with, _fixed_wait)
    hops = _number_of_hops(N, L)
    mistakes: Mistakes = {
        "Your waits are still random.": lambda: _exit_times(N, L),
        "The wait depends on how many particles can hop just then.": AnyOf(
            lambda: [hops], lambda: [hops / N]
        ),
        "That is a single wait. Do you add the waits up?": lambda: [1],
        "Only the wait is fixed. Who hops is still drawn at random.": always_the_same,
        _LEAVES_TOO_EARLY: lambda: exit_times(N, L - 1),
        **_mistakes_in_counting(exit_times, N, L),
        "A blocked particle does not shorten the wait.": waiting(_fixed_wait_of_all_present),
        "Do more free particles make the wait longer, or shorter?": waiting(_rate_as_wait),
        _ENDS_TOO_EARLY: waiting(partial(_fixed_wait_until_one_leaves, N)),
    }
    expect_law(exit_time, (N, L), exit_times(N, L), mistakes, advice=_FOLLOW_THE_SITES)


def _number_of_hops(N: int, L: int) -> int:
    """The hops of all the particles together, which are the same in every history."""
    return sum(L + 1 - start for start in range(1, N + 1))


def _exit_times(N: int, L: int, lattice: str = "finite") -> Floats:
    model = tasep.Tasep(N, L, lattice=lattice)
    return tasep.sample_exit_times(model, REFERENCE_SIZE, rng=1, progress=False)


# A rule for the wait until the next hop. For each of many histories, it is given the number of free
# particles and the number still on the lattice. The first rule below is the right one.
_Wait = Callable[[np.random.Generator, Integers, Integers], Any]


def _random_wait(rng: np.random.Generator, free: Integers, present: Integers) -> Any:
    return rng.exponential(1 / free)


def _rate_as_mean(rng: np.random.Generator, free: Integers, present: Integers) -> Any:
    return rng.exponential(free)


def _uniform_wait(rng: np.random.Generator, free: Integers, present: Integers) -> Any:
    return rng.random(free.size) / free


def _wait_of_one_particle(rng: np.random.Generator, free: Integers, present: Integers) -> Any:
    return rng.exponential(size=free.size)


def _wait_of_all_present(rng: np.random.Generator, free: Integers, present: Integers) -> Any:
    return rng.exponential(1 / present)


def _wait_of_all_that_started(
    N: int, rng: np.random.Generator, free: Integers, present: Integers
) -> Any:
    return rng.exponential(1 / N, free.size)


def _fixed_wait(rng: np.random.Generator, free: Integers, present: Integers) -> Any:
    return 1 / free


def _rate_as_wait(rng: np.random.Generator, free: Integers, present: Integers) -> Any:
    return free


def _fixed_wait_of_all_present(rng: np.random.Generator, free: Integers, present: Integers) -> Any:
    return 1 / present


def _fixed_wait_until_one_leaves(
    N: int, rng: np.random.Generator, free: Integers, present: Integers
) -> Any:
    return np.where(present == N, 1 / free, 0)


@lru_cache  # A student runs a check many times, and each ✗ tries many of these laws.
def _exit_times_with(wait: _Wait, N: int, L: int, choice: str = "random") -> Floats:
    """Exit times from Gillespie's algorithm with another rule for the wait, or for who hops.

    The `choice` among the free particles is "random", or always the one at the "front" or "rear".
    All histories have the same number of hops, so they advance together. Each is a row of `sites`,
    in increasing order. A particle that has left stays on site L + 1.
    """
    rng = np.random.default_rng(1)
    histories = REFERENCE_SIZE // 4  # Fewer, since this is slower than the package's samplers.
    sites = np.tile(np.arange(1, N + 1), (histories, 1))
    times = np.zeros(histories)

    for _ in range(_number_of_hops(N, L)):
        is_present = sites <= L
        has_room = np.ones(sites.shape, dtype=bool)  # Nothing is ahead of the front particle.
        has_room[:, :-1] = np.diff(sites) > 1
        is_free = is_present & (has_room | (sites == L))
        times += wait(rng, is_free.sum(axis=1), is_present.sum(axis=1))

        # Each particle draws a lot, and the free one with the highest lot hops.
        if choice == "front":
            lots = sites.astype(float)
        elif choice == "rear":
            lots = -sites.astype(float)
        else:
            lots = rng.random(sites.shape)
        lots = np.where(is_free, lots, -np.inf)
        sites[np.arange(histories), lots.argmax(axis=1)] += 1
    return times


# Exercise 4: steps of time


def parallel_update(steps: Any) -> None:
    """`steps(N, L, p)` draws the number of steps until the lattice is empty.

    In each step, every particle that was free at its beginning hops with the probability p.
    """
    # At p = 1 nothing is random. The last particle waits for N − 1 steps, and then makes L hops.
    mistakes = {
        "Decide who is free before anybody moves.": lambda N, L, p: L,
        f"{_LEAVES_TOO_EARLY} {_PARTICLE_MISSING}": lambda N, L, p: L + N - 2,
        "That is a step too many. Do your sites run from 1 to L, and your count from 0?": (
            lambda N, L, p: L + N
        ),
        _ENDS_TOO_EARLY: lambda N, L, p: L - N + 1,
        "That counts hops. Several particles can hop in one step.": (
            lambda N, L, p: _number_of_hops(N, L)
        ),
    }
    certain_cases = [(5, 30, 1), (2, 7, 1)]
    random_cases = [(3, 6, 0.3), (4, 5, 0.7)]
    try:
        expect_function(
            steps, certain_cases, lambda N, L, p: L + N - 1, mistakes, advice=_FOLLOW_THE_SITES
        )
    except Stopped:
        # If p is taken for the chance to stay, nobody moves at p = 1. A smaller p reveals that.
        _expect_steps(steps, *random_cases[0])
        raise

    for N, L, p in random_cases:
        _expect_steps(steps, N, L, p)


def _expect_steps(steps: Any, N: int, L: int, p: float) -> None:
    fewest_steps = L + N - 1

    def with_one_coin_for_all() -> Any:
        """If one coin decides for all, a step is either a step at p = 1, or nobody moves in it."""
        idle_steps = np.random.default_rng(2).negative_binomial(fewest_steps, p, REFERENCE_SIZE)
        return fewest_steps + idle_steps

    mistakes = {
        "Each particle tosses a coin of its own.": with_one_coin_for_all,
        "Simulate one history, and count its steps.": lambda: [fewest_steps / p] * 2,
        "Return the number of steps, not the time.": lambda: p * _steps_to_empty(N, L, p),
        "p is the chance to hop, not to stay.": lambda: _steps_to_empty(N, L, 1 - p),
    }
    # Half the usual number of draws is enough to tell these laws apart.
    expect_law(
        steps, (N, L, p), _steps_to_empty(N, L, p), mistakes, count=1500, advice=_FOLLOW_THE_SITES
    )


def _steps_to_empty(N: int, L: int, p: float) -> Floats:
    """A sample of the number of steps until the lattice is empty.

    We follow one particle after another, from the front. A particle is free on site x once it has
    left site x − 1 and the particle ahead has left site x + 1. It then needs a geometric number of
    steps to hop. `left_at[x]` holds the step in which site x was last left, for each history.
    """
    rng = np.random.default_rng(1)
    left_at = np.zeros((L + 2, REFERENCE_SIZE))
    for start in range(N, 0, -1):
        for x in range(start, L + 1):
            free_from = np.maximum(left_at[x - 1], left_at[x + 1])
            left_at[x] = free_from + rng.geometric(p, REFERENCE_SIZE)
    return left_at[L]
