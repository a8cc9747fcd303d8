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
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, gcrotmk, spilu, splu

from tasep_core._checks import Floats
from tasep_core._progress import counted, report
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
        report("solving the linear system")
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


# The invariant vector of a dense stochastic matrix, by an elimination that never subtracts.
#
# To eliminate some states is to watch the chain only while it is outside them. What we see is a
# smaller Markov chain, whose invariant vector is that of the remaining states, up to a factor. We
# eliminate all states but the first, and then bring them back in the opposite order.
#
# Gaussian elimination would compute each pivot as 1 minus the probability of staying in a state,
# which cancels if the state is rarely left. Here the pivot is the sum of the probabilities of
# leaving, so the result is accurate however unequal the rates are.
#
# W. K. Grassmann, M. I. Taksar and D. P. Heyman, "Regenerative analysis and steady state
# distributions for Markov chains", Operations Research 33, 1107 (1985).

# States are eliminated in blocks, so that most of the work is in fast matrix products. The size of
# a block is a rough choice, and matters only for speed.
_BLOCK_SIZE = 128


@np.errstate(all="ignore")
def invariant_vector(P: Floats) -> Floats:
    """The probabilities π with π = π P, where P[i, j] is the probability of a step from i to j.

    P is overwritten. If the result overflows, it holds inf or nan, which the caller must check.
    """
    blocks = [slice(max(end - _BLOCK_SIZE, 1), end) for end in range(len(P), 1, -_BLOCK_SIZE)]
    for block in counted(blocks, "blocks eliminated"):
        rest = slice(0, block.start)  # the states that remain once this block is eliminated
        visits_inside = _visits_before_leaving(P[block, block], P[block, rest].sum(axis=1))
        # P[rest, block] becomes the mean number of visits to each state of the block, between one
        # step from the rest and the return to it. These detours add to the steps within the rest.
        P[rest, block] = P[rest, block] @ visits_inside
        P[rest, rest] += P[rest, block] @ P[block, rest]

    visits = np.ones(len(P))  # the mean visits to each state, for one visit to the first state
    for block in reversed(blocks):
        rest = slice(0, block.start)
        visits[block] = visits[rest] @ P[rest, block]
    return visits / visits.sum()


def _visits_before_leaving(inside: Floats, leaving: Floats) -> Floats:
    """The mean number of visits to state j of a block from its state i, which is (I − inside)⁻¹.

    `inside` holds the probabilities of steps within the block, and `leaving` those of a step out.
    """
    size = len(inside)
    # We factor I − inside as LU, in place. With −leaving as an extra column, each row sums to 0,
    # and keeps doing so during the elimination. So each pivot is minus the sum of the elements to
    # its right. The old diagonal is never used, which is why we need not add I.
    factors = -np.column_stack([inside, leaving])
    for k in range(size):
        later = slice(k + 1, None)
        factors[k, k] = -factors[k, later].sum()
        factors[later, k] /= factors[k, k]
        factors[later, later] -= np.outer(factors[later, k], factors[k, later])

    no_row_swaps = np.arange(size)
    return linalg.lu_solve(
        (factors[:, :size], no_row_swaps), np.eye(size), overwrite_b=True, check_finite=False
    )


# Sums and products as accurate as in twice the precision of a double, from doubles alone.
#
# The rounding error of a sum or a product of two doubles is itself a double, and a few more
# operations find it exactly. We collect those errors, and add them at the end. NumPy's wider floats
# would be simpler, but on Windows and on Apple Silicon they are no wider than a double.
#
# T. Ogita, S. M. Rump and S. Oishi, "Accurate sum and dot product", SIAM Journal on Scientific
# Computing 26, 1955 (2005).

# This factor splits the 53 bits of a double into two halves, whose products need no rounding.
_SPLITTER = 2.0**27 + 1


def accurate_residual(b: Floats, A: sparse.csr_array, x: Floats) -> Floats:
    """b − A x, with an error of about 10⁻³² of its terms, besides the final rounding."""
    total = b.copy()
    errors = np.zeros(len(b))
    row_lengths = np.diff(A.indptr)
    # All rows advance together: each pass takes the k-th stored element of every row that has one.
    for k in range(row_lengths.max()):
        rows = np.flatnonzero(row_lengths > k)
        elements = A.indptr[rows] + k
        term, product_error = _product_and_error(-A.data[elements], x[A.indices[elements]])
        total[rows], sum_error = sum_and_error(total[rows], term)
        errors[rows] += product_error + sum_error
    return total + errors


def sum_and_error(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The rounded a + b, and exactly what it lacks."""
    total = a + b
    b_in_total = total - a
    a_in_total = total - b_in_total
    return total, (a - a_in_total) + (b - b_in_total)


def _product_and_error(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The rounded a × b, and exactly what it lacks. A factor past 10³⁰⁰ gives nan."""
    product = a * b
    a_high, a_low = _halves(a)
    b_high, b_low = _halves(b)
    # In this order, none of the operations rounds.
    error = a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low
    return product, error


def _halves(a: Floats) -> tuple[Floats, Floats]:
    """Two numbers of at most 26 bits each, whose sum is a."""
    scaled = _SPLITTER * a
    high = scaled - (scaled - a)
    return high, a - high
