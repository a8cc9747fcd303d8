"""The checks of lesson 4: traffic.

On large scales the particles form a fluid. At the density ρ it carries the current J = ρ(1 − ρ).
Its particles move at the speed J/ρ = 1 − ρ, and its patterns at the speed dJ/dρ = 1 − 2ρ.
"""

from typing import Any

import numpy as np

import tasep_core as tasep
from tasep_core.course._judge import AnyOf, Mistakes, Wrong, ask, expect_function

# A formula for the exit time may keep terms of lower order, such as the correction that grows like
# the cube root of the size. They come to about 100 in our cases, and we allow twice that.
_LOWER_ORDER_TERMS = 200


def ring_current(current: Any) -> None:
    """`current(N, L)` is the exact current of N particles on a ring of L sites."""

    def truth(N: int, L: int) -> float:
        return float(tasep.stationary_state(tasep.Tasep(N, L, lattice="ring")).current)

    mistakes: Mistakes = {
        "That holds on a long ring. Are two sites independent?": lambda N, L: N / L * (1 - N / L),
        "J counts the hops from one site, not from all.": AnyOf(
            lambda N, L: L * truth(N, L), lambda N, L: N * (1 - N / L)
        ),
        "That is the speed of a particle.": lambda N, L: L / N * truth(N, L),
        "Given that one site is occupied, how many holes are there, and on how many sites?": AnyOf(
            lambda N, L: N / L * (1 - N / (L - 1)), lambda N, L: N / L * (1 - (N - 1) / L)
        ),
        "A hop needs the next site to be empty.": AnyOf(
            lambda N, L: N / L, lambda N, L: N / L * (N - 1) / (L - 1)
        ),
    }
    advice = "Test your formula on a lone particle, which is never blocked, and on a full ring."
    cases = [(3, 10), (1, 2), (5, 7), (4, 4), (20, 50)]
    expect_function(current, cases, truth, mistakes, advice=advice)


def fan(density: Any) -> None:
    """`density(x, t)` is the density at the places x, a time t after a queue on x < 0 set off."""

    def ramp(x: Any, t: float) -> Any:
        return (1 - x / t) / 2

    def truth(x: Any, t: float) -> Any:
        return np.clip(ramp(x, t), 0, 1)

    def at_the_speed_of_particles(x: Any, t: float) -> Any:
        """The fan squeezed into 0 < x < t, so that ρ is found at x = (1 − ρ)t."""
        return truth(2 * x - t, t)

    mistakes: Mistakes = {
        "Can a density be above 1, or below 0?": AnyOf(
            ramp, lambda x, t: np.maximum(ramp(x, t), 0), lambda x, t: np.minimum(ramp(x, t), 1)
        ),
        "On which side is the queue?": AnyOf(lambda x, t: truth(-x, t), lambda x, t: ramp(-x, t)),
        "The fan itself is right. What is the density on each side of it?": AnyOf(
            lambda x, t: np.where(abs(x) < t, ramp(x, t), 0),
            lambda x, t: np.where(abs(x) < t, ramp(x, t), x > 0),
        ),
        "The fan is right, except exactly on one of its edges.": AnyOf(
            lambda x, t: np.where(x == -t, 0, truth(x, t)),
            lambda x, t: np.where(x == t, 1, truth(x, t)),
        ),
        "Your densities are whole numbers. np.vectorize takes its type from the first result, so "
        "return 1.0 and not 1.": lambda x, t: np.floor(truth(x, t)),
        "Your fan is too narrow. How fast do its two edges move?": lambda x, t: truth(2 * x, t),
        "A density does not travel at the speed of its particles.": at_the_speed_of_particles,
    }
    # Each case has places behind the fan, inside it and ahead of it. The first has its edges too.
    cases = [
        (np.array([-30.0, -20, -15, -4, 0, 7, 19, 20, 26]), 20),
        (np.array([-160.0, -90, 40, 155]), 150),
    ]
    _expect_to_take_an_array(density, *cases[0])
    advice = "By Eq. (4.4), which density has travelled from 0 to x in the time t?"
    expect_function(density, cases, truth, mistakes, advice=advice)


