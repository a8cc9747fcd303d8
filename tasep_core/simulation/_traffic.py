"""An estimate of what happens in a history, found without simulating it.

It picks the sampler for "auto", sets the size of the batches and the scale of the progress bar, and
lets us refuse at once a job that would never end. It never affects the law of a result. It aims at
a factor of two, which is enough because the samplers' costs differ by much more.

The picture is simple. A particle crosses the lattice as if it were alone, after it has waited for
those ahead of it, which pass the slowest site one *headway* apart. The hops are the smaller of two
numbers: those that the particles must make, and those that they have time for.
"""

import math
from typing import NamedTuple

import numpy as np

from tasep_core._checks import Floats
from tasep_core.model._rules import Feature, Rules
from tasep_core.simulation._record import Question


class Traffic(NamedTuple):
    """What happens in one history, on average."""

    hops: float
    particles: float  # those of the start and those that enter
    particle_time: float  # the time that each particle spends on the lattice, summed over them
    until: float  # the time at which the history ends


def estimate_traffic(question: Question) -> Traffic:
    rules = question.rules
    if rules.is_ring:
        hops = _product(question.until, _hops_in_unit_time_on_ring(rules))
        return Traffic(hops, rules.N, _product(rules.N, question.until), question.until)

    crossing_time, headway = _crossing_time_and_headway(question)
    until = min(question.until, _time_to_finish(question, crossing_time, headway))

    # Particles enter as often as they try, unless the lattice fills up behind its slowest site.
    entry_time = min(until, rules.entry_until)
    passing = _product(entry_time, min(rules.entry_rate, 1 / headway))
    entering = min(_product(entry_time, rules.entry_rate), passing + rules.capacity)
    particles = rules.N + entering

    # The queue is the number of particles ahead of a typical one.
    queue = (rules.N + entering - passing) / 2 if passing < math.inf else 0
    time_each = min(crossing_time + _product(queue, headway), until)
    if question.reach == math.inf:  # On the infinite lattice, they are followed past site L.
        time_each = until
    particle_time = _product(particles, time_each)

    hops_in_time = _product(particle_time, _hop_rate(rules))
    if rules.entry_rate == 0 and rules.N > 0 and Feature.GAPS not in rules.features:
        # A packed row gets going from its front. After the time t, it has made t²/6 hops at rate 1.
        hops_in_time *= min(1, (1 + _product(time_each, _hop_rate(rules)) / 6) / rules.N)
    # While particles still enter, those in the queue have gone only half of the way.
    crossing = max(entering - queue, 0) if until <= rules.entry_until else entering
    hops = min(_hops_to_make(question, crossing), entering + hops_in_time)
    return Traffic(hops, particles, particle_time, until)


def _crossing_time_and_headway(question: Question) -> tuple[float, float]:
    rules = question.rules
    if rules.back_rate == 0 and rules.common_rate and not rules.detaches:  # L may be huge.
        sites = max(question.last_site + 1 - rules.first_site, 1)
        longest_stay = mean_stay = 1 / rules.common_rate
        time = sites * mean_stay
    elif rules.fastest_forward_rate == 0 and not rules.detaches:
        return math.inf, math.inf
    else:
        end = int(np.clip(question.last_site, rules.start[0] if rules.N else 1, rules.L))
        is_cut_short = end < rules.L and not rules.detaches  # It need only get past that site.
        stays = rules.stays_from(rules.lone_start, end) if is_cut_short else rules.lone_stays
        sites = max(end + 1 - rules.first_site, 1)
        with np.errstate(over="ignore"):
            time, longest_stay = float(stays.sum()), float(stays.max())
        mean_stay = time / sites

    # At equal rates p, the largest current is p/(1 + √ℓ)². So particles pass this many stays apart.
    stays_apart = min((1 + math.sqrt(rules.footprint)) ** 2, sites)
    slowness = float(np.mean(1 / _paces(rules)))
    return slowness * time, slowness * max(longest_stay, stays_apart * mean_stay)


def _time_to_finish(question: Question, crossing_time: float, headway: float) -> float:
    """A history ends once the particles that were asked about are beyond the last site."""
    rules = question.rules
    needed = question.particles_needed
    if rules.entry_rate == 0:
        return crossing_time + _product(needed, headway)
    time_to_enter = min(max(needed - rules.N, 0) / rules.entry_rate, rules.entry_until)
    queue = min(needed, rules.capacity) if needed == math.inf else needed
    return time_to_enter + crossing_time + _product(queue, headway)


def _hops_to_make(question: Question, entering: float) -> float:
    """The hops that take every particle as far as the question looks."""
    rules = question.rules
    if rules.back_rate == 0 and not rules.detaches:
        beyond = question.reach + 1
        of_the_start = float(np.maximum(beyond - np.array(rules.start), 0).sum())
        entering = min(entering, max(question.particles_needed - rules.N, 0))
        return of_the_start + _product(entering, beyond)

    # A particle that is held up by a slower one hops to and fro, unless it is inside a jam.
    held_up = float(np.mean(rules.speeds / _paces(rules))) - 1 if rules.has_speeds else 0
    loose = min(rules.N, _hops_per_site(rules)) if rules.back_rate > 0 else 0
    return _product(rules.N + entering + loose * held_up, rules.lone_crossing.hops)


def _hops_in_unit_time_on_ring(rules: Rules) -> float:
    holes = rules.L - rules.N * rules.footprint
    free_to_hop = rules.N * holes / max(holes + rules.N - 1, 1)
    p, q = _typical_rate(rules), rules.back_rate
    if p <= q:  # No drift carries them into a jam.
        return free_to_hop * (p + q) * float(np.mean(rules.speeds)) if free_to_hop else 0

    # A slow site or a slow particle limits the net hops. The rear end of its jam hops to and fro.
    behind_a_site = rules.L * float(rules.rate_table.min()) * rules.fastest_speed
    behind_a_particle = rules.N * (p - q) * rules.slowest_speed
    in_a_jam = (min(behind_a_site, behind_a_particle) + q) * _hops_per_site(rules)
    return min(free_to_hop * (p + q) * rules.fastest_speed, in_a_jam)


def _typical_rate(rules: Rules) -> float:
    """The forward rate of a typical site."""
    return float(np.median(rules.rate_table))


def _hop_rate(rules: Rules) -> float:
    """How often a free particle hops on a typical site, in either direction."""
    speeds = rules.speeds if rules.back_rate > 0 and rules.has_speeds else _paces(rules)
    return (_typical_rate(rules) + rules.back_rate) * float(np.mean(speeds))


def _hops_per_site(rules: Rules) -> float:
    """The hops with which a lone particle gets one site further."""
    p, q = _typical_rate(rules), rules.back_rate
    return (p + q) / (p - q) if p > q else math.inf


def _paces(rules: Rules) -> Floats:
    """Roughly each particle's speed in the long run: the lowest of its own and those ahead."""
    if not rules.has_speeds:
        return np.ones(1)
    # Those that need not leave cannot delay the exit, so they count as no slower than the others.
    return np.maximum(np.minimum.accumulate(rules.speeds), rules.slowest_speed)


def _product(a: float, b: float) -> float:
    """a × b, with 0 × ∞ = 0. No particles make no hops, however long we wait."""
    return a * b if a and b else 0.0
