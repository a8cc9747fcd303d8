"""The law of the exit time T from a formula: which models each formula takes, and in what units.

At equal hop rates, the cdf P(T ≤ t) is a Pfaffian (`_pfaffian`) or a determinant (`_determinants`).
docs/mathematics.md states these formulas and proves the Pfaffian. Their terms nearly cancel, so
doubles would lose every digit. We evaluate them in high precision with error bounds (`_balls`), at
a few times, and interpolate between those (`_table`).

In all the formulas the hop rate is 1, β is the exit rate, and the particles are numbered from the
front. Each formula returns the cdf and its growth, d ln(cdf)/dt. Besides the time it takes a gain:
a factor on the terms that are exponentially small at late times, which `_table` explains. The gain
is 1 except far out in the right tail, so a first reading can ignore it.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from flint import arb

from tasep_core._checks import Floats, Limit
from tasep_core._distribution import CDF, PDF, SF
from tasep_core._special import SMALLEST_ACCURATE, UNDERFLOW_EXPONENT
from tasep_core.exact import _determinants, _pfaffian
from tasep_core.exact._balls import Formula, confluent, poisson
from tasep_core.exact._table import Table
from tasep_core.model._rules import Rules

_FORMULA_PARTICLES = Limit(200, "particles in a formula for the law", "use sample_exit_times")
_FORMULA_SITES = Limit(10**7, "sites in a formula for the law", "use sample_exit_times")
_SPREAD_PARTICLES = Limit(
    60, "particles in the Wronskian, or in the Pfaffian with gaps", "use sample_exit_times"
)
_SPREAD_GAPS = Limit(
    10**4, "empty sites between the particles in a formula", "use sample_exit_times"
)
_EXIT_RATE_SITES = Limit(
    10**4, "sites in the Pfaffian with an exit rate of its own", "use sample_exit_times"
)
_EXIT_RATE_RATIO = Limit(
    10**9, "for the ratio of exit and hop rates in the Pfaffian", "use sample_exit_times"
)

# A model as the formulas see it, the sizes that they can take, and roughly where its law lies.

# The mean of the Tracy–Widom law is −1.77. So the mean exit time lies about this many widths before
# its leading term, (√N + √L)².
_TRACY_WIDOM_SHIFT = 1.8
# A ratio of two rates is rounded. One that the user put right at the limit must still pass.
_ROUNDING_MARGIN = 1 - 1e-12


class Bulk(NamedTuple):
    """Roughly where a law lies. Only the speed of its evaluation depends on these."""

    centre: float
    width: float


class Case(NamedTuple):
    """A model with a hop rate of 1, and without the sites behind its last particle."""

    holes: tuple[int, ...]  # the number of empty sites ahead of each particle, front first
    beta: float  # the exit rate

    @property
    def N(self) -> int:
        return len(self.holes)

    @property
    def L(self) -> int:
        return self.holes[-1] + self.N

    @property
    def gaps(self) -> int:
        """The number of empty sites between the first particle and the last."""
        return self.holes[-1] - self.holes[0]

    def enforce_limits(self, *, forms_whole_matrix: bool) -> None:
        """Refuse a case that is too large.

        A formula that forms its whole matrix takes N³ steps instead of N², and has tighter limits.
        """
        sites = f"L, at {self.L:,} sites from the last particle on,"
        _FORMULA_PARTICLES.enforce(self.N, f"N = {self.N}")
        _FORMULA_SITES.enforce(self.L, sites)
        if forms_whole_matrix:
            _SPREAD_PARTICLES.enforce(self.N, f"N = {self.N}")
            _SPREAD_GAPS.enforce(self.gaps, f"start, with {self.gaps:,} empty sites inside,")
        if self.beta != 1:
            _EXIT_RATE_SITES.enforce(self.L, sites)
            ratio = max(self.beta, 1 / self.beta) * _ROUNDING_MARGIN
            cause = f"exit_rate, or the last hop_rate, at {self.beta:g} times the other rates,"
            _EXIT_RATE_RATIO.enforce(ratio, cause)

    @property
    def bulk(self) -> Bulk:
        """Roughly where the law lies, from estimates for starts without gaps.

        The last n particles would leave no later if they were alone, and packed behind the first
        of them. So we estimate the exit time of that start for each n, and take the longest.
        """
        estimates = []
        for n, holes_ahead in enumerate(reversed(self.holes), start=1):
            sites = holes_ahead + self.N  # from the last of the n packed particles to the exit
            estimates.append(_packed_bulk(n, sites, self.beta))
        return max(estimates, key=lambda estimate: estimate.centre)

    def tail(self, t: arb) -> arb:
        """The size of the exponentially small terms at a late time: see `_table`."""
        if self.beta < 1:  # The slow exit makes them decay as e^(−βt), and not as e^(−t).
            return poisson(self.L, t) * confluent(self.L, (1 - arb(self.beta)) * t)
        return poisson(self.L, t)


def hop_rate_of(rules: Rules) -> float:
    """The rate that all sites before L share. Its reciprocal is the formulas' unit of time."""
    return float(rules.rate_of(rules.first_site))