def _expect_to_take_an_array(density: Any, x: Any, t: float) -> None:
    """Tell a function that runs only for a single place why it fails. Other errors stand."""
    try:
        ask(density, x, t)
    except Wrong as on_the_array:
        try:
            ask(density, float(x[0]), t)
        except Wrong:
            raise on_the_array from None
        raise Wrong(
            f"{on_the_array} It runs for a single number x, but the exercise asks for an array, "
            "of any length. Python's `if`, `and`, `min`, `max` and `a < x < b` work on single "
            "numbers only, whereas NumPy's functions work on whole arrays."
        ) from None


def shock_speed(speed: Any) -> None:
    """`speed(behind, ahead)` is the speed of a shock between these two densities."""

    def truth(behind: float, ahead: float) -> float:
        return 1 - ahead - behind

    def wrong_way(behind: float, ahead: float) -> float:
        return ahead + behind - 1

    def jump_in_current(behind: float, ahead: float) -> float:
        return (ahead - behind) * truth(behind, ahead)

    def without_brackets(behind: float, ahead: float) -> float:
        return ahead * (1 - ahead) - behind * (1 - behind) / (ahead - behind)

    mistakes: Mistakes = {
        "Look at the figure: which way does the shock go?": AnyOf(
            wrong_way, lambda behind, ahead: abs(truth(behind, ahead))
        ),
        "That is the speed of patterns behind the shock.": lambda behind, ahead: 1 - 2 * behind,
        "That is the speed of patterns ahead of the shock.": lambda behind, ahead: 1 - 2 * ahead,
        "That is the speed of the particles on one side of the shock.": AnyOf(
            lambda behind, ahead: 1 - behind, lambda behind, ahead: 1 - ahead
        ),
        "That is a difference of currents, not yet a speed. How many particles does the jam gain "
        "when it grows by one site?": AnyOf(
            jump_in_current, lambda behind, ahead: -jump_in_current(behind, ahead)
        ),
        "Look at your denominator. When the jam grows by one site, some particles were there "
        "already. How many are new?": AnyOf(
            lambda behind, ahead: jump_in_current(behind, ahead) / ahead,
            lambda behind, ahead: jump_in_current(behind, ahead) / (ahead + behind),
        ),
        "Are brackets missing around your numerator or your denominator?": AnyOf(
            without_brackets, lambda behind, ahead: jump_in_current(behind, ahead) / ahead - behind
        ),
    }
    advice = "On each side, find the current that passes an observer who moves at the speed v."
    cases = [(0.3, 0.9), (0.1, 0.6), (0.25, 0.75), (0.55, 0.8), (0.05, 0.35)]
    expect_function(speed, cases, truth, mistakes, advice=advice)


def fluid_exit_time(exit_time: Any) -> None:
    """`exit_time(N, L)` is the time in which the last of N particles makes L hops, in the fluid."""

    def truth(N: int, L: int) -> float:
        return L + tasep.beta_johansson(N, L) * np.sqrt(L)  # This is (√N + √L)².

    mistakes: Mistakes = {
        "That holds for N ≪ L only.": lambda N, L: truth(N, L) - N,
        "The last particle starts at x = −N. Where is it after L hops?": lambda N, L: truth(
            N, L + N
        ),
        "Once the last particle moves, it is not alone on the road.": lambda N, L: N + L,
        "That is the time of a lone particle.": lambda N, L: L,
        "That is √T, and not yet T.": lambda N, L: np.sqrt(truth(N, L)),
        "That is less than a lone particle needs. Look at the sign of B.": (
            lambda N, L: (np.sqrt(L) - np.sqrt(N)) ** 2
        ),
        "That holds for N = L only.": AnyOf(lambda N, L: 4 * N, lambda N, L: 4 * L),
    }
    advice = "When does the fan reach the last particle? Its place at that time fixes B."
    cases = [(10_000, 30_000), (10_000, 10_000), (2000, 40_000)]
    expect_function(exit_time, cases, truth, mistakes, tolerance=_LOWER_ORDER_TERMS, advice=advice)
