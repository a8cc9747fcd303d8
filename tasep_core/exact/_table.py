"""A table of an exit-time law, which interpolates between a few costly values of its formula.

We interpolate the log-odds y = ln(cdf/sf) as a function of u = ln(t/centre), where `centre` is a
typical exit time. That function is smooth, and an absolute error in y is a relative error in both
tails of the law.

The time axis is divided into panels: one around the centre, and ever wider ones on both sides. Each
panel holds the Chebyshev series that matches y and its slope at the panel's nodes. A panel that is
too wide for such a series is split in two.

A panel is computed when a time in it is first asked for, and the panels end where the tails
underflow. Where they lie depends on the law alone, so no value depends on what was asked before.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from flint import arb, ctx
from numpy.polynomial import Chebyshev, chebyshev
from scipy import special

from tasep_core._checks import Floats
from tasep_core._progress import report
from tasep_core._special import SMALLEST_DOUBLE, UNDERFLOW_EXPONENT
from tasep_core.exact._balls import Formula

# The series of a panel. The tolerance leaves a margin on the nine digits that a law promises.
_NODES = 16
_TOLERANCE = 1e-11
_CHECKED_COEFFICIENTS = 4  # So many of the last coefficients must be below the tolerance.

# Each edge of a panel lies up to so many times further from the centre than the edge before. That
# distance is measured in t on the right, and in u on the left. These factors are empirical. They
# set how often a panel is split, not the accuracy.
_WIDENING_LEFT = 4
_WIDENING_RIGHT_IN_BULK = 6
_WIDENING_RIGHT_IN_TAIL = 7.5  # The tail is smoother than the bulk.
_Y_END_OF_BULK = 10  # The right tail begins at this value of y.

# The table ends at the first edge beyond each of these values of y. On the right, the sf is then
# below half the smallest double, and rounds to 0. On the left we go further, because the density
# exceeds the cdf by the factor dy/dt, which is large at early times.
_Y_RIGHT_END = math.ceil(UNDERFLOW_EXPONENT + math.log(2))
_Y_LEFT_END = -_Y_RIGHT_END - 50
# An edge is placed no further out than where the tangent of y reaches a target value, the aim. The
# aims lie somewhat beyond the ends, so that the last edges do not fall just short.
_Y_RIGHT_AIM = 1.1 * _Y_RIGHT_END
_Y_LEFT_AIM = -1.2 * _Y_RIGHT_END

# The mean and the variance need the left tail only a little beyond e^(−36), the rounding error of a
# double. We aim one edge just past that, since a slow exit makes the rest of the tail costly.
_Y_NEGLIGIBLE = -36
_Y_MOMENTS_AIM = -45

# Before this fraction of the shortest mean wait, the cdf is a power of t to the last digit.
_POWER_LAW_FRACTION = 1e-17
# After this time, the logarithm of the sf is proportional to t to the last digit.
_EXPONENTIAL_AFTER = 1e40


class _Series(NamedTuple):
    """The interpolation on one panel, as functions of u."""

    y: Chebyshev
    dy_du: Chebyshev


class _Split(NamedTuple):
    """A panel that is too wide for one series, and the time at which to divide it."""

    middle: float


class Table:
    """The law that a formula gives, as a function of time.

    `formula` and `tail` are those of `LogOdds`. The `centre` and the `width` of the law may be
    rough. `wait` is the shortest mean wait for a hop or an exit.
    """

    def __init__(
        self, formula: Formula, tail: Callable[[arb], arb], centre: float, width: float, wait: float
    ) -> None:
        self._formula = formula
        self._tail = tail
        self._centre = centre
        self._width = width
        self._power_law_before = _POWER_LAW_FRACTION * wait
        self.known = cache(LogOdds(formula))  # the formula's values at the edges and the nodes
        self._panel = cache(self._fit_panel)

    def __call__(self, t: Floats, past_underflow: bool = False) -> Floats:
        """Three rows: the logarithms of the cdf, the sf and the pdf at the times t.

        Beyond the ends of the table, y goes on as a straight line in u. That is enough to give the
        probabilities 0 and 1, but not their logarithms. For those, `past_underflow` evaluates the
        formula at each such time.
        """
        t = np.maximum(t, SMALLEST_DOUBLE)  # The time 0 has no logarithm.
        edges = self._edges(t.min(initial=self._centre), t.max(initial=self._centre))
        t_in_table = np.clip(t, edges[0], edges[-1])
        y, dy_du = self._interpolate(t_in_table, edges)
        y += dy_du * (self._u(t) - self._u(t_in_table))
        log_slope = np.log(dy_du) - np.log(t)  # ln(dy/dt)

        if past_underflow:
            # Each tail has its own `LogOdds`, and we go outwards, so that the precision of one time
            # is a good guess for the next. Only the right tail needs a gain.
            left_tail = cache(LogOdds(self._formula))
            right_tail = cache(LogOdds(self._formula, self._tail))
            outside = np.flatnonzero(t != t_in_table)
            for i in sorted(outside, key=lambda i: abs(y[i])):
                log_odds = left_tail if t[i] < self._centre else right_tail
                y[i], log_slope[i] = self._far_out(t[i], log_odds)

        log_cdf = special.log_expit(y)
        log_sf = special.log_expit(-y)
        log_pdf = log_cdf + log_sf + log_slope  # since dy/dt = pdf/(cdf × sf)
        return np.array([log_cdf, log_sf, log_pdf])

    def _far_out(self, t: float, log_odds: Callable[[float], Point]) -> tuple[float, float]:
        """y and ln(dy/dt) from the formula or, at the most extreme times, from its asymptotes."""
        nearest = float(np.clip(t, self._power_law_before, _EXPONENTIAL_AFTER))
        y, slope = log_odds(nearest)
        log_ratio = math.log(t) - math.log(nearest)
        if log_ratio < 0:  # The cdf is a power of t, so y is linear in ln t.
            return y + slope * (nearest * log_ratio), math.log(slope) - log_ratio
        # Either t is `nearest` itself, or it is so late that y is linear in t.
        return y + slope * (t - nearest), math.log(slope)

    # Where the panels lie

    def _edges(self, earliest: float, latest: float) -> list[float]:
        """The edges of the panels, in order, until they enclose these times or the table ends."""
        ratio = 1 + 2 * self._width / self._centre  # The central panel spans about ±2 widths.
        edges = [self._centre * ratio**-1, self._centre * ratio]
        while edges[-1] <= latest and not self._is_right_end(edges[-1]):
            edges.append(self._edge_after(edges[-1]))
        while edges[0] >= earliest and not self._is_left_end(edges[0]):
            edges.insert(0, self._edge_before(edges[0]))
        return edges

    def _is_right_end(self, edge: float) -> bool:
        return self.known(edge).y >= _Y_RIGHT_END

    def _is_left_end(self, edge: float) -> bool:
        return edge <= self._power_law_before or self.known(edge).y <= _Y_LEFT_END

    def _edge_after(self, edge: float) -> float:
        """The next edge on the right: that of a wider panel, unless the table ends sooner."""
        y, slope = self.known(edge)
        widening = _WIDENING_RIGHT_IN_BULK if y < _Y_END_OF_BULK else _WIDENING_RIGHT_IN_TAIL
        widened = self._centre + widening * (edge - self._centre)
        # In the right tail y curves upwards in t, so it reaches the aim no later than its tangent.
        tangent_at_aim = edge + (_Y_RIGHT_AIM - y) / slope
        return min(widened, tangent_at_aim)

    def _edge_before(self, edge: float) -> float:
        """The next edge on the left: that of a wider panel, unless y reaches its aim sooner."""
        y, slope = self.known(edge)
        widened = self._centre * (edge / self._centre) ** _WIDENING_LEFT
        aim = _Y_MOMENTS_AIM if y > _Y_NEGLIGIBLE else _Y_LEFT_AIM
        # In the left tail y curves downwards in u, so it reaches the aim before its tangent does.
        dy_du = slope * edge
        tangent_at_aim = edge * math.exp((aim - y) / dy_du)
        return max(widened, tangent_at_aim, self._power_law_before)

    # The values within the panels

    def _u(self, t: Floats) -> Floats:
        """u = ln(t/centre), without losing digits near the centre or underflowing far below it."""
        centre = self._centre
        # Both forms are evaluated at all times, so the maximum keeps log1p away from its pole.
        near_centre = np.log1p((np.maximum(t, centre / 2) - centre) / centre)
        far_below = np.log(t) - math.log(centre)
        return np.where(t > centre / 2, near_centre, far_below)

    def _interpolate(self, t: Floats, edges: list[float]) -> Floats:
        """Two rows, y and dy/du, at times between the first and the last of the edges."""
        values = np.empty((2, len(t)))
        panel_numbers = np.searchsorted(edges[1:-1], t)
        for number in np.unique(panel_numbers):
            in_panel = panel_numbers == number
            first, last = edges[number], edges[number + 1]
            panel = self._panel(first, last)
            if isinstance(panel, _Split):
                values[:, in_panel] = self._interpolate(t[in_panel], [first, panel.middle, last])
            else:
                u = self._u(t[in_panel])
                values[:, in_panel] = [panel.y(u), panel.dy_du(u)]
        return values

    def _fit_panel(self, first: float, last: float) -> _Series | _Split:
        """The series for the times from `first` to `last`, or a split if it has not converged."""
        # The nodes are Chebyshev points in u. The outer two are exactly the edges, so that
        # neighbouring panels share those values of the formula.
        fractions = (chebyshev.chebpts2(_NODES) + 1) / 2
        t = first * (last / first) ** fractions
        t[[0, -1]] = first, last
        y, dy_dt = np.transpose([self.known(float(node)) for node in t])

        # The series is in the variable x, which runs from −1 to 1 across the panel.
        u = self._u(t)
        du_dx = (u[-1] - u[0]) / 2
        x = (u - u[0]) / du_dx - 1
        dy_dx = dy_dt * t * du_dx

        # A value and a slope at each node determine twice as many coefficients as there are nodes.
        terms = 2 * _NODES
        basis = chebyshev.chebvander(x, terms - 1)  # Column n is the Chebyshev polynomial T_n(x).
        basis_slopes = basis[:, :-1] @ chebyshev.chebder(np.eye(terms))
        coefficients = np.linalg.solve(np.vstack([basis, basis_slopes]), np.append(y, dy_dx))

        if abs(coefficients[-_CHECKED_COEFFICIENTS:]).max() >= _TOLERANCE:
            return _Split(middle=float(t[_NODES // 2]))
        series = Chebyshev(coefficients, domain=u[[0, -1]])
        return _Series(y=series, dy_du=series.deriv())


# The log-odds y = ln(cdf/sf) of a formula at one time, with the odds good to a full double.
#
# One number y gives both tails of the law to full relative accuracy: cdf = 1/(1 + e^(−y)), and the
# survival function is sf = 1 − cdf = 1/(1 + e^y). We evaluate the formula in ball arithmetic, and
# repeat that at a higher precision until the error bounds are small enough.
#
# *The gain.* At late times the cdf is so close to 1 that 1 − cdf loses about one bit of precision
# for each unit of time. Far out in the right tail we avoid that cost. The formula differs from 1
# only through terms that are exponentially small, say of size ε, so that
#
#     sf = A ε + O(ε²).
#
# We multiply all those terms by a gain, chosen such that gain × ε = 2^(−bits/2) at a working
# precision of that many bits. The terms of second order are then no larger than rounding errors, so
# the formula returns gain × sf, and we divide the gain out again. The error bounds do not cover
# those terms of second order, so a result is proved only where the gain is 1.

_GOOD_BITS = 56  # A result must have this many proved bits: the 53 of a double, and a few more.

# The precision of the first attempt. With a gain, t may be as large as 10⁴⁰ ≈ 2¹³³, and then
# e^(−t) alone loses 133 bits.
_FIRST_BITS = 128
_FIRST_BITS_WITH_GAIN = 256

# The next time asked for is usually near the last one, and needs about as many bits. These rough
# margins on that guess make a failed attempt rare. They affect only the speed.
_MARGIN_FACTOR = 1.02
_MARGIN_BITS = 48

_PRECISION_LOCK = threading.Lock()  # flint has one precision for the whole process.


class Point(NamedTuple):
    """The log-odds at one time."""

    y: float
    slope: float  # dy/dt


class LogOdds:
    """The log-odds of a formula, as a function of time.

    `tail(t)` is the size ε of the exponentially small terms at time t. Without it the gain is 1.
    """

    def __init__(self, formula: Formula, tail: Callable[[arb], arb] | None = None) -> None:
        self._formula = formula
        self._tail = tail
        self._bits = _FIRST_BITS if tail is None else _FIRST_BITS_WITH_GAIN

    def __call__(self, t: float) -> Point:
        report("evaluating the formula")
        while True:
            with _PRECISION_LOCK, ctx.workprec(self._bits):
                gain = self._gain(arb(t))
                cdf, growth = self._formula(arb(t), gain)
                sf = 1 - cdf
                odds = cdf / sf
                slope = growth / sf  # dy/dt = pdf/(cdf × sf), and the growth is pdf/cdf.

                proved_bits = min(odds.rel_accuracy_bits(), slope.rel_accuracy_bits())
                # The error bounds know nothing of the terms of second order that a gain magnifies.
                # Those are negligible only if the magnified sf is still tiny.
                gain_is_harmless = gain == 1 or odds > 2**_GOOD_BITS
                if proved_bits >= _GOOD_BITS and gain_is_harmless:
                    self._bits = self._bits_for_next_time(proved_bits)
                    return Point(float((odds * gain).log()), float(slope))
            self._bits += self._bits // 2 if proved_bits <= 0 else _GOOD_BITS + _MARGIN_BITS

    def _gain(self, t: arb) -> arb:
        """The factor that brings the small terms up to 2^(−bits/2), or 1 if they are larger."""
        if self._tail is None:
            return arb(1)
        gain = arb(2) ** -(self._bits // 2) / self._tail(t)
        # Any number of about this size will do, so we take the midpoint, which has no error.
        return arb(1).max(gain.mid()).mid()

    def _bits_for_next_time(self, proved_bits: int) -> int:
        """Give up the bits that were not needed this time, but at most half of all the bits."""
        spare_bits = min(proved_bits - _GOOD_BITS, self._bits // 2)
        return int(_MARGIN_FACTOR * (self._bits - spare_bits)) + _MARGIN_BITS
