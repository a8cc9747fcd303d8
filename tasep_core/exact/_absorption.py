"""The law of the exit time, as the time that a chain takes to reach its last configuration.

That configuration is absorbing: the chain never leaves it. Its probability at time t is the cdf,
the probability of all the others is the survival function (sf), and the flow of probability into
it is the density (pdf). The mean and the variance come from linear systems, so for them the master
equation need not be integrated over time. For the rest, P(t) comes from `Uniformization`, or from
`Squaring` if the rates are very unequal.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse, special
from scipy.sparse.linalg import spsolve_triangular

from tasep_core._checks import Floats, Integers, Limit
from tasep_core._progress import counted, report
from tasep_core._special import (
    SMALLEST_ACCURATE,
    SMALLEST_DOUBLE,
    UNDERFLOW_EXPONENT,
    log_poisson,
    poisson,
)
from tasep_core.exact._linear import (
    refusing_past_double_precision,
    require_finite,
    time_spent_solver,
)
from tasep_core.exact.master_equation import (
    ORDERED,
    OrderedConfigurations,
    general_chain,
    jump_rates,
)
from tasep_core.model._rules import Rules

_UNIFORMIZATION_STEPS = Limit(
    5 * 10**6,
    "time steps of the master equation",
    "mean and var may still work, or use sample_exit_times",
)
_UNIFORMIZATION_WORK = Limit(
    10**11, "time steps times transitions", "mean and var may still work, or use sample_exit_times"
)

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
            crossing_time = _longest_wait_for_an_exit(rules, self._jumps)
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


def _longest_wait_for_an_exit(rules: Rules, jumps: sparse.csr_array) -> float:
    """The mean exit time of the slowest particle, alone and as far back as it can be.

    With detachment, it is a bound on the time to empty the lattice, if that is shorter.
    """
    with np.errstate(over="ignore"):
        time = float(rules.stays_from(rules.first_site).sum() / rules.slowest_speed)
    with refusing_past_double_precision(rules):
        if rules.detaches:  # That may take far less. No mean exceeds their sum over all starts.
            size = jumps.shape[0]
            time_spent = time_spent_solver(jumps, goal=size - 1, groups=np.ones((1, size)))
            time = min(time, float(time_spent(np.ones(size)).sum()))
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

    # The sparse matrix p stores one value for each hop, row by row, with its target in p.indices.
    # To save memory, we overwrite each value with p[i, j] (m[j] − a[i])².
    deviations = means[p.indices] - np.repeat(p @ means, np.diff(p.indptr))
    p.data *= deviations**2
    first_hop_variances = waits**2 + p.sum(axis=1)
    variances = spsolve_triangular(system, first_hop_variances, lower=False, unit_diagonal=True)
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


# The solution P(t) of the master equation, by uniformization.
#
# Imagine a Poisson clock whose rate is the fastest total rate of any configuration, and measure
# time in units of its mean period. At each tick, the chain either makes one of its hops or stays
# where it is, with the probabilities in the matrix U = I + M. The number of ticks up to time t has
# the Poisson law of mean t, so
#
#     P(t) = Σ_n Poisson(n; t) Uⁿ P(0).
#
# Every term is positive, so even tiny probabilities keep their relative accuracy. We never store
# the vectors Uⁿ P(0), but only their three "readings": the cdf, the sf and the pdf of the exit
# time.
#
# A. Jensen, "Markoff chains as an aid in the study of Markoff processes", Skandinavisk
# Aktuarietidskrift 36, 87 (1953).

# Times are handled in batches, so that a working array holds about this many doubles (8 MB).
_BATCH_VALUES = 2**20

# The Poisson sum runs over a window of ticks, which reaches this many standard deviations to either
# side of the mean. A normal density underflows at 38.6. Times up to 2 standard deviations apart
# share one window, which adds 2, and the rest is a margin.
_WINDOW_DEVIATIONS = 42
# At a small mean, the Poisson law has a longer right tail than the normal law. A test checks that
# these extra ticks cover it.
_WINDOW_EXTRA_TICKS = 260

# After this time, a window has thousands of terms, and we drop those that are negligible.
_PRUNING_TIME = 1000
# A term is negligible below exp(−90) times the largest. Rounding hides anything below exp(−37), and
# the rest is a margin, because the terms are compared at only one of the times of their window.
_NEGLIGIBLE_EXPONENT = 90


def tick_matrix(
    jumps: sparse.csr_array, total_rates: Floats, clock_rate: float
) -> sparse.csr_array:
    """The matrix U, whose element [i, j] is the probability that a tick leads from j to i."""
    stays = sparse.diags_array(clock_rate - total_rates)
    return sparse.csr_array((jumps + stays).T / clock_rate)


def readings_of(P: Floats, exit_flow: Floats) -> Floats:
    """The cdf, sf and pdf. The first axis of P runs over the configurations, the empty one last."""
    cdf = P[-1]
    sf = P[:-1].sum(axis=0)
    return np.array([cdf, sf, exit_flow])


def in_batches(items: np.ndarray, values_each: int) -> list[np.ndarray]:
    """Split the items into batches that fit in a working array."""
    return np.array_split(items, 1 + len(items) * values_each // _BATCH_VALUES)


class _Progress(NamedTuple):
    """What is known after n ticks."""

    P: Floats  # Uⁿ P(0)
    readings: Floats  # of shape (3, n): the readings after 0, 1, …, n − 1 ticks


class Uniformization:
    """Sums the Poisson series. The readings are kept, so later calls only add the missing ticks."""

    def __init__(self, tick: sparse.csr_array) -> None:
        self._tick = tick
        self._exits = tick[[-1], :-1]  # the probabilities that a tick empties the lattice
        start = np.zeros(tick.shape[0])
        start[0] = 1
        # This is always replaced whole, so that Ctrl-C or a thread cannot leave it half updated.
        self._progress = _Progress(start, readings=np.empty((3, 0)))

    def __call__(self, times: Floats) -> Floats:
        """The cdf, the sf and the pdf at these times, as three rows."""
        readings = self._readings_up_to(times.max())
        values = np.empty((3, len(times)))
        for group in _groups_of_close_times(times):
            values[:, group] = _poisson_average(readings, times[group])
        return values

    def _readings_up_to(self, time: float) -> Floats:
        """The readings after each number of ticks that matters up to this time."""
        P, readings = self._progress
        ticks_known = readings.shape[1]
        # `_poisson_average` centres its last window on max(time, 1), which is at most time + 1.
        ticks_needed = _poisson_window(time + 1).stop
        is_absorbed = not P[:-1].any()
        if ticks_needed <= ticks_known or is_absorbed:
            return readings

        cause = f"a time of {time:.3g} waits at the fastest total rate"
        _UNIFORMIZATION_STEPS.enforce(ticks_needed, cause)
        _UNIFORMIZATION_WORK.enforce(ticks_needed * self._tick.nnz, cause)
        new_readings = []
        for _ in counted(range(ticks_needed - ticks_known), "time steps"):
            exit_flow = self._exits.data @ P[self._exits.indices]
            new_readings.append(readings_of(P, exit_flow))
            P = self._tick @ P
        readings = np.hstack([readings, np.transpose(new_readings)])
        self._progress = _Progress(P, readings)
        return readings


def _poisson_window(mean: float) -> range:
    """The numbers of ticks outside which the Poisson probabilities underflow."""
    half_width = int(_WINDOW_DEVIATIONS * math.sqrt(mean)) + _WINDOW_EXTRA_TICKS
    return range(max(int(mean) - half_width, 0), int(mean) + half_width)


def _groups_of_close_times(times: Floats) -> list[Integers]:
    """The indices of the times, in groups that share the whole part of √t.

    A group spans about 2√t, which is two standard deviations of the number of ticks.
    """
    order = np.argsort(times)
    whole_roots = np.sqrt(times[order]).astype(int)
    group_starts = np.flatnonzero(np.diff(whole_roots)) + 1
    return np.split(order, group_starts)


def _poisson_average(readings: Floats, times: Floats) -> Floats:
    """Σ_n Poisson(n; t) readings[:, n], for each time t in a group of close times.

    Poisson probabilities are costly, so we compute them at a single time a, the anchor, and use

        ln Poisson(n; t) = ln Poisson(n; a) + n ln(t/a) + (a − t).
    """
    anchor = max(times.max(), 1.0)
    window = _poisson_window(anchor)
    n = np.arange(window.start, window.stop)
    # The readings end early if the chain is fully absorbed. Clipping then repeats the last one.
    readings = readings.take(n, axis=1, mode="clip")
    log_weights = log_poisson(n, anchor)

    if anchor > _PRUNING_TIME:
        with np.errstate(divide="ignore"):
            log_terms = np.log(readings) + log_weights
        log_cutoffs = log_terms.max(axis=1, keepdims=True) - _NEGLIGIBLE_EXPONENT
        matters = (log_terms > log_cutoffs).any(axis=0)
        n = n[matters]
        readings = readings[:, matters]
        log_weights = log_weights[matters]

    averages = []
    for batch in in_batches(times, values_each=len(n)):
        shifts = np.outer(n, _log_ratio(batch, anchor)) + (anchor - batch)
        averages.append(readings @ np.exp(log_weights[:, None] + shifts))
    return np.hstack(averages)


def _log_ratio(times: Floats, anchor: float) -> Floats:
    """ln(t/anchor), kept finite at t = 0, and with all its digits where t is near the anchor."""
    logs = np.log(np.maximum(times, SMALLEST_DOUBLE) / anchor)
    near = times > anchor / 2
    logs[near] = np.log1p((times[near] - anchor) / anchor)
    return logs


# The solution P(t) of a small master equation with very unequal rates, by repeated squaring.
#
# Time is measured as for uniformization, which would need about t ticks to reach the time t. Here
# we use that method only up to time 1. Squaring exp(M) again and again gives the propagators
# exp(2M), exp(4M), exp(8M) and so on, and the binary digits of t say which of them to apply. The
# products have only positive terms, so tiny probabilities keep their relative accuracy.
#
# Each squaring would double the rounding error, so each square is corrected with something that we
# know exactly. For an ordered chain that is the diagonal, as in A. H. Al-Mohy and N. J. Higham, "A
# new scaling and squaring algorithm for the matrix exponential", SIAM Journal on Matrix Analysis
# and Applications 31, 970 (2009). For other chains, it is that each column sums to 1.

# The Poisson series first reaches the empty lattice after one term for each hop. We keep this many
# more terms. Up to time 1, the k-th of them is smaller by about k! or more, and 25! is about 10²⁵.
_EXTRA_TERMS = 25


class Squaring:
    """Holds the propagators over the times 1, 2, 4, …, up to the `horizon`.

    `tick` is the matrix U of uniformization, `total_rates` are the rates of leaving each
    configuration, and `hops` is the least number of hops that empty the lattice.
    """

    def __init__(
        self,
        tick: sparse.csr_array,
        total_rates: Floats,
        is_ordered: bool,
        hops: int,
        horizon: float,
    ) -> None:
        self._tick = tick
        self._terms = hops + _EXTRA_TERMS
        size = tick.shape[0]

        propagator = self._advance_briefly(np.eye(size), times=np.ones(size))
        self._propagators = [propagator]
        duration = 2.0
        while duration <= horizon:
            propagator = propagator @ propagator
            if is_ordered:
                # The chain never returns, so it is where it began only if it has not hopped.
                np.fill_diagonal(propagator, np.exp(-total_rates * duration))
            else:
                _restore_column_sums(propagator)
            self._propagators.append(propagator)
            duration *= 2
            report("squaring the propagator")

    def __call__(self, times: Floats) -> Floats:
        """The cdf, the sf and the pdf at these times, as three rows."""
        size = self._tick.shape[0]
        start = np.eye(size, 1)  # a column with all the probability in configuration 0
        exits = self._tick[[-1], :-1]  # the probabilities that a tick empties the lattice
        readings = []
        for batch in in_batches(times, values_each=size):
            # P has a column for each time. It advances first by the fractional part of that time,
            # and then by each binary digit of the whole part.
            P = self._advance_briefly(start.repeat(len(batch), axis=1), batch % 1)
            for digit, propagator in enumerate(self._propagators):
                digit_is_one = np.floor(batch / 2.0**digit) % 2 == 1
                P[:, digit_is_one] = propagator @ P[:, digit_is_one]
            exit_flow = (exits @ P[:-1])[0]
            readings.append(readings_of(P, exit_flow))
        return np.hstack(readings)

    def _advance_briefly(self, P: Floats, times: Floats) -> Floats:
        """Each column of P after its own time, which is at most 1, by uniformization."""
        ticks = np.arange(self._terms)
        total = np.zeros_like(P)
        for weights in poisson(ticks[:, None], times):
            total += weights * P
            P = self._tick @ P
            report("taking time steps")
        return total


def _restore_column_sums(propagator: Floats) -> None:
    """Rescale the probabilities of not being absorbed, in place, so that each column sums to 1."""
    absorbed = propagator[-1]
    # Where most has been absorbed, 1 − absorbed has lost digits, so those columns are left alone.
    columns = absorbed < 0.5
    surviving = propagator[:-1, columns].sum(axis=0)
    propagator[:-1, columns] *= (1 - absorbed[columns]) / surviving
