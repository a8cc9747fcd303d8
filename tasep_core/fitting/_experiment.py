"""The experiment that a model stands for, and how many histories of it to simulate.

A model with entry stands for run-off: the lattice reaches its stationary state, and then entry
stops. Any other model begins with its `start`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tasep_core import _limits
from tasep_core._checks import Floats
from tasep_core.model import Tasep
from tasep_core.model._rules import Rules
from tasep_core.simulation.averages import sample_signal
from tasep_core.simulation.exit_times import sample_exit_times
from tasep_core.simulation.history import estimate_hops

# In the search for the settling time, these many histories give the number of particles to a
# sixteenth of its standard deviation.
_SETTLING_HISTORIES = 256
_SETTLING_TIMES = 32
_STANDARD_ERRORS = 3  # Two means that differ by less count as equal.
# We wait twice as long as settling seemed to take.
_SETTLING_MARGIN = 2
_FEWEST_HISTORIES = 2000  # even if they take long
# With fewer particles than this on the lattice, nearly all histories would have nothing to show.
_FEWEST_PARTICLES = 1e-3


class Experiment(NamedTuple):
    """A model that empties, and the time on its clock from which the experimenter counts."""

    model: Tasep
    begin: float
    hops: float  # roughly, in one history
    share_occupied: float  # roughly, of the histories that have a particle at the time `begin`

    def affordable_histories(self, hops: float, most: int) -> int:
        """How many histories make about this many hops. At most `most` of them have particles."""
        useful = np.clip(hops / self.hops * self.share_occupied, _FEWEST_HISTORIES, most)
        return math.ceil(useful / self.share_occupied)

    def exit_times(self, histories: int, **options: Any) -> Floats:
        """Exit times from `begin` on, without those of the lattices that were empty by then."""
        times = sample_exit_times(self.model, histories, **options) - self.begin
        return times[times > 0]


def checked_rules(model: Tasep) -> Rules:
    """The rules of a model, if it can be fitted."""
    rules = Rules(model)
    if model.entry_until is not None:
        raise ValueError(
            "a model for a fit has no entry_until: it is brought to its stationary state, and "
            "entry stops at the time `delay` of the data"
        )
    if rules.is_ring:
        raise ValueError("a model with lattice='ring' never empties, so it cannot be fitted")
    if rules.entry_rate > 0:
        Rules(model.replace(entry_until=1)).require_exit()
    elif rules.N == 0:
        raise ValueError("a model for a fit needs particles: give N or entry_rate")
    else:
        rules.require_exit()
    return rules


def prepare(rules: Rules, rng: np.random.Generator, progress: bool | None) -> Experiment:
    if rules.entry_rate == 0:
        return Experiment(rules.model, begin=0, hops=estimate_hops(rules.model), share_occupied=1)

    crossing = rules.lone_crossing
    particles_if_free = rules.entry_rate * crossing.time
    if particles_if_free < _FEWEST_PARTICLES:
        raise ValueError(
            f"entry_rate = {rules.entry_rate:g} leaves the lattice empty nearly always; use "
            f"at least {_FEWEST_PARTICLES / crossing.time:.2g}, at which particles hardly ever meet"
        )
    begin = settling_time(rules, rng, progress)
    run_off = rules.model.replace(N=0, start=(), entry_until=begin)
    hops = estimate_hops(run_off) + crossing.hops  # Even an empty history costs about one crossing.
    return Experiment(run_off, begin, hops, share_occupied=-math.expm1(-particles_if_free))


def settling_time(rules: Rules, rng: np.random.Generator, progress: bool | None) -> float:
    """How long entry must last to bring an empty lattice to its stationary state.

    A lattice that fills slowly can look settled long before it is. So we also follow a lattice that
    starts full. The stationary number of particles lies between the two, and is known once they
    meet. The settling time follows from when the empty lattice reached that number.
    """
    empty = rules.model.replace(N=0, start=())
    full = rules.model.replace(N=rules.capacity, start=None)
    crossing_time = rules.lone_crossing.time

    until = 4 * crossing_time  # A full lattice needs about this long to drain.
    while True:
        cause = f"bringing {rules!r} to its stationary state"
        _limits.SETTLING_HOPS.enforce(estimate_hops(empty, until=until), cause)
        times = np.linspace(0, until, _SETTLING_TIMES + 1)[1:]
        filling = sample_signal(empty, times, _SETTLING_HISTORIES, rng=rng, progress=progress)
        draining = sample_signal(full, until, _SETTLING_HISTORIES, rng=rng, progress=progress)

        tolerance = _STANDARD_ERRORS * math.hypot(filling.stderr[-1], draining.stderr[0])
        if draining.mean[0] - filling.mean[-1] <= tolerance:
            break
        until *= 2

    has_arrived = filling.mean >= draining.mean[0] - tolerance
    arrival = times[has_arrived.argmax()] if has_arrived.any() else until
    return _SETTLING_MARGIN * max(float(arrival), crossing_time)
