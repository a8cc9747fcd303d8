"""Every estimate of work: what will happen in a history, and what that costs each sampler.

The estimates pick the sampler for "auto", set the size of the batches, and let us refuse at once a
job that would never end. They never affect the law of the result.

There are two estimates of the hops, as there are two ways to be wrong. `most_hops` is generous, so
that no endless job slips through. `Traffic.hops` aims at the typical number, to within a factor of
two. That nearly always picks the right sampler, because their costs differ by much more.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tasep_core import _limits
from tasep_core._checks import Floats
from tasep_core.model._rules import Feature, Rules
from tasep_core.simulation import _gillespie
from tasep_core.simulation._random_sequential import attempts
from tasep_core.simulation._record import Observable, Question
from tasep_core.simulation._runtime.streams import LANES


class Traffic(NamedTuple):
    """What happens in one history, on average."""

    most_hops: float  # a generous estimate
    hops: float  # the typical number
    particles: float  # those of the start and those that enter
    particle_time: float  # the time that each particle spends on the lattice, summed over them
    until: float  # the time to which the history is followed, or ∞ if it ends by itself


def estimate_traffic(question: Question) -> Traffic:
    """We treat a particle's time as a lone crossing, plus a wait behind the slowest site."""
    rules = question.rules
    lone = _lone_crossing(rules)
    until = min(question.until, _time_for_particles_needed(question, lone))
    most_hops = _most_hops(question, until)
    if lone.time + lone.headway == math.inf:  # A rate of 0, or a hopeless drift, traps them all.
        particles = min(_most_particles(rules, until), rules.capacity)
        particle_time = particles * until if particles > 0 else 0
        return Traffic(most_hops, most_hops, particles, particle_time, until)

    hops_in_a_jam, hops_to_fill = math.inf, 0.0
    if rules.is_ring:
        particles = rules.N
        time_each = until
        share_free = _share_free_on_ring(rules, lone)
    else:
        entering, backlog = _entering(rules, until, lone.headway)
        particles = rules.N + entering
        # The queue is the number of particles ahead of a typical one.
        queue = min((rules.exits + backlog) / 2, rules.capacity)
        time_to_cross = lone.time + queue * lone.headway
        time_each = min(time_to_cross, until)
        share_free = lone.time / time_to_cross
        if rules.staying > 0 and Feature.GAPS not in rules.features:
            # A packed row starts to move from the front, at about one particle for each hop.
            share_free *= min(1, time_to_cross * lone.hop_rate / rules.N)
        if backlog > 0:  # Behind a slow site a lone particle hops to and fro, but a jam cannot.
            hops_in_a_jam = particles * lone.hops_at_typical_rate
            # Even if hardly any get past that site, they have come half of the way on average.
            hops_to_fill = backlog * min(rules.L, until * float(np.median(rules.rate_table))) / 2

    particle_time = particles * time_each if particles > 0 else 0
    hops = particle_time * share_free * lone.hop_rate if share_free > 0 else 0
    hops = min(max(hops, hops_to_fill), most_hops, hops_in_a_jam)
    return Traffic(most_hops, hops, particles, particle_time, until)


# How a single particle fares


class _LoneCrossing(NamedTuple):
    """How a particle fares in crossing the lattice, if it never has to queue."""

    time: float
    hop_rate: float  # its hops in unit time, forwards and backwards
    longest_stay: float  # the most time that it spends on any one site
    headway: float  # the time between two particles that leave a queue
    hops_at_typical_rate: float  # those that it would make if all sites were typical


def _lone_crossing(rules: Rules) -> _LoneCrossing:
    """The crossing of a particle that moves at the pace of the traffic."""
    lone = _lone_crossing_at_speed_1(rules)
    if not rules.has_speeds:
        return lone
    stretch = float(np.mean(1 / _paces(rules)))  # the factor on all times
    # A particle that is held up can still hop back, and then soon hops forwards again.
    to_and_fro = 2 * rules.back_rate * max(_held_up_factor(rules) - 1, 0)
    return _LoneCrossing(
        time=lone.time * stretch,
        hop_rate=(lone.hop_rate + to_and_fro) / stretch,
        longest_stay=lone.longest_stay * stretch,
        headway=lone.headway * stretch,
        hops_at_typical_rate=lone.hops_at_typical_rate + to_and_fro * lone.time,
    )


