"""What a sampler can be asked, and where it puts the answer.

A sampler reports three kinds of facts about a history: where a particle is at a given time
(`note_position`), when a particle is beyond a site (`note_passage`), and each hop within a window
of time (`note_hop`). The record keeps only what the question needs. So the samplers need not know
which question they answer, and a new observable that follows from these facts needs no change to
them.

Here particles are numbered from 0, the front one first. Those that enter come after those of the
start, and wait on a site 0 until then.
"""

import math
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from tasep_core._checks import Floats, Integers, Limit
from tasep_core.model._rules import Rules
from tasep_core.simulation._compile import inlined

OBSERVED_VALUES = Limit(10**8, "values in an array of observations", "ask for fewer times")

# Compiled code has no infinite integer. This stands for a site or a particle that is never reached.
FAR = 2**62
# A user's time ∞ is stored as the largest float, so that it precedes the events that never come.
LATEST_TIME = float(np.finfo(float).max)
# A sampler's `fill` returns this in place of its next stage, once its histories are over.
FINISHED = -1
WORK_PER_NOTE = 4  # The nanoseconds that `note_position` takes.


class Observable(Enum):
    """What a question asks for. `Record` describes the arrays."""

    EXIT_TIMES = auto()
    PASSAGES = auto()
    POSITIONS = auto()
    DISPLACEMENTS = auto()
    OCCUPATIONS = auto()
    SIGNALS = auto()
    TIME_AVERAGES = auto()  # over the window from the question's only time to `until`
    EVENTS = auto()  # Only `simulate` asks for these, and it keeps them itself.


_OF_SINGLE_PARTICLES = {Observable.PASSAGES, Observable.POSITIONS, Observable.DISPLACEMENTS}


@dataclass(frozen=True, eq=False)
class Question:
    """What to record of a model's histories, and therefore how far they must be followed."""

    rules: Rules
    observable: Observable
    until: float = math.inf  # no history is followed past this time
    times: Floats = field(default_factory=lambda: np.zeros(0))  # of the snapshots, increasing
    sites: Integers = field(default_factory=lambda: np.zeros(0, np.int64))  # for passages, too
    particles: int = 0  # how many are reported one by one
    weights: Floats = field(default_factory=lambda: np.zeros(0))  # of the sites 1..L, for signals

    # A history may end before `until`, as soon as the first `particles_needed` particles are all
    # beyond `last_site`. Either number can be infinite.

    @property
    def particles_needed(self) -> float:
        if self.observable in _OF_SINGLE_PARTICLES:
            return self.particles
        return math.inf if self.rules.entry_rate > 0 else self.rules.exits

    @property
    def last_site(self) -> float:
        if self.observable is Observable.PASSAGES:
            return int(self.sites.max(initial=0))
        sees_every_site = self.observable in _OF_SINGLE_PARTICLES or (
            self.observable is Observable.EVENTS and self.until < math.inf
        )
        if self.rules.is_ring or (self.rules.is_infinite and sees_every_site):
            return math.inf
        return self.rules.L

    @property
    def reach(self) -> float:
        """The furthest site from which a hop can affect the answer."""
        rules = self.rules
        end_of_lattice = rules.L if rules.is_finite else math.inf
        if rules.back_rate > 0 or self.observable is Observable.EVENTS:
            return end_of_lattice
        # To let the last particle go, each one ahead of it must move on by one footprint more.
        particles_ahead = max(self.particles_needed - 1, 0)
        return min(self.last_site + particles_ahead * rules.footprint, end_of_lattice)

    @property
    def values_per_history(self) -> int:
        """The size of one history's own part of the record. It is 0 if only sums are kept."""
        return {
            Observable.EXIT_TIMES: 1,
            Observable.PASSAGES: self.particles * len(self.sites),
            Observable.POSITIONS: self.particles * len(self.times),
            Observable.SIGNALS: len(self.times),
            Observable.TIME_AVERAGES: self.rules.L + 1,
        }.get(self.observable, 0)

    @property
    def summed_values(self) -> int:
        """The size of the part of the record that is summed over the histories."""
        return {
            Observable.DISPLACEMENTS: 2 * self.particles * len(self.times),
            Observable.OCCUPATIONS: self.rules.L * len(self.times),
        }.get(self.observable, 0)


class Record(NamedTuple):
    """A question and its answer for a batch of histories. What was not asked for is empty."""

    until: float
    particles: int  # how many are reported one by one
    start: Integers  # the sites of the particles at time 0

    # Snapshots at given times.
    times: Floats  # increasing, and then ∞
    positions: Integers  # [history, time, particle]
    displacements: Floats  # [time, particle]: the site minus the start, summed over histories
    squared_displacements: Floats
    occupations: Floats  # [time, site − 1]: the number of histories in which it is occupied
    weights: Floats  # [site − 1]
    signals: Floats  # [history, time]: the sum of the weights of the occupied sites

    # Passages.
    sites: Integers  # increasing
    passages: Floats  # [history, particle, place in `sites`]: when it was first beyond that site
    exit_times: Floats  # [history]: the latest time at which a particle left

    # Integrals over the window from `begin` to `until`. The history is the last index, so that
    # last passage can add to many histories at once.
    begin: float  # the time of the only snapshot
    time_occupied: Floats  # [site, history], for the sites 0..L+1
    net_hops: Integers  # [history]: those forwards minus those backwards


