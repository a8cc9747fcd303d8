"""Running the engine through one history, and keeping every event."""

import math
from typing import Any

import numpy as np

from tasep_core._checks import Integers
from tasep_core.model._rules import Rules
from tasep_core.simulation._gillespie.engine import (
    Events,
    advance,
    has_stopped,
    new_engine,
    new_events,
    restart,
)
from tasep_core.simulation._runtime.interruptible import EVENTS_PER_CALL
from tasep_core.simulation._runtime.streams import history_seeds, root_seed
from tasep_core.simulation._work import most_events

# We reserve a tenth more than the expected number of events, so that the record seldom has to be
# copied to grow. The system provides memory only as it is written to, so spare room costs nothing.
_ROOM_TO_SPARE = 1.1
_FEWEST_EVENTS_PER_CALL = 16  # for a history in which almost nothing is expected to happen


def expected_events(rules: Rules, until: float) -> float:
    """Roughly the number of events that `record_history` will record."""
    if not (rules.is_infinite and until == math.inf):
        return most_events(rules, until)
    # All N particles travel on until the last one is out. At rate 1, that takes at most about the
    # time (√N + √distance)² (Johansson, cited in `_last_passage/hop.py`). In that time each
    # particle makes on average at most as many hops. With speeds, the slowest particle sets the
    # time, and those ahead of it make more hops.
    distance = rules.L + 1 - min(rules.start, default=0)
    time = (rules.N**0.5 + distance**0.5) ** 2 / rules.slowest_speed
    return time * float(rules.paces.sum())


def record_history(rules: Rules, until: float, rng: Any) -> tuple[Events, float]:
    """The events of one history, read-only, and the time up to which they are complete.

    If `until` is infinite, the history ends with the exit.
    """
    engine = new_engine(rules)
    (seed,) = history_seeds(root_seed(rng), range(1))
    restart(engine, seed)
    # On the infinite lattice the engine would run on after the exit, so we must look out for it.
    watch_for_exit = rules.is_infinite and until == math.inf

    expected = expected_events(rules, until)
    per_call = min(EVENTS_PER_CALL, int(expected) + _FEWEST_EVENTS_PER_CALL)
    record = new_events(int(_ROOM_TO_SPARE * expected) + 2 * per_call)
    length = 0
    while True:
        if length + per_call > len(record.times):
            record = _enlarged(record, 2 * length + per_call)
        room = _part(record, length, length + per_call)
        taken = advance(engine, until, per_call, room)
        if watch_for_exit:
            exit_event = find_exit(rules, room.particles[:taken], room.sites[:taken])
            if exit_event is not None:
                length += exit_event + 1
                until = float(room.times[exit_event])
                break
        length += taken
        if taken < per_call:
            break

    # A history that was cut off before entry stopped has no exit time yet, even if nothing moves.
    ends_before_entry_does = until < rules.entry_until < math.inf
    if has_stopped(engine) and not ends_before_entry_does:
        until = math.inf
    for column in record:
        column.flags.writeable = False
    return _part(record, 0, length), until


def find_exit(rules: Rules, particles: Integers, sites: Integers) -> int | None:
    """The index of the event that takes particle N past site L, if there is one."""
    matches = np.flatnonzero((particles == rules.N) & (sites == rules.L + 1))
    return int(matches[0]) if matches.size > 0 else None


def _part(record: Events, begin: int, end: int) -> Events:
    """A view of some of the events. Writing to it writes to the record."""
    return Events._make(column[begin:end] for column in record)


def _enlarged(record: Events, size: int) -> Events:
    return record._replace(
        times=np.resize(record.times, size),
        particles=np.resize(record.particles, size),
        sites=np.resize(record.sites, size),
    )
