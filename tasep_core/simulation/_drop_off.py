"""Last passage for particles that can detach.

As in `_last_passage`, a particle hops from site x once it has arrived there, site x + ℓ has been
cleared, and its own wait has passed. But the particle just ahead may have detached, so we keep for
each site the time at which it was last cleared, by anyone. The particles then go one by one.

Each particle also has a *life*, an exponential number of mean 1. On site x it uses that up at the
rate `detach_rate[x]`, and detaches when nothing is left. It then carries on with infinite times,
so that all histories still take the same steps, and can run side by side in lanes.
"""

from typing import NamedTuple

import numpy as np

from tasep_core._checks import Floats, Integers, Limit
from tasep_core.model._rules import Feature
from tasep_core.simulation import _last_passage
from tasep_core.simulation._compile import inlined
from tasep_core.simulation._last_passage import count_later
from tasep_core.simulation._record import (
    FAR,
    FINISHED,
    WORK_PER_NOTE,
    Question,
    Record,
    is_averaging,
    is_watched,
    note_hop,
    note_leaving,
    note_passage,
    note_position,
)
from tasep_core.simulation._streams import (
    LANES,
    Words,
    finish_exponential,
    logarithm,
    new_draws,
    new_rows,
    new_streams,
    seed_stream,
    split_streams,
    start_exponentials,
    unit_interval,
)
from tasep_core.simulation._traffic import Traffic

ROW_LENGTH = LANES
_SCOPE = _last_passage.SCOPE._replace(covers=_last_passage.SCOPE.covers | {Feature.DETACHMENT})
_SITES = Limit(10**5, "sites in last passage with detach_rate", "use method='auto'")  # 50 MB
_WORK_PER_HOP = 2
_NEVER = -1.0  # when a particle leaves a site that it never came to


class Sweep(NamedTuple):
    """A model, what the earlier particles have left behind, and the present particle."""

    start: Integers  # the front particle first
    footprint: int
    mean_waits: Floats  # on sites 0..L
    detach_rates: Floats  # likewise
    slowness: Floats  # of the particles of the start; the last entry stands for all further ones
    entry_until: float
    most_particles: int
    reach: int  # a particle that has left this site is followed no further

    cleared: Floats  # a row for each of the sites 0..L + 1
    entries: Floats  # a row: when the latest particle entered
    history_streams: Words

    # A row each, for the present particle on its present site.
    arrivals: Floats
    departures: Floats  # by a hop or by detaching
    lives: Floats
    next_snapshots: Integers
    streams: Words
    draws: Floats


def require_covered(question: Question) -> None:
    question.rules.require(_SCOPE, instead="method='auto' or method='gillespie'")
    if not question.rules.detaches:
        raise ValueError("without detach_rate, `_last_passage` is faster")
    _SITES.enforce(question.rules.L, repr(question.rules))


def expected_work(question: Question, traffic: Traffic, histories: int) -> float:
    return _WORK_PER_HOP * _last_passage.expected_work(question, traffic, histories)


def new_state(question: Question) -> Sweep:
    rules = question.rules
    with np.errstate(divide="ignore"):  # A rate of 0 gives an infinite wait.
        mean_waits = 1 / np.append(rules.entry_rate, rules.site_rates)
    return Sweep(
        start=np.array(rules.start[::-1], np.int64),
        footprint=min(rules.footprint, rules.L),
        mean_waits=mean_waits,
        detach_rates=np.append(0.0, rules.detach_rates),
        slowness=np.append(1 / rules.speeds, 1.0),
        entry_until=rules.entry_until,
        most_particles=int(min(question.particles_needed, FAR)),
        reach=int(question.reach),
        cleared=new_rows(rules.L + 2),
        entries=new_rows(1),
        history_streams=new_streams(),
        arrivals=new_rows(1),
        departures=new_rows(1),
        lives=new_rows(1),
        next_snapshots=new_rows(1, np.int64),
        streams=new_streams(),
        draws=new_draws(),
    )


@inlined
def restart(sweep: Sweep, seeds: Words) -> int:
    """Begin a new history in a lane for each seed. Return the work that this was."""
    for lane in range(len(seeds)):
        seed_stream(sweep.history_streams, lane, seeds[lane])
    sweep.cleared[:] = 0.0
    sweep.entries[:] = 0.0
    return len(sweep.cleared) // 4


