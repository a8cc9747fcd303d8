"""Exit times and averages over time on a lattice with entry, by last passage.

Entry is the hop from an extra site 0, whose rate is the entry rate. We do not know beforehand how
many particles will enter, so they cross the whole lattice one after another, until one of them
enters too late to matter. For each site we keep only the time at which it was last left.

Particle k occupies site x from G(k, x − 1) to G(k, x), which gives the densities. The times G are
defined in `hop`. A *row* has one number for each of the histories that run side by side.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tasep_core._checks import Floats, Integers
from tasep_core.model._rules import Rules
from tasep_core.simulation._last_passage.hop import hop
from tasep_core.simulation._questions import TimeAverages
from tasep_core.simulation._runtime.compile import inlined, kernel
from tasep_core.simulation._runtime.executors import Stop
from tasep_core.simulation._runtime.interruptible import HOPS_PER_CALL
from tasep_core.simulation._runtime.streams import (
    LANES,
    Words,
    new_draws,
    new_rows,
    new_streams,
    seed_stream,
)
from tasep_core.simulation._tally import Sums


class Workspace(NamedTuple):
    """The state of one row of histories."""

    L: int
    start: Integers  # the front particle first
    mean_waits: Floats  # on sites 0..L
    footprint: int
    end: float  # a particle that enters after this time does not count
    is_averaging: bool
    begin: float  # averages are taken from this time to `end`

    departures: Floats  # a row for each of the sites 0..L: when it was last left
    times: Floats  # one row: when the particle that is crossing made its latest hop
    last_exits: Floats  # one row: when the latest particle that counts left site L
    time_occupied: Floats  # if averaging, a row for each of the sites 0..L
    hop_counts: Floats  # if averaging, one row: the hops between `begin` and `end`
    draws: Floats
    streams: Words


def count_hops(rules: Rules, end: float) -> float:
    """A bound on the mean number of hops that are computed for one history.

    Each particle that has entered by `end` is followed to the exit, and so is the first late one.
    """
    return (rules.most_particles(end) + 1) * (rules.L + 1)


def exit_times(rules: Rules, seeds: Words, stop: Stop) -> Floats:
    work = new_workspace(rules, rules.entry_until)
    rows = [work.last_exits[:width].copy() for width in _run_rows(work, seeds, stop)]
    return np.concatenate(rows)


def time_averages(question: TimeAverages, seeds: Words, stop: Stop) -> Sums:
    work = new_workspace(question.rules, question.end, average_from=question.begin)
    duration = question.end - question.begin
    bonds = work.L + 1  # Entry and exit count as bonds.
    values = np.zeros(question.rules.L + 1)
    squares = np.zeros(question.rules.L + 1)
    for width in _run_rows(work, seeds, stop):
        time_occupied = work.time_occupied.reshape(-1, LANES)[1:]  # without site 0
        totals = np.vstack([time_occupied, work.hop_counts / bonds])
        averages = totals[:, :width] / duration
        values += averages.sum(axis=1)
        squares += (averages**2).sum(axis=1)
    return Sums(values, squares)


def new_workspace(rules: Rules, end: float, average_from: float | None = None) -> Workspace:
    is_averaging = average_from is not None
    return Workspace(
        L=rules.L,
        start=np.array(rules.start[::-1], np.int64),
        mean_waits=1 / np.append(rules.entry_rate, rules.site_rates),
        footprint=rules.footprint,
        end=end,
        is_averaging=is_averaging,
        begin=0.0 if average_from is None else average_from,
        departures=new_rows(rules.L + 1),
        times=new_rows(1),
        last_exits=new_rows(1),
        time_occupied=new_rows(rules.L + 1 if is_averaging else 0),
        hop_counts=new_rows(1),
        draws=new_draws(),
        streams=new_streams(),
    )


def _run_rows(work: Workspace, seeds: Words, stop: Stop) -> Iterator[int]:
    """Run one row of histories after another. After each, yield how many lanes it has filled."""
    particles_per_call = max(1, HOPS_PER_CALL // len(work.departures))
    for first in range(0, len(seeds), LANES):
        row_seeds = seeds[first : first + LANES]
        sent = 0
        is_finished = False
        while not is_finished:
            is_finished = _send_across(work, row_seeds, sent, particles_per_call)
            sent += particles_per_call
            stop.check()
        yield len(row_seeds)


@kernel
def _send_across(work: Workspace, seeds: Words, sent: int, count: int) -> bool:
    """Send `count` more particles after the `sent` ones. Return whether all lanes are finished."""
    width = len(seeds)
    if sent == 0:
        _restart(work, seeds)

    for k in range(sent, sent + count):
        work.times[:] = 0.0
        first_site = work.start[k] if k < len(work.start) else 0
        for site in range(first_site, work.L + 1):
            _leave_site(work, site, width)

        # The particle counts in the lanes in which it entered by `end`. Its time of entry is in the
        # first row of `departures`, that of site 0. For the particles of the start, that is 0.
        entry_times = work.departures
        counts_in_some_lane = False
        for lane in range(width):
            if entry_times[lane] <= work.end:
                counts_in_some_lane = True
                work.last_exits[lane] = work.times[lane]
        if not counts_in_some_lane:
            return True
    return False


@inlined
def _restart(work: Workspace, seeds: Words) -> None:
    """Begin a new history in a lane for each seed."""
    work.departures[:] = 0.0
    work.last_exits[:] = 0.0
    work.time_occupied[:] = 0.0
    work.hop_counts[:] = 0.0
    for lane in range(len(seeds)):
        seed_stream(work.streams, lane, seeds[lane])


@inlined
def _leave_site(work: Workspace, site: int, width: int) -> None:
    """Move the crossing particle on from a site.

    For this site and those after it, `departures` still holds the times of the particle ahead.
    """
    # If site + footprint lies past the end, the particle ahead must have left the lattice.
    way_is_clear = work.departures[min(site + work.footprint, work.L) * LANES :]
    hop(work.times, way_is_clear, work.mean_waits[site], width, work.streams, work.draws)

    departures = work.departures[site * LANES :]
    for lane in range(width):
        departures[lane] = work.times[lane]
    if work.is_averaging:
        _add_to_averages(work, site, width)


@inlined
def _add_to_averages(work: Workspace, site: int, width: int) -> None:
    """Count the stay on a site and the hop from it, as far as they lie between begin and end."""
    arrivals = work.departures[max(site - 1, 0) * LANES :]  # A stay on site 0 is of no interest.
    time_occupied = work.time_occupied[site * LANES :]
    for lane in range(width):
        departure = work.times[lane]
        stay = min(departure, work.end) - max(arrivals[lane], work.begin)
        time_occupied[lane] += max(stay, 0.0)
        # Python's `and` would be a branch, which measured a sixth slower here.
        is_counted = (work.begin < departure) & (departure <= work.end)
        work.hop_counts[lane] += 1.0 if is_counted else 0.0
