"""The checks of lesson 3: the square root.

On a long lattice of L sites, the last of N particles leaves at about the time L + β_N √L. The
lesson finds β_2 from the gap between two particles, and then the paper's recursion for β_N.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

import tasep_core as tasep
from tasep_core._checks import Floats
from tasep_core.course._judge import (
    REFERENCE_SIZE,
    AnyOf,
    Function,
    Mistakes,
    expect_function,
    expect_law,
    expect_numbers,
    require_filled,
)


def gap(my_gap: Any) -> None:
    """`my_gap(t)` draws the distance at time t between two particles that start as neighbours."""
    for t in [2, 15, 0.1]:
        _expect_gaps(my_gap, t)


def _expect_gaps(my_gap: Any, t: float) -> None:
    walk = _free_walk(t)
    rng = np.random.default_rng(2)
    tries = rng.poisson(2 * t, REFERENCE_SIZE // 4)  # Fewer, since these walks go step by step.
    mistakes: Mistakes = {
        "Your mirror is at 0. Can the gap be 0?": lambda: _folded(walk, 0),
        "Your mirror is at 1. Must a gap of 1 grow at the next try?": lambda: _folded(walk, 1),
        "The follower cannot overtake.": lambda: walk,
        "The follower is blocked all along, not only at the end.": lambda: np.maximum(walk, 1),
        "Two particles try to hop, each at rate 1.": AnyOf(
            lambda: _gaps(t / 2), lambda: _gaps(2 * t)
        ),
        "Neighbours have a gap of 1.": lambda: _gaps(t) - 1,
        "Your gap never exceeds 1. Have you mixed up min and max?": lambda: 2 - _gaps(t),
        "Your gap can fall to 0. Can two particles share a site?": AnyOf(
            lambda: _folded(walk, -0.5), lambda: abs(walk - 1)
        ),
        "That is the distance from the mirror, and not yet the gap.": lambda: _gaps(t) - 0.5,
        "The number of tries is random too.": lambda: _refusing_walk(
            np.full_like(tries, int(2 * t))
        ),
        # The first two of these laws are too much alike to have a hint each.
        "Which gap does your walk start with? And is each try a step of +1 or −1?": AnyOf(
            lambda: _refusing_walk(tries, start=0),
            lambda: _refusing_walk(tries, steps=(-1, 0, 1)),
            lambda: _refusing_walk(tries, steps=(-1, 0)),
            lambda: _refusing_walk(tries, steps=(0, 1)),
        ),
        "That is the diffusion limit. A gap is a whole number.": lambda: (
            0.5 + abs(rng.normal(0, np.sqrt(2 * t), REFERENCE_SIZE))
        ),
    }
    advice = "Print one walk. It must start at 1, move by single steps, and never fall below 1."
    expect_law(my_gap, (t,), _gaps(t), mistakes, advice=advice)


def _refusing_walk(tries: Any, start: int = 1, steps: tuple[int, ...] = (-1, 1)) -> Any:
    """The ends of walks that refuse to go below 1. `tries` holds each walk's number of tries."""
    rng = np.random.default_rng(1)
    gaps = np.full(tries.size, start)
    for tries_made in range(tries.max()):
        after_the_try = np.maximum(gaps + rng.choice(steps, tries.size), 1)
        gaps = np.where(tries_made < tries, after_the_try, gaps)
    return gaps


def _free_walk(t: float) -> Any:
    """A sample of the gap at time t, if the two particles could pass through each other."""
    hops_of_leader, hops_of_follower = np.random.default_rng(1).poisson(t, (2, REFERENCE_SIZE))
    return 1 + hops_of_leader - hops_of_follower


def _folded(walk: Any, mirror: float) -> Floats:
    """The walk, with each value below the mirror reflected to above it."""
    return mirror + abs(walk - mirror)


def _gaps(t: float) -> Floats:
    """A sample of the true gap at time t. It is the free walk, reflected at a mirror at 1/2."""
    return _folded(_free_walk(t), mirror=0.5)


def recursion(beta: Any) -> None:
    """`beta(N)` is β_N from the recursion β_(n+1) = 2 exp(−β_n²/4) / (√π erfc(β_n/2)), β_1 = 0."""
    mistakes: Mistakes = {
        "Count your steps: β is 0 for one particle.": AnyOf(
            lambda N: tasep.beta_recursion(N + 1), lambda N: tasep.beta_recursion(max(N - 1, 1))
        ),
        "Differentiate your integral of y exp(−y²/4), to check its factor and its sign.": AnyOf(
            _iterating(lambda b: _moment(b) / _area(b) / 2),
            _iterating(lambda b: _moment(b) / _area(b) * 2),
            _iterating(lambda b: -_moment(b) / _area(b)),
        ),
        "Look at the argument of erfc.": _iterating(lambda b: _moment(b) / _area(2 * b)),
        "Look at the argument of exp, and at its sign.": AnyOf(
            _iterating(lambda b: 2 * np.exp(-(b**2) / 2) / _area(b)),
            _iterating(lambda b: 2 * np.exp(b**2 / 4) / _area(b)),
        ),
        "Look at the factor in front of erfc.": AnyOf(
            _iterating(lambda b: _moment(b) / _area(b) * np.sqrt(np.pi)),
            _iterating(lambda b: _moment(b) / _area(b) / np.sqrt(np.pi)),
        ),
        "Eq. (3.8) is not yet scaled to an area of 1.": _iterating(_moment),
        "Your erfc multiplies, where it should divide. Are brackets missing?": _iterating(
            lambda b: _moment(b) / np.sqrt(np.pi) * special.erfc(b / 2)
        ),
        "The mean of y is measured from the leader, not from the wall.": _iterating(
            lambda b: b + _moment(b) / _area(b)
        ),
        "That is the true value. The recursion only comes close.": tasep.beta_exact,
    }
    advice = "Start from β = 0, and check each of your two integrals by differentiating it."
    # Some wrong recursions soon overflow, so the mistakes are tried only at small N.
    expect_function(beta, [(1,), (2,), (3,)], tasep.beta_recursion, mistakes, advice=advice)
    advice = "It is right up to N = 3. Does each later step start from the result of the last?"
    expect_function(beta, [(4,), (12,)], tasep.beta_recursion, advice=advice)


