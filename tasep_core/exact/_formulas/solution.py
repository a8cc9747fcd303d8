"""The law of a model's exit time from one of the formulas, in the model's own unit of time."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from tasep_core._checks import Floats
from tasep_core._numerics.distribution import CDF, PDF, SF
from tasep_core._numerics.doubles import SMALLEST_ACCURATE, UNDERFLOW_EXPONENT
from tasep_core.exact._formulas import laguerre, pfaffian, wronskian
from tasep_core.exact._formulas.balls import Formula
from tasep_core.exact._formulas.case import Bulk, Case, case_of, hop_rate_of
from tasep_core.exact._formulas.table import Table
from tasep_core.model._rules import Rules

# A table takes seconds to compute but only kilobytes to keep, so equal laws share theirs.
_TABLES_KEPT = 1024
# Past its ends a table is only rough. A density there is evaluated from the formula itself if its
# logarithm is above this value, which leaves a margin below the smallest density that we promise.
_LOWEST_LOG_DENSITY = math.log(SMALLEST_ACCURATE) - 10


def pfaffian_for(case: Case) -> Formula:
    case.enforce_limits(forms_whole_matrix=case.gaps > 0)
    if case.gaps > 0:
        return partial(pfaffian.any_start, case.holes, case.beta)
    return partial(pfaffian.packed_start, case.holes, case.beta)


def laguerre_for(case: Case) -> Formula:
    case.enforce_limits(forms_whole_matrix=False)
    return partial(laguerre.cdf_and_growth, case.N, case.L)


def wronskian_for(case: Case) -> Formula:
    case.enforce_limits(forms_whole_matrix=True)
    return partial(wronskian.any_start, case.holes)


class FormulaSolution:
    """The exit time of a model. `formula_for` is one of the three functions above."""

    def __init__(self, formula_for: Callable[[Case], Formula], rules: Rules) -> None:
        self._formula_for = formula_for
        self._case = case_of(rules)
        self.hop_rate = hop_rate_of(rules)
        self.formula = formula_for(self._case)  # This refuses a model past the formula's limits.

    @property
    def table(self) -> Table:
        return _shared_table(self._formula_for, self._case)

    @property
    def bulk(self) -> Bulk:
        centre, width = self._case.bulk
        return Bulk(centre / self.hop_rate, width / self.hop_rate)

    def __call__(self, t: Floats) -> Floats:
        """The cdf, the sf and the pdf at the times t, as three rows."""
        logs = self._logarithms(t, past_underflow=False)
        # The table ends where the cdf or the sf underflows. But a huge hop rate makes the density
        # much larger than either, so it can still matter there.
        is_past_table = np.minimum(logs[CDF], logs[SF]) < -UNDERFLOW_EXPONENT
        density_matters = logs[PDF] > _LOWEST_LOG_DENSITY
        redo = is_past_table & density_matters
        if redo.any():
            logs[:, redo] = self.logarithms_past_underflow(t[redo])
        return np.exp(logs)

    def logarithms_past_underflow(self, t: Floats) -> Floats:
        """The logarithms of those three rows, from the formula itself where the table ends."""
        return self._logarithms(t, past_underflow=True)

    def _logarithms(self, t: Floats, *, past_underflow: bool) -> Floats:
        with np.errstate(over="ignore"):  # A time that overflows is rightly taken as infinite.
            logs = self.table(t * self.hop_rate, past_underflow)
        logs[PDF] += math.log(self.hop_rate)
        return logs


@lru_cache(maxsize=_TABLES_KEPT)
def _shared_table(formula_for: Callable[[Case], Formula], case: Case) -> Table:
    centre, width = case.bulk
    shortest_wait = min(1, 1 / case.beta)
    return Table(formula_for(case), case.tail, centre, width, wait=shortest_wait)
