"""The law of a model's exit time, as a `Decay`: exact if that is quick, and else from a sample."""

import math

import numpy as np
from scipy import stats

from tasep_core._checks import Floats
from tasep_core.exact.law import exit_time_law
from tasep_core.exact.master_equation import count_configurations
from tasep_core.fitting._decay import Decay
from tasep_core.fitting._experiment import prepare
from tasep_core.model._rules import Feature, Rules

# Up to these sizes, an exact law takes about a second at most.
_MOST_IN_THE_PAPERS_MODEL = 50
_MOST_WITH_GAPS_OR_EXIT_RATE = 10
_MOST_CONFIGURATIONS = 2000
_MOST_STEPS = 10**4  # that the fastest rate could make while a lone particle crosses

_TAIL = 1e-7  # The table of an exact law leaves out this much probability at each end.
_POINTS = 2048  # in that table
_STEPS_IN_A_WIDTH = 32

_HOPS = 1e9  # for a sample, which then takes about a second
_MOST_HISTORIES = 100_000


def law_of_exit_time(rules: Rules, rng: np.random.Generator, progress: bool | None) -> Decay:
    if _has_quick_law(rules):
        try:
            return _exact_law(rules, progress)
        except ValueError:  # The model is past a limit of the exact methods.
            pass
    experiment = prepare(rules, rng, progress)
    histories = experiment.affordable_histories(_HOPS, _MOST_HISTORIES)
    return _sampled_law(experiment.exit_times(histories, rng=rng, progress=progress))


def _has_quick_law(rules: Rules) -> bool:
    if rules.entry_rate > 0:
        return False
    changes = set(rules.features) - {Feature.FINITE, Feature.INFINITE}
    if not changes:
        return rules.N <= _MOST_IN_THE_PAPERS_MODEL
    if changes <= {Feature.GAPS, Feature.EXIT_RATE}:
        return rules.N <= _MOST_WITH_GAPS_OR_EXIT_RATE

    # Only the master equation is left.
    if not rules.is_finite or rules.L > _MOST_CONFIGURATIONS:
        return False
    configurations = count_configurations(rules.model)
    steps = rules.lone_stays.sum() * (rules.fastest_forward_rate + rules.back_rate)
    steps *= rules.fastest_speed / rules.slowest_speed
    return configurations <= _MOST_CONFIGURATIONS and steps <= _MOST_STEPS


def _exact_law(rules: Rules, progress: bool | None) -> Decay:
    law = exit_time_law(rules.model, progress=progress)
    earliest, latest = law.ppf([_TAIL, 1 - _TAIL])
    log_times = np.linspace(math.log(earliest), math.log(latest), _POINTS)
    survival = law.sf(np.exp(log_times))
    step = centre_and_width(log_times, survival)[1] / _STEPS_IN_A_WIDTH
    return Decay(log_times, survival, step, smoothing=step, histories=math.inf)


def _sampled_law(exit_times: Floats) -> Decay:
    log_times = np.sort(np.log(exit_times))
    histories = len(log_times)
    survival = 1 - (np.arange(histories) + 0.5) / histories
    width = centre_and_width(log_times, survival)[1]
    # Silverman's rule of thumb smooths away the sample's noise, and widens the law by 2% at most.
    smoothing = 0.9 * width * histories**-0.2
    return Decay(log_times, survival, width / _STEPS_IN_A_WIDTH, smoothing, histories)


def centre_and_width(log_times: Floats, survival: Floats) -> tuple[float, float]:
    """The median of ln T, and the standard deviation of a Gaussian with the same upper flank.

    We take the upper flank because it is the steeper one. In run-off, the last particle may be
    anywhere when entry stops, which gives a long tail of short times.
    """
    median, high = np.interp([0.5, 0.95], 1 - survival, log_times)
    return float(median), float((high - median) / stats.norm.ppf(0.95))
