"""The master equation in rational numbers: the mean exit time and its Laplace transform.

Both follow from conditioning on the first hop. Let configuration i have hops to the targets j at
the rates r[i, j], whose sum is the total rate q[i]. The time from i to the empty lattice has the
mean m[i] and the Laplace transform F[i](s), with

    m[i] = (1 + Σ_j r[i, j] m[j]) / q[i],    F[i] = Σ_j r[i, j] F[j] / (s + q[i]).

At the empty lattice, m = 0 and F = 1. Without backward hops, every target has a higher number than
its source, so we can work back from the empty lattice to the start.

The arithmetic is FLINT's: `fmpq` is a fraction, and `fmpq_mat` and `fmpq_poly` are a matrix and a
polynomial of fractions.
"""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING

from flint import fmpq, fmpq_mat, fmpq_poly

from tasep_core._checks import Limit
from tasep_core._progress import counted, status_line
from tasep_core.exact.master_equation import (
    BACKWARD,
    GENERAL,
    ORDERED,
    WITH_DETACHMENT,
    Chain,
    OrderedConfigurations,
    general_chain,
)
from tasep_core.model import Tasep
from tasep_core.model._rules import Rules, decimal_fraction

if TYPE_CHECKING:
    import sympy

__all__ = ["laplace_transform", "rational_mean"]

_RATIONAL_CONFIGURATIONS = Limit(
    2 * 10**5, "configurations in rational_mean", "use exit_time_law(model).mean()"
)
_RATIONAL_BACKWARD_CONFIGURATIONS = Limit(
    2000,
    "configurations with backward hops or detachment in rational_mean",
    "use exit_time_law(model).mean()",
)
_TRANSFORM_CONFIGURATIONS = Limit(
    2 * 10**4, "configurations in laplace_transform", "use exit_time_law"
)
_TRANSFORM_DEGREE = Limit(
    500, "powers of s in the numerator of laplace_transform", "use exit_time_law"
)

# A hop is a pair (target, rate). A named tuple would make `rational_mean` a third slower or more.
_Hop = tuple[int, fmpq]
# For each configuration, the hops out of it. The empty lattice comes last.
_Hops = list[list[_Hop]]
# A product of factors s + q. It maps the index of a factor in the list `factors` to its power.
_Powers = Counter[int]


@status_line()
def rational_mean(model: Tasep) -> Fraction:
    """The mean exit time (Eq. 8), exactly.

    Parameters
    ----------
    model
        A small `Tasep` that empties, without entry. A rate of 0.1 means 1/10.

    Returns
    -------
    fractions.Fraction
        The mean, in lowest terms.

    Examples
    --------
    >>> from tasep_core import Tasep, rational_mean
    >>> rational_mean(Tasep(2, 4))  # as in Table I
    Fraction(47, 8)
    >>> rational_mean(Tasep(1, 2, hop_rate=[0.3, 2]))  # 10/3 + 1/2
    Fraction(23, 6)
    """
    rules = Rules(model)
    rules.require_exit()
    if rules.within(ORDERED):
        chain = OrderedConfigurations(rules, _RATIONAL_CONFIGURATIONS).chain()
        mean = _mean_by_back_substitution(_exact_hops(rules, chain))
    else:
        chain, _ = general_chain(rules, _RATIONAL_BACKWARD_CONFIGURATIONS)
        mean = _mean_by_linear_system(_exact_hops(rules, chain))
    return Fraction(int(mean.p), int(mean.q))  # FLINT calls the numerator p, the denominator q.


@status_line()
def laplace_transform(model: Tasep) -> sympy.Expr:
    """The Laplace transform of the exit time's density, E[exp(−sT)] (Eqs. 5–7).

    Parameters
    ----------
    model
        A small `Tasep` that empties, without entry, `back_rate` or `detach_rate`. A rate of 0.1
        means 1/10.

    Returns
    -------
    sympy.Expr
        A rational function of `Symbol("s")`, factored.

    Examples
    --------
    >>> from tasep_core import Tasep, laplace_transform
    >>> transform = laplace_transform(Tasep(2, 4))
    >>> transform
    (5*s + 8)/((s + 1)**5*(s + 2)**3)
    >>> -transform.diff("s").subs("s", 0)  # the mean, by Eq. 8
    47/8
    """
    rules = Rules(model)
    rules.require_exit()
    with_a_law = WITH_DETACHMENT if rules.detaches else GENERAL
    rules.require(with_a_law._replace(method="laplace_transform"), "sample_exit_times")
    rules.require(
        ORDERED._replace(method="laplace_transform"), "exit_time_law or sample_exit_times"
    )
    chain = OrderedConfigurations(rules, _TRANSFORM_CONFIGURATIONS).chain()
    hops = _exact_hops(rules, chain)

    # Configurations with the same total rate q share the factor s + q. The list `factors` holds
    # each factor once, and own_factors[i] is the index of the factor of configuration i.
    total_rates = [_total_rate(leaving) for leaving in hops[:-1]]
    index_of = {q: index for index, q in enumerate(dict.fromkeys(total_rates))}
    factors = [fmpq_poly([q, 1]) for q in index_of]
    own_factors = [index_of[q] for q in total_rates]

    denominators = _denominators(rules, hops, own_factors)
    numerator = _numerator(hops, own_factors, denominators, factors)
    return _factored(numerator, denominators[0], factors)


