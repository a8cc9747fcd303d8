"""The mean time that a chain spends in each configuration, before it first reaches a goal.

Let jumps[i, j] be the rate from configuration i to j, q[i] the total rate of leaving i, and
start[i] the probability of starting in i, or any multiple of it. The chain leaves a configuration
as often as it starts or arrives there, so the mean times τ obey

    q[j] τ[j] = start[j] + Σ_i τ[i] jumps[i, j],    for all i and j other than the goal.

A small system is solved by elimination, which is accurate at any rates. A large one is solved by
iteration, which can fail against a strong drift, and is then refused. The iteration is that of
J. E. Hicken and D. W. Zingg, "A simplified and flexible variant of GCROT for solving nonsymmetric
linear systems", SIAM Journal on Scientific Computing 32, 1672 (2010).
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np
from numpy.linalg import norm
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gcrotmk, spilu, splu

from tasep_core._checks import Floats
from tasep_core._numerics.compensated import accurate_residual, sum_and_error
from tasep_core._progress import count
from tasep_core.exact.master_equation._elimination import invariant_vector
from tasep_core.model._rules import Rules

Solver = Callable[[Floats], Floats]  # from the weights of the start to the mean times

# Elimination needs a dense matrix, which takes 72 MB for this many configurations.
_MOST_ELIMINATED = 3000

# The iteration ends when a correction is this small, relative to the result. It is a hundredth of
# the error of 10⁻⁹ that the exact law allows itself.
_TOLERANCE = 1e-11
# Each correction is only solved for roughly, since the next one mends its error: to six digits, in
# at most 50 cycles of 10 steps. These values were found by trial.
_GCROT_OPTIONS = {"rtol": 1e-6, "m": 10, "maxiter": 50}
# The residual, relative to the start, must be what such a last correction would leave.
_RESIDUAL_TOLERANCE = _TOLERANCE * _GCROT_OPTIONS["rtol"]
# Without rounding, no cycle would raise the residual. One that raises it this much has gone astray.
_DIVERGENCE_FACTOR = 10

# A row of the system has a diagonal element and at most two more for each particle. So an average
# up to this number means about four particles or fewer.
_FEW_ELEMENTS_PER_ROW = 8.5
# How much of the exact LU factors the incomplete ones keep. These values were found by trial.
_INCOMPLETE_LU_OPTIONS = {"drop_tol": 0.03, "fill_factor": 3}
# The system is diagonally dominant, so SuperLU can take its rows and columns as they come.
_NO_REORDERING = {"permc_spec": "NATURAL", "diag_pivot_thresh": 0}


class _PastDoublePrecision(ArithmeticError):
    """A result has overflowed, or an iteration has not converged."""


@contextmanager
def refusing_past_double_precision(rules: Rules) -> Iterator[None]:
    """Turn a failure of the linear algebra, which knows no model, into a refusal of this one."""
    try:
        yield
    except _PastDoublePrecision:
        remedies = ["a shorter lattice"]
        if rules.back_rate > 0:
            remedies.append("a lower back_rate")
        if rules.common_rate is None or rules.entry_rate > 0:
            remedies.append("rates that are closer together")
        if rules.has_speeds:
            remedies.append("speeds that are closer together")
        raise ValueError(
            f"double precision is not enough for the master equation of {rules!r}; "
            f"try {', or '.join(remedies)}"
        ) from None


def require_finite(values: Floats | float) -> None:
    """Give up on a result that has overflowed."""
    if not np.isfinite(values).all():
        raise _PastDoublePrecision


def time_spent_solver(
    jumps: sparse.csr_array, goal: int, groups: Floats | sparse.csr_array
) -> Solver:
    """A function that gives the mean times τ for any weights `start`, with τ[goal] = 0.

    Each row of `groups` marks some configurations with ones. The total time in each such group
    will be accurate, however small it is.
    """
    others = np.arange(jumps.shape[0]) != goal
    if jumps.shape[0] <= _MOST_ELIMINATED:
        solve = _by_elimination(jumps, others)
    else:
        solve = _by_iteration(jumps, others, groups[:, others])

    def time_spent(start: Floats) -> Floats:
        times = solve(start[others])
        require_finite(times)
        return np.insert(times, goal, 0)

    return time_spent


def _by_elimination(jumps: sparse.csr_array, others: NDArray[np.bool_]) -> Solver:
    """Send the chain back to its start whenever it reaches the goal, and count its visits.

    The goal is then visited once in each run. So the mean number of visits to another
    configuration in one run is its invariant probability, divided by that of the goal.
    """
    is_goal = ~others
    total_rates = jumps.sum(axis=1)
    total_rates[is_goal] = 1  # Any rate but 0 will do, since the steps from the goal are replaced.

    @np.errstate(all="ignore")
    def solve(start: Floats) -> Floats:
        steps = jumps.toarray() / total_rates[:, None]
        steps[is_goal, others] = start / start.sum()
        visits = invariant_vector(steps)
        times = visits / total_rates
        return start.sum() * times[others] / visits[is_goal]

    return solve


def _by_iteration(
    jumps: sparse.csr_array, others: NDArray[np.bool_], groups: Floats | sparse.csr_array
) -> Solver:
    """Iterative refinement: solve roughly for the error that is left, correct it, and repeat.

    The terms of the residual nearly cancel, so it needs more digits than a double has. We therefore
    keep the total rates and the times as two doubles each: the rounded value, and what it lacks.
    """
    total_rates = jumps.sum(axis=1)
    total_rates_lack = -accurate_residual(total_rates, jumps, np.ones(len(total_rates)))[others]
    system = sparse.csr_array((sparse.diags_array(total_rates) - jumps)[others][:, others].T)
    preconditioner = _preconditioner(system.tocsc())

    @np.errstate(all="ignore")  # An overflow ends as nan, which does not converge.
    def solve(start: Floats) -> Floats:
        times = np.zeros(len(start))
        times_lack = np.zeros(len(start))
        residual = start
        while True:
            previous_size = norm(residual)
            correction = _rough_solution(system, residual, preconditioner)
            times, times_lack = sum_and_error(times, times_lack + correction)
            residual = accurate_residual(start, system, times)
            residual -= system @ times_lack + total_rates_lack * times

            # A rough correction can be small because it has missed the error, so we check both.
            has_settled = (groups @ abs(correction) <= _TOLERANCE * (groups @ times)).all()
            is_balanced = norm(residual) <= _RESIDUAL_TOLERANCE * norm(start)
            if has_settled and is_balanced:
                return np.maximum(times, 0)

            is_converging = norm(residual) < previous_size / 2
            if not is_converging:
                raise _PastDoublePrecision

    return solve


class _Diverging(Exception):
    """Stops `gcrotmk` from within its callback."""


def _rough_solution(system: sparse.csr_array, b: Floats, preconditioner: LinearOperator) -> Floats:
    """An x for which `system @ x` is nearly b.

    Against a drift, `gcrotmk` often comes close and then diverges. Whether it does depends on the
    last bits, and so on the machine. We therefore watch its cycles, and keep the best of them.
    """
    best = np.zeros(len(b))
    least_miss = norm(b)

    def keep_if_best(x: Floats) -> None:
        nonlocal best, least_miss
        count("cycles of the linear solver")
        miss = norm(b - system @ x)
        if miss < least_miss:
            best = x.copy()
            least_miss = miss
        elif miss > _DIVERGENCE_FACTOR * least_miss:
            raise _Diverging

    with suppress(_Diverging):
        last, _ = gcrotmk(system, b, M=preconditioner, callback=keep_if_best, **_GCROT_OPTIONS)
        keep_if_best(last)
    return best


def _preconditioner(system: sparse.csc_array) -> LinearOperator:
    """A cheap approximation to the inverse of the system, which speeds up the iteration."""
    if system.nnz <= _FEW_ELEMENTS_PER_ROW * system.shape[0]:
        # A large chain with few particles has a long lattice, on which the iteration is slow. An
        # incomplete LU factorization helps most there, and is quick to compute.
        incomplete_lu = spilu(system, **_INCOMPLETE_LU_OPTIONS, **_NO_REORDERING)
        return LinearOperator(system.shape, incomplete_lu.solve)

    # With more particles, that factorization would take many seconds, during which Ctrl-C would not
    # work. We use a symmetric Gauss–Seidel sweep, and call splu only to solve its two triangles.
    lower = splu(sparse.tril(system, format="csc"), **_NO_REORDERING)
    upper = splu(sparse.triu(system, format="csc"), **_NO_REORDERING)
    diagonal = system.diagonal()

    def sweep(residual: Floats) -> Floats:
        return upper.solve(diagonal * lower.solve(residual))

    return LinearOperator(system.shape, sweep, dtype=float)
