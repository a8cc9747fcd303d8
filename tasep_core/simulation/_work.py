"""How many events a job will take, estimated before it starts.

The estimate sets the size of the batches, and lets us refuse at once a job that would never end.
"""

import math

import numpy as np

from tasep_core import _limits
from tasep_core.model._rules import Rules

# Without any drift, a lone particle needs L² hops to cross L sites. If it needs several times as
# many, the drift is against it, and the number of hops grows exponentially with L.
_UPHILL_FACTOR = 4


def most_events(rules: Rules, until: float, *, follow_past_exit: bool = True) -> float:
    """An upper bound on the mean number of events in one history, up to the time `until`.

    There are two bounds, and the smaller one counts: the events that there is time for, and the
    hops that the particles have to make. The second is only an estimate with backward hops, and
    on the infinite lattice.

    `follow_past_exit` matters on the infinite lattice: it says whether the particles are followed
    for ever, or only as long as they can affect the sites 1..L.
    """
    movers = _most_movers(rules, until)
    fastest = _fastest_rate(rules)
    if movers == 0 or fastest == 0:
        return 0
    events_in_time = until * fastest * movers

    if rules.back_rate == 0:
        hops_to_make = _most_forward_hops(rules, until, follow_past_exit)
        if rules.has_speeds:
            hops_to_make = min(hops_to_make, _most_hops_at_their_paces(rules, until))
    elif rules.is_recurrent:
        hops_to_make = math.inf
    else:
        hops_to_make = movers * rules.lone_crossing.hops
        if rules.has_speeds:  # A particle that is held up hops to and fro in the meantime.
            hops_to_make *= float(np.mean(rules.speeds / rules.paces))
        if rules.entry_rate > 0:  # The last crossings begin only when entry stops.
            hops_to_make += rules.entry_until * fastest * movers
    return min(events_in_time, hops_to_make)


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
    return min(rules.most_particles(until), on_lattice) + waiting_to_enter


def _fastest_rate(rules: Rules) -> float:
    """The highest total rate, forwards and backwards, that one particle can have."""
    forwards = max(rules.fastest_forward_rate, rules.entry_rate)
    return (forwards + rules.back_rate) * rules.fastest_speed


def _most_forward_hops(rules: Rules, until: float, follow_past_exit: bool) -> float:
    """A bound on the hops of a model without backward hops, from the distance to be covered."""
    bonds = rules.L + 1  # with entry and exit; a ring has one fewer, which keeps this a bound
    if rules.is_ring:
        # No bond is crossed more often than the slowest one, plus once by each particle.
        return bonds * (rules.most_through_slowest_site(until) + rules.N)
    if rules.entry_rate > 0:
        return bonds * rules.most_particles(until)
    if rules.is_finite:
        return rules.hops_to_exit
    if follow_past_exit:
        return math.inf
    # This allows each particle one hop more than the exit needs. The engine may make more, up to
    # twice as many in all, since it follows every particle as far as it follows the front one.
    return rules.hops_to_exit + rules.N


def _most_hops_at_their_paces(rules: Rules, until: float) -> float:
    """Without backward hops, a particle makes at most L hops more than any that is in its way."""
    return until * rules.fastest_forward_rate * float(rules.paces.sum()) + rules.N * rules.L


def require_feasible(
    rules: Rules, events_each: float, steps_each: float, histories: int, cause: str
) -> None:
    """Refuse a job that is too long. `cause` names the arguments that make a history long.

    A history has `events_each` hops, and the chosen method takes `steps_each` steps to find them.
    """

    def enforce(limit: _limits.Limit, amount_each: float) -> None:
        total = histories * amount_each
        limit.enforce(total, f"{cause} with histories = {histories:,}, up to {total:.2g} events,")

    if _drifts_away_from_the_exit(rules):
        enforce(_limits.UPHILL_EVENTS, events_each)
    enforce(_limits.SIMULATED_EVENTS, events_each)
    enforce(_limits.SIMULATED_EVENTS._replace(alternative="use method='gillespie'"), steps_each)


def _drifts_away_from_the_exit(rules: Rules) -> bool:
    if rules.back_rate == 0 or rules.is_recurrent:
        return False
    return rules.lone_crossing.hops > _UPHILL_FACTOR * rules.L**2