def case_of(rules: Rules) -> Case:
    """The case of a model that has particles, and that a formula covers."""
    holes = []
    for particles_ahead, site in enumerate(reversed(rules.start)):
        holes.append(rules.L - site - particles_ahead)
    return Case(tuple(holes), beta=float(rules.rate_of(rules.L)) / hop_rate_of(rules))


def _packed_bulk(N: int, L: int, beta: float) -> Bulk:
    """The bulk for the step start, from the limit of large N and L: see `tracy_widom`."""
    root = math.sqrt(N) + math.sqrt(L)
    width = root * (N**-0.5 + L**-0.5) ** (1 / 3)
    shift = _TRACY_WIDOM_SHIFT * width

    critical_exit_rate = math.sqrt(N) / root
    if beta >= critical_exit_rate:
        centre = root**2 - shift
    else:
        # A queue forms at the exit, which then sets the pace and adds Gaussian fluctuations.
        centre = N / beta + L / (1 - beta) - shift
        variance = max(N / beta**2 - L / (1 - beta) ** 2, 0)
        width = math.hypot(width, math.sqrt(variance))
    return Bulk(max(centre, L), width)  # Even a lone particle takes the time L.


# The law of a model's exit time from one of the formulas, in the model's own unit of time

# A table takes seconds to compute but only kilobytes to keep, so equal laws share theirs.
_TABLES_KEPT = 1024
# Past its ends a table is only rough. A density there is evaluated from the formula itself if its
# logarithm is above this value, which leaves a margin below the smallest density that we promise.
_LOWEST_LOG_DENSITY = math.log(SMALLEST_ACCURATE) - 10


def pfaffian_for(case: Case) -> Formula:
    case.enforce_limits(forms_whole_matrix=case.gaps > 0)
    if case.gaps > 0:
        return partial(_pfaffian.any_start, case.holes, case.beta)
    return partial(_pfaffian.packed_start, case.holes, case.beta)


def laguerre_for(case: Case) -> Formula:
    case.enforce_limits(forms_whole_matrix=False)
    return partial(_determinants.laguerre, case.N, case.L)


def wronskian_for(case: Case) -> Formula:
    case.enforce_limits(forms_whole_matrix=True)
    return partial(_determinants.wronskian, case.holes)


class FormulaSolution:
    """The exit time of a model. `formula_for` is one of the three functions above."""

    def __init__(self, formula_for: Callable[[Case], Formula], rules: Rules) -> None:
        self._formula_for = formula_for
        self._case = case_of(rules)
        self.hop_rate = hop_rate_of(rules)
        self.formula = formula_for(self._case)  # This refuses a model past the formula's limits.

    @property
    def table(self) -> Table:
        return _shared_table(self._formula_for, self._case)

    @property
    def bulk(self) -> Bulk:
        centre, width = self._case.bulk
        return Bulk(centre / self.hop_rate, width / self.hop_rate)

    def __call__(self, t: Floats) -> Floats:
        """The cdf, the sf and the pdf at the times t, as three rows."""
        logs = self._logarithms(t, past_underflow=False)
        # The table ends where the cdf or the sf underflows. But a huge hop rate makes the density
        # much larger than either, so it can still matter there.
        is_past_table = np.minimum(logs[CDF], logs[SF]) < -UNDERFLOW_EXPONENT
        density_matters = logs[PDF] > _LOWEST_LOG_DENSITY
        redo = is_past_table & density_matters
        if redo.any():
            logs[:, redo] = self.logarithms_past_underflow(t[redo])
        return np.exp(logs)

    def logarithms_past_underflow(self, t: Floats) -> Floats:
        """The logarithms of those three rows, from the formula itself where the table ends."""
        return self._logarithms(t, past_underflow=True)

    def _logarithms(self, t: Floats, *, past_underflow: bool) -> Floats:
        with np.errstate(over="ignore"):  # A time that overflows is rightly taken as infinite.
            logs = self.table(t * self.hop_rate, past_underflow)
        logs[PDF] += math.log(self.hop_rate)
        return logs


@lru_cache(maxsize=_TABLES_KEPT)
def _shared_table(formula_for: Callable[[Case], Formula], case: Case) -> Table:
    centre, width = case.bulk
    shortest_wait = min(1, 1 / case.beta)
    return Table(formula_for(case), case.tail, centre, width, wait=shortest_wait)
