"""One history, with every event recorded.

`simulate` runs Gillespie's algorithm: it waits an exponential time at the total rate, and picks a
hop in proportion to its own. The `History` replays those hops to give the lattice at any time.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tasep_core import _checks
from tasep_core._checks import Floats, Integers, Limit
from tasep_core.model import STORED_SITES, Tasep
from tasep_core.model._rules import Rules
from tasep_core.simulation import _gillespie
from tasep_core.simulation._record import LATEST_TIME, OBSERVED_VALUES, Observable, Question
from tasep_core.simulation._streams import history_seeds, root_seed
from tasep_core.simulation._traffic import estimate_traffic

__all__ = ["History", "estimate_hops", "simulate"]

_RECORDED_EVENTS = Limit(
    10**8,
    "events in a recorded history",
    "use an earlier until, or sample_exit_times or density_profile, which record none",
)

# We reserve twice the expected number of events, so that the arrays seldom have to be
# copied to grow. The system provides memory only as it is written to, so spare room costs nothing.
_ROOM_TO_SPARE = 2
_EVENTS_AT_ONCE = 2**15  # These take a millisecond or two. Then Ctrl-C has its turn.


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """The events of one run: at `times[i]`, particle `particles[i]` arrived at `sites[i]`.

    `simulate` makes it, and its arrays are read-only.

    Attributes
    ----------
    model
        The `Tasep` that was run.
    times
        The time of each event, in increasing order.
    particles
        The particle that moved: 1..N from the front. Entering ones are numbered on from N+1.
    sites
        Where it arrived. An exit from the finite lattice is an arrival at site L+1, and an entry
        is an arrival at site 1. A particle that detaches arrives at site 0.
    until
        The time up to which the record is complete; infinite if nothing more can happen.

    Examples
    --------
    Two particles on two sites can leave in only one way:

    >>> from tasep_core import Tasep, simulate
    >>> history = simulate(Tasep(2, 2), rng=1)
    >>> history.particles.tolist(), history.sites.tolist(), history.until
    ([1, 2, 2], [3, 2, 3], inf)
    """

    model: Tasep
    times: Floats
    particles: Integers
    sites: Integers
    until: float

    def __repr__(self) -> str:
        return f"<History of {self.model!r}: {len(self.times):,} events>"

    @property
    def exit_time(self) -> float:
        """When the last particle left sites 1..L.

        With entry, it is the first time from `entry_until` on at which the lattice is empty. On a
        ring, or with entry that never stops, asking for it raises `ValueError`.

        Returns
        -------
        float
            The exit time, or nan if it had not come by the end of the run.

        Examples
        --------
        >>> from tasep_core import Tasep, simulate
        >>> history = simulate(Tasep(3, 10), rng=1)
        >>> history.exit_time == float(history.times[-1])
        True
        >>> simulate(Tasep(3, 10), until=1, rng=1).exit_time
        nan
        """
        rules = Rules(self.model)
        if rules.is_recurrent:
            rules.require_exit()  # This raises the error.
        end_of_entry = self.model.entry_until or 0
        leavings = self.times[(self.sites == rules.L + 1) | (self.sites == 0)]
        if self.until >= end_of_entry and len(leavings) == self._count_particles():
            return float(leavings.max(initial=end_of_entry))
        return math.nan

    def positions(self, t: ArrayLike) -> Integers:
        """The site of each particle at time t, front first.

        Parameters
        ----------
        t
            A time or an array of times, from 0 to `until`. An event at t has already happened.

        Returns
        -------
        ndarray of int
            The shape of `t`, and a last axis for the particles, also those that enter. One that
            has left the finite lattice is at L+1. One yet to enter, or detached, is at 0.

        Examples
        --------
        >>> from tasep_core import Tasep, simulate
        >>> history = simulate(Tasep(3, 10), rng=1)
        >>> history.positions([0, history.exit_time]).tolist()
        [[3, 2, 1], [11, 11, 11]]
        """
        times = _checks.time_array("t", t, allow_inf=True)
        self._require_recorded(times)
        positions = self._start()
        rows = _empty_rows(times, len(positions), np.int64)
        for row, due in self._events_between(times):
            # Where an index repeats, NumPy keeps the last value: each particle's latest hop.
            positions[self.particles[due] - 1] = self.sites[due]
            rows[row] = positions
        return rows.reshape(*times.shape, len(positions))

    def occupancy(self, t: ArrayLike) -> NDArray[np.int8]:
        """1 or 0 for each of the sites 1..L at time t.

        Parameters
        ----------
        t
            A time or an array of times, from 0 to `until`, or later if the run ended with the
            exit. An event at t has already happened.

        Returns
        -------
        ndarray of int8
            The shape of `t`, and a last axis of length L. With a footprint, a particle counts only
            at its own site.

        Examples
        --------
        >>> from tasep_core import Tasep, simulate
        >>> history = simulate(Tasep(2, 4), rng=1)
        >>> history.occupancy([0, history.times[0], history.exit_time]).tolist()
        [[1, 1, 0, 0], [1, 0, 1, 0], [0, 0, 0, 0]]
        """
        L = self.model.L
        STORED_SITES.enforce(L, f"L = {L}")
        times = _checks.time_array("t", t, allow_inf=True)
        # On the infinite lattice the particles travel on after the exit, but sites 1..L stay empty.
        stays_empty = Rules(self.model).is_infinite and self.exit_time <= self.until
        if not stays_empty:
            self._require_recorded(times)

        rows, positions = _empty_rows(times, L, np.int8), self._start()
        occupied = np.zeros(L + 2, np.int8)  # with a site before the lattice, and one after it
        occupied[positions] = 1
        for row, due in self._events_between(times):
            movers = self.particles[due] - 1
            occupied[positions[movers]] = 0
            positions[movers] = np.minimum(self.sites[due], L + 1)
            occupied[positions[movers]] = 1
            rows[row] = occupied[1:-1]
        return rows.reshape(*times.shape, L)

    def _count_particles(self) -> int:
        """The particles of the start, and those that have entered."""
        return max(self.model.N, int(self.particles.max(initial=0)))

    def _require_recorded(self, times: Floats) -> None:
        if times.max(initial=0) > self.until:
            raise ValueError(
                f"t = {times.max():g} is past the end of this history, at {self.until:g}; "
                "simulate with a later until"
            )

    def _start(self) -> Integers:
        positions = np.zeros(self._count_particles(), np.int64)
        positions[: self.model.N] = self.model.start[::-1]
        return positions

    def _events_between(self, times: Floats) -> Iterator[tuple[int, slice]]:
        """In the order of time: the place of each time, and the events since the time before."""
        events_so_far = np.searchsorted(self.times, times.ravel(), side="right")
        replayed = 0
        for row in np.argsort(events_so_far):
            yield row, slice(replayed, events_so_far[row])
            replayed = events_so_far[row]


def _empty_rows(times: Floats, width: int, dtype: Any) -> NDArray[Any]:
    OBSERVED_VALUES.enforce(times.size * width, f"t with {times.size:,} times")
    return np.empty((times.size, width), dtype)


def simulate(model: Tasep, *, until: float | None = None, rng: Any = None) -> History:
    """Run Gillespie's algorithm once, and record every event.

    Parameters
    ----------
    model
        A `Tasep`.
    until
        The time at which to stop; by default, the exit time. A model that never empties needs it.
    rng
        Anything that `numpy.random.default_rng` takes. With the same seed, an earlier `until`
        gives the beginning of the same history.

    Returns
    -------
    History
        The events, from which come the exit time and the lattice at any time.

    Examples
    --------
    The three particles have 8, 9 and 10 hops to make:

    >>> from tasep_core import Tasep, simulate
    >>> simulate(Tasep(3, 10), rng=1)
    <History of Tasep(N=3, L=10): 27 events>
    """
    question = _question_for_events(model, until)
    events = estimate_traffic(question).hops
    _RECORDED_EVENTS.enforce(events, f"{model!r} with until={until}, about {events:.2g} events,")
    engine = _gillespie.new_state(question)
    _gillespie.restart(engine, history_seeds(root_seed(rng), range(1)))
    room = int(_ROOM_TO_SPARE * events)
    times, particles, sites = _take_events(engine, min(question.until, LATEST_TIME), room)
    particles += 1  # The engine counts them from 0.
    for column in times, particles, sites:
        column.flags.writeable = False

    rules, complete_until = question.rules, question.until
    # Such a history has no exit time yet, even if no further particle is going to enter.
    is_cut_off_during_entry = question.until < rules.entry_until < math.inf
    if rules.is_infinite and question.until == math.inf and rules.N > 0:
        complete_until = float(times[-1])  # We stopped at the exit, but the particles travel on.
    elif engine.next_event[0] == math.inf and not is_cut_off_during_entry:
        complete_until = math.inf  # Nothing more can happen.
    return History(model, times, particles, sites, complete_until)


def estimate_hops(model: Tasep, *, until: float | None = None) -> float:
    """Roughly how many hops one history makes, found without simulating it.

    Use it to choose a number of histories that you can afford. It is usually right to within a
    factor of two, but can be several times off in a jam or at very early times.

    Parameters
    ----------
    model
        A `Tasep`.
    until
        The time at which the history stops; by default, the exit time.

    Returns
    -------
    float
        The hops forwards and backwards. On the infinite lattice, those past site L do not count.

    Examples
    --------
    >>> from tasep_core import Tasep
    >>> from tasep_core.simulation.history import estimate_hops
    >>> round(estimate_hops(Tasep(1, 1000, back_rate=0.5)), -2)
    3000.0
    """
    question = replace(_question_for_events(model, until), observable=Observable.EXIT_TIMES)
    return float(estimate_traffic(question).hops)


def _question_for_events(model: Tasep, until: Any) -> Question:
    rules = Rules(model)
    end = math.inf if until is None else _checks.non_negative("until", until, allow_inf=True)
    if end == math.inf:
        rules.require_exit()
    return Question(rules, Observable.EVENTS, until=end)


def _take_events(engine: _gillespie.Engine, until: float, room: int) -> list[NDArray[Any]]:
    """The times, particles and sites of all events up to `until`. We begin with this much room."""
    columns: list[NDArray[Any]] = [np.empty(room, kind) for kind in (float, np.int64, np.int64)]
    directions = np.empty(_EVENTS_AT_ONCE, np.int64)  # A history does not keep these.
    length = 0
    while engine.next_event[0] <= until:
        if length == len(columns[0]):
            columns = [np.resize(column, 2 * length + 1) for column in columns]
        times, particles, sites = (column[length : length + _EVENTS_AT_ONCE] for column in columns)
        events = _gillespie.Events(times, particles, sites, directions)
        length += _gillespie.advance(engine._replace(events=events), until)
    return [column[:length] for column in columns]
