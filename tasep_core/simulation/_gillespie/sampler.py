"""Gillespie's algorithm as a sampler. It covers every model, and answers every question."""

import math

from tasep_core._checks import Floats
from tasep_core.model._rules import Feature, Rules, Scope
from tasep_core.simulation._gillespie import engine, lockstep, observers
from tasep_core.simulation._questions import ExitTimes, Question
from tasep_core.simulation._runtime.executors import Stop
from tasep_core.simulation._runtime.streams import Words
from tasep_core.simulation._sampler import Cost, Sampler

# Nanoseconds for an event on the machine of docs/performance.md.
_TIME_IN_LOCKSTEP = 8
_TIME_WITH_THE_LIST = 30
_TIME_PER_LEVEL_OF_THE_TREE = 5  # on top of the time with the list
_FACTOR_FOR_BACKWARD_HOPS = 1.5  # since an event then renews three rates


def _can_run_in_lockstep(rules: Rules) -> bool:
    return rules.N > 0 and rules.within(lockstep.SCOPE)


def _cost(question: Question, histories: int) -> Cost:
    rules, hops = question.rules, question.traffic.hops
    if isinstance(question, ExitTimes) and _can_run_in_lockstep(rules):
        return Cost(question.events, lockstep.LANES_IN_USE, hops * _TIME_IN_LOCKSTEP)

    time_per_event = float(_TIME_WITH_THE_LIST)
    if engine.needs_tree(rules):
        slots = rules.capacity if rules.entry_rate > 0 else max(rules.N, 1)
        time_per_event += _TIME_PER_LEVEL_OF_THE_TREE * math.log2(slots)
    if rules.back_rate > 0:
        time_per_event *= _FACTOR_FOR_BACKWARD_HOPS
    return Cost(question.events, lanes=1, time=hops * time_per_event)


def _exit_times(question: ExitTimes, seeds: Words, stop: Stop) -> Floats:
    if _can_run_in_lockstep(question.rules):
        return lockstep.exit_times(question.rules, seeds, stop)
    return observers.exit_times(question, seeds, stop)


GILLESPIE = Sampler(
    name="gillespie",
    scope=Scope("method='gillespie'", set(Feature)),
    exit_times=_exit_times,
    at_times=observers.at_times,
    time_averages=observers.time_averages,
    cost=_cost,
)
