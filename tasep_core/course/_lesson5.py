"""The checks of lesson 5: open boundaries.

Particles enter a long road at the rate α, and leave it at the rate β. At the density ρ, the road
carries the current ρ(1 − ρ). The slower end sets the density, unless both rates are at least 1/2.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from tasep_core.course._judge import AnyOf, Function, Mistakes, expect_function

# A formula for the evacuation time may keep terms that do not grow with N, such as a few waits 1/β
# at the door. One such wait is at most 10 in our cases.
_CONSTANT_TERMS = 50


class _Bulk(NamedTuple):
    """The state in the middle of the road."""

    density: float
    current: float


def _current(density: float) -> float:
    return density * (1 - density)


def _bulk_at(density: float) -> _Bulk:
    return _Bulk(density, _current(density))


def _true_bulk(alpha: float, beta: float) -> _Bulk:
    if alpha >= 0.5 and beta >= 0.5:  # the phase of maximal current
        return _bulk_at(0.5)
    return _slower_end_decides(alpha, beta)


def _slower_end_decides(alpha: float, beta: float) -> _Bulk:
    if alpha < beta:  # the phase of low density
        return _bulk_at(alpha)
    return _bulk_at(1 - beta)  # the phase of high density


def bulk(answer: Any) -> None:
    """`answer(alpha, beta)` is the density in the middle of the road, and the current."""

    def slow_entry_always_decides(alpha: float, beta: float) -> _Bulk:
        return _bulk_at(alpha) if alpha < 0.5 else _true_bulk(alpha, beta)

    def slow_exit_always_decides(alpha: float, beta: float) -> _Bulk:
        return _bulk_at(1 - beta) if beta < 0.5 else _true_bulk(alpha, beta)

    def never_jammed(alpha: float, beta: float) -> _Bulk:
        return _bulk_at(min(alpha, beta, 0.5))

    def swapped(alpha: float, beta: float) -> tuple[float, float]:
        density, current = _true_bulk(alpha, beta)
        return current, density

    def maximal_if(condition: Callable[[float, float], bool]) -> Function:
        """An answer with another border for the phase of maximal current."""

        def state(alpha: float, beta: float) -> _Bulk:
            return _bulk_at(0.5) if condition(alpha, beta) else _slower_end_decides(alpha, beta)

        return state

    def with_current(current: Callable[[float], float]) -> Function:
        """An answer with the right density, and this function of it as the current."""

        def state(alpha: float, beta: float) -> _Bulk:
            density = _true_bulk(alpha, beta).density
            return _Bulk(density, current(density))

        return state

    def holes(alpha: float, beta: float) -> _Bulk:
        return _bulk_at(1 - _true_bulk(alpha, beta).density)

    both_slow = "If both ends are slow, which way does the shock move?"
    mistakes: Mistakes = {
        f"{both_slow} Try β < α.": slow_entry_always_decides,
        f"{both_slow} Try α < β.": slow_exit_always_decides,
        "There are three phases.": _slower_end_decides,
        "Does a slow exit make the density low?": never_jammed,
        "Return the density first, and then the current.": swapped,
        "Can one fast end give the maximal current, if the other end is slow?": AnyOf(
            maximal_if(lambda alpha, beta: alpha + beta > 1),
            maximal_if(lambda alpha, beta: max(alpha, beta) >= 0.5),
        ),
        "Your density is right. What current does a road of that density carry?": AnyOf(
            with_current(lambda density: 1 - density),
            with_current(lambda density: min(density, 1 - density)),
        ),
        "That is the density of the holes.": holes,
    }
    advice = "Which phase do these rates lie in? Find its density first, and the current from that."
    # The cases cover each order of α, β and 1/2, both sides of α + β = 1, and rates above 1.
    slower_entry = [
        (0.2, 0.4),
        (0.3, 0.6),
        (0.35, 0.9),
        (0.45, 1.5),
        (0.6, 0.8),
        (0.7, 2.0),
        (1.2, 3.0),
        (0.5, 0.8),  # on the border between two phases
    ]
    slower_exit = [(beta, alpha) for alpha, beta in slower_entry]
    expect_function(answer, slower_entry + slower_exit, _true_bulk, mistakes, advice=advice)


def coexistence(density: Any) -> None:
    """`density(alpha, x)` is the mean density at the fraction x of the road, if α = β < 1/2."""

    def truth(alpha: float, x: float) -> float:
        """A straight line, from α at the entrance to 1 − α at the exit."""
        return alpha + (1 - 2 * alpha) * x

    def shock_in_the_middle(alpha: float, x: float) -> float:
        return 1 - alpha if x > 0.5 else alpha

    alpha_in_figure = 0.2
    sites_in_figure = 100
    mistakes: Mistakes = {
        "That is for the figure's α alone.": lambda alpha, x: truth(alpha_in_figure, x),
        "At which end is the jam?": lambda alpha, x: truth(alpha, 1 - x),
        "That is one moment, with the shock in the middle.": shock_in_the_middle,
        "That is the mean over the whole road.": lambda alpha, x: 0.5,
        "x is a fraction of the road, and not the number of a site.": (
            lambda alpha, x: truth(alpha, x / sites_in_figure)
        ),
        "The exit acts as a road of which density? See Eq. (5.4).": AnyOf(
            lambda alpha, x: alpha, lambda alpha, x: alpha + (1 - alpha) * x
        ),
        "That is the chance to be in the jam. What is the density there, and outside it?": (
            lambda alpha, x: x
        ),
    }
    advice = "A place sees one of two densities. How likely is each? Test x = 0 and x = 1."
    cases = [(0.2, 0.1), (0.2, 0.8), (0.05, 0.3), (0.4, 0.95), (0.3, 0.6)]
    expect_function(density, cases, truth, mistakes, advice=advice)


def evacuation(exit_time: Any) -> None:
    """`exit_time(N, beta)` is the time in which a full road of N sites empties, if β < 1/2."""

    def truth(N: int, beta: float) -> float:
        """The jam at the door has the density 1 − β, and so the same current as the density β."""
        return N / _current(beta)

    mistakes: Mistakes = {
        "Is there always somebody at the door?": lambda N, beta: N / beta,
        "The walk and the queue go on at the same time.": lambda N, beta: N / beta + N,
        "A larger current must give a shorter time.": AnyOf(
            lambda N, beta: N * _current(beta), lambda N, beta: N * beta
        ),
        "That is for a fast door.": lambda N, beta: 4 * N,
        "That is the time for one person.": lambda N, beta: truth(1, beta),
        "That is less than N/β. Are brackets missing in your denominator?": (
            lambda N, beta: N / beta * (1 - beta)
        ),
        "You divide by the density of the queue. What current does it carry?": (
            lambda N, beta: N / (1 - beta)
        ),
    }
    advice = "Which density does the queue at the door have, and what current does that carry?"
    cases = [(10_000, 0.3), (20_000, 0.1), (5000, 0.4)]
    expect_function(exit_time, cases, truth, mistakes, tolerance=_CONSTANT_TERMS, advice=advice)


def bottleneck(current: Any) -> None:
    """`current(r)` is the mean-field current through one slow site of rate r."""

    def density_ahead(r: float) -> float:
        """The density ρ past the slow site, which itself has the density 1 − ρ.

        The current from the slow site, r(1 − ρ)², must equal that of the road, ρ(1 − ρ).
        """
        return r / (1 + r)

    mistakes: Mistakes = {
        "That is a door of rate r. Here the next site can be occupied.": AnyOf(
            _current, lambda r: _current(min(r, 0.5))
        ),
        "That is the density of the jam. What current does it carry?": lambda r: (
            1 - density_ahead(r)
        ),
        "That is the chance that the hop is possible. At what rate does it then happen?": (
            lambda r: (1 - density_ahead(r)) ** 2
        ),
        "A hop needs the slow site to be occupied, and the next one to be empty.": lambda r: r,
        "That is the density ρ. What current does it carry?": density_ahead,
        "The two sites do not have the density 1/2.": lambda r: r / 4,
    }
    advice = "Write the current from the slow site in terms of ρ. It must equal that of the bulk."
    cases = [(0.5,), (0.1,), (0.3,), (0.9,), (1.0,)]
    expect_function(current, cases, lambda r: _current(density_ahead(r)), mistakes, advice=advice)
