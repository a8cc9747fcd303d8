"""The functions from which the formulas are built, in ball arithmetic.

A ball (flint's `arb`) is a number of any precision together with a bound on its error. Every
operation carries the bound along, so a result shows how many of its digits are right. See
F. Johansson, "Arb: efficient arbitrary-precision midpoint-radius interval arithmetic", IEEE Trans.
Comput. 66, 1281 (2017).

All functions here work at flint's current precision, `ctx.prec` bits, which `_table` sets.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly, ctx

# A formula takes a time t and a gain. It returns the cdf at t and its growth, d ln(cdf)/dt.
# The gain multiplies every term that is exponentially small at late times. It is 1 except far out
# in the right tail, and `_table` explains its use.
Formula = Callable[[arb, arb], tuple[arb, arb]]

_GUARD_BITS = 64  # These extra bits absorb the rounding errors of a series with many terms.


def poisson(n: int, t: arb) -> arb:
    """p_n = tⁿ e^(−t)/n!, the probability that a Poisson variable of mean t equals n."""
    return (n * t.log() - t - arb(n + 1).lgamma()).exp()


class PoissonTail(NamedTuple):
    """Two probabilities for a Poisson variable of mean t, and a threshold K."""

    just_below: arb  # The variable equals K − 1. This is the density of Gamma(K) at t.
    at_least: arb  # The variable is at least K. This is P(K, t), the cdf of Gamma(K) at t.


def poisson_tail(K: int, t: arb, gain: arb | int = 1) -> PoissonTail:
    """The probabilities of K − 1 and of at least K, at a mean t that must be a double.

    flint's own incomplete Gamma functions fail for large K. So we sum the Poisson probabilities on
    the side of K that lies away from the mean, where they fall from term to term.

    The gain multiplies that sum and `just_below`. For t ≥ K, these are the terms that are small.
    """
    just_below = gain * poisson(K - 1, t)
    t_numerator, t_denominator = float(t).as_integer_ratio()

    if t < K:
        # P(K, t) = p_K [1 + t/(K+1) + t²/((K+1)(K+2)) + …]
        numerators: Iterable[int] = itertools.repeat(t_numerator)
        denominators: Iterable[int] = itertools.count(t_denominator * (K + 1), t_denominator)
        series = _falling_series(numerators, denominators, ctx.prec)
        return PoissonTail(just_below, just_below * t / K * series)

    # P(K, t) = 1 − p_(K−1) [1 + (K−1)/t + (K−1)(K−2)/t² + …]
    numerators = range(t_denominator * (K - 1), -1, -t_denominator)
    denominators = itertools.repeat(t_numerator)
    # The smaller p_(K−1) is, the fewer bits of the series can show in the difference from 1.
    hidden_bits = -int(float(just_below.abs_upper().log()) / math.log(2))
    series = _falling_series(numerators, denominators, max(ctx.prec - hidden_bits, 0))
    return PoissonTail(just_below, 1 - just_below * series)


def _falling_series(numerators: Iterable[int], denominators: Iterable[int], bits: int) -> arb:
    """1 + r₁ + r₁r₂ + …, for ratios r = numerator/denominator that start below 1 and fall to 0.

    The terms are held as whole multiples of a small unit, since integers are faster than balls.
    """
    one = 1 << (bits + _GUARD_BITS)
    total = term = one
    ratios = zip(numerators, denominators, strict=False)
    for count, (numerator, denominator) in enumerate(ratios, start=1):
        term = term * numerator // denominator
        if term == 0:
            # Each division rounds down by less than one unit, so each term is short by less than
            # `count` units. The true value of this term is therefore below `count`, and with the
            # present ratio r, the terms left out add up to less than count/(1 − r).
            rounding_error = count * count
            left_out = count * (denominator // (denominator - numerator) + 1)
            return arb(total, rounding_error + left_out) / one
        total += term
    raise AssertionError("the ratios must fall to 0")


def confluent(m: int, x: arb) -> arb:
    """F_m(x) = 1 + x/(m+1) + x²/((m+1)(m+2)) + …, for x of either sign.

    This is the confluent hypergeometric function ₁F₁(1; m + 1; x), but flint's own fails for large
    m. We use the recurrence F_(n−1) = 1 + x F_n/n, in the direction in which it shrinks errors.
    """
    size = float(abs(x).upper())
    if size > m:
        # Go up from F_0 = eˣ. Each step multiplies the error by n/|x|, which is below 1.
        value = x.exp()
        for n in range(1, m + 1):
            value = (value - 1) * n / x
        return value

    # Come down from a higher index. Each step multiplies the error by |x|/n, so a crude first
    # value will do, if there are enough steps to gain all the bits of the working precision.
    start = m + 1
    bits_gained = 0.0
    while bits_gained < ctx.prec:
        bits_gained += math.log2(start / size)
        start += 1
    value = arb(0, start)  # Comparison with a geometric series shows that |F_start| ≤ start.
    for n in range(start, m, -1):
        value = 1 + x * value / n
    return value


def gamma_integrals(K: int, t: arb, count: int, gain: arb) -> list[arb]:
    """[f_(−1), f_0, …, f_(count−1)]: the density of Gamma(K) at t, and its repeated integrals.

    Each is the integral from 0 to t of the one before, so f_0 is the cdf. They obey

        (i + 1) f_(i+1) = (t − K − i) f_i + t f_(i−1).
    """
    density, cdf = poisson_tail(K, t, gain)
    f = [density, cdf]
    for i in range(count - 1):
        f.append(((t - (K + i)) * f[-1] + t * f[-2]) / (i + 1))
    return f


def drop_lost_bits(pivot: arb) -> None:
    """Go on with only the bits that are still right. An elimination loses some in each step."""
    ctx.prec = min(ctx.prec, max(pivot.rel_accuracy_bits(), 0) + _GUARD_BITS)


def solve(matrix: arb_mat, vector: list[arb]) -> list[arb]:
    """The solution x of matrix · x = vector. Its entries are nan if the precision is too low."""
    column = arb_mat(len(vector), 1, vector)
    return matrix.solve(column, nonstop=True).entries()


# The functions of time from which the Pfaffian and the Wronskian are built.
#
# A lone particle with m empty sites ahead needs m hops at rate 1, and then an exit at rate β. We
# write
#
#     p[n]       for the Poisson probability tⁿ e^(−t)/n!, which is the density of Gamma(n + 1),
#     φ[m]       for the density of that particle's exit time, Gamma(m) + Exp(β),
#     u[m][k]    for the k-fold integral of φ[m] from 0 to t, so that u[m][0] = φ[m].
#
# Particle k, counted from the front, has m_k empty sites ahead. Its own function is u_k =
# u[m_k][k]. The derivative of a function can be written in two ways, which is Eq. (a) of
# docs/mathematics.md:
#
#     u[m][k]′ = u[m][k−1] = u[m−1][k] − u[m][k].
#
# No integral is done numerically. All values at one time t follow from recurrences in m and k.


class Functions:
    """The values of p, φ and u at the time t.

    `holes` lists m_1 ≤ m_2 ≤ … ≤ m_N. The formulas need the indices m from `lowest` = m_1 to
    `highest` = m_N + N. The exponentially small terms of φ and u carry the `gain`, but p does not.
    """

    def __init__(self, holes: Sequence[int], beta: float, t: arb, gain: arb) -> None:
        self.N = len(holes)
        self.holes = dict(enumerate(holes, start=1))  # holes[k] is m_k
        self.beta = arb(beta)
        self.t = t
        self.gain = gain
        self.lowest = holes[0]
        self.highest = holes[-1] + self.N
        # A step down in m multiplies an error by 1 − β, and a step up divides it by that. The
        # recurrences run in the direction in which errors shrink.
        self.runs_upwards = beta > 2

        self.p = self._poisson_probabilities()
        self.phi = {m: gain * density for m, density in self._densities().items()}
        self.u = self._repeated_integrals()

    def _poisson_probabilities(self) -> dict[int, arb]:
        """p[n] by the recurrence p[n−1] = p[n] n/t."""
        # For β ≠ 1, the recurrences of `_pfaffian` start from the index 0.
        lowest_index = self.lowest if self.beta == 1 else 0
        t = self.t
        p = {self.highest: poisson(self.highest, t)}
        for n in range(self.highest, lowest_index, -1):
            p[n - 1] = p[n] * n / t
        return p

    def _densities(self) -> dict[int, arb]:
        """φ[m] by the recurrence φ[m] = (1 − β) φ[m+1] + β p[m].

        It starts from the closed form φ[m] = β p[m] F_m((1 − β) t), where F is `confluent`.
        """
        beta, p = self.beta, self.p
        if beta == 1:
            return p

        one_minus_beta = 1 - beta
        start = self.lowest if self.runs_upwards else self.highest
        phi = {start: beta * p[start] * confluent(start, one_minus_beta * self.t)}
        if self.runs_upwards:
            for m in range(self.lowest, self.highest):
                phi[m + 1] = (phi[m] - beta * p[m]) / one_minus_beta
        else:
            for m in reversed(range(self.lowest, self.highest)):
                phi[m] = one_minus_beta * phi[m + 1] + beta * p[m]
        return phi

    def _repeated_integrals(self) -> dict[int, list[arb]]:
        """u[m][k] for k = 0..N, and for each m in one of the ranges m_j..m_j + N."""
        N, highest = self.N, self.highest

        # Without the exit, the density would be φ + φ′/β, that of Gamma(m). Integrating this k
        # times gives u[m][k] + u[m][k−1]/β = f_(k−1), the k-fold integral of that Gamma density.
        # From this we get u at the highest m.
        _, *f = gamma_integrals(highest, self.t, N, self.gain)
        at_highest = [self.phi[highest]]
        for k in range(1, N + 1):
            at_highest.append(f[k - 1] - at_highest[k - 1] / self.beta)

        # The lower m follow from u[m−1][k] = u[m][k] + u[m][k−1], which only adds positive numbers.
        # We hold u[m] as the coefficients of a polynomial, so that flint does the loop over k.
        needed = {m + j for m in self.holes.values() for j in range(N + 1)}
        u = {}
        at_m = arb_poly(at_highest)
        for m in range(highest, self.lowest - 1, -1):
            at_m[0] = self.phi[m]
            if m in needed:
                u[m] = at_m.coeffs()
            at_m += at_m.truncate(N).left_shift(1)
        return u
