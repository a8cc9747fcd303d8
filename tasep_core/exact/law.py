"""The exact law of the exit time.

P(T ≤ t) is the probability that sites 1..L are empty, under the master equation (Eqs. 1 and 5). At
equal hop rates, without backward hops or a footprint, it is also a Pfaffian on the finite lattice,
and a determinant on the infinite one. The terms of those formulas nearly cancel, so we evaluate
them in high precision with error bounds, at a few times, and interpolate between those.
"""

import math
import warnings
from functools import cached_property
from typing import Any

import numpy as np

from tasep_core import _checks
from tasep_core._checks import Floats
from tasep_core._numerics.distribution import CDF, PDF, SF, Distribution
from tasep_core._numerics.doubles import SMALLEST_ACCURATE
from tasep_core._progress import checked_progress, count, one_bar
from tasep_core.exact._methods import METHODS, chain_gives_moments_sooner, solve
from tasep_core.exact._zero_law import ZeroLaw
from tasep_core.exact.master_equation._absorption import Absorption
from tasep_core.exact.master_equation._chain import GENERAL
from tasep_core.model import Tasep
from tasep_core.model._rules import Rules, Scope

__all__ = ["exit_time_law"]

_SCOPE = Scope("exit_time_law", GENERAL.covers)  # No method covers more than the master equation.

# From `_logarithms`, through SciPy's hook, its public method and our two wrappers, to the caller.
_FRAMES_TO_THE_USER = 6


def exit_time_law(
    model: Tasep, *, exits: int | None = None, method: str = "auto", progress: bool | None = None
) -> "_Law":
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
        footprints and speeds, on small lattices. ``"auto"`` takes a formula wherever one applies,
        and otherwise the master equation.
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
        - `rvs(size=..., random_state=...)`: draws. Give both by name: `rvs(10, 2)` is ten draws,
          but `rvs(10, 2, random_state=1)` is one draw, with `loc=10` and `scale=2`. Setting
          `random_state` on the law seeds later draws.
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


class _LawWithoutParticles(_Law, ZeroLaw):
    """Without particles the lattice is empty at time 0, and no method has anything to do."""

    def __init__(self, rules: Rules, requested_method: str, progress: bool | None) -> None:
        super().__init__(rules, requested_method, progress)
        self.method = requested_method
        if requested_method == "auto":
            self.method = "pfaffian" if rules.is_finite else "laguerre"


class _ExitTimeLaw(_Law):
    """A method's solution, with all that SciPy offers for a distribution."""

    def __init__(self, rules: Rules, requested_method: str, progress: bool | None) -> None:
        super().__init__(rules, requested_method, progress)
        with one_bar(progress):
            self.method, self._solution = solve(rules, requested_method)

    @cached_property
    def _bulk(self) -> tuple[float, float]:
        return self._solution.bulk

    def _evaluate(self, x: Floats) -> Floats:
        values = self._solution(x)
        count("values of the law", len(x))
        if self._rules.hops_to_exit > 1:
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
        return super()._stats()

    @cached_property
    def _chain_for_moments(self) -> Absorption | None:
        """The chain that gives the mean and the variance, or None to integrate the density."""
        if isinstance(self._solution, Absorption):
            return self._solution
        if self._requested_method == "auto" and chain_gives_moments_sooner(self._rules):
            return Absorption(self._rules)
        return None