def _lone_crossing_at_speed_1(rules: Rules) -> _LoneCrossing:
    q = rules.back_rate
    if rules.fastest_forward_rate + q == 0:
        return _LoneCrossing(math.inf, 0, math.inf, math.inf, math.inf)
    # At equal rates p, the largest current is p/(1 + √ℓ)². So particles pass this many stays apart.
    stays_apart = min((1 + math.sqrt(rules.footprint)) ** 2, rules.L)
    if rules.common_rate is not None and (q == 0 or rules.is_ring):
        # All sites are alike, and there may be too many for an array.
        stay = 1 / (rules.common_rate + q)
        sites = rules.L + 1 - rules.first_site
        return _LoneCrossing(sites * stay, 1 / stay, stay, stays_apart * stay, sites)

    stays = rules.lone_stays[rules.first_site - 1 :]
    total_rates = rules.site_rates[rules.first_site - 1 :] + q
    with np.errstate(over="ignore", invalid="ignore"):  # The stays may be infinite.
        time = float(stays.sum())
        hop_rate = float((stays / time) @ total_rates)
    sites, longest_stay = len(stays), float(stays.max())
    headway = max(longest_stay, stays_apart * time / sites)
    # On a site with the forward rate p, a lone particle needs (p + q)/(p − q) hops to get on.
    p = float(np.median(total_rates)) - q
    hops_at_typical_rate = sites * (p + q) / (p - q) if p > q else math.inf
    return _LoneCrossing(time, hop_rate, longest_stay, headway, hops_at_typical_rate)


def _paces(rules: Rules) -> Floats:
    """Roughly each particle's speed in the long run: the lowest of its own and those ahead."""
    if rules.is_ring:
        return np.full(rules.N, rules.slowest_speed)
    # A slow particle that we do not wait for cannot delay the exit, so we raise its pace.
    return np.maximum(np.minimum.accumulate(rules.speeds), rules.slowest_speed)


def _held_up_factor(rules: Rules) -> float:
    """How many times longer a particle takes than it would alone, on average over the particles."""
    return float(np.mean(rules.speeds / _paces(rules))) if rules.has_speeds else 1.0


def _hops_to_cross(rules: Rules) -> float:
    """With backward hops: the hops of one particle, also those to and fro while it is held up."""
    return rules.lone_crossing.hops * _held_up_factor(rules)


# How many particles there are, and how they queue


def _time_for_particles_needed(question: Question, lone: _LoneCrossing) -> float:
    """With entry, a history can end as soon as the particles that were asked about have left."""
    rules, needed = question.rules, question.particles_needed
    if rules.entry_rate == 0 or needed == math.inf:
        return math.inf
    time_to_enter = min(max(needed - rules.N, 0) / rules.entry_rate, rules.entry_until)
    return time_to_enter + lone.time + (needed + 1) * lone.headway


def _entering(rules: Rules, until: float, headway: float) -> tuple[float, float]:
    """How many particles enter, and how many of them the slowest site has not let through."""
    entry_time = min(until, rules.entry_until)
    if rules.entry_rate == 0 or entry_time == 0:
        return 0, 0
    backlog = 0.0
    if rules.entry_rate * headway > 1:
        backlog = min((rules.entry_rate - 1 / headway) * entry_time, rules.capacity)
    return min(rules.entry_rate, 1 / headway) * entry_time + backlog, backlog


def _share_free_on_ring(rules: Rules, lone: _LoneCrossing) -> float:
    """The share of the time in which a particle has room. Crowding or a slow site lowers it."""
    empty_sites = rules.L - rules.N * rules.footprint
    at_equal_rates = empty_sites / max(empty_sites + rules.N - 1, 1)
    lap_time = max(lone.time, rules.N * lone.longest_stay)
    return min(at_equal_rates, lone.time / lap_time)


# The generous estimate


def _most_hops(question: Question, until: float) -> float:
    """The smaller of two numbers: the hops that there is time for, and those that must be made."""
    rules = question.rules
    movers = _most_movers(rules, until)
    fastest_rate = max(rules.fastest_forward_rate, rules.entry_rate) + rules.back_rate
    if movers == 0 or fastest_rate == 0:
        return 0
    hops_in_time = until * fastest_rate * rules.fastest_speed * movers

    if rules.back_rate == 0:
        hops_to_make = _most_forward_hops(question, until)
    elif rules.is_ring:
        hops_to_make = math.inf
    else:
        hops_to_make = max(_most_particles(rules, until), 1) * _hops_to_cross(rules)
    return min(hops_in_time, hops_to_make)