def _exact_hops(rules: Rules, chain: Chain) -> _Hops:
    """The hops of the chain, with their rates as fractions."""

    @cache
    def rate_of(label: int, mover: int) -> fmpq:
        if rules.detaches and label > rules.L:
            rates = rules.model.detach_rate
            return _as_fraction(rates[label - rules.L - 1] if isinstance(rates, tuple) else rates)
        rate = rules.model.back_rate if label == BACKWARD else rules.rate_of(label)
        speed = 1 if rules.model.speeds is None else rules.model.speeds[-1 - mover]
        return _as_fraction(rate) * _as_fraction(speed)

    hops: _Hops = [[] for _ in range(chain.size)]
    columns = [chain.sources, chain.targets, chain.labels, chain.movers]
    for source, target, label, mover in zip(*(column.tolist() for column in columns), strict=True):
        hops[source].append((target, rate_of(label, mover)))
    return hops


def _as_fraction(number: float | Fraction) -> fmpq:
    fraction = decimal_fraction(number)
    return fmpq(fraction.numerator, fraction.denominator)


def _total_rate(leaving: list[_Hop]) -> fmpq:
    return sum(rate for _, rate in leaving)


def _mean_by_back_substitution(hops: _Hops) -> fmpq:
    """m[0], for a chain in which every hop leads to a higher number."""
    empty = len(hops) - 1
    means = [fmpq(0)] * len(hops)
    for source in counted(range(empty)[::-1], "configurations solved"):
        weighted_means = sum(rate * means[target] for target, rate in hops[source])
        means[source] = (1 + weighted_means) / _total_rate(hops[source])
    return means[0]


def _mean_by_linear_system(hops: _Hops) -> fmpq:
    """m[0] for any chain, from the equations q[i] m[i] − Σ_j r[i, j] m[j] = 1 and m[empty] = 0."""
    size = len(hops)
    empty = size - 1
    system = fmpq_mat(size, size)
    right_side = fmpq_mat(size, 1)
    for source in range(empty):
        system[source, source] = _total_rate(hops[source])
        for target, rate in hops[source]:
            system[source, target] -= rate
        right_side[source, 0] = 1
    system[empty, empty] = 1
    # Dixon's method works modulo a prime, and so avoids the huge fractions of an elimination.
    means = system.solve(right_side, algorithm="dixon")
    return means[0, 0]


def _denominators(rules: Rules, hops: _Hops, own_factors: list[int]) -> list[_Powers]:
    """The denominator of each F[i]: its own factor times the common denominator of its targets.

    They are cheap to find, and show early whether the numerators would grow too large.
    """
    empty = len(hops) - 1
    denominators: list[_Powers] = [Counter() for _ in hops]
    hops_left = [0] * len(hops)
    for source in counted(range(empty)[::-1], "denominators"):
        for target, _ in hops[source]:
            denominators[source] |= denominators[target]  # This keeps the higher of two powers.
            hops_left[source] = hops_left[target] + 1  # All paths to the end are equally long.
        denominators[source][own_factors[source]] += 1

        # At large s, F falls off by one power of s for each hop that is left.
        numerator_degree = denominators[source].total() - hops_left[source]
        _TRANSFORM_DEGREE.enforce(numerator_degree, repr(rules))
    return denominators


def _numerator(
    hops: _Hops, own_factors: list[int], denominators: list[_Powers], factors: list[fmpq_poly]
) -> fmpq_poly:
    """The numerator of F[0], by bringing each sum over targets onto its common denominator."""
    empty = len(hops) - 1
    numerators = [fmpq_poly([1])] * len(hops)  # All but that of the empty lattice are replaced.
    for source in counted(range(empty)[::-1], "numerators"):
        common_denominator = denominators[source] - Counter([own_factors[source]])
        numerator = fmpq_poly([0])
        for target, rate in hops[source]:
            missing_powers = common_denominator - denominators[target]
            missing = (factors[index] ** power for index, power in missing_powers.items())
            numerator += numerators[target] * math.prod(missing, start=rate)
        numerators[source] = numerator
    return numerators[0]


def _factored(numerator: fmpq_poly, denominator: _Powers, factors: list[fmpq_poly]) -> sympy.Expr:
    """The ratio in lowest terms, as a constant times powers of polynomials over the integers."""
    import sympy  # It is slow to import, and nothing else here needs it.

    # Cancel the factors that the numerator shares with the denominator.
    negative_powers = []
    for index, power in counted(denominator.items(), "factors cancelled"):
        factor = factors[index]
        while power > 0 and numerator % factor == 0:
            numerator = numerator // factor
            power -= 1
        negative_powers.append((factor, -power))
    constant, positive_powers = numerator.factor()

    s = sympy.Symbol("s")
    terms = []
    for factor, power in positive_powers + negative_powers:
        # Fractions move into the constant: s + 1/2 is written as (2s + 1)/2.
        constant /= fmpq(factor.denom()) ** power
        highest_first = [int(coefficient) for coefficient in reversed(factor.numer().coeffs())]
        terms.append(sympy.Poly(highest_first, s).as_expr() ** power)
    return sympy.Mul(sympy.Rational(int(constant.p), int(constant.q)), *terms)
