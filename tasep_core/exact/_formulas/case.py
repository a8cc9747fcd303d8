"""A model as the formulas see it, the sizes that they can take, and roughly where its law lies."""

import math
from typing import NamedTuple

from flint import arb

from tasep_core import _limits
from tasep_core.exact._formulas.balls import confluent, poisson
from tasep_core.model._rules import Rules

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
        _limits.FORMULA_PARTICLES.enforce(self.N, f"N = {self.N}")
        _limits.FORMULA_SITES.enforce(self.L, sites)
        if forms_whole_matrix:
            _limits.SPREAD_PARTICLES.enforce(self.N, f"N = {self.N}")
            _limits.SPREAD_GAPS.enforce(self.gaps, f"start, with {self.gaps:,} empty sites inside,")
        if self.beta != 1:
            _limits.EXIT_RATE_SITES.enforce(self.L, sites)
            ratio = max(self.beta, 1 / self.beta) * _ROUNDING_MARGIN
            cause = f"exit_rate, or the last hop_rate, at {self.beta:g} times the other rates,"
            _limits.EXIT_RATE_RATIO.enforce(ratio, cause)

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
        """The size of the exponentially small terms at a late time: see `log_odds`."""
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