def new_record(question: Question, histories: int) -> Record:
    """The record of this many histories, before anything has been noted."""
    rules, particles, times = question.rules, question.particles, len(question.times)

    def zeros_for(observable: Observable, *shape: int, dtype: Any = float) -> Any:
        return np.zeros(shape if observable is question.observable else [0] * len(shape), dtype)

    start = np.array(rules.start[::-1], np.int64)
    sites = question.sites
    if question.observable is Observable.EXIT_TIMES:
        sites = np.array([rules.L], np.int64)
    passages = zeros_for(Observable.PASSAGES, histories, particles, len(sites))
    if passages.size > 0:
        starts_beyond = start[:particles, None] > sites
        passages[:] = np.inf
        passages[:, : len(starts_beyond)] = np.where(starts_beyond, 0, np.inf)

    return Record(
        until=min(question.until, LATEST_TIME),
        particles=particles,
        start=start,
        times=np.append(np.minimum(question.times, LATEST_TIME), np.inf),
        positions=zeros_for(Observable.POSITIONS, histories, times, particles, dtype=np.int64),
        displacements=zeros_for(Observable.DISPLACEMENTS, times, particles),
        squared_displacements=zeros_for(Observable.DISPLACEMENTS, times, particles),
        occupations=zeros_for(Observable.OCCUPATIONS, times, rules.L),
        weights=question.weights,
        signals=zeros_for(Observable.SIGNALS, histories, times),
        sites=sites,
        passages=passages,
        exit_times=zeros_for(Observable.EXIT_TIMES, histories),
        begin=float(question.times.min(initial=np.inf)),
        time_occupied=zeros_for(Observable.TIME_AVERAGES, rules.L + 2, histories),
        net_hops=zeros_for(Observable.TIME_AVERAGES, histories, dtype=np.int64),
    )


# In the functions below, `uint64` spares numba its test for a negative index.


@inlined
def note_position(record: Record, history: int, snapshot: int, particle: int, site: int) -> None:
    """At the time `record.times[snapshot]`, the particle is on this site.

    A sampler must note each particle on the lattice, and at L + 1 each of the first
    `record.particles` that has left.
    """
    row, time, column = uint64(history), uint64(snapshot), uint64(particle)
    if particle < record.positions.shape[2]:
        record.positions[row, time, column] = site
    if particle < record.displacements.shape[1]:
        displacement = float(site - record.start[column])
        record.displacements[time, column] += displacement
        record.squared_displacements[time, column] += displacement * displacement
    if 1 <= site <= record.occupations.shape[1]:
        record.occupations[time, uint64(site - 1)] += 1
    if 1 <= site <= len(record.weights):
        record.signals[row, time] += record.weights[uint64(site - 1)]
    if is_averaging(record):
        # We assume that the particle stays here to the end of the window. `note_hop` corrects that.
        record.time_occupied[uint64(site), row] += record.until - record.begin


@inlined
def is_watched(record: Record, site: int) -> bool:
    """Whether passages of this site are recorded."""
    if len(record.sites) == 0 or not record.sites[0] <= site <= record.sites[-1]:
        return False
    return record.sites[np.searchsorted(record.sites, site)] == site


@inlined
def note_passage(record: Record, history: int, particle: int, site: int, time: float) -> None:
    """At this time, the particle has hopped to beyond this site, which `is_watched`."""
    if particle < record.passages.shape[1]:
        cell = uint64(history), uint64(particle), uint64(np.searchsorted(record.sites, site))
        record.passages[cell] = min(record.passages[cell], time)
    note_leaving(record, history, time)


@inlined
def note_leaving(record: Record, history: int, time: float) -> None:
    """At this time, a particle has left the lattice. A sampler must note each that detaches."""
    if len(record.exit_times) > 0 and time < np.inf:
        record.exit_times[history] = max(record.exit_times[history], time)


@inlined
def is_averaging(record: Record) -> bool:
    return len(record.net_hops) > 0


@inlined
def note_hop(
    record: Record, history: int, site: int, step: int, time: float, is_in_window: bool
) -> None:
    """At this time, a particle hops from `site` to `site + step`. The record must be averaging.

    The rest of the window is then spent on the new site instead of the old one. On a ring, the
    sites 0 and L + 1 may stand for L and 1. To detach is to hop to site 0. A hop outside the window
    changes nothing.
    """
    rest_of_window = record.until - time if is_in_window else 0.0
    record.time_occupied[uint64(site), uint64(history)] -= rest_of_window
    record.time_occupied[uint64(site + step), uint64(history)] += rest_of_window
    record.net_hops[uint64(history)] += step if is_in_window else 0
