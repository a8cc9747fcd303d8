"""The law of the exit time, as the time that a chain takes to reach its last configuration.

That configuration is absorbing: the chain never leaves it. Its probability at time t is the cdf,
the probability of all the others is the survival function (sf), and the flow of probability into
it is the density (pdf). This module builds the chain and chooses how to solve it.
"""

import math
from functools import cached_property

import numpy as np
from scipy import special

from tasep_core._checks import Floats
from tasep_core._numerics.doubles import SMALLEST_ACCURATE, UNDERFLOW_EXPONENT
from tasep_core.exact.master_equation._chain import ORDERED, jump_rates
from tasep_core.exact.master_equation._general import general_chain
from tasep_core.exact.master_equation._linear import refusing_past_double_precision, require_finite
from tasep_core.exact.master_equation._moments import Moments, general_moments, ordered_moments
from tasep_core.exact.master_equation._ordered import OrderedConfigurations
from tasep_core.exact.master_equation._squaring import Squaring
from tasep_core.exact.master_equation._uniformization import Uniformization, tick_matrix
from tasep_core.model._rules import Rules

# The work of uniformization grows as the ratio of the fastest rate to the slowest, and that of
# squaring only as its logarithm. Squaring takes over past this ratio, which is a rough choice.
_STIFF_RATIO = 100
# Squaring keeps dozens of dense matrices. With this many configurations, each takes 2 MB.
_MOST_SQUARED_CONFIGURATIONS = 512
# An sf this far below the smallest value that we promise may be returned as 0.
_NEGLIGIBLE_SF = 1e-8 * SMALLEST_ACCURATE


class Absorption:
    """The exit time of a model with at least one particle, from its master equation."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._hops = rules.hops_to_exit
        self._is_ordered = rules.within(ORDERED)
        if self._is_ordered:
            chain = OrderedConfigurations(rules).chain()
        else:
            chain = general_chain(rules)[0]
        self._jumps = jump_rates(rules, chain)
        self._total_rates = self._jumps.sum(axis=1)  # the rate of leaving each configuration
        self._fastest_rate = self._total_rates.max()

        # The horizon is a time after which the sf is negligible, so that nothing need be computed.
        if self._is_ordered:
            # Every history has the same number of hops. If each were made at the slowest rate, the
            # exit time would have a Gamma law, whose sf is an upper bound on the true one.
            self._slowest_rate = self._total_rates[:-1].min()
            self._horizon = special.gammainccinv(self._hops, _NEGLIGIBLE_SF) / self._slowest_rate
        else:
            # Nothing blocks the front particle, so on average it leaves no later than a lone
            # particle would. From any configuration, the mean time to the end is thus at most one
            # crossing time for each exit. By Markov's inequality, each period that is e times as
            # long divides the sf by e or more, so after n periods the sf is at most exp(−n).
            crossing_time = _lone_crossing_time(rules)
            period = math.e * rules.exits * crossing_time
            # A backward drift can make the exit far slower than any single hop.
            self._slowest_rate = 1 / crossing_time
            self._horizon = math.ceil(UNDERFLOW_EXPONENT) * period

    @cached_property
    def moments(self) -> Moments:
        """The mean and the variance of the exit time."""
        if self._is_ordered:
            return ordered_moments(self._jumps, self._total_rates)
        with refusing_past_double_precision(self._rules):
            return general_moments(self._jumps)

    @property
    def bulk(self) -> tuple[float, float]:
        """The centre and the width of the law."""
        return self.moments.mean, math.sqrt(self.moments.variance)

    def logarithms_past_underflow(self, t: Floats) -> None:
        """There are none, since the master equation works with the probabilities themselves."""

    def __call__(self, t: Floats) -> Floats:
        """The cdf, the sf and the pdf at the times t, as three rows."""
        cdf = np.ones(len(t))
        sf = np.zeros(len(t))
        pdf = np.zeros(len(t))
        early = t < self._horizon
        if early.any():
            # The solvers measure time in units of 1/(fastest rate).
            cdf[early], sf[early], pdf[early] = self._solver(t[early] * self._fastest_rate)
            pdf *= self._fastest_rate

        # Of the cdf and the sf, the smaller has the smaller rounding error, so it gives the other.
        best_cdf = np.where(cdf > 0.5, 1 - sf, cdf)
        best_sf = np.where(sf > 0.5, 1 - cdf, sf)
        return np.array([best_cdf, best_sf, pdf])

    @cached_property
    def _solver(self) -> Uniformization | Squaring:
        clock_rate = self._fastest_rate
        tick = tick_matrix(self._jumps, self._total_rates, clock_rate)
        is_stiff = self._fastest_rate > _STIFF_RATIO * self._slowest_rate
        is_small = len(self._total_rates) <= _MOST_SQUARED_CONFIGURATIONS
        if is_stiff and is_small:
            return Squaring(
                tick,
                total_rates=self._total_rates / clock_rate,
                is_ordered=self._is_ordered,
                hops=self._hops,
                horizon=self._horizon * clock_rate,
            )
        return Uniformization(tick)


def _lone_crossing_time(rules: Rules) -> float:
    """The mean exit time of the slowest particle, alone and as far back as it can be."""
    with np.errstate(over="ignore"):
        time = float(rules.stays_from(rules.first_site).sum() / rules.slowest_speed)
    with refusing_past_double_precision(rules):
        require_finite(time * time)  # The variance is of this order, and must fit in a double.
    return time
