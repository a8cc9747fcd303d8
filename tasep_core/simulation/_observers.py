"""Kernels that watch the Gillespie engine and keep sums in place of events."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tasep_core._checks import Floats, Integers
from tasep_core.simulation._compile import inlined, kernel
from tasep_core.simulation._gillespie import (
    EVENTS_PER_CALL,
    GONE,
    LAST,
    Engine,
    Events,
    advance,
    is_due,
    new_events,
    restart,
)
from tasep_core.simulation._streams import Words


class Observations(NamedTuple):
    """What `observe_all` fills in. Arrays without columns are left alone."""

    times: Floats  # increasing
    last_event: Floats  # of each history
    moves: Floats  # sums over histories of each particle's displacement: (times, N)
    squared_moves: Floats
    occupied: Floats  # the number of histories that have each site occupied: (times, L)
    cursor: Integers  # the history and the time in hand; time −1 is before the start


def observe_all(
    engine: Engine, starts: Words, times: Floats, pause: Callable[[], None], N: int = 0, L: int = 0
) -> Observations:
    """Run a history from each start, and note N particles and L sites at each of the times."""
    moves, squared_moves = np.zeros((2, len(times), N))
    occupied, cursor = np.zeros((len(times), L)), np.array([0, -1])
    seen = Observations(times, np.zeros(len(starts)), moves, squared_moves, occupied, cursor)
    while not _observe(engine, starts, seen, new_events(0)):
        pause()
    return seen


@inlined
def _note(engine: Engine, seen: Observations, row: int) -> None:
    for k in range(seen.moves.shape[1]):
        has_left = engine.sites[k] == GONE or engine.labels[k] != k + 1
        move = float((engine.exit_site if has_left else engine.sites[k]) - engine.start[k])
        seen.moves[row, k] += move
        seen.squared_moves[row, k] += move * move
    for site in engine.sites:
        if 1 <= site <= seen.occupied.shape[1]:
            seen.occupied[row, site - 1] += 1


@kernel
def _observe(engine: Engine, starts: Words, seen: Observations, unrecorded: Events) -> bool:
    """Carry on through the histories for a bounded while, and return whether all are done."""
    history, row = seen.cursor
    budget = EVENTS_PER_CALL
    while budget > 0 and history < len(starts):
        if row < 0:
            restart(engine, starts[history])
            row = 0
        elif row == len(seen.times):
            seen.last_event[history] = engine.clock[LAST]
            history, row = history + 1, -1
        else:
            budget -= advance(engine, seen.times[row], budget, unrecorded)
            if not is_due(engine, seen.times[row]):
                _note(engine, seen, row)
                row += 1
        budget -= len(engine.sites)
    seen.cursor[0], seen.cursor[1] = history, row
    return history == len(starts)


@kernel
def credit_time(occupied: Floats, events: Events, count: int, end: float, ring: bool) -> None:
    """Update the time for which each of the sites 0..L+1 is occupied before `end`.

    A hop credits the site reached with all the time that is left, and debits the site it leaves.
    """
    L = len(occupied) - 2
    for event in range(count):
        site = events.sites[event]
        left = site - events.steps[event]
        if ring and not 1 <= left <= L:
            left = L if left < 1 else 1
        occupied[site] += end - events.times[event]
        occupied[left] -= end - events.times[event]
