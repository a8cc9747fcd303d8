"""The law of the exit time, as the time that a chain takes to reach its last configuration.

That configuration is absorbing: the chain never leaves it. Its probability at time t is the cdf,
the probability of all the others is the survival function (sf), and the flow of probability into
it is the density (pdf). The mean and the variance come from linear systems, so for them the master
equation need not be integrated over time.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse, special
from scipy.sparse.linalg import spsolve_triangular

from tasep_core._checks import Floats
from tasep_core._numerics.doubles import SMALLEST_ACCURATE, UNDERFLOW_EXPONENT
from tasep_core._progress import count
from tasep_core.exact.master_equation._chain import ORDERED, general_chain, jump_rates
from tasep_core.exact.master_equation._linear import (
    refusing_past_double_precision,
    require_finite,
    time_spent_solver,
)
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


class Moments(NamedTuple):
    mean: float
    variance: float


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


# The moments. In both functions, `jumps[i, j]` is the rate of hopping from configuration i to j.


def ordered_moments(jumps: sparse.csr_array, total_rates: Floats) -> Moments:
    """The moments of a chain in which every hop leads to a higher number.

    In configuration i the chain waits for an exponential time of mean w[i] = 1/total_rates[i], and
    then hops to j with the probability p[i, j] = w[i] jumps[i, j]. Let m[i] and v[i] be the mean
    and the variance of the time from i to the end. Conditioning on the first hop gives

        m[i] = w[i] + a[i],    where a[i] = Σ_j p[i, j] m[j],
        v[i] = w[i]² + Σ_j p[i, j] (m[j] − a[i])² + Σ_j p[i, j] v[j].

    The second line is the law of total variance, which avoids the cancellation in E[T²] − E[T]².
    Since j > i, both systems are triangular.
    """
    waits = np.append(1 / total_rates[:-1], 0)  # No time is counted in the last configuration.
    p = sparse.csr_array(sparse.diags_array(waits) @ jumps)
    system = sparse.eye_array(len(waits), format="csr") - p
    means = spsolve_triangular(system, waits, lower=False, unit_diagonal=True)
    count("triangular systems solved")

    # The sparse matrix p stores one value for each hop, row by row, with its target in p.indices.
    # To save memory, we overwrite each value with p[i, j] (m[j] − a[i])².
    deviations = means[p.indices] - np.repeat(p @ means, np.diff(p.indptr))
    p.data *= deviations**2
    first_hop_variances = waits**2 + p.sum(axis=1)
    variances = spsolve_triangular(system, first_hop_variances, lower=False, unit_diagonal=True)
    count("triangular systems solved")
    return Moments(float(means[0]), float(variances[0]))


def general_moments(jumps: sparse.csr_array) -> Moments:
    """The moments of a chain that can return to a configuration.

    Let τ[i] be the mean time spent in configuration i, so that E[T] = Σ τ[i]. For the second
    moment, write T²/2 as the integral of the remaining time T − t, over t from 0 to T. While the
    chain is in i, the remaining time has some mean m[i], so E[T²]/2 = Σ τ[i] m[i]. This is E[T]
    times the mean duration of a second run, which starts in i with the probability τ[i]/E[T].
    """
    size = jumps.shape[0]
    # Only the total time is needed, so all configurations form one group.
    time_spent = time_spent_solver(jumps, goal=size - 1, groups=np.ones((1, size)))

    start = np.zeros(size)
    start[0] = 1
    times = time_spent(start)
    mean = float(times.sum())

    start = times / mean
    second_run_mean = float(time_spent(start).sum())
    return Moments(mean, variance=mean * (2 * second_run_mean - mean))
