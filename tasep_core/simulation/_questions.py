"""What a sampler can be asked about a model.

Each class is a question, and its docstring describes the answer for a batch of histories. Its
property `until` is the time to which a history must be followed, and `events` is a generous
estimate of the hops that one history makes by then.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from tasep_core._checks import Floats
from tasep_core.model._rules import Rules
from tasep_core.simulation._traffic import Traffic, estimate_traffic, typical_duration
from tasep_core.simulation._work import most_events

_TYPICAL_SNAPSHOTS = 10


@dataclass(frozen=True)
class Question:
    """What all questions have in common."""

    rules: Rules
    # On the infinite lattice, most questions need a particle only while it can affect sites 1..L.
    follows_past_exit: ClassVar[bool] = False

    @property
    def until(self) -> float:
        return math.inf

    @property
    def snapshot_count(self) -> int:
        return 0

    @property
    def typical(self) -> "Question":
        """The question by whose cost "auto" chooses a sampler for this one."""
        return self

    @cached_property
    def events(self) -> float:
        return most_events(self.rules, self.until, follow_past_exit=self.follows_past_exit)

    @cached_property
    def traffic(self) -> Traffic:
        return estimate_traffic(self.rules, self.until, self.events)


class ExitTimes(Question):
    """When does the last particle leave? The answer has one time for each history."""


@dataclass(frozen=True)
class AtTimes(Question):
    """A question about the state of the lattice at given times."""

    times: Floats  # increasing

    @property
    def until(self) -> float:
        return float(self.times.max(initial=0))

    @property
    def snapshot_count(self) -> int:
        return len(self.times)

    @property
    def typical(self) -> Question:
        """More times must not change the answers at the others, so the choice ignores the times."""
        shares = np.arange(1, _TYPICAL_SNAPSHOTS + 1) / _TYPICAL_SNAPSHOTS
        return replace(self, times=shares * typical_duration(self.rules))


class Displacements(AtTimes):
    """What is each particle's site minus its start? The answer is `Sums`, len(times) by N."""

    follows_past_exit = True


class Occupations(AtTimes):
    """Is each site occupied (1) or empty (0)? The answer is `Sums`, len(times) by L."""


@dataclass(frozen=True)
class Signals(AtTimes):
    """What is the sum of the weights of the occupied sites?

    The answer has a row for each history, and a column for each time. The error of the mean needs
    each history's own sum, because its sites are not independent.
    """

    weights: Floats  # of the sites 1..L


@dataclass(frozen=True)
class TimeAverages(Question):
    """What are the density and the current, averaged over the time from `begin` to `end`?

    The answer is `Sums` of length L + 1: the densities of the L sites, and then the current.
    """

    begin: float
    end: float

    @property
    def until(self) -> float:
        return self.end
