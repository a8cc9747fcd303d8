"""The exact law of the exit time.

P(T ≤ t) is the probability that sites 1..L are empty, under the master equation (Eqs. 1 and 5). At
equal hop rates, without backward hops or a footprint, it is also a Pfaffian on the finite lattice,
and a determinant on the infinite one. The terms of those formulas nearly cancel, so we evaluate
them in high precision with error bounds, at a few times, and interpolate between those.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple, NoReturn, Protocol

import numpy as np
from numpy.typing import ArrayLike

from tasep_core import _checks
from tasep_core._checks import Floats
from tasep_core._distribution import CDF, PDF, SF, Distribution, Integrand
from tasep_core._progress import checked_progress, status_line
from tasep_core._special import SMALLEST_ACCURATE
from tasep_core.exact._absorption import Absorption
from tasep_core.exact._formulas import (
    FormulaSolution,
    laguerre_for,
    pfaffian_for,
    wronskian_for,
)
from tasep_core.exact.master_equation import GENERAL, OrderedConfigurations
from tasep_core.model import Tasep
from tasep_core.model._rules import Feature, Rules, Scope

__all__ = ["exit_time_law"]

_SCOPE = Scope("exit_time_law", GENERAL.covers)  # No method covers more than the master equation.

# From `_logarithms`, through SciPy's hook, its public method and our wrapper, to the caller.
_FRAMES_TO_THE_USER = 5


def exit_time_law(
    model: Tasep, *, exits: int | None = None, method: str = "auto", progress: bool | None = None
) -> _Law:
    """The law of the exit time, to be used like a frozen `scipy.stats` distribution.

    Parameters
    ----------
    model
        A `Tasep` that empties, without entry. For a model with `entry_until`, use the samplers.
    exits
        The number of particles that must have left sites 1..L, from 1 to N; by default, all of
        them. Without backward hops only those front particles count, also towards the limits.
    method
        The formulas need equal hop rates. ``"pfaffian"`` takes any start and any `exit_rate` on
        the finite lattice. On the infinite one, ``"wronskian"`` takes any start, and
        ``"laguerre"`` a start without gaps. ``"master_equation"`` takes any rates, backward hops,
        footprints, and either speeds or detachment, on small lattices. ``"auto"`` takes a formula
        wherever one applies, and otherwise the master equation.
    progress
        Whether to show a bar, here and in each later call of the law; by default, when the work is
        long and someone is watching.

    Returns
    -------
    scipy.stats.rv_continuous
        The law, with all of SciPy's methods and two attributes of its own:

        - `pdf`, `cdf`, `sf`: good to 10⁻⁹ relative, for values above 10⁻³⁰⁰.
        - `logpdf`, `logcdf`, `logsf`: also for smaller values, where the master equation warns.
        - `ppf`, `isf`, `median`, `interval`: quantiles.
        - `mean`, `var`, `std`, `stats`, `moment`, `expect`, `entropy`: averages.
        - `rvs(size, random_state)`: draws. Setting `random_state` on the law seeds later draws.
        - `fit`: finds SciPy's `loc` and `scale`. Calling the law with those freezes it.
        - `method`: the name of the method that was taken.
        - `model`: the model.

    Examples
    --------
    >>> from tasep_core import Tasep, exit_time_law
    >>> law = exit_time_law(Tasep(2, 4))
    >>> law.model, law.method
    (Tasep(N=2, L=4), 'pfaffian')
    >>> print(f"{law.mean():.6f} {law.sf(10):.6f}")  # Table I has 47/8
    5.875000 0.054495
    >>> chain = exit_time_law(law.model, method="master_equation")
    >>> print(f"{chain.mean():.6f} {chain.sf(10):.6f}")
    5.875000 0.054495
    >>> law.rvs(size=5, random_state=1).shape
    (5,)
    >>> print(f"{exit_time_law(Tasep(3, 10), exits=2).mean():.6f}")
    12.142090
    """
    rules = Rules(model, exits)
    _checks.one_of("method", method, ["auto", *(known.name for known in METHODS)])
    progress = checked_progress(progress)
    rules.require_exit()
    rules.require(_SCOPE, instead="sample_exit_times")
    if rules.N == 0:
        return _LawWithoutParticles(rules, method, progress)
    return _ExitTimeLaw(rules, method, progress)


class _Law(Distribution):
    """A distribution that knows its model and its method."""

    method: str

    def __init__(self, rules: Rules, requested_method: str, progress: bool | None) -> None:
        latest = math.inf if rules.N > 0 else 0
        super().__init__(a=0, b=latest, name="exit_time")
        self.model = rules.given_model
        self._rules = rules
        self._requested_method = requested_method
        self._progress = progress

    def __repr__(self) -> str:
        exits = f"exits={self._rules.exits}, " if self._rules.exits < self.model.N else ""
        return f"exit_time_law({self.model!r}, {exits}method={self.method!r})"

    def _updated_ctor_param(self) -> dict[str, Any]:
        """The arguments with which SciPy makes a copy of the law, when it freezes it.

        The name is private to SciPy. If it changed, the tests of frozen laws would fail.
        """
        return {
            "rules": self._rules,
            "requested_method": self._requested_method,
            "progress": self._progress,
        }


class _LawWithoutParticles(_Law):
    """The lattice is empty at time 0. From a support of that one point, SciPy gives the cdf."""

    def __init__(self, rules: Rules, requested_method: str, progress: bool | None) -> None:
        super().__init__(rules, requested_method, progress)
        self.method = requested_method
        if requested_method == "auto":
            self.method = "pfaffian" if rules.is_finite else "laguerre"

    # SciPy's own sf would be 1 at the lower end of the support, but P(T > 0) is 0.
    def sf(self, x: ArrayLike, *args: Any, **options: Any) -> Any:
        return 1 - self.cdf(x, *args, **options)

    def logsf(self, x: ArrayLike, *args: Any, **options: Any) -> Any:
        with np.errstate(divide="ignore"):
            return np.log(self.sf(x, *args, **options))

    def fit(self, *args: Any, **options: Any) -> NoReturn:
        raise ValueError("with N = 0 the exit time is always 0, so there is nothing to fit")

    fit_loc_scale = fit

    def _pdf(self, x: Floats) -> Floats:
        return np.full_like(x, np.inf)  # SciPy asks for the density only within the support.

    _logpdf = _pdf

    def _quantile(self, log_odds: Floats) -> Floats:
        return np.zeros_like(log_odds)

    def _rvs(self, size: Any = None, random_state: Any = None) -> Floats:
        return np.zeros(size)

    def _stats(self, moments: str = "mv") -> tuple[Any, Any, Any, Any]:
        return 0.0, 0.0, math.nan, math.nan  # mean, variance, skewness and kurtosis

    def _integral(
        self, integrand: Integrand, low: float = -math.inf, high: float = math.inf, jumps: Any = ()
    ) -> float:
        return float(integrand(np.zeros(1), np.ones(1))[0]) if low <= 0 <= high else 0.0


class _ExitTimeLaw(_Law):
    """A method's solution, with all that SciPy offers for a distribution."""

    def __init__(self, rules: Rules, requested_method: str, progress: bool | None) -> None:
        super().__init__(rules, requested_method, progress)
        with status_line(progress):
            self.method, self._solution = solve(rules, requested_method)

    @cached_property
    def _bulk(self) -> tuple[float, float]:
        return self._solution.bulk

    def _evaluate(self, x: Floats) -> Floats:
        values = self._solution(x)
        if (self._rules.N if self._rules.detaches else self._rules.hops_to_exit) > 1:
            # A sum of two or more waiting times has a density of exactly 0 at t = 0. The formulas
            # are interpolated in ln t, so they cannot give that value.
            values[PDF, x == 0] = 0
        return values

    def _logarithms(self, x: Floats, row: int) -> Floats:
        values = self._evaluate(x)
        with np.errstate(divide="ignore"):
            logs = np.log(values[row])
            if row != PDF:
                # A probability near 1 has lost the digits that its complement still has.
                complement = values[SF if row == CDF else CDF]
                logs = np.where(values[row] > 0.5, np.log1p(-complement), logs)

        # The formulas derive the density from the cdf and the sf, so it loses digits when they do.
        smallest = values.min(axis=0) if row == PDF else values[row]
        underflows = (smallest < SMALLEST_ACCURATE) & (x > 0) & (x < math.inf)
        if not underflows.any():
            return logs

        far_logs = self._solution.logarithms_past_underflow(x[underflows])
        if far_logs is None:
            message = (
                f"the master equation reaches down to {SMALLEST_ACCURATE:g}, and the value at "
                f"t = {x[underflows][0]:g} is smaller: its logarithm is rough, or −inf"
            )
            warnings.warn(message, RuntimeWarning, stacklevel=_FRAMES_TO_THE_USER)
        else:
            logs[underflows] = far_logs[row]
        return logs

    def _stats(self, moments: str = "mv") -> tuple[Any, Any, Any, Any]:
        """The mean, variance, skewness and kurtosis. SciPy asks for them by the letters "mvsk"."""
        if set(moments) <= set("mv") and self._chain_for_moments is not None:
            mean, variance = self._chain_for_moments.moments
            return mean, variance, None, None
        return super()._stats(moments)

    @cached_property
    def _chain_for_moments(self) -> Absorption | None:
        """The chain that gives the mean and the variance, or None to integrate the density."""
        if isinstance(self._solution, Absorption):
            return self._solution
        if self._requested_method == "auto" and chain_gives_moments_sooner(self._rules):
            return Absorption(self._rules)
        return None


