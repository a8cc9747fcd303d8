"""Which exact method gives the law of the exit time. A new method needs an entry in `METHODS`.

The rule for "auto" is: take the first method in that list that covers the model and whose limits
it keeps. So a formula is taken wherever there is one, and the master equation otherwise.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

from tasep_core._checks import Floats
from tasep_core.exact._formulas.solution import (
    FormulaSolution,
    laguerre_for,
    pfaffian_for,
    wronskian_for,
)
from tasep_core.exact.master_equation._absorption import Absorption
from tasep_core.exact.master_equation._chain import GENERAL
from tasep_core.exact.master_equation._ordered import OrderedConfigurations
from tasep_core.model._rules import Feature, Rules, Scope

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
