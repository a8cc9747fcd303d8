"""One history, with every event recorded.

`simulate` runs Gillespie's algorithm: it waits an exponential time at the total rate, and picks a
hop in proportion to its own. The `History` replays those hops to give the lattice at any time.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tasep_core import _checks, _limits
from tasep_core._checks import Floats, Integers
from tasep_core._rules import Rules
from tasep_core.model import Tasep
from tasep_core.simulation import _gillespie, _work
from tasep_core.simulation._gillespie import EVENTS_PER_CALL
from tasep_core.simulation._streams import root_seed, stream_starts

__all__ = ["History", "simulate"]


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
        is an arrival at site 1.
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
        model, rules = self.model, Rules(self.model)
        if rules.is_recurrent:
            rules.require_exit()
        if rules.entry_rate:
            particles = max(model.N, self.particles.max(initial=0))
            is_over = self.until >= rules.entry_until and (self.sites > model.L).sum() == particles
            return float(self.times.max(initial=rules.entry_until)) if is_over else math.nan
        if model.N == 0:
            return 0.0
        exits = _last_exit(model, self.particles, self.sites)
        return float(self.times[exits[0]]) if exits.size else math.nan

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
            has left the finite lattice is at L+1, and one yet to enter is at 0.

        Examples
        --------
        >>> from tasep_core import Tasep, simulate
        >>> history = simulate(Tasep(3, 10), rng=1)
        >>> history.positions([0, history.exit_time]).tolist()
        [[3, 2, 1], [11, 11, 11]]
        """
        times = self._recorded(t)
        count = max(self.model.N, int(self.particles.max(initial=0)))
        return self._replay(times, count, lambda sites: sites)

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
        _limits.STORED_SITES.enforce(L, f"L = {L}")
        stays_empty = Rules(self.model).is_infinite and self.exit_time <= self.until
        times = self._recorded(t, known_for_ever=stays_empty)

        def occupied(sites: Integers) -> NDArray[np.int8]:
            row = np.zeros(L + 2, np.int8)
            row[np.minimum(sites, L + 1)] = 1
            return row[1:-1]

        return self._replay(times, L, occupied)

    def _recorded(self, t: ArrayLike, known_for_ever: bool = False) -> Floats:
        times = _checks.time_array("t", t, allow_inf=True)
        if not known_for_ever and times.max(initial=0) > self.until:
            raise ValueError(
                f"t = {times.max():g} is past the end of this history, at {self.until:g}; "
                "simulate with a later until"
            )
        return times

    def _replay(self, times: Floats, width: int, view: Any) -> Any:
        _limits.OBSERVED_VALUES.enforce(times.size * width, f"t with {times.size:,} times")
        sites = np.zeros(max(self.model.N, int(self.particles.max(initial=0))), np.int64)
        sites[: self.model.N] = self.model.start[::-1]
        rows = np.empty((times.size, width), view(sites).dtype)
        event_counts = np.searchsorted(self.times, times.ravel(), side="right")
        done = 0
        for row in np.argsort(event_counts):
            due = slice(done, event_counts[row])
            # Where an index repeats, NumPy keeps the last value: each particle's latest hop.
            sites[self.particles[due] - 1] = self.sites[due]
            rows[row], done = view(sites), due.stop
        return rows.reshape(*times.shape, width)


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
    rules = Rules(model)
    end = math.inf if until is None else _checks.non_negative("until", until, allow_inf=True)
    to_exit = end == math.inf
    if to_exit:
        rules.require_exit()
    expected = _work.most_events(rules, end, follow_past_exit=not to_exit)
    if to_exit and rules.is_infinite:
        # The front runs on until the last particle is out, within about this many mean waits.
        distance = model.L + 1 - min(model.start, default=0)
        expected = model.N * (model.N**0.5 + distance**0.5) ** 2
    _limits.RECORDED_EVENTS.enforce(
        expected, f"{model!r} with until={until}, up to {expected:.2g} events,"
    )

    engine = _gillespie.new_engine(rules)
    _gillespie.restart(engine, stream_starts(root_seed(rng), range(1))[0])
    size = min(EVENTS_PER_CALL, int(expected) + 16)
    # Pages are claimed only as they are written, so room to spare costs no memory.
    record: tuple[Any, ...] = _gillespie.new_events(int(1.1 * expected) + 2 * size)[:3]
    length, running = 0, True
    while running:
        if length + size > len(record[0]):
            record = tuple(np.resize(column, 2 * length + size) for column in record)
        times, particles, sites = (column[length:] for column in record)
        piece = _gillespie.Events(times, particles, sites, steps=sites[:0])
        taken = _gillespie.advance(engine, end, size, piece)
        running = taken == size
        if to_exit and rules.is_infinite:
            exits = _last_exit(model, piece.particles[:taken], piece.sites[:taken])
            if exits.size:
                taken, end, running = exits[0] + 1, float(piece.times[exits[0]]), False
        length += taken
    for column in record:
        column.flags.writeable = False
    times, particles, sites = (column[:length] for column in record)
    is_complete = _gillespie.has_stopped(engine) and not end < rules.entry_until < math.inf
    return History(model, times, particles, sites, math.inf if is_complete else end)


def _last_exit(model: Tasep, particles: Integers, sites: Integers) -> Integers:
    """The index of the event, if there is one, that takes particle N past site L."""
    return np.flatnonzero((particles == model.N) & (sites == model.L + 1))
