"""The result of a fit: its numbers, its interval, its picture, and how it prints."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tasep_core import _checks
from tasep_core._checks import Floats
from tasep_core.fitting._model_curve import LARGEST_SPREAD, FittedCurve
from tasep_core.model import Tasep

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RESIDUAL_PANEL = 0.25  # its share of the height of the picture


class Comparison(NamedTuple):
    """The data beside the fit."""

    quantity: str  # what is compared, for the label of an axis
    times: Floats
    data: Floats
    curve: FittedCurve
    drawn_times: Floats  # a finer grid, on which to draw the curve

    @property
    def residuals(self) -> Floats:
        return self.data - self.curve(self.times)


class Report(NamedTuple):
    """What a fit has to say besides its numbers."""

    source: str  # what was fitted, such as "40 exit times"
    model: Tasep
    fixed: list[str]  # the names of the parameters that were not fitted
    meaning_of_misfit: str
    faults: list[str]  # the reasons for which `check` refuses the fit
    comparison: Comparison
    # From a confidence level to the ends of the interval. It is None if there is no interval.
    interval: Callable[[float], tuple[float, float]] | None


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """What `fit_exit_times` and `fit_run_off` return. Print it to see how well the model fits.

    Attributes
    ----------
    rate
        The factor on all the model's rates, in the reciprocal of the data's unit of time. With a
        spread, it is the median of the histories' factors.
    spread
        The standard deviation of the logarithm of those factors.
    background
        What the signal falls to. It is 0 for exit times.
    delay
        The time on the data's clock at which entry stops, or at which the particles start.
    misfit
        For a signal, the root mean square of the residuals. For exit times, the largest difference
        between the data and the fit in the share of lattices that are not yet empty.

    Examples
    --------
    >>> from tasep_core import Tasep, fit_exit_times
    >>> fit = fit_exit_times(Tasep(1, 10), [4.1, 6.3, 5.2, 3.4, 6.0], spread=0)
    >>> print(f"{fit.rate:.2f}")  # 10 hops in the mean time 5
    2.00
    """

    rate: float
    spread: float
    background: float
    delay: float
    misfit: float
    _report: Report
    _intervals: dict[float, tuple[float, float]] = field(default_factory=dict)

    def confidence_interval(self, confidence_level: float = 0.95) -> tuple[float, float]:
        """An interval that holds the true rate in this share of repeated experiments.

        It includes the uncertainty of all that was fitted, and takes the rest for granted. Where
        the data set no bound, an end is 0 or infinity. A single mean curve raises `ValueError`.
        """
        level = _checks.non_negative("confidence_level", confidence_level)
        if not 0 < level < 1:
            raise ValueError(f"confidence_level must lie between 0 and 1, not {level:g}")
        if self._report.interval is None:
            raise ValueError(
                "a single curve has no honest confidence interval: its residuals are correlated, "
                "so they do not show how much another experiment would differ; pass a signal with "
                "a row for each cell"
            )
        if level not in self._intervals:  # An interval can cost more than its fit.
            self._intervals[level] = self._report.interval(level)
        return self._intervals[level]

    def ratio(self, other: Fit, confidence_level: float = 0.95) -> tuple[float, float, float]:
        """This rate divided by that of another fit, and the two ends of that ratio's interval.

        Use it to ask whether a drug has changed the rate: it has, if the interval leaves out 1. Two
        rates can differ in this way although their own intervals overlap. The experiments must be
        independent, with the same unit of time, and each fit needs an interval of its own.
        """
        if not isinstance(other, Fit):
            raise TypeError(f"other must be a Fit, not {type(other).__name__}")
        models = self._report.model, other._report.model
        if len({(model.hop_rate, model.speeds) for model in models}) > 1:
            raise ValueError(
                "each rate is a factor on its model's hop_rate and speeds, and those differ; give "
                "both fits a model with the same ones"
            )
        # On a logarithmic scale the ratio is a difference, and the errors of independent fits add
        # in squares. We do that for each side apart, since an interval need not be symmetric.
        below, above = self._errors_of_logarithm(confidence_level)
        other_below, other_above = other._errors_of_logarithm(confidence_level)
        ratio = self.rate / other.rate
        low = ratio * math.exp(-math.hypot(below, other_above))
        with np.errstate(over="ignore"):
            high = ratio * float(np.exp(math.hypot(above, other_below)))
        return ratio, low, high

    def _errors_of_logarithm(self, confidence_level: float) -> Floats:
        """How far the interval reaches below and above ln(rate)."""
        with np.errstate(divide="ignore"):
            return np.abs(np.log(self.confidence_interval(confidence_level)) - math.log(self.rate))

    def predict(self, times: ArrayLike) -> Any:
        """The fitted signal or, for exit times, the fitted share of lattices not yet empty."""
        curve = self._report.comparison.curve
        return _checks.scalar_or_array(curve(_checks.finite_array("times", times)))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the data and the fit, with the residuals in a strip below them. Return the axes."""
        import matplotlib.pyplot as plt

        if ax is None:
            _, ax = plt.subplots(layout="constrained")
        elif not isinstance(ax, plt.Axes):
            raise TypeError(f"ax must be Matplotlib's Axes, not {type(ax).__name__}")
        shown = self._report.comparison
        ax.plot(shown.times, shown.data, "o", color="C0", markersize=3.5, label="data")
        ax.plot(
            shown.drawn_times,
            shown.curve(shown.drawn_times),
            color="C1",
            label=f"fit, rate {self.rate:.3g}",
        )
        ax.set(xlabel="time", ylabel=shown.quantity)
        ax.legend(loc="upper right")

        # Extend the axis downwards, to make room for the strip.
        bottom, top = ax.get_ylim()
        ax.set_yticks([tick for tick in ax.get_yticks() if bottom <= tick <= top])
        ax.set_ylim(top - (top - bottom) / (1 - _RESIDUAL_PANEL), top)

        strip = ax.inset_axes((0, 0, 1, _RESIDUAL_PANEL), sharex=ax)
        residuals = shown.residuals
        strip.axhline(0, color="C1", linewidth=0.8)
        strip.plot(shown.times, residuals, "o", color="C0", markersize=2.5)
        reach = 1.3 * max(float(np.abs(residuals).max()), 1e-3)
        strip.set(ylabel="data − fit", ylim=(-reach, reach))
        strip.yaxis.set_label_position("right")
        strip.tick_params(
            left=False, labelleft=False, right=True, labelright=True, labelbottom=False
        )
        strip.spines[:].set_visible(True)
        return ax

    def __repr__(self) -> str:
        report = self._report
        if report.interval is None:
            interval = "no interval, since that needs a curve for each cell"
        else:
            interval = "95% interval {:.4g} to {:.4g}".format(*self.confidence_interval())

        # A fitted delay is good to no more than a thousandth of the film.
        decimals = 3 - math.floor(math.log10(np.ptp(report.comparison.drawn_times)))
        delay = self.delay if "delay" in report.fixed else round(self.delay, decimals)

        def note(name: str) -> str:
            return " (fixed)" if name in report.fixed else ""

        lines = [
            f"Fit to {report.source}",
            f"  rate        {self.rate:.4g} ({interval})",
            f"  spread      {self.spread:.2f}{note('spread')}",
            f"  background  {self.background:.3f}{note('background')}",
            f"  delay       {delay:g}{note('delay')}",
            f"  misfit      {self.misfit:.3f} ({report.meaning_of_misfit})",
        ]
        return "\n".join(lines + [f"  Warning: {fault}." for fault in report.faults])


def checked_fit(fit: Fit, check: bool) -> Fit:
    if check and fit._report.faults:
        raise ValueError(f"{fit._report.faults[0]}. To look at this fit anyway, give check=False")
    return fit


def checked_spread(spread: float | None) -> float | None:
    if spread is None:
        return None
    spread = _checks.non_negative("spread", spread)
    if spread > LARGEST_SPREAD:
        raise ValueError(
            f"spread must be at most {LARGEST_SPREAD:g}, not {spread:g}; for rates that vary by "
            "30% it is 0.3"
        )
    return spread


def on_a_bound(name: str, value: float) -> str:
    return f"the search for the {name} ended on its bound, {value:.3g}, so the fit means little"
