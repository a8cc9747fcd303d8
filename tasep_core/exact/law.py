"""The exact law of the exit time."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tasep_core import _checks, _limits
from tasep_core._checks import Floats
from tasep_core._distribution import Distribution
from tasep_core.exact import _laguerre, _pfaffian
from tasep_core.exact._absorption import Absorption
from tasep_core.exact._balls import LogOdds
from tasep_core.exact._table import Table
from tasep_core.model import Tasep, _require_model

__all__ = ["exit_time_law"]

_FORMULAS = {"finite": "pfaffian", "infinite": "laguerre"}


def exit_time_law(model: Tasep, *, method: str = "auto") -> "_ExitTimeLaw":
    """The law of the exit time, to be used like a frozen `scipy.stats` distribution.

    It has `pdf`, `cdf`, `sf`, `ppf`, `mean`, `var`, `std`, `interval`, `rvs` and the rest.

    Parameters
    ----------
    method
        ``"pfaffian"`` (finite lattice) and ``"laguerre"`` (infinite lattice) need the step start
        and one rate for all sites. ``"master_equation"`` takes any start and any rates, on small
        lattices. ``"auto"`` takes a formula where one applies.
    """
    _require_model(model)
    _checks.one_of("method", method, ["auto", "master_equation", *_FORMULAS.values()])
    model._require_exit()
    formula = _FORMULAS[model.lattice] if model._is_step and model._common_rate else None
    if method == "auto":
        method = formula or "master_equation"
    if model.N == 0:
        return _AtOnce(model, method)
    if method == formula:
        _limits.FORMULA_PARTICLES.enforce(model.N, f"N = {model.N}")
        _limits.FORMULA_SITES.enforce(model.L, f"L = {model.L}")
    elif method != "master_equation":
        lattice = "finite" if method == "pfaffian" else "infinite"
        raise ValueError(
            f"method={method!r} needs lattice={lattice!r}, the step start and one rate for all "
            f"sites; for {model!r} use method={formula or 'master_equation'!r}"
        )
    return _ExitTimeLaw(model, method)


class _ExitTimeLaw(Distribution):
    def __init__(self, model: Tasep, method: str) -> None:
        super().__init__(a=0, b=math.inf if model.N else 0, name="exit_time", seed=0)
        self.model, self.method = model, method
        self._chain = Absorption(model) if method == "master_equation" and model.N else None

    def __repr__(self) -> str:
        return f"exit_time_law({self.model!r}, method={self.method!r})"

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {"model": self.model, "method": self.method}

    def _evaluate(self, x: Floats) -> Floats:
        if self._chain:
            values = self._chain(x)
        else:
            rate = float(self.model._rate_of(self.model.L))
            with np.errstate(over="ignore"):
                values = _table(self.method, self.model.N, self.model.L)(x * rate)
            values[2] *= rate
        values[2, (x == 0) & (self.model._hops_to_exit > 1)] = 0
        return values

    @cached_property
    def _bulk(self) -> tuple[float, float]:
        if self._chain:
            return self._chain.moments[0], math.sqrt(self._chain.moments[1])
        rate = float(self.model._rate_of(self.model.L))
        centre, width = _rough_bulk(self.model.N, self.model.L)
        return centre / rate, width / rate

    def _stats(self, moments: str = "mv") -> tuple[Any, Any, Any, Any]:
        if self._chain and set(moments) <= set("mv"):
            return *self._chain.moments, None, None
        return super()._stats()


class _AtOnce(_ExitTimeLaw):
    """Without particles, the lattice is empty at time 0."""

    def sf(self, x: ArrayLike) -> Any:
        return 1 - self.cdf(x)

    def _pdf(self, x: Floats) -> Floats:
        return np.full_like(x, np.inf)

    def _quantile(self, log_odds: Floats) -> Floats:
        return np.zeros_like(log_odds)

    _from_log_odds = _quantile

    def _stats(self, moments: str = "mv") -> tuple[Any, Any, Any, Any]:
        return 0.0, 0.0, math.nan, math.nan


def _rough_bulk(N: int, L: int) -> tuple[float, float]:
    root = math.sqrt(N) + math.sqrt(L)
    width = root * (N**-0.5 + L**-0.5) ** (1 / 3)
    return max(root**2 - 1.8 * width, L), width


@lru_cache(maxsize=1024)
def _table(method: str, N: int, L: int) -> Callable[[Floats], Floats]:
    formula = _pfaffian if method == "pfaffian" else _laguerre
    return Table(LogOdds(formula.cdf_and_growth, N, L), *_rough_bulk(N, L))
