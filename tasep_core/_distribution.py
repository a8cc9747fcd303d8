"""A continuous law with all of SciPy's methods, right at any scale and far into the tails.

SciPy's generic quantiles, draws and integrals assume a law of about unit width near the origin. An
exit time may be 10⁹ ± 10⁴, or 10⁻⁹. So `Distribution` replaces them, given only the law's values
and roughly where it lies. Two variables make every law look alike:

- The *log-odds* at x are y = ln(cdf/sf), where sf = 1 − cdf is the survival function. They keep
  their digits in both tails, and for every law they have the logistic density.
- The *coordinate* z is ln(x/centre) if x is always positive, and x − centre otherwise. It takes
  all real values, and does not depend on the unit of a positive x.

A quantile is the x at given log-odds. A draw is the quantile at a logistic random number. And every
average is an integral over z, in panels whose edges are the quantiles at evenly spaced log-odds.

SciPy's class stands for a family of laws, and one member of the family is called frozen. Our laws
are used like frozen ones, as in `law.rvs(5)` and `law.stats("mv")`. They also take `loc` and
`scale`.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, special
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import elementwise
from scipy.stats import CensoredData, logistic, rv_continuous

from tasep_core import _checks
from tasep_core._checks import Floats, Limit
from tasep_core._progress import status_line
from tasep_core._special import SMALLEST_ACCURATE, SMALLEST_DOUBLE, UNDERFLOW_EXPONENT

CDF, SF, PDF = 0, 1, 2  # the rows of `Distribution._evaluate`

# Past these log-odds the cdf or the sf underflows, so a search must stay within them.
_FARTHEST_LOG_ODDS = math.floor(UNDERFLOW_EXPONENT)
# A root is accepted once z, or its log-odds, are right to within a few rounding errors.
_ROOT_TOLERANCES = {"xatol": 1e-15, "fatol": 1e-14}
# These shape the grid that brackets the roots. A value far out in a tail is costly, so the grid
# should overshoot little. They were found by trial, and matter only for the speed.
_GROWTH = 0.2  # Each point is this fraction further from the centre than the one before.
_LONGEST_STEP_RIGHT = 0.5  # in z, since an exponential tail falls as fast as exp(−e^z)
_POINTS_BEFORE_DOUBLING = 24  # on the left, where a cdf that is a power of x falls slowly in z

_DRAWS = Limit(10**9, "draws in one call", "split the job into calls with different seeds")
# NumPy makes a logistic draw from 53 random bits, so none lies beyond ±53 ln 2 = ±36.7.
_FIRST_KNOTS = np.linspace(-38, 38, 153)
# The error allowed in the cdf of a draw. It is a tenth of what the documentation promises, since
# only the middle of each interval is checked.
_DRAW_TOLERANCE = 1e-12
_ROUNDING_OF_Z = 1e-14  # More knots would not reduce an error of this size.

# The panels are this wide in log-odds. At first they leave out e^(−30) = 1e-13 of the probability
# on the left. They reach further on the right, where the powers of x are large.
_PANEL_WIDTH = 2
_FIRST_REACH = (-30, 34)
# We promise nine digits. An integral may cancel to 0, so errors are compared with its *magnitude*,
# the integral of the absolute value.
_TAIL_TOLERANCE = 1e-10  # for the outermost panel
_INTEGRAL_TOLERANCE = 1e-11
_MOST_SUBDIVISIONS = 500  # Each jump of the integrand needs about 35.
# In a smaller integral, the unreliable values of the integrand may exceed the tolerance.
_SMALLEST_INTEGRAL = SMALLEST_ACCURATE / _TAIL_TOLERANCE

# An integrand takes points x and the probability p that each stands for, and returns f(x) p.
Integrand = Callable[[Floats, Floats], Floats]


def _public(method: Callable[..., Any], name: str = "", check: Any = _checks.real_array) -> Any:
    """Give a method one status line. If there is a `name`, check the first argument by it."""

    @wraps(method)
    def wrapped(self: Any, *args: Any, **options: Any) -> Any:
        if name:
            values = args[0] if args else options.pop(name, None)
            args = values if isinstance(values, CensoredData) else check(name, values), *args[1:]
        with status_line(self._progress):
            return method(self, *args, **options)

    return wrapped


class Distribution(rv_continuous):
    """A continuous law. A subclass defines `_evaluate`, `_logarithms` and `_bulk`.

    The support runs from SciPy's `self.a`, which must be 0 or −∞, to `self.b`.
    """

    _progress: bool | None = None

    def _evaluate(self, x: Floats) -> Floats:
        """The cdf, sf and pdf at a flat array x, as the three rows of one array."""
        raise NotImplementedError

    def _logarithms(self, x: Floats, row: int) -> Floats:
        """The logarithm of one of those rows, also where the row itself underflows."""
        raise NotImplementedError

    @property
    def _bulk(self) -> tuple[float, float]:
        """Roughly the centre and the width of the law."""
        raise NotImplementedError

    # SciPy's public methods apply `loc` and `scale`, and then call the hooks below.

    pdf = _public(rv_continuous.pdf, "x")
    cdf = _public(rv_continuous.cdf, "x")
    sf = _public(rv_continuous.sf, "x")
    logpdf = _public(rv_continuous.logpdf, "x")
    logcdf = _public(rv_continuous.logcdf, "x")
    logsf = _public(rv_continuous.logsf, "x")
    ppf = _public(rv_continuous.ppf, "q")
    isf = _public(rv_continuous.isf, "q")
    fit = _public(rv_continuous.fit, "data", _checks.sample)
    fit_loc_scale = _public(rv_continuous.fit_loc_scale, "data", _checks.sample)
    interval = _public(rv_continuous.interval)
    entropy = _public(rv_continuous.entropy)

    def _cdf(self, x: Floats) -> Floats:
        return self._evaluate(np.ravel(x))[CDF].reshape(np.shape(x))

    def _sf(self, x: Floats) -> Floats:
        return self._evaluate(np.ravel(x))[SF].reshape(np.shape(x))

    def _pdf(self, x: Floats) -> Floats:
        return self._evaluate(np.ravel(x))[PDF].reshape(np.shape(x))

    def _logcdf(self, x: Floats) -> Floats:
        return self._logarithms(np.ravel(x), CDF).reshape(np.shape(x))

    def _logsf(self, x: Floats) -> Floats:
        return self._logarithms(np.ravel(x), SF).reshape(np.shape(x))

    def _logpdf(self, x: Floats) -> Floats:
        return self._logarithms(np.ravel(x), PDF).reshape(np.shape(x))

    def _ppf(self, q: Floats) -> Floats:
        return self._quantile(special.logit(q))

    def _isf(self, q: Floats) -> Floats:
        return self._quantile(-special.logit(q))

    def _shape_info(self) -> list[Any]:
        """There are no shape parameters. The name is private to SciPy, but its `fit` needs it."""
        return []

    def freeze(self, loc: Any = 0, scale: Any = 1) -> Any:
        """SciPy's frozen distribution of `loc + scale * X`. Calling the law does the same."""
        return super().freeze(loc=loc, scale=scale)

    # Quantiles

    def _x_of(self, z: Any) -> Floats:
        centre = self._bulk[0]
        return centre * np.exp(z) if self.a == 0 else centre + z

    def _z_of(self, x: Floats) -> Floats:
        centre = self._bulk[0]
        return np.log(np.maximum(x / centre, SMALLEST_DOUBLE)) if self.a == 0 else x - centre

    def _dx_dz(self, x: Floats) -> Any:
        return x if self.a == 0 else 1

    def _log_odds(self, z: Any) -> Floats:
        """They stay finite where a tail underflows."""
        cdf, sf, _ = np.maximum(self._evaluate(np.ravel(self._x_of(z))), SMALLEST_DOUBLE)
        return (np.log(cdf) - np.log(sf)).reshape(np.shape(z))

    def _quantile(self, log_odds: Floats) -> Floats:
        targets = np.clip(log_odds, -_FARTHEST_LOG_ODDS, _FARTHEST_LOG_ODDS)
        grid = self._grid_spanning(targets.min(), targets.max())
        above = np.searchsorted(self._log_odds(grid), targets)
        above = above.clip(1, len(grid) - 1)  # A target may fall exactly on an end of the grid.
        roots = elementwise.find_root(
            lambda z, target: self._log_odds(z) - target,
            (grid[above - 1], grid[above]),
            args=(targets,),
            tolerances=_ROOT_TOLERANCES,
        )
        return self._x_of(roots.x)

    def _grid_spanning(self, lowest: float, highest: float) -> Floats:
        """Increasing coordinates z, whose log-odds reach from `lowest` to `highest` at least."""
        centre, width = self._bulk
        first_step = width / centre if self.a == 0 else width
        left, right = [-first_step], [first_step]
        while self._log_odds(left[-1]) > lowest:
            left.append(left[-1] * (1 + _GROWTH if len(left) < _POINTS_BEFORE_DOUBLING else 2))
        while self._log_odds(right[-1]) < highest:
            right.append(right[-1] + min(_GROWTH * right[-1], _LONGEST_STEP_RIGHT))
        return np.array([*reversed(left), 0, *right])

    # Random draws

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # SciPy has put NumPy's global generator here, which we never use. The name is private to
        # SciPy, but seeding a frozen law writes to it.
        self._random_state: Any = None

    @property
    def random_state(self) -> Any:
        """What `rvs` draws from when it is given no seed; if None, every call differs."""
        return self._random_state

    @random_state.setter
    def random_state(self, seed: Any) -> None:
        self._random_state = None if seed is None else _checks.generator("random_state", seed)

    @_public
    def rvs(
        self, size: Any = None, random_state: Any = None, *, rng: Any = None, **loc_and_scale: Any
    ) -> Any:
        """Random draws. `rng`, or `random_state`, is a seed or a Generator."""
        if rng is not None and random_state is not None:
            raise TypeError("give either rng or random_state, not both")
        if size is not None:
            size = tuple(_checks.whole("size", length) for length in np.atleast_1d(size))
            _DRAWS.enforce(math.prod(size), f"size = {size}")
        if rng is not None:
            generator = _checks.generator("rng", rng)
        else:
            seed = self._random_state if random_state is None else random_state
            generator = _checks.generator("random_state", seed)
        return super().rvs(size=size, random_state=generator, **loc_and_scale)

    def _rvs(self, size: Any = None, random_state: Any = None) -> Floats:
        return self._x_of(self._spline(random_state.logistic(size=size)))

    @cached_property
    def _spline(self) -> CubicHermiteSpline:
        """z against the log-odds, since solving for the quantile of each draw would be slow.

        We halve each interval until the spline is right in its middle, as in W. Hörmann and
        J. Leydold, "Continuous random variate generation by fast numerical inversion", ACM Trans.
        Model. Comput. Simul. 13, 347 (2003).
        """
        knots = self._knots(self._z_of(self._quantile(_FIRST_KNOTS)))
        while True:
            spline, z = CubicHermiteSpline(*knots), knots[1]
            middles = self._knots((z[:-1] + z[1:]) / 2)
            y, z, slope = middles
            error = abs(spline(y) - z)
            missed = (error / slope * logistic.pdf(y) > _DRAW_TOLERANCE) & (error > _ROUNDING_OF_Z)
            if not missed.any():
                return spline
            knots = np.insert(knots, np.flatnonzero(missed) + 1, middles[:, missed], axis=1)

    def _knots(self, z: Floats) -> Floats:
        """Three rows: the log-odds y at these coordinates, z itself, and dz/dy."""
        x = self._x_of(z)
        cdf, sf, pdf = self._evaluate(x)
        return np.array([np.log(cdf / sf), z, cdf * sf / (pdf * self._dx_dz(x))])

    # Averages

    @_public
    def stats(self, *args: Any, **options: Any) -> Any:
        """Mean (m), variance (v), skewness (s) and excess kurtosis (k), as in `stats("mv")`."""
        if args and isinstance(args[0], str):
            return super().stats(*args[1:], moments=args[0], **options)
        return super().stats(*args, **options)

    def _stats(self, moments: str = "mv") -> tuple[Any, Any, Any, Any]:
        mean, variance = self._mean_and_variance
        if set(moments) <= set("mv"):
            return mean, variance, None, None
        width = math.sqrt(variance)
        skewness, kurtosis = (self._power(n, -mean / width, 1 / width) for n in (3, 4))
        return mean, variance, skewness, kurtosis - 3

    @cached_property
    def _mean_and_variance(self) -> tuple[float, float]:
        mean = self._power(1)
        return mean, self._power(2, loc=-mean)

    def _entropy(self) -> float:
        return self._integral(lambda x, probability: -probability * self._logpdf(x))

    @_public
    def moment(self, order: int, loc: Any = 0, scale: Any = 1) -> Any:
        """The mean of `(loc + scale * X)**order`."""
        # SciPy would expand the power by the binomial theorem, whose terms can cancel.
        moment_of_each = np.vectorize(self._munp, otypes=[float])
        return moment_of_each(_checks.whole("order", order), loc, scale)[()]

    def _munp(self, n: float, loc: float = 0, scale: float = 1) -> float:
        if not scale > 0 or math.isnan(loc):
            return math.nan
        if n in (1, 2):  # A subclass may have a quicker way to these.
            mean, variance = self.stats(loc, scale)
            return mean if n == 1 else mean**2 + variance
        return self._power(n, loc, scale) if n > 0 else 1.0

    def _mom1_sc(self, n: float) -> float:
        """What SciPy's `generic_moment` calls. The name is private to SciPy."""
        return self._munp(n)

    def _power(self, n: float, loc: float = 0, scale: float = 1) -> float:
        """The mean of `(loc + scale * X)**n`."""

        def integrand(x: Floats, probability: Floats) -> Floats:
            base = loc + scale * x
            # The power alone may overflow, so we first multiply its base by a root.
            return np.sign(base) ** n * (abs(base) * probability ** (1 / n)) ** n

        return self._integral(integrand)

    @_public
    def expect(
        self,
        func: Callable[[float], float] | None = None,
        args: tuple[()] = (),
        loc: float = 0,
        scale: float = 1,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        points: ArrayLike = (),
    ) -> float:
        """The integral of `func` (by default x) times the density, from `lb` to `ub`.

        If `conditional`, it is divided by the probability of that range. `points` may name the
        places where the function jumps.
        """
        lb, ub = -math.inf if lb is None else lb, math.inf if ub is None else ub
        if args or not scale > 0 or np.isnan([lb, ub]).any():
            raise ValueError("expect needs numbers as lb and ub, a positive scale, and no args")

        # The function and the bounds refer to loc + scale · X, but we integrate over X.
        function = np.vectorize(float if func is None else func, otypes=[float])
        low, high = sorted([(lb - loc) / scale, (ub - loc) / scale])
        jumps = (_checks.real_array("points", points).ravel() - loc) / scale
        integral = self._integral(lambda x, p: function(loc + scale * x) * p, low, high, jumps)
        if not conditional:
            return integral if lb <= ub else -integral

        probability = self._integral(lambda x, p: p, low, high)
        if probability < _SMALLEST_INTEGRAL:
            raise ValueError(
                f"lb = {lb:g} and ub = {ub:g} enclose a probability below {_SMALLEST_INTEGRAL:g}"
            )
        return integral / probability

    def _integral(
        self, integrand: Integrand, low: float = -math.inf, high: float = math.inf, jumps: Any = ()
    ) -> float:
        """The integral from `low` to `high`. The panels reach as far as the integrand matters."""
        reach, quantiles = np.array(_FIRST_REACH), self._first_edges
        while True:
            edges = np.unique(np.clip([*quantiles, *jumps], low, high))
            z = self._z_of(edges.clip(quantiles[0], quantiles[-1]))
            sizes = abs(self._in_panels(integrand, z, fractions=np.array([[0.5]]))[0])
            outermost = sizes[[0, -1]] if sizes.any() else np.full(2, np.inf)
            goes_on = np.array([low < quantiles[0], quantiles[-1] < high])
            matters = goes_on & (outermost > _TAIL_TOLERANCE * sizes.sum())
            extend = matters & (abs(reach) < _FARTHEST_LOG_ODDS)
            if not extend.any():
                break
            reach[extend] = np.clip(2 * reach[extend], -_FARTHEST_LOG_ODDS, _FARTHEST_LOG_ODDS)
            quantiles = self._edges(*reach)

        if matters.any() and sizes.sum() > _SMALLEST_INTEGRAL:
            _warn("the integrand still matters where the density underflows")
            return float(self._in_panels(integrand, z, fractions=np.array([[0.5]])).sum())

        # All panels are laid on top of each other, so that one adaptive rule serves them at once.
        result = integrate.cubature(
            lambda fractions: self._in_panels(integrand, z, fractions).sum(axis=1),
            [0],
            [1],
            atol=_INTEGRAL_TOLERANCE * sizes.sum(),
            rtol=_INTEGRAL_TOLERANCE,
            max_subdivisions=_MOST_SUBDIVISIONS,
        )
        if result.status != "converged":
            _warn("the integral has not converged; name the function's jumps in points")
        return float(result.estimate)

    def _in_panels(self, integrand: Integrand, edges: Floats, fractions: Floats) -> Floats:
        """The integrand times the width of each panel (column), at these fractions of it (rows)."""
        widths = np.diff(edges)
        x = self._x_of(edges[:-1] + fractions * widths)
        probabilities = self._pdf(x) * self._dx_dz(x) * widths
        # Where the density has underflowed, the function may overflow or be undefined.
        values, inside = np.zeros_like(x), probabilities > 0
        values[inside] = integrand(x[inside], probabilities[inside])
        return values

    def _edges(self, first: int, last: int) -> Floats:
        return self._quantile(np.arange(first, last + 1, _PANEL_WIDTH, dtype=float))

    @cached_property
    def _first_edges(self) -> Floats:
        return self._edges(*_FIRST_REACH)


def _warn(message: str) -> None:
    warnings.warn(message, integrate.IntegrationWarning, stacklevel=2)