def _most_forward_hops(question: Question, until: float) -> float:
    """The hops of a model without backward hops, from the distance to be covered."""
    rules = question.rules
    if rules.is_ring:
        # No bond is crossed more often than the slowest one, plus once by each particle.
        hops = rules.L * (_most_through_slowest_site(rules, until) + rules.N)
    elif rules.is_infinite and question.observable is Observable.EVENTS and until == math.inf:
        # All particles travel on until the last one is out. At rate 1, that takes at most about the
        # time (√N + √distance)² (Johansson, cited in `_last_passage`). The slowest particle
        # stretches that time, and each particle hops at its own pace.
        distance = rules.L + 1 - rules.start[0]
        time = (rules.N**0.5 + distance**0.5) ** 2 / rules.slowest_speed
        hops = time * float(_paces(rules).sum())
    else:  # Each particle goes on to beyond the question's reach.
        beyond = question.reach + 1
        hops = float(np.maximum(beyond - np.array(rules.start), 0).sum())
        entering = min(_most_particles(rules, until), question.particles_needed) - rules.N
        if entering > 0:
            hops += entering * beyond

    if rules.has_speeds:  # A particle makes at most L hops more than any that is in its way.
        hops_at_their_paces = until * rules.fastest_forward_rate * float(_paces(rules).sum())
        hops = min(hops, hops_at_their_paces + rules.N * rules.L)
    return hops


def _most_movers(rules: Rules, until: float) -> float:
    """The most particles that are free to hop in the same direction at one time."""
    if rules.is_ring:
        empty_sites = rules.L - rules.N * rules.footprint
        return min(rules.N, empty_sites)
    if rules.entry_rate == 0:
        return rules.N
    # Without backward hops, only a particle with an empty site ahead can hop. Such particles fill
    # at most half of the sites.
    on_lattice = rules.capacity if rules.back_rate > 0 else rules.L // 2
    waiting_to_enter = 1
    return min(_most_particles(rules, until), on_lattice) + waiting_to_enter


def _most_particles(rules: Rules, until: float) -> float:
    """An upper bound on the mean number of particles that are there or enter by `until`."""
    if rules.entry_rate == 0:
        return rules.N
    duration = min(until, rules.entry_until)
    attempts_to_enter = rules.entry_rate * duration
    # A particle that has entered has either passed the slowest site or is still on the lattice.
    room = _most_through_slowest_site(rules, duration) + rules.capacity
    return rules.N + min(attempts_to_enter, room)


def _most_through_slowest_site(rules: Rules, duration: float) -> float:
    """An upper bound on the mean number of hops from the slowest site, in this duration."""
    slowest = float(rules.rate_table.min())
    if slowest == 0:  # The duration may be infinite, and 0 × ∞ is nan.
        return 0.0
    return slowest * rules.fastest_speed * duration


# What a history costs each sampler. The times are nanoseconds on one core. Only their ratios
# matter, and the table of `make bench` that has a column "auto" shows whether those are right.

_TIME_IN_LOCKSTEP = 8
_TIME_WITH_THE_LIST = 30
_TIME_PER_LEVEL_OF_THE_TREE = 5  # on top of the time with the list
_FACTOR_FOR_BACKWARD_HOPS = 1.2

_TIME_PER_HOP = 1.4
_TIME_PER_ROW_OF_HOPS = 18  # The lanes share this.
_TIME_TO_OBSERVE_A_HOP = 0.7

_TIME_PER_SIMPLE_ATTEMPT = 1.7
_TIME_PER_ATTEMPT = 3.0
_TIME_PER_ENTRY_OR_EXIT = 200
_TIME_PER_SNAPSHOT = 1500
_TIME_PER_RESTART = 500


class Cost(NamedTuple):
    """The work of one history."""

    steps: float  # the hops or attempts that are computed; this sets the size of a batch
    time: float  # this decides "auto"


def of_lockstep(question: Question, traffic: Traffic, histories: int) -> Cost:
    return Cost(traffic.most_hops, traffic.hops * _TIME_IN_LOCKSTEP)


def of_gillespie(question: Question, traffic: Traffic, histories: int) -> Cost:
    rules = question.rules
    time_per_hop = float(_TIME_WITH_THE_LIST)
    if _gillespie.needs_tree(rules):
        time_per_hop += _TIME_PER_LEVEL_OF_THE_TREE * math.log2(_gillespie.count_slots(rules))
    if rules.back_rate > 0:
        time_per_hop *= _FACTOR_FOR_BACKWARD_HOPS
    return Cost(traffic.most_hops, traffic.hops * time_per_hop)


