"""Lesson 2: the master equation."""

from typing import Any

import numpy as np

import tasep_core as tasep
from tasep_core import Tasep
from tasep_core.course._calling import require_filled
from tasep_core.course._judging import Judge, expect_function, expect_numbers


def _mean(model: Tasep) -> float:
    return float(tasep.exit_time_law(model, method="master_equation").mean())


def means_by_hand(means: Any) -> None:
    truth = np.array([_mean(Tasep(2, 3, start=start)) for start in [(2, 3), (1, 3), (1, 2)]])
    later = np.array([0, 1, 1])
    mistakes = {
        "Mind the order in which they are asked for.": truth[::-1],
        "How long is the wait in [1, 3], where two can hop?": truth + later / 2,
        "Each configuration has a wait of its own, also [1, 3].": truth - later / 2,
        "From [1, 3], only one of the two routes is taken.": truth + later * truth[0],
    }
    expect_numbers("by_hand", means, truth, mistakes)


def mean_by_machine(mean: Any) -> None:
    def first_wait(model: Tasep) -> float:
        return -1 / tasep.markov_matrix(model)[0].toarray()[0, 0]

    models = [Tasep(3, 6), Tasep(2, 4, hop_rate=[1, 0.5, 2, 0.1]), Tasep(2, 5, start=[1, 4])]
    mistakes = {
        "Over which index of M does the sum in (3) run?": first_wait,
        "A time is positive. Look at your signs.": lambda model: -_mean(model),
        "Which configuration is the start?": lambda model: 1 / np.ravel(model.hop_rate)[-1],
    }
    expect_function(mean, [(model,) for model in models], _mean, mistakes)


def moments(mean: Any, variance: Any) -> None:
    require_filled(mean=mean, variance=variance)
    m, v = tasep.exit_time_law(Tasep(3, 4), method="master_equation").stats()
    expect_numbers("mean", mean, m, {"A time is positive. Look at your series again.": -m})
    mistakes = {
        "That is the mean of T². What is a variance?": v + m**2,
        "That is the standard deviation.": np.sqrt(v),
        "Mind the factorial in the series.": (v + m**2) / 2 - m**2,
    }
    expect_numbers("variance", variance, v, mistakes)


def road_works(means: Any) -> None:
    def with_rate(rate: float, places: Any) -> list[float]:
        return [_mean(Tasep(3, 8, hop_rate=row)) for row in np.where(places, rate, 1)]

    require_filled(means=means)
    truth, stale = with_rate(0.2, np.eye(8)), with_rate(0.2, np.tri(8))
    mistakes = {
        "Begin with site 1.": truth[::-1],
        "That is for a fast site. hop_rate holds rates, not waits.": with_rate(5, np.eye(8)),
        "Only one site is slow at a time: start each choice from fresh rates.": stale,
    }
    expect_numbers("with_road_works", means, truth, mistakes)


EXERCISES: list[Judge] = [means_by_hand, mean_by_machine, moments, road_works]
