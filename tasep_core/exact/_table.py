"""An exit-time law tabulated once, out to where both tails underflow.

The log-odds y = ln(cdf/sf) are smooth in u = ln(t/centre), and an absolute error in y is a
relative error in both tails. Each panel holds the Chebyshev series that matches y and its slope
at the panel's nodes.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from flint import arb
from numpy.polynomial import Chebyshev, chebyshev
from scipy import special

from tasep_core._checks import Floats
from tasep_core.exact._balls import Formula, LogOdds

_UNDERFLOW = 746  # e to minus this is 0 in doubles
_POWER_LAW = 1e-17  # before this time, the cdf is a power of t to the last digit
_EXPONENTIAL = 1e30  # after this one, the logarithm of the sf is proportional to t
_NODES = 16
_TOLERANCE = 1e-11  # on the last coefficients of a panel


class Table:
    def __init__(
        self, formula: Formula, tail: Callable[[arb], arb], centre: float, width: float
    ) -> None:
        """The centre and the width of the law may be rough. `tail` is that of `LogOdds`."""
        self.formula, self.tail = formula, tail
        self.centre, known = centre, cache(LogOdds(formula))
        first, last = (centre * (1 + 2 * width / centre) ** side for side in (-1, 1))
        # A tangent tells how far the underflow can be at most, and saves overshooting it.
        self.panels = self._fit(known, first, last)
        while (at_last := known(last))[0] < _UNDERFLOW:
            reach = last + (1.1 * _UNDERFLOW - at_last[0]) / at_last[1]
            growth = 6 if at_last[0] < 10 else 7.5  # the tail is smoother than the bulk
            begin, last = last, min(centre + growth * (last - centre), reach)
            self.panels += self._fit(known, begin, last)
        while first > _POWER_LAW and (at_first := known(first))[0] > -_UNDERFLOW - 50:
            reach = first * math.exp(-(1.2 * _UNDERFLOW + at_first[0]) / (at_first[1] * first))
            end, first = first, max(centre * (first / centre) ** 4, reach, _POWER_LAW)
            self.panels = self._fit(known, first, end) + self.panels
        self.edges = np.append([panel.domain[0] for panel in self.panels], self._coordinate(last))
        self.slopes = [panel.deriv() for panel in self.panels]

    def __call__(self, t: Floats, past_underflow: bool = False) -> Floats:
        """Rows of the logarithms of cdf, sf and pdf.

        Past its ends the table goes on in a straight line, which is enough to give 0 and 1. For
        the logarithms themselves, `past_underflow` evaluates the formula at each such time.
        """
        t = np.maximum(t, np.finfo(float).smallest_subnormal)
        u = self._coordinate(t)
        inside = np.clip(u, self.edges[0], self.edges[-1])
        numbers = np.searchsorted(self.edges[1:-1], inside)
        y, slope = np.empty((2, len(t)))
        for number in np.unique(numbers):
            here = numbers == number
            y[here] = self.panels[number](inside[here])
            slope[here] = self.slopes[number](inside[here])
        y += slope * (u - inside)
        log_slope = np.log(slope) - np.log(t)
        if past_underflow:
            early, late = cache(LogOdds(self.formula)), cache(LogOdds(self.formula, self.tail))
            for k in sorted(np.flatnonzero(u != inside), key=lambda k: abs(u[k])):
                near = float(np.clip(t[k], _POWER_LAW, _EXPONENTIAL))
                value, rise = (early if u[k] < 0 else late)(near)
                shift = math.log(t[k]) - math.log(near)
                y[k] = value + rise * (near * shift if u[k] < 0 else t[k] - near)
                log_slope[k] = math.log(rise) - min(shift, 0)
        log_cdf, log_sf = special.log_expit([y, -y])
        return np.array([log_cdf, log_sf, log_cdf + log_sf + log_slope])

    def _coordinate(self, t: Floats | float) -> Floats:
        near = np.log1p((np.maximum(t, self.centre / 2) - self.centre) / self.centre)
        return np.where(t > self.centre / 2, near, np.log(t) - math.log(self.centre))

    def _fit(
        self, log_odds: Callable[[float], tuple[float, float]], first: float, last: float
    ) -> list[Chebyshev]:
        t = first * (last / first) ** ((chebyshev.chebpts2(_NODES) + 1) / 2)
        t[[0, -1]] = first, last
        y, slope = np.transpose([log_odds(float(node)) for node in t])
        u = self._coordinate(t)
        half = (u[-1] - u[0]) / 2
        values = chebyshev.chebvander((u - u[0]) / half - 1, 2 * _NODES - 1)
        slopes = values[:, :-1] @ chebyshev.chebder(np.eye(2 * _NODES))
        series = np.linalg.solve(np.vstack([values, slopes]), np.append(y, slope * t * half))
        if abs(series[-4:]).max() < _TOLERANCE:
            return [Chebyshev(series, domain=u[[0, -1]])]
        middle = float(t[_NODES // 2])
        return self._fit(log_odds, first, middle) + self._fit(log_odds, middle, last)