def of_last_passage(question: Question, traffic: Traffic, histories: int) -> Cost:
    time_per_hop = _TIME_PER_HOP + _TIME_PER_ROW_OF_HOPS / min(histories, LANES)
    if len(question.times) > 0:
        time_per_hop += _TIME_TO_OBSERVE_A_HOP
    return Cost(traffic.most_hops, traffic.hops * time_per_hop)


def of_random_sequential(question: Question, traffic: Traffic, histories: int) -> Cost:
    """It pays for the time that particles spend on the lattice, whether they move or queue."""
    rules, snapshots = question.rules, len(question.times)
    tries = attempts.attempt_rate(rules) * traffic.particle_time
    if rules.entry_rate > 0:
        tries += rules.entry_rate * min(traffic.until, rules.entry_until)
    # Each particle leaves, and all but those of the start enter.
    entries_and_exits = 0 if rules.is_ring else 2 * traffic.particles - rules.N

    time = tries * (_TIME_PER_SIMPLE_ATTEMPT if attempts.is_simple(rules) else _TIME_PER_ATTEMPT)
    time += entries_and_exits * _TIME_PER_ENTRY_OR_EXIT
    time += snapshots * _TIME_PER_SNAPSHOT + _TIME_PER_RESTART
    return Cost(steps=time / _TIME_PER_SIMPLE_ATTEMPT, time=time)


def steps_to_record(question: Question) -> float:
    """The work of one history besides its hops."""
    rules = question.rules
    particles_in_a_snapshot = rules.capacity if rules.entry_rate > 0 else rules.N
    return len(question.times) * particles_in_a_snapshot + question.values_per_history


# What the estimates decide

_TYPICAL_SNAPSHOTS = 10
_HISTORY_BY_HISTORY = {Observable.EXIT_TIMES, Observable.PASSAGES, Observable.POSITIONS}
# Without any drift, a particle needs L² hops to cross L sites. If it needs several times as many,
# it is *stalled*: the drift is against it, or it hops to and fro while it waits for a rare event.
_STALLED_FACTOR = 4
# With this many attempts for each hop, Gillespie's algorithm is surely the faster one.
_WASTEFUL_ATTEMPTS = 1000


def typical_job(question: Question, histories: int) -> tuple[Question, int]:
    """The question and the number of histories by whose cost "auto" chooses for this job.

    With one seed, more histories or more times must not change the earlier results. So the choice
    of the sampler must ignore both.
    """
    if question.observable in _HISTORY_BY_HISTORY:
        histories = LANES
    if len(question.times) > 0 and question.observable is not Observable.TIME_AVERAGES:
        # One might watch the model until entry has stopped and the lattice is crossed.
        rules = question.rules
        lone = _lone_crossing(rules)
        entry_time = rules.entry_until if rules.entry_until < math.inf else 0
        until = entry_time + lone.time + (rules.N + 1) * lone.headway
        question = replace(question, times=np.full(_TYPICAL_SNAPSHOTS, until), until=until)
    return question, histories


def require_feasible(
    question: Question, traffic: Traffic, steps: float, histories: int, cause: str
) -> None:
    """Refuse a job that is too long, if the chosen method takes this many steps for each history.

    `cause` names the arguments that make a history long.
    """

    def enforce(limit: _limits.Limit, amount_each: float) -> None:
        total = histories * amount_each
        limit.enforce(total, f"{cause} with histories = {histories:,}, up to {total:.2g} events,")

    rules = question.rules
    if question.until == math.inf == traffic.most_hops and len(question.times) > 0:
        raise ValueError(f"times must be finite, since {rules!r} may never come to rest")
    # Where particles keep coming, the user has said how long to simulate.
    waits_for_crossings = not rules.is_recurrent or question.until == math.inf
    can_stall = rules.back_rate > 0 and not rules.is_ring and waits_for_crossings
    if can_stall and _hops_to_cross(rules) > _STALLED_FACTOR * rules.L**2:
        enforce(_limits.STALLED_EVENTS, traffic.most_hops)
    enforce(_limits.SIMULATED_EVENTS, traffic.most_hops)
    if steps > _WASTEFUL_ATTEMPTS * (traffic.most_hops + attempts.LONGEST_RUN):
        enforce(_limits.FAILED_ATTEMPTS, steps)