# Which method gives the law. A new method needs an entry in `METHODS`.
#
# The rule for "auto" is: take the first method in that list that covers the model and whose limits
# it keeps. So a formula is taken wherever there is one, and the master equation otherwise.

# With this many configurations, the master equation gives the mean and the variance in a tenth of a
# second. A formula needs about as long to tabulate the law of a small model.
_FEW_CONFIGURATIONS = 200_000


class Solution(Protocol):
    """The law of one model's exit time, as a method gives it."""

    def __call__(self, t: Floats) -> Floats:
        """The cdf, the sf and the pdf at the times t, as three rows."""

    def logarithms_past_underflow(self, t: Floats) -> Floats | None:
        """The logarithms of those rows where they underflow, or None if the method has none."""

    @property
    def bulk(self) -> tuple[float, float]:
        """Roughly the centre and the width of the law."""


class Method(NamedTuple):
    name: str  # the user's `method`
    scope: Scope  # the models that it covers
    solve: Callable[[Rules], Solution]  # raises ValueError past a limit on size


METHODS = [
    Method(
        "pfaffian",
        Scope("method='pfaffian'", {Feature.FINITE, Feature.GAPS, Feature.EXIT_RATE}),
        partial(FormulaSolution, pfaffian_for),
    ),
    Method(
        "laguerre",
        Scope("method='laguerre'", {Feature.INFINITE}),
        partial(FormulaSolution, laguerre_for),
    ),
    Method(
        "wronskian",
        Scope("method='wronskian'", {Feature.INFINITE, Feature.GAPS}),
        partial(FormulaSolution, wronskian_for),
    ),
    Method("master_equation", GENERAL, Absorption),
]


def solve(rules: Rules, name: str) -> tuple[str, Solution]:
    """The name of the method that is taken, and its solution.

    The caller has checked that the master equation covers the model, so at least one method does.
    """
    covering = [method for method in METHODS if rules.within(method.scope)]
    if name != "auto":
        (method,) = [method for method in METHODS if method.name == name]
        rules.require(method.scope, instead=f"method={covering[0].name!r}")
        return name, method.solve(rules)

    refusals = []
    for method in covering:
        try:
            return method.name, method.solve(rules)
        except ValueError as refusal:
            refusals.append(refusal)
    raise refusals[0]  # Every method refused, so we report the limit of the preferred one.


def chain_gives_moments_sooner(rules: Rules) -> bool:
    """Whether the master equation should give the mean and variance, though a formula applies.

    A formula is slow if the start has gaps or the exit has its own rate, while the master equation
    needs only one pass through the configurations for each moment. The paper's model has neither
    feature, so its moments always come from the formula.
    """
    if Feature.GAPS not in rules.features and Feature.EXIT_RATE not in rules.features:
        return False
    try:
        return OrderedConfigurations(rules).size <= _FEW_CONFIGURATIONS
    except ValueError:  # The configurations exceed even the limit of the master equation.
        return False
