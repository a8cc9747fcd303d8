"""Last passage as a sampler. It is fast, but covers neither backward hops nor a ring."""

from tasep_core import _limits
from tasep_core._checks import Floats
from tasep_core.model._rules import Feature, Scope
from tasep_core.simulation._last_passage import at_times, one_by_one, with_entry, without_entry
from tasep_core.simulation._questions import AtTimes, ExitTimes, Question
from tasep_core.simulation._runtime.executors import Stop
from tasep_core.simulation._runtime.streams import LANES, Words
from tasep_core.simulation._sampler import Cost, Sampler

_SCOPE = Scope(
    "method='last_passage'",
    {
        Feature.FINITE,
        Feature.INFINITE,
        Feature.GAPS,
        Feature.UNEQUAL_HOP_RATES,
        Feature.EXIT_RATE,
        Feature.FOOTPRINT,
        Feature.ENTRY,
        Feature.END_OF_ENTRY,
        Feature.SPEEDS,
    },
)
# Nanoseconds on the machine of docs/performance.md. The lanes share the time for a row.
_TIME_PER_HOP = 1.4
_TIME_PER_ROW_OF_HOPS = 18
_TIME_TO_OBSERVE_A_HOP = 0.7


def _cost(question: Question, histories: int) -> Cost:
    rules = question.rules
    time_per_hop = _TIME_PER_HOP + _TIME_PER_ROW_OF_HOPS / min(histories, LANES)
    if not isinstance(question, ExitTimes):
        time_per_hop += _TIME_TO_OBSERVE_A_HOP

    if rules.entry_rate == 0 or isinstance(question, AtTimes):
        return Cost(question.events, LANES, question.traffic.hops * time_per_hop)
    # Each particle that enters is followed to the exit, however early the question ends.
    likely_hops = (question.traffic.particles + 1) * (rules.L + 1)
    return Cost(with_entry.count_hops(rules, question.until), LANES, likely_hops * time_per_hop)


def _exit_times(question: ExitTimes, seeds: Words, stop: Stop) -> Floats:
    rules = question.rules
    if len(seeds) < one_by_one.FEWEST_SIDE_BY_SIDE:
        return one_by_one.exit_times(rules, seeds, stop)
    if rules.entry_rate > 0:
        return with_entry.exit_times(rules, seeds, stop)
    return without_entry.exit_times(rules, seeds, stop)


def _enforce_limits(question: Question) -> None:
    rules = question.rules
    if isinstance(question, AtTimes):  # Then several rows are kept for each particle.
        _limits.WATCHED_PARTICLES.enforce(at_times.most_on_their_way(question), repr(rules))
    elif rules.entry_rate > 0:  # Then a row of times is kept for each site.
        _limits.INFLOW_SITES.enforce(rules.L, f"L = {rules.L}")


LAST_PASSAGE = Sampler(
    name="last_passage",
    scope=_SCOPE,
    exit_times=_exit_times,
    at_times=at_times.at_times,
    # Averages over time need a ring or entry, and the scope leaves only entry.
    time_averages=with_entry.time_averages,
    cost=_cost,
    enforce_limits=_enforce_limits,
)
