"""A curve that falls from 1 to 0, and what a spread of rates makes of it.

The curve is the share of lattices that are not yet empty, or the model's scaled signal. We keep it
as a function of x = ln t. A factor r on the rates then shifts it by ln r, and log-normal factors
blur it with a Gaussian, whose standard deviation is the spread.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.signal import fftconvolve

from tasep_core._checks import Floats

# At this spread, a twentieth of the histories are over 50 times faster or slower than the median.
# Data that ask for more are not described by the model.
LARGEST_SPREAD = 2.0
_KERNEL_WIDTHS = 7  # Beyond this many standard deviations, a Gaussian has a weight of 10⁻¹².
_MOST_STEPS_IN_A_BLUR = 64  # A wider blur gets a coarser grid, which keeps the tables short.


class Blurred(NamedTuple):
    """A curve after blurring, on a grid of x = ln t."""

    grid: Floats
    values: Floats
    slopes: Floats  # minus the derivative, halfway between the points of the grid

    def value(self, x: Floats) -> Floats:
        return np.interp(x, self.grid, self.values)

    def density(self, x: Floats) -> Floats:
        """How fast the curve falls. For exit times, this is the probability density of ln T."""
        half_a_step = (self.grid[1] - self.grid[0]) / 2
        return np.interp(x - half_a_step, self.grid[:-1], self.slopes, left=0, right=0)


class FittedCurve(NamedTuple):
    """A blurred curve on the clock of the data."""

    table: Blurred
    shift: float  # the logarithm of the rate
    delay: float = 0
    background: float = 0

    def __call__(self, times: Floats) -> Floats:
        with np.errstate(divide="ignore"):  # Up to the delay, ln t is −∞ and the curve is 1.
            log_times = np.log(np.maximum(times - self.delay, 0))
        left = np.maximum(self.table.value(log_times + self.shift), 0)  # Rounding can go below 0.
        return self.background + (1 - self.background) * left


class Decay(NamedTuple):
    """The curve of a model at its own rates."""

    log_times: Floats  # increasing. Before the first the curve is 1, and after the last it is 0.
    values: Floats
    step: float  # in ln t, fine enough to follow the curve
    smoothing: float  # a blur that is always applied, and is at least one step wide
    histories: float  # how many were simulated; infinite for an exact law

    def blurred(self, spread: float) -> Blurred:
        blur = math.hypot(spread, self.smoothing)
        step = self.step
        while blur > _MOST_STEPS_IN_A_BLUR * step:
            step *= 2

        # How far the curve falls in each step of an even grid.
        first, last = self.log_times[0] - step, self.log_times[-1] + 2 * step
        grid = np.arange(first, last, step)
        falls = -np.diff(np.interp(grid, self.log_times, self.values, left=1, right=0))

        reach = math.ceil(_KERNEL_WIDTHS * blur / step)
        gaussian = np.exp(-0.5 * (np.arange(-reach, reach + 1) * step / blur) ** 2)
        falls = fftconvolve(falls, gaussian / gaussian.sum())

        wider_grid = first + step * np.arange(-reach, len(falls) + 1 - reach)
        return Blurred(wider_grid, 1 - np.append(0, np.cumsum(falls)), falls / step)
