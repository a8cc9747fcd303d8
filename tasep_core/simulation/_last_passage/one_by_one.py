"""Exit times by last passage for a handful of histories, one after another.

With few histories, most lanes of `with_entry` and `without_entry` would stay idle. Here the vector
instructions draw the next waits of a single history instead. The hops come in the same order as
there, and use the same numbers, so the exit times agree to the last bit.
"""

import numpy as np
from numpy import uint64

from tasep_core._checks import Floats
from tasep_core.model._rules import Rules
from tasep_core.simulation._last_passage import with_entry, without_entry
from tasep_core.simulation._runtime.compile import kernel
from tasep_core.simulation._runtime.executors import Stop
from tasep_core.simulation._runtime.interruptible import HOPS_PER_CALL
from tasep_core.simulation._runtime.streams import LANES, Words, draw_waits_ahead

# From this many histories on, running them side by side measured quicker.
FEWEST_SIDE_BY_SIDE = 8
_ALL_USED = LANES  # A row of waits is drawn at a time.


def exit_times(rules: Rules, seeds: Words, stop: Stop) -> Floats:
    if rules.entry_rate > 0:
        work = with_entry.new_workspace(rules, rules.entry_until)
        return np.array([_exit_time_with_entry(work, seed, stop) for seed in seeds])
    if rules.N == 0:
        return np.zeros(len(seeds))
    rounds = without_entry.new_workspace(rules)
    return np.array([_exit_time_without_entry(rounds, seed, stop) for seed in seeds])


def _exit_time_without_entry(work: without_entry.Workspace, seed: Words, stop: Stop) -> float:
    work.streams[::LANES] = seed  # lane 0
    N = len(work.packed_sites)
    rounds = int(work.last_rounds[-1]) + 1
    rounds_per_call = max(1, HOPS_PER_CALL // N)

    latest_hops = np.zeros(N)
    used = _ALL_USED
    for begin in range(0, rounds, rounds_per_call):
        stop.check()
        used = _do_rounds(work, latest_hops, begin, min(begin + rounds_per_call, rounds), used)
    return float(latest_hops[-1])


@kernel
def _do_rounds(
    work: without_entry.Workspace, latest_hops: Floats, begin: int, end: int, used: int
) -> int:
    """Do the rounds from `begin` up to `end`. `used` counts the waits of the row that are spent."""
    last_rate = len(work.mean_waits) - 1
    for round_number in range(begin, end):
        way_is_clear = 0.0  # Nobody is ahead of the front particle.
        for k in range(len(latest_hops)):
            time = latest_hops[k]
            if work.first_rounds[k] <= round_number <= work.last_rounds[k]:
                if used == _ALL_USED:
                    draw_waits_ahead(work.streams, work.draws)
                    used = 0
                site = work.packed_sites[k] + round_number
                mean_wait = work.mean_waits[uint64(min(site - 1, last_rate))] * work.slowness[k]
                time = max(time, way_is_clear) + mean_wait * work.draws[uint64(used)]
                used += 1
                latest_hops[k] = time
            way_is_clear = time
    return used


def _exit_time_with_entry(work: with_entry.Workspace, seed: Words, stop: Stop) -> float:
    work.streams[::LANES] = seed  # lane 0
    particles_per_call = max(1, HOPS_PER_CALL // (work.L + 1))

    departures = np.zeros(work.L + 1)  # when each of the sites 0..L was last left
    sent, used, is_finished = 0, _ALL_USED, False
    while not is_finished:
        stop.check()
        used, is_finished = _send_across(work, departures, sent, particles_per_call, used)
        sent += particles_per_call
    return float(departures[-1])


@kernel
def _send_across(
    work: with_entry.Workspace, departures: Floats, sent: int, count: int, used: int
) -> tuple[int, bool]:
    """Send `count` more particles. Return `used`, and whether one of them entered too late."""
    for k in range(sent, sent + count):
        time = 0.0
        first_site = work.start[k] if k < len(work.start) else 0
        for site in range(first_site, work.L + 1):
            if used == _ALL_USED:
                draw_waits_ahead(work.streams, work.draws)
                used = 0
            way_is_clear = departures[uint64(min(site + work.footprint, work.L))]
            time = (
                max(time, way_is_clear) + work.mean_waits[uint64(site)] * work.draws[uint64(used)]
            )
            used += 1
            if site == 0 and time > work.end:
                return used, True
            departures[uint64(site)] = time
    return used, False
