"""A rough estimate of the traffic in one history, from which "auto" picks the quickest sampler.

Gillespie's algorithm pays for each hop. Random sequential updates pay for the time that particles
spend on the lattice, whether they move or queue. The first costs some thirty times more a step, so
an estimate within a factor of two nearly always picks the right one. It never affects the law.
It also sizes the batches of random sequential updates, and refuses jobs with too many attempts.

We treat a particle's time as a free crossing, plus a wait in the queue behind the slowest site.
"""

import math
from typing import NamedTuple

import numpy as np

from tasep_core.model._rules import Feature, Rules

# At equal rates the largest current is a quarter of the rate, so particles pass 4 waits apart.
_WAITS_BETWEEN_PARTICLES = 4


class Traffic(NamedTuple):
    """What happens in one history, on average."""

    hops: float
    particle_time: float  # the time that each particle spends on the lattice, summed over them
    particles: float  # those of the start and those that enter


class _FreeCrossing(NamedTuple):
    """How a lone particle fares in crossing the lattice."""

    time: float
    hop_rate: float  # its hops in unit time, forwards and backwards
    longest_stay: float  # the most time that it spends on any one site
    mean_stay: float
    hops_at_typical_rate: float  # those that it would make if all sites were typical

    @property
    def headway(self) -> float:
        """The time between two particles that leave a queue."""
        return max(self.longest_stay, _WAITS_BETWEEN_PARTICLES * self.mean_stay)


def typical_duration(rules: Rules) -> float:
    """How long one might watch this model: until entry has stopped and the lattice is crossed."""
    free = _free_crossing(rules)
    entry_time = rules.entry_until if rules.entry_until < math.inf else 0
    return entry_time + free.time + (rules.N + 1) * free.headway


def estimate_traffic(rules: Rules, until: float, most_hops: float) -> Traffic:
    """The traffic up to the time `until`. The estimate of the hops stays below `most_hops`."""
    free = _free_crossing(rules)
    if free.time + free.headway == math.inf:  # A rate of 0, or a hopeless drift, traps them all.
        particles = min(rules.most_particles(until), rules.capacity)
        return Traffic(most_hops, particles * until if particles > 0 else 0, particles)

    if rules.is_ring:
        particles = rules.N
        time_each = until
        share_free = _share_free_on_ring(rules, free)
    else:
        entering, backlog = _entering(rules, until, free.headway)
        particles = rules.N + entering
        # The queue is the number of particles ahead of a typical one.
        queue = min((rules.exits + backlog) / 2, rules.capacity)
        time_to_cross = free.time + queue * free.headway
        time_each = min(time_to_cross, until)
        share_free = free.time / time_to_cross
        if rules.staying > 0 and Feature.GAPS not in rules.features:
            # A packed row starts to move from the front, at about one particle for each hop.
            share_free *= min(1, time_to_cross * free.hop_rate / rules.N)
        if backlog > 0:  # Behind a slow site a lone particle hops to and fro, but a jam cannot.
            most_hops = min(most_hops, particles * free.hops_at_typical_rate)

    particle_time = particles * time_each if particles > 0 else 0
    hops = particle_time * share_free * free.hop_rate if share_free > 0 else 0
    return Traffic(min(hops, most_hops), particle_time, particles)


def _share_free_on_ring(rules: Rules, free: _FreeCrossing) -> float:
    """The share of the time in which a particle has room. Crowding or a slow site lowers it."""
    empty_sites = rules.L - rules.N * rules.footprint
    at_equal_rates = empty_sites / max(empty_sites + rules.N - 1, 1)
    lap_time = max(free.time, rules.N * free.longest_stay)
    return min(at_equal_rates, free.time / lap_time)


def _entering(rules: Rules, until: float, headway: float) -> tuple[float, float]:
    """How many particles enter, and how many of them the slowest site has not let through."""
    entry_time = min(until, rules.entry_until)
    if rules.entry_rate == 0 or entry_time == 0:
        return 0, 0
    backlog = 0.0
    if rules.entry_rate * headway > 1:
        backlog = min((rules.entry_rate - 1 / headway) * entry_time, rules.capacity)
    return min(rules.entry_rate, 1 / headway) * entry_time + backlog, backlog


def _free_crossing(rules: Rules) -> _FreeCrossing:
    """The crossing of a particle that moves at the pace of the traffic."""
    free = _free_crossing_at_speed_1(rules)
    if not rules.has_speeds:
        return free
    stretch = float(np.mean(1 / rules.paces))  # the factor on all times
    # A particle that is held up can still hop back, and then soon hops forwards again.
    to_and_fro = 2 * rules.back_rate * max(float(np.mean(rules.speeds / rules.paces)) - 1, 0)
    return _FreeCrossing(
        time=free.time * stretch,
        hop_rate=(free.hop_rate + to_and_fro) / stretch,
        longest_stay=free.longest_stay * stretch,
        mean_stay=free.mean_stay * stretch,
        hops_at_typical_rate=free.hops_at_typical_rate + to_and_fro * free.time,
    )


def _free_crossing_at_speed_1(rules: Rules) -> _FreeCrossing:
    q = rules.back_rate
    if rules.fastest_forward_rate + q == 0:
        return _FreeCrossing(math.inf, 0, math.inf, math.inf, math.inf)
    if rules.common_rate is not None and (q == 0 or rules.is_ring):
        # All sites are alike, and there may be too many for an array.
        stay = 1 / (rules.common_rate + q)
        sites = rules.L + 1 - rules.first_site
        return _FreeCrossing(sites * stay, 1 / stay, stay, stay, sites)

    stays = rules.lone_stays[rules.first_site - 1 :]
    total_rates = rules.site_rates[rules.first_site - 1 :] + q
    with np.errstate(over="ignore", invalid="ignore"):  # The stays may be infinite.
        time = float(stays.sum())
        hop_rate = float((stays / time) @ total_rates)
    sites = len(stays)
    # On a site with the forward rate p, a lone particle needs (p + q)/(p − q) hops to get on.
    p = float(np.median(total_rates)) - q
    hops_at_typical_rate = sites * (p + q) / (p - q) if p > q else math.inf
    return _FreeCrossing(time, hop_rate, float(stays.max()), time / sites, hops_at_typical_rate)
