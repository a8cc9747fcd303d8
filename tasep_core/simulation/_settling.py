"""How long a ring, or a lattice with entry, takes to reach its stationary state.

One history cannot tell: a lattice that fills slowly looks settled long before it is. So we follow
starts that lie on opposite sides of the stationary state, and wait until they agree.

- With entry, they are the empty and the full lattice, and we watch the number of particles.
- On a ring, the particles are packed at several places, and we watch the longest wave in their
  density, which is the last to die out.

The search has a seed of its own, so the time depends only on the model.
"""

import math
from typing import Any

import numpy as np

from tasep_core._checks import Floats, Limit
from tasep_core.model import Tasep
from tasep_core.model._rules import Rules
from tasep_core.simulation._batches import Batches
from tasep_core.simulation._record import Observable, Question
from tasep_core.simulation._run import SECOND, choose_sampler, run_and_stack, work_of_history
from tasep_core.simulation._traffic import estimate_traffic

_HISTORIES = 64  # from each start; they fill one row of last passage
_TIMES = 32  # at which the starts are compared
_LAST_TIMES = 8  # They must agree at all of these, since a wave passes through 0 now and then.
_STANDARD_ERRORS = 3  # Two means that differ by less count as equal.
# When the starts seem to agree, they are still about half a standard deviation of one history
# apart. What is left decays exponentially, to about a hundredth at this multiple of the time.
_MARGIN = 4
_MOST_SECONDS = 60


def settling_time(
    rules: Rules, advice: str, workers: Any = None, executor: Any = None, progress: Any = None
) -> float:
    """The time after which the model has forgotten its start. `advice` goes into a refusal."""
    if rules.is_ring and rules.N * rules.footprint == rules.L:  # Nothing moves on a full ring.
        return 0.0
    limit = Limit(_MOST_SECONDS, "seconds of one core", advice)
    starts, weights = _ring_starts(rules) if rules.is_ring else _open_starts(rules)
    batches = Batches(_HISTORIES, workers, executor, progress)
    rng = np.random.default_rng(0)

    crossing_time = _crossing_time(rules)
    until = 4 * crossing_time  # a first guess: a full lattice drains so soon at equal rates
    while True:
        times = np.linspace(0, until, _TIMES + 1)[1:]
        questions = [
            Question(Rules(start), Observable.SIGNALS, until, times, weights=weights)
            for start in starts
        ]
        cause = f"following {rules!r} towards its stationary state, up to the time {until:.3g},"
        limit.enforce(sum(_seconds(question) for question in questions), cause)
        signals = np.array(  # [start, history, time]
            [run_and_stack(q, "auto", batches, rng, lambda r: r.signals, cause) for q in questions]
        )
        means = signals.mean(axis=1)
        # If particles are rare, the error is that of a single one among all the histories.
        error = max(signals[:, :, -_LAST_TIMES:].std() / math.sqrt(_HISTORIES), 1 / _HISTORIES)
        tolerance = _STANDARD_ERRORS * math.sqrt(2) * error
        if np.ptp(means[:, -_LAST_TIMES:], axis=0).max() <= tolerance:
            break
        until *= 2

    # If the model starts empty, only that start's arrival counts. Otherwise we take the latest.
    # So we do if particles detach, since the few that go far hardly change their number.
    is_away = abs(means - means[:, -_LAST_TIMES:].mean()) > _STANDARD_ERRORS * error
    is_away = is_away[0] if rules.N == 0 and not rules.detaches else is_away.any(axis=0)
    arrival = times[is_away].max(initial=0) + times[0]
    return _MARGIN * max(float(arrival), crossing_time)


def _open_starts(rules: Rules) -> tuple[list[Tasep], Floats]:
    empty = rules.model.replace(N=0, start=None)
    full = rules.model.replace(N=rules.capacity, start=None)
    return [empty, full], np.ones(rules.L)


def _ring_starts(rules: Rules) -> tuple[list[Tasep], Floats]:
    """Packed just after the slowest site, just before it, and on the far side of the ring."""
    L, slowest = rules.L, 1 + int(rules.rate_table.argmin())
    packed = rules.footprint * np.arange(rules.N)
    length = rules.footprint * rules.N

    def packed_after(site: int) -> Tasep:
        return rules.model.replace(start=sorted((site + packed) % L + 1, reverse=True))

    starts = [packed_after(slowest + shift) for shift in (0, -length, L // 2)]
    middle_of_first = slowest + (length + 1) / 2
    return starts, np.cos(2 * np.pi * (np.arange(1, L + 1) - middle_of_first) / L)


def _crossing_time(rules: Rules) -> float:
    """The time that a lone particle needs to cross the lattice, or to make L hops on a ring."""
    if not rules.is_ring:
        return rules.lone_crossing.time
    return float(np.sum(1 / (rules.site_rates + rules.back_rate))) / rules.slowest_speed


def _seconds(question: Question) -> float:
    sampler = choose_sampler(question, "auto", _HISTORIES)
    work = work_of_history(sampler, question, estimate_traffic(question), _HISTORIES)
    return _HISTORIES * work / SECOND