@inlined
def fill(sweep: Sweep, record: Record, first_history: int, seeds: Words, k: int) -> tuple[int, int]:
    """Take particle k as far as it goes. A stage is the number of a particle."""
    width, enters = len(seeds), k >= len(sweep.start)
    first_site = 0 if enters else sweep.start[k]
    slowness = sweep.slowness[min(k, len(sweep.start))]
    _create_particle(sweep, width, enters)

    work = LANES + width * len(record.times) * WORK_PER_NOTE
    for site in range(first_site, max(sweep.reach, first_site) + 1):
        if width == LANES:  # Told the width as a constant, the compiler makes shorter loops.
            _hop(sweep, site, sweep.mean_waits[site] * slowness, LANES)
        else:
            _hop(sweep, site, sweep.mean_waits[site] * slowness, width)
        _note(sweep, record, first_history, width, k, site)
        work += width * _WORK_PER_HOP
        is_late = sweep.arrivals[0] > record.until  # Mostly, a look at the first lane is enough.
        is_late = is_late and count_later(sweep.arrivals, width, record.until) == width
        if is_late:  # In every lane it has detached, or is past the last time that is observed.
            break

    is_entry_over = is_late and site == 0
    if k + 1 < sweep.most_particles and not is_entry_over:
        return k + 1, work
    for row in range(len(sweep.cleared) // LANES if len(record.exit_times) > 0 else 0):
        for lane in range(width):
            note_leaving(record, first_history + lane, sweep.cleared[row * LANES + lane])
    return FINISHED, work


@inlined
def _create_particle(sweep: Sweep, width: int, enters: bool) -> None:
    split_streams(sweep.history_streams, width, sweep.streams)
    for lane in range(width):
        # The life comes from the stream's seed, so that the waits are those of `_last_passage`.
        sweep.lives[lane] = -logarithm(unit_interval(sweep.streams[LANES + lane]))
        sweep.arrivals[lane] = sweep.entries[lane] if enters else 0.0
        sweep.next_snapshots[lane] = 0


@inlined
def _hop(sweep: Sweep, site: int, mean_wait: float, width: int) -> None:
    """The particle's stay on one site. Its `arrivals` become those at the next."""
    L, rate = len(sweep.mean_waits) - 1, sweep.detach_rates[site]
    arrivals, departures, lives = sweep.arrivals, sweep.departures, sweep.lives
    ahead, mean_life = sweep.cleared[min(site + sweep.footprint, L + 1) * LANES :], 1 / rate
    start_exponentials(sweep.streams, width, sweep.draws)
    for lane in range(width):  # A loop of its own for the waits is a fifth faster.
        departures[lane] = mean_wait * finish_exponential(sweep.draws, lane)
    for lane in range(width):
        arrival, life = arrivals[lane], lives[lane]
        hop = max(arrival, ahead[lane]) + departures[lane]
        lives[lane] = life - rate * (hop - arrival)
        detaches = lives[lane] < 0
        departure = arrival + life * mean_life if detaches else hop
        departures[lane] = departure if arrival < np.inf else _NEVER
        arrivals[lane] = np.inf if detaches else hop

    if site == 0:  # Where entry has stopped, this particle and all later ones wait for ever.
        for lane in range(width):
            if arrivals[lane] > sweep.entry_until:
                arrivals[lane] = np.inf
            sweep.entries[lane] = arrivals[lane]
        return
    # Entry needs the sites 1..ℓ to be clear, so those share one row.
    here = sweep.cleared[max(site, sweep.footprint) * LANES :]
    for lane in range(width):
        # Without the 0.0, the compiler stores only some lanes, which is several times slower.
        here[lane] = max(here[lane], departures[lane]) + 0.0


@inlined
def _note(sweep: Sweep, record: Record, first_history: int, width: int, k: int, site: int) -> None:
    """Fill the record with the stay that has just ended."""
    snapshots = len(record.times) - 1
    if is_watched(record, site):
        for lane in range(width):
            note_passage(record, first_history + lane, k, site, sweep.arrivals[lane])
    if snapshots == 0:
        return
    for lane in range(width):
        history, departure = first_history + lane, sweep.departures[lane]
        has_hopped = sweep.arrivals[lane] < np.inf
        while record.times[sweep.next_snapshots[lane]] < departure:
            note_position(record, history, sweep.next_snapshots[lane], k, site)
            sweep.next_snapshots[lane] += 1
        if site == sweep.reach and has_hopped and k < record.particles:
            for snapshot in range(sweep.next_snapshots[lane], snapshots):
                note_position(record, history, snapshot, k, site + 1)
        if is_averaging(record) and record.begin < departure <= record.until:
            note_hop(record, history, site, 1 if has_hopped else -site, departure, True)
