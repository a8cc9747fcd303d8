"""SciPy's continuous distribution, with quantiles and draws that work on whole arrays.

Everything goes through the log-odds ln(cdf/sf), which keep their digits in both tails.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import elementwise
from scipy.stats import logistic, rv_continuous

from tasep_core import _checks, _limits
from tasep_core._checks import Floats

_TINY = float(np.finfo(float).smallest_subnormal)
_DRAW_TOLERANCE = 1e-12  # in probability


class Distribution(rv_continuous):
    """A subclass gives `_evaluate` and `_bulk`, and its support starts at 0 or at −∞."""

    def _evaluate(self, x: Floats) -> Floats:
        """Rows of cdf, sf and pdf, for a flat array."""
        raise NotImplementedError

    @property
    def _bulk(self) -> tuple[float, float]:
        """Roughly the centre and the width."""
        raise NotImplementedError

    def rvs(self, size: Any = None, random_state: Any = None, *, rng: Any = None) -> Any:
        """Random draws. `rng`, or SciPy's `random_state`, is a seed or a Generator."""
        if rng is not None and random_state is not None:
            raise TypeError("give either rng or random_state, not both")
        name, seed = ("rng", rng) if random_state is None else ("random_state", random_state)
        shape = () if size is None else [_checks.whole("size", n) for n in np.atleast_1d(size)]
        _limits.HISTORIES.enforce(math.prod(shape), f"size = {size}")
        return self._from_log_odds(_checks.generator(name, seed).logistic(size=shape))[()]

    def stats(self, moments: str = "mv") -> Any:
        """Mean (m), variance (v), skewness (s) and excess kurtosis (k)."""
        return super().stats(moments=moments)

    def _cdf(self, x: Floats) -> Floats:
        return self._evaluate(np.ravel(x))[0].reshape(np.shape(x))

    def _sf(self, x: Floats) -> Floats:
        return self._evaluate(np.ravel(x))[1].reshape(np.shape(x))

    def _pdf(self, x: Floats) -> Floats:
        return self._evaluate(np.ravel(x))[2].reshape(np.shape(x))

    def _ppf(self, q: Floats) -> Floats:
        return self._quantile(special.logit(q))

    def _isf(self, q: Floats) -> Floats:
        return self._quantile(-special.logit(q))

    def _stats(self, moments: str = "mv") -> tuple[Any, Any, Any, Any]:
        x, weights = self._quadrature
        mean = weights @ x
        variance = weights @ (x - mean) ** 2
        standard = (x - mean) / np.sqrt(variance)
        return mean, variance, weights @ standard**3, weights @ standard**4 - 3

    def _munp(self, n: int) -> float:
        x, weights = self._quadrature
        return float(weights @ x**n)

    def _entropy(self) -> float:
        x, weights = self._quadrature
        return float(-weights @ np.log(self._pdf(x)))

    @cached_property
    def _quadrature(self) -> tuple[Floats, Floats]:
        # The trapezoidal rule converges geometrically on smooth, decaying integrands.
        log_odds, step = np.linspace(-44, 56, 501, retstep=True)
        return self._quantile(log_odds), step * logistic.pdf(log_odds)

    def _point(self, z: Any) -> Any:
        """The x at a coordinate z, which is logarithmic if the support starts at 0."""
        return self._bulk[0] * np.exp(z) if self.a == 0 else self._bulk[0] + z

    def _log_odds(self, z: Any) -> Floats:
        cdf, sf, _ = np.maximum(self._evaluate(np.ravel(self._point(z))), _TINY)
        return (np.log(cdf) - np.log(sf)).reshape(np.shape(z))

    def _ladder(self, lowest: float, highest: float) -> Floats:
        """Coordinates, ever further apart, whose log-odds span the given ones."""
        centre, width = self._bulk
        step = width / centre if self.a == 0 else width
        left, right = [-step], [step]
        while self._log_odds(left[-1]) > lowest:
            left.append(2 * left[-1])
        # Far to the right the master equation is costly, so there the steps stay short.
        while self._log_odds(right[-1]) < highest:
            right.append(right[-1] + min(right[-1], 0.5))
        return np.array([*left[::-1], 0, *right])

    def _quantile(self, log_odds: Floats) -> Floats:
        log_odds = np.clip(log_odds, -744, 744)
        ladder = self._ladder(log_odds.min(), log_odds.max())
        above = np.searchsorted(self._log_odds(ladder), log_odds).clip(1, len(ladder) - 1)
        root = elementwise.find_root(
            lambda z, target: self._log_odds(z) - target,
            (ladder[above - 1], ladder[above]),
            args=(log_odds,),
            tolerances={"xatol": 1e-15, "fatol": 1e-14},
        )
        return self._point(root.x)

    def _from_log_odds(self, log_odds: Floats) -> Floats:
        return self._point(self._inverse(log_odds))

    @cached_property
    def _inverse(self) -> CubicHermiteSpline:
        """The coordinate against the log-odds, refined until it is right between its knots."""
        x = self._quantile(np.linspace(-38, 38, 153))
        z = np.log(x / self._bulk[0]) if self.a == 0 else x - self._bulk[0]
        knots = self._knots(z)
        left, right = z[:-1], z[1:]
        while True:
            spline = CubicHermiteSpline(*knots[:, np.argsort(knots[0])])
            if not left.size:
                return spline
            middle = (left + right) / 2
            new = self._knots(middle)
            miss = abs(spline(new[0]) - middle)
            # A miss below the spacing of doubles cannot be mended.
            rough = (miss / new[2] * logistic.pdf(new[0]) > _DRAW_TOLERANCE) & (miss > 1e-14)
            knots = np.hstack([knots, new[:, rough]])
            left = np.append(left[rough], middle[rough])
            right = np.append(middle[rough], right[rough])

    def _knots(self, z: Floats) -> Floats:
        x = self._point(z)
        cdf, sf, pdf = self._evaluate(x)
        return np.array([np.log(cdf / sf), z, cdf * sf / (pdf * x if self.a == 0 else pdf)])
