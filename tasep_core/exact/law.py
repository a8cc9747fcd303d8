"""The exact law of the exit time."""

import math
import warnings
from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tasep_core import _checks, _limits
from tasep_core._checks import Floats
from tasep_core._distribution import Distribution
from tasep_core.exact import _laguerre, _pfaffian
from tasep_core.exact._absorption import Absorption
from tasep_core.exact._balls import poisson
from tasep_core.exact._table import Table
from tasep_core.model import Tasep, _require_model

__all__ = ["exit_time_law"]

_FORMULAS = {"finite": "pfaffian", "infinite": "laguerre"}
_SMALLEST = 1e-300  # below this, doubles lose digits


def exit_time_law(model: Tasep, *, method: str = "auto") -> "_ExitTimeLaw":
    """The law of the exit time, to be used like a frozen `scipy.stats` distribution.

    It has `pdf`, `cdf`, `sf`, their logarithms, `ppf`, `mean`, `var`, `expect`, `rvs` and the rest.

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
        super().__init__(a=0, b=math.inf if model.N else 0, name="exit_time")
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
            logs = self._from_table(x)
            # At a huge rate, the density outlasts the tail that it belongs to.
            if (sharp := (logs[:2].min(axis=0) < -745) & (logs[2] > -700)).any():
                logs[:, sharp] = self._from_table(x[sharp], past_underflow=True)
            values = np.exp(logs)
        values[2, (x == 0) & (self.model._hops_to_exit > 1)] = 0
        return values

    def _logarithms(self, x: Floats, row: int) -> Floats:
        inside = (x > 0) & (x < math.inf)
        values = self._evaluate(x)
        lost = inside & ((values[row] if row < 2 else values.min(axis=0)) < _SMALLEST)
        with np.errstate(divide="ignore"):
            logs = np.log(values[row])
            if row < 2:  # Near 1, the other tail knows more digits.
                logs = np.where(values[row] > 0.5, np.log1p(-values[1 - row]), logs)
        if lost.any() and self._chain:
            message = (
                f"the master equation reaches down to {_SMALLEST:g}, and the value at "
                f"t = {x[lost][0]:g} is smaller: its logarithm is rough, or −inf"
            )
            warnings.warn(message, RuntimeWarning, stacklevel=4)
        elif lost.any():
            logs[lost] = self._from_table(x[lost], past_underflow=True)[row]
        return logs

    def _from_table(self, x: Floats, past_underflow: bool = False) -> Floats:
        rate = float(self.model._rate_of(self.model.L))
        with np.errstate(over="ignore"):
            logs = _table(self.method, self.model.N, self.model.L)(x * rate, past_underflow)
        logs[2] += math.log(rate)
        return logs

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

    def sf(self, x: ArrayLike, *args: Any, **options: Any) -> Any:
        return 1 - self.cdf(x, *args, **options)

    def logsf(self, x: ArrayLike, *args: Any, **options: Any) -> Any:
        return special.xlogy(1, self.sf(x, *args, **options))

    def fit(self, *args: Any, **options: Any) -> NoReturn:
        raise ValueError("with N = 0 the exit time is always 0, so there is nothing to fit")

    fit_loc_scale = fit

    def _pdf(self, x: Floats) -> Floats:
        return np.full_like(x, np.inf)

    _logpdf = _pdf

    def _integral(self, function: Callable[[float], float], low: float, high: float, _: Any) -> Any:
        return float(function(0.0)) if low <= 0 <= high else 0.0

    def _munp(self, n: int, loc: float = 0, scale: float = 1) -> float:
        return float(loc) ** n

    def _entropy(self) -> float:
        return -math.inf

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
def _table(method: str, N: int, L: int) -> Table:
    formula = _pfaffian if method == "pfaffian" else _laguerre
    return Table(partial(formula.cdf_and_growth, N, L), partial(poisson, L), *_rough_bulk(N, L))
