"""The checks of lesson 2: the master equation.

T is the exit time, and M the matrix of the master equation. The lesson's Eq. (2.3) gives the
mean of T from a configuration: the mean wait there, plus the mean from wherever the next hop leads.
"""

from typing import Any

import numpy as np

import tasep_core as tasep
from tasep_core import Tasep
from tasep_core._checks import Floats
from tasep_core.course._judge import (
    AnyOf,
    Mistakes,
    expect_function,
    expect_numbers,
    require_filled,
)


def _exact_mean(model: Tasep) -> float:
    return float(tasep.exit_time_law(model, method="master_equation").mean())


def means_by_hand(means: Any) -> None:
    """The mean of T on three sites, from the configurations [2, 3], [1, 3] and [1, 2]."""
    starts = [(2, 3), (1, 3), (1, 2)]
    truth = np.array([_exact_mean(Tasep(2, 3, start=start)) for start in starts])

    def with_error_in_1_3(error: float) -> Any:
        """The three means, if that of [1, 3] is too large by `error`.

        [1, 2] leads to [1, 3] and inherits its error. [2, 3] does not.
        """
        return truth + np.array([0, error, error])

    # In [1, 3] two particles can hop, so the wait is 1/2. The next hop leads to [2, 3] or to [1],
    # and the mean of T from either is the same.
    mean_of_a_route = truth[0]
    mistakes = {
        "Mind the order in which they are asked for.": truth[::-1],
        "How long is the wait in [1, 3], where two can hop?": with_error_in_1_3(1 / 2),
        "Each configuration has a wait of its own, also [1, 3].": with_error_in_1_3(-1 / 2),
        "From [1, 3], only one of the two routes is taken.": with_error_in_1_3(mean_of_a_route),
        "Leaving site 3 takes a hop too.": truth - 1,
        "A mean wait is 1 divided by the rate.": with_error_in_1_3(2 - 1 / 2),
        "These are the waits alone. Add the time still to go after the hop.": [1, 1 / 2, 1],
    }
    advice = "Work backwards from the empty lattice, and write out Eq. (2.3) at every step."
    expect_numbers("by_hand", means, truth, mistakes, advice=advice)


def mean_by_machine(mean: Any) -> None:
    """`mean(model)` is the mean of T, from the linear system of Eq. (2.3)."""

    def not_transposed(model: Tasep) -> float:
        M = _without_the_empty_lattice(model)
        return float(np.linalg.solve(M, -np.ones(len(M)))[0])

    def with_waits_on_the_right(model: Tasep) -> float:
        """What the system gives if only its left side was multiplied by the rates."""
        M = _without_the_empty_lattice(model)
        return float(np.linalg.solve(M.T, 1 / M.diagonal())[0])

    def all_means(model: Tasep) -> Any:
        M = _without_the_empty_lattice(model)
        return np.linalg.solve(M.T, -np.ones(len(M)))

    mistakes: Mistakes = {
        "Over which index of M does the sum in Eq. (2.3) run?": AnyOf(
            not_transposed, lambda model: -not_transposed(model)
        ),
        "A time is positive. Look at your signs.": lambda model: -_exact_mean(model),
        "Which configuration is the start?": AnyOf(
            lambda model: all_means(model)[-1], lambda model: all_means(model)[1]
        ),
        "The solution has a mean for each configuration. Only one of them is asked for.": AnyOf(
            all_means, lambda model: all_means(model).sum(), lambda model: all_means(model).mean()
        ),
        "When you multiply Eq. (2.3) by the rate, what becomes of the wait?": (
            with_waits_on_the_right
        ),
        "That is for the lesson's own model. Use the one that your function is given.": (
            lambda model: _exact_mean(Tasep(2, 3))
        ),
    }
    models = [
        Tasep(3, 6),
        Tasep(2, 4, hop_rate=[1, 0.5, 2, 0.1]),
        Tasep(2, 5, start=[1, 4]),
        Tasep(2, 4, exit_rate=0.3, back_rate=0.5),  # Its matrix is not triangular.
    ]
    advice = "Try Tasep(2, 3), and compare your equations with those of exercise 1."
    expect_function(mean, [(model,) for model in models], _exact_mean, mistakes, advice=advice)


def _without_the_empty_lattice(model: Tasep) -> Floats:
    """The matrix M, without its last row and column."""
    M, _configurations = tasep.markov_matrix(model)
    return M.toarray()[:-1, :-1]


def moments(mean: Any, variance: Any) -> None:
    """The mean and the variance of T for three particles on four sites."""
    require_filled(mean=mean, variance=variance)
    true_mean, true_variance = tasep.exit_time_law(Tasep(3, 4), method="master_equation").stats()

    mistakes: Mistakes = {
        "A time is positive. Look at your series again.": -true_mean,
        "That is the transform itself at s = 0. Which term of the series holds the mean?": 1,
        "That is the variance. The mean comes first.": true_variance,
        "That is for two particles on three sites.": _exact_mean(Tasep(2, 3)),
    }
    advice = "Write out the first three terms of the series of exp(−sT), and take the mean of each."
    expect_numbers("mean", mean, true_mean, mistakes, advice=advice)

    mean_square = true_variance + true_mean**2
    mistakes = {
        "That is the mean of T². What is a variance?": mean_square,
        "That is the standard deviation.": np.sqrt(true_variance),
        "Mind the factorial in the series.": AnyOf(
            mean_square / 2 - true_mean**2, 2 * mean_square - true_mean**2, mean_square / 2
        ),
        "Check the units of the term that you subtract.": mean_square - true_mean,
        "Look at the sign of each of your two terms.": AnyOf(
            -true_variance, mean_square + true_mean**2, -mean_square - true_mean**2
        ),
    }
    expect_numbers("variance", variance, true_variance, mistakes, advice=advice)


def road_works(means: Any) -> None:
    """The mean of T for three particles on eight sites, with each site in turn slowed to 0.2."""
    require_filled(means=means)
    L = 8
    slow_rate = 0.2

    def means_with(rate: float, is_changed: Any) -> list[float]:
        """A mean for each row of `is_changed`, which marks the sites that have this rate."""
        return [_exact_mean(Tasep(3, L, hop_rate=rates)) for rates in np.where(is_changed, rate, 1)]

    one_site = np.eye(L, dtype=bool)
    all_sites_so_far = np.tri(L, dtype=bool)
    truth = means_with(slow_rate, one_site)
    with_a_fast_site = means_with(1 / slow_rate, one_site)
    with_stale_rates = means_with(slow_rate, all_sites_so_far)
    mistakes: Mistakes = {
        "Begin with site 1.": truth[::-1],
        "That is for a fast site. hop_rate holds rates, not waits.": with_a_fast_site,
        "Only one site is slow at a time: start each choice from fresh rates.": with_stale_rates,
        "Site 1 has the index 0, and the index −1 is the last site.": np.roll(truth, 1),
        "Site 1 is missing. It has the index 0.": truth[1:],
        "That is for a lone particle.": np.full(L, L - 1 + 1 / slow_rate),
    }
    advice = "Print your rates for each choice: one site is slow, and seven have the rate 1."
    expect_numbers("with_road_works", means, truth, mistakes, advice=advice)
