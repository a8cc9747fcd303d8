"""Ball arithmetic for the Pfaffian and the Laguerre determinant, which both cancel heavily."""

import itertools
import threading
from collections.abc import Callable, Iterable

from flint import arb, ctx

# The cdf at (N, L, t) for unit rates, and its logarithmic derivative.
Formula = Callable[[int, int, arb], tuple[arb, arb]]

_GOOD_BITS = 56
_PRECISION_LOCK = threading.Lock()  # flint has one precision for the whole process


def poisson_tail(K: int, t: arb) -> tuple[arb, arb]:
    """The probabilities that a Poisson variable of mean t is K − 1, and that it is at least K."""
    density = ((K - 1) * t.log() - t - arb(K).lgamma()).exp()
    # Sum whichever tail lies away from the mean. flint's own Gamma functions fail for large K.
    negligible = arb(2) ** -ctx.prec
    if t < K:
        ratios = (t / k for k in itertools.count(K + 1))
        return density, density * t / K * _falling_series(ratios, negligible)
    ratios = (k / t for k in range(K - 1, -1, -1))
    return density, 1 - density * _falling_series(ratios, negligible / density)


def _falling_series(ratios: Iterable[arb], negligible: arb) -> arb:
    """1 + r₁ + r₁r₂ + …, for falling ratios below 1, with a bound on the terms left out."""
    total = term = arb(1)
    for ratio in ratios:
        term *= ratio
        if term < negligible:
            return total + arb(0, (term / (1 - ratio)).abs_upper())
        total += term
    return total


def gamma_integrals(K: int, t: arb, count: int) -> list[arb]:
    """f₋₁, the Gamma(K) density at t, and then its first `count` repeated integrals f₀, f₁, …"""
    f = list(poisson_tail(K, t))
    for i in range(count - 1):
        f.append(((t - (K + i)) * f[-1] + t * f[-2]) / (i + 1))
    return f


class LogOdds:
    """ln(cdf/sf) and its derivative in t, at whatever precision proves all their digits."""

    def __init__(self, formula: Formula, N: int, L: int) -> None:
        self.formula, self.N, self.L = formula, N, L
        self.bits = 128

    def __call__(self, t: float) -> tuple[float, float]:
        while True:
            with _PRECISION_LOCK, ctx.workprec(self.bits):
                cdf, growth = self.formula(self.N, self.L, arb(t))
                odds, slope = cdf / (1 - cdf), growth / (1 - cdf)
                spare = min(odds.rel_accuracy_bits(), slope.rel_accuracy_bits()) - _GOOD_BITS
                if spare >= 0:
                    # The next time asked for is usually near, and needs about as many bits.
                    self.bits = int(1.1 * (self.bits - min(spare, self.bits // 2))) + 48
                    return float(odds.log()), float(slope)
            self.bits += self.bits // 2
