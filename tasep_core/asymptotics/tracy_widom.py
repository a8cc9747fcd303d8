"""The Tracy–Widom law of the GUE: how the exit time fluctuates when N and L are both large."""

from functools import cached_property

import numpy as np

from tasep_core._checks import Floats
from tasep_core._distribution import Distribution
from tasep_core.asymptotics._fredholm import gauss_rule, tracy_widom_values

__all__ = ["tracy_widom"]


class _TracyWidom(Distribution):
    """To be used like a frozen `scipy.stats` distribution."""

    def _evaluate(self, x: Floats) -> Floats:
        # Below −9 the cdf, 3e-27, is lost in rounding; above 70 the sf underflows.
        values = np.array([x > 0, x <= 0, np.zeros(len(x))])
        inside = np.flatnonzero((x > -9) & (x < 70))
        for first in range(0, len(inside), 256):
            part = inside[first : first + 256]
            values[:, part] = tracy_widom_values(x[part])
        return values

    @cached_property
    def _quadrature(self) -> tuple[Floats, Floats]:
        x, weights = (part.ravel() for part in gauss_rule(np.array([-8.5, 0]), np.array([0, 12])))
        return x, weights * self._pdf(x)

    @property
    def _bulk(self) -> tuple[float, float]:
        return -2.0, 1.0


tracy_widom = _TracyWidom(name="tracy_widom", seed=0)