def _area(wall: float) -> float:
    """The integral of exp(−y²/4), from the wall on."""
    return np.sqrt(np.pi) * special.erfc(wall / 2)


def _moment(wall: float) -> float:
    """The integral of y exp(−y²/4), from the wall on. The right step divides it by the area."""
    return 2 * np.exp(-(wall**2) / 4)


def _iterating(step: Callable[[float], float]) -> Function:
    """β_N as a function of N, for a recursion with this step from one β to the next."""

    def beta_of(N: int) -> float:
        beta = 0.0
        for _ in range(N - 1):
            beta = step(beta)
        return beta

    return beta_of


def many_particles(c: Any, a: Any) -> None:
    """The constants in β_N ≈ c N^a, which the recursion approaches at large N."""
    require_filled(c=c, a=a)
    # We measure both from the recursion. At these N, what is left of its corrections to the power
    # law lies well within the two tolerances.
    large_N = 25_000
    larger_N = 100_000
    beta_large, beta_larger = tasep.beta_recursion([large_N, larger_N])

    true_a = np.log(beta_larger / beta_large) / np.log(larger_N / large_N)
    mistakes: Mistakes = {
        "Does β grow by the same amount with each particle, or its square?": 1.0,
        "c is the factor, and a the power of N. Have you swapped them?": (
            beta_larger / larger_N**true_a
        ),
        "Does β grow with N, or shrink?": -true_a,
    }
    advice = "Expand one step of the recursion for large β, and see what it adds to β²."
    expect_numbers("a", a, true_a, mistakes, tolerance=0.005, advice=advice)

    true_c = beta_larger / np.sqrt(larger_N)
    mistakes = {
        "That is the factor in β².": true_c**2,
        "When you square a sum, mind the cross term.": np.sqrt(true_c),
        "The argument z of erfc is not β itself.": 1.0,
        "That is β for two particles.": tasep.beta_recursion(2),
    }
    expect_numbers("c", c, true_c, mistakes, tolerance=0.005, advice=advice)


def no_exclusion(delay: Any) -> None:
    """`delay(N, L)` draws (T − L)/√L, where T is the exit time of N independent particles."""
    for N, L in [(2, 100), (10, 9)]:
        _expect_delays(delay, N, L)


def _expect_delays(delay: Any, N: int, L: int) -> None:
    # Each particle has a row. Its exit time is the sum of L exponential waits, so it is gamma.
    exit_times = np.random.default_rng(1).gamma(L, size=(N, REFERENCE_SIZE))
    delays = (exit_times - L) / np.sqrt(L)
    of_one_particle = delays[0]
    of_the_last = delays.max(axis=0)

    def with_N_as_scale() -> Floats:
        """The delay if T is drawn as `rng.gamma(L, N)`, which is N times one particle's time."""
        return N * of_one_particle + (N - 1) * np.sqrt(L)

    last_exit = exit_times.max(axis=0)
    mistakes: Mistakes = {
        "That is one particle. There are N.": lambda: of_one_particle,
        "That is one particle, and there are N. Divide by √L.": lambda: (
            of_one_particle * np.sqrt(L)
        ),
        "The second argument of rng.gamma is a scale. Use size=.": with_N_as_scale,
        "Divide by √L.": AnyOf(
            lambda: last_exit - L, lambda: (last_exit - L) / L, lambda: (last_exit - L) / np.sqrt(N)
        ),
        "Subtract L, and only then divide.": AnyOf(
            lambda: last_exit, lambda: last_exit / np.sqrt(L), lambda: last_exit - np.sqrt(L)
        ),
        "The particles travel at the same time, not one after another.": lambda: (
            (exit_times.sum(axis=0) - L) / np.sqrt(L)
        ),
        "The lattice is not empty when the first has left.": lambda: delays.min(axis=0),
        "The lattice is not empty when the average one has left.": lambda: delays.mean(axis=0),
    }
    advice = "Print the exit times of one history. There must be N, and each is a sum of L waits."
    expect_law(delay, (N, L), of_the_last, mistakes, advice=advice)
