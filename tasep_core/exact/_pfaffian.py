"""P(T ≤ t) on the finite lattice, from any start and at any exit rate β: a Pfaffian.

With the particles' functions u_k of `_balls`, and the integrals M that are defined below,

    P(T ≤ t) = Pf M,        M[k, l] = M(u_k, u_l),        k, l = 1..N.

For odd N the matrix gets a border: a last column u_k, and minus that as its last row. The proof is
in docs/mathematics.md. The Pfaffian of an antisymmetric matrix is a square root of its determinant.

We write x ∧ y for the matrix with the entries x[k] y[l] − y[k] x[l]. The definition of M gives the
derivative M′ = u ∧ u′ − M. For a matrix of n rows, the growth d ln(Pf M)/dt is therefore

    tr(M⁻¹ M′)/2 = u′ · M⁻¹ u − n/2.

Both formulas here return the cdf and its growth. Their argument `holes` lists the number of empty
sites ahead of each particle, front first. After them come three parts: the entries of M, the
overlap integrals in those entries, and the elimination for a start without gaps.
"""

# ruff: noqa: E741  The particles are k and l, as in the formulas.

from __future__ import annotations

from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly

from tasep_core.exact._balls import (
    Functions,
    confluent,
    drop_lost_bits,
    gamma_integrals,
    poisson,
    poisson_tail,
    solve,
)


def any_start(holes: Sequence[int], beta: float, t: arb, gain: arb) -> tuple[arb, arb]:
    """The Pfaffian from the whole matrix, in O(N³) steps."""
    N = len(holes)
    functions = Functions(holes, beta, t, gain)
    u = [functions.u[m][k] for k, m in enumerate(holes, start=1)]
    u_slope = [functions.u[m][k - 1] for k, m in enumerate(holes, start=1)]
    rows = _upper_rows(functions, count=N)

    if N % 2 == 1:
        for row, border in zip(rows, u, strict=True):
            row.append(border)
        rows.append([])  # The last row has no entry above the diagonal.
        # With these last entries, M′ = u ∧ u′ − M holds on the border too.
        u.append(arb(-1))
        u_slope.append(arb(1))

    upper = arb_mat([[0] * (i + 1) + row[i + 1 :] for i, row in enumerate(rows)])
    M = upper - upper.transpose()
    cdf = M.det().sqrt()
    growth = sum(a * b for a, b in zip(u_slope, solve(M, u), strict=True)) - len(rows) // 2
    return cdf, growth


def packed_start(holes: Sequence[int], beta: float, t: arb, gain: arb) -> tuple[arb, arb]:
    """The Pfaffian in O(N²) steps, for particles without gaps between them.

    All particles then have the same number m of empty sites ahead, so their functions are repeated
    integrals of one density. We count from 0 here: f_i = u[m][i+1] for i = 0..N−1, and f_(−1) is
    the density. As f_i′ = f_(i−1), integration by parts gives, for M[i, j] = M(f_i, f_j),

        M[i, j] + M[i−1, j] + M[i, j−1] = f_i f_(j−1) − f_(i−1) f_j.

    So the whole matrix follows from the f_i and from the column M[i, −1], which lies just outside
    it. We find that column here, and an elimination gets the Pfaffian without forming the matrix.
    """
    N, m = len(holes), holes[0]
    if beta == 1:
        density, *f = gamma_integrals(m + 1, t, N, gain)
        column_0 = _column_0_at_equal_rates(m + 1, t, density, f, gain)
    else:
        functions = Functions(holes, beta, t, gain)
        density, *f = functions.u[m]
        [row_0] = _upper_rows(functions, count=1)
        column_0 = [arb(0)] + [-entry for entry in row_0[1:]]

    # The relation above, at j = 0, gives M[i, −1]. Its entry at i = 0 has no effect on the matrix.
    outer_column = [arb(0)]
    for i in range(1, N):
        outer_column.append(f[i] * density - f[i - 1] * f[0] - column_0[i] - column_0[i - 1])

    # If the density is e^(−t/2)/2, then M[i, −1] = −f_(−1) f_i, which is a multiple of f.
    is_degenerate = m == 0 and beta == 0.5
    f_slope = [density, *f[:-1]]
    return _pfaffian_and_growth(f, f_slope, outer_column, is_degenerate)


def _column_0_at_equal_rates(K: int, t: arb, density: arb, f: list[arb], gain: arb) -> list[arb]:
    """M[i, 0] at β = 1, where the density f_(−1) is that of Gamma(K).

    Unlike `_upper_rows`, this needs no recurrence along the lattice. It uses the symmetric
    integrals g[i, j] = ∫₀ᵗ e^(z−t) f_i f_j dz. With P(K, t) for the cdf of Gamma(K), they obey

        g[−1, 0] = t f_(−1) f_0/K − e^(−t) binomial(2K − 1, K) P(2K, t),
        (K + i) g[−1, i] = t f_(−1) (f_i + f_(i−1)) − (2K + i − 1) g[−1, i−1],
        g[i, 0] = f_i f_0 − g[i−1, 0] − g[−1, i],
        M[i, 0] = g[−1, i] − g[i−1, 0].
    """
    log_binomial = arb(2 * K).lgamma() - arb(K).lgamma() - arb(K + 1).lgamma()
    small_term = gain * (log_binomial - t).exp() * poisson_tail(2 * K, t).at_least
    g_outer = t * density * f[0] / K - small_term  # g[−1, i], here at i = 0
    g_inner = f[0] * f[0] - 2 * g_outer  # g[i, 0], here at i = 0

    column = [arb(0)]
    for i in range(1, len(f)):
        g_outer = (t * density * (f[i] + f[i - 1]) - (2 * K + i - 1) * g_outer) / (K + i)
        column.append(g_outer - g_inner)
        g_inner = f[i] * f[0] - g_inner - g_outer
    return column


# The entries M(u_k, u_l) of the Pfaffian's matrix, without any quadrature.
#
# The functions p, φ and u are those of `_balls`. For two functions u and v of time,
#
#     W(u, v) = u v′ − u′ v,        M(u, v) = ∫₀ᵗ e^(z−t) W(u, v)(z) dz.
#
# Integration by parts gives two rules, for functions that vanish at time 0:
#
#     M(u + u′, v) = W(u, v) − M(u, v′),        M(u, v + v′) = W(u, v) − M(u′, v).
#
# Since u[m][k] = u[m+1][k] + u[m+1][k]′, each use of a rule takes one integration off one function,
# and raises the index m of the other by one. We use the first rule l times, which turns u_l into a
# density φ. Then we use the second rule k times, which does the same to u_k. With a = m_k + l and
# b = m_l + k, the result is
#
#     M(u_k, u_l) =   Σ_(j<l) (−1)^j     W(u[m_k+1+j][k], u[m_l][l−j])        (the first sum)
#                   + Σ_(j<k) (−1)^(l+j) W(u[a][k−j], φ[m_l+1+j])             (the second sum)
#                   + (−1)^(k+l) M(φ[a], φ[b]).                               (the remainder)
#
# The sums need only values at the time t. The remainder is still an integral. With
# φ[m]′ = β (p[m−1] − φ[m]), it reduces to the integrals H of `_overlaps`:
#
#     M(φ[a], φ[b]) = β [H(b−1, a) − H(a−1, b)].


def _upper_rows(functions: Functions, count: int) -> list[list[arb]]:
    """The first `count` rows of the matrix, with M(u_k, u_l) at [k − 1][l − 1].

    Only the entries above the diagonal, l > k, are meaningful. The matrix is antisymmetric.
    """
    u, phi, holes = functions.u, functions.phi, functions.holes
    M = _first_sums(functions, count)
    H = _overlaps(functions, _paths(functions, count))

    for l in range(2, functions.N + 1):
        last_k = min(l - 1, count)

        # The second sum has the same factors (−1)^(l+j) φ and (−1)^(l+j) φ′ in every row k.
        signed_phi = []
        signed_phi_slope = []
        for j in range(last_k):
            sign = (-1) ** (l + j)
            m = holes[l] + 1 + j
            signed_phi.append(sign * phi[m])
            signed_phi_slope.append(sign * (phi[m - 1] - phi[m]))

        for k in range(1, last_k + 1):
            a = holes[k] + l
            b = holes[l] + k
            u_values = u[a][k:0:-1]  # u[a][k−j] for j = 0..k−1
            u_slopes = u[a][k - 1 :: -1]  # their derivatives, u[a][k−j−1]
            second_sum = _dot(u_values, signed_phi_slope) - _dot(u_slopes, signed_phi)
            remainder = (-1) ** (k + l) * functions.beta * (H[b - 1, a] - H[a - 1, b])
            M[k - 1][l - 1] += second_sum + remainder
    return M


def _first_sums(functions: Functions, count: int) -> list[list[arb]]:
    """The first sum, for the rows k = 1..count and all columns l.

    Each W is a difference of two products, in which one factor depends only on k and j, and the
    other only on l and j. So all the sums together are one product of matrices, which flint does.
    """
    u, holes, N = functions.u, functions.holes, functions.N

    factors_of_k = []
    for k in range(1, count + 1):
        row = []
        for j in range(N):
            raised = u[holes[k] + 1 + j]
            row += [raised[k], raised[k - 1]]  # the function, and its derivative
        factors_of_k.append(row)

    factors_of_l = []
    zero = arb(0)
    for j in range(N):
        sign = (-1) ** j
        padding = [zero] * j  # The sum has a term j only in the columns l > j.
        columns = range(j + 1, N + 1)
        slopes = [sign * u[holes[l]][l - j - 1] for l in columns]
        minus_values = [-sign * u[holes[l]][l - j] for l in columns]
        factors_of_l += [padding + slopes, padding + minus_values]

    return (arb_mat(factors_of_k) * arb_mat(factors_of_l)).tolist()


def _paths(functions: Functions, count: int) -> list[list[Indices]]:
    """The indices at which the remainders need H, as one path for each particle k.

    The entry (k, l) needs H(a − 1, b) = H(m_k + l − 1, m_l + k), which lies on the path of k. It
    also needs H(b − 1, a), which is the same with k and l exchanged, and lies on the path of l.
    So a pair k, l is needed if either of the two is among the first `count` particles.
    """
    holes, N = functions.holes, functions.N
    paths = []
    for k in range(1, N + 1):
        last_l = N if k <= count else count
        paths.append([(holes[k] + l - 1, holes[l] + k) for l in range(1, last_l + 1)])
    return paths


def _dot(first: list[arb], second: list[arb]) -> arb:
    """The sum of the products of entries, as far as the shorter list goes."""
    return sum(map(mul, first, second))


# The overlap integrals H(a, b) = ∫₀ᵗ e^(z−t) p[a](z) φ[b](z) dz, which those entries need.
#
# At the exit rate β = 1 we have φ = p, and then the integral has a closed form, with the lower
# incomplete Gamma function γ:
#
#     C(a, b) = e^(−t) γ(a + b + 1, t) / (a! b!).
#
# At other exit rates, two recurrences connect neighbouring points of the (a, b) plane:
#
#     H(a−1, b) = β H(a, b) + p[a] φ[b] − β C(a, b−1),        (a step in a)
#     H(a, b−1) = (1 − β) H(a, b) + β C(a, b−1).              (a step in b)
#
# H is known on two edges of the plane, a = −1 and b = 0. We walk from an edge to one corner of the
# region that is needed, and from there to each point in turn. A step down multiplies an error by β
# or by 1 − β, and a step up divides it by that. So we cross the region upwards if β > 2, where both
# kinds of step up shrink errors. Otherwise we cross it downwards. Then no step in b magnifies an
# error, and a step in a at most doubles it.
#
# H is exponentially small at late times, so all its values carry the gain of `_table`.

Indices = tuple[int, int]  # a point (a, b)


def _overlaps(functions: Functions, paths: list[list[Indices]]) -> dict[Indices, arb]:
    """H at every point of the paths.

    Neither a nor b may fall along a path, or from the start of one path to the start of the next.
    Neighbouring points should be close, since the work grows with the distance walked.
    """
    plane = _Plane(functions)
    if functions.beta == 1:
        return {(a, b): plane.beta_C(a, b) for path in paths for a, b in path}

    if functions.runs_upwards:
        corner = paths[0][0]
    else:
        corner = (functions.highest - 1, functions.highest)
        paths = [path[::-1] for path in reversed(paths)]
    H = {corner: plane.walk_from_edge(corner)}

    previous_start = corner
    for path in paths:
        # We reach a path from the start of the previous one. Going downwards, the paths are
        # reversed, so a long path may start at a higher a than a short one before it. To avoid
        # steps up, we then set out from the corner again.
        a_previous, _ = previous_start
        a_start, _ = path[0]
        would_go_wrong_way = a_start > a_previous and not functions.runs_upwards
        here = corner if would_go_wrong_way else previous_start
        for goal in path:
            H[goal] = plane.walk(H[here], here, goal)
            here = goal
        previous_start = path[0]
    return H


class _Plane:
    """The (a, b) plane at one time: the values of C on it, and the steps that lead across it."""

    def __init__(self, functions: Functions) -> None:
        self.functions = functions
        self.one_minus_beta = 1 - functions.beta
        # This factor of β C is shared by all points. It is what makes H small at late times.
        self.prefactor = functions.gain * (-functions.t).exp() * functions.beta

        # At β = 1 there is no walk from an edge, so the small indices are never needed.
        lowest_index = functions.lowest if functions.beta == 1 else 0
        self.gammas = self._incomplete_gammas(lowest_index + functions.lowest)
        self.inverse_factorials = {lowest_index: 1 / arb.fac_ui(lowest_index)}
        for n in range(lowest_index, functions.highest):
            self.inverse_factorials[n + 1] = self.inverse_factorials[n] / (n + 1)

    def _incomplete_gammas(self, lowest_sum: int) -> dict[int, arb]:
        """The prefactor times γ(n + 1, t), for every sum n = a + b from `lowest_sum` on.

        The recurrence γ(n, t) = [γ(n + 1, t) + tⁿ e^(−t)]/n only adds positive numbers.
        """
        t = self.functions.t
        highest_sum = 2 * self.functions.highest
        tail = poisson_tail(highest_sum + 1, t)
        scale = self.prefactor * arb.fac_ui(highest_sum)
        gammas = {highest_sum: scale * tail.at_least}
        power = scale * tail.just_below  # the prefactor times tⁿ e^(−t)
        for n in range(highest_sum, lowest_sum, -1):
            gammas[n - 1] = (gammas[n] + power) / n
            power /= t
        return gammas

    def beta_C(self, a: int, b: int) -> arb:
        """β C(a, b)."""
        return self.gammas[a + b] * self.inverse_factorials[a] * self.inverse_factorials[b]

    def walk_from_edge(self, goal: Indices) -> arb:
        """H at the goal, from one of the edges on which it is known.

        This walk goes upwards, so each step divides an error by β (in a) or by 1 − β (in b). We
        take the direction in which that divisor is at least ½.
        """
        a, b = goal
        beta, t = self.functions.beta, self.functions.t
        if beta >= 0.5:
            return self.walk(arb(0), (-1, b), goal)  # H(−1, b) = 0, because p[−1] = 0.

        # With φ[0] = β e^(−βt), and F for `confluent`,
        # H(a, 0) = β e^(−t) t p[a] e^((1−β)t) F_(a+1)(βt) / (a + 1).
        exponential = (self.one_minus_beta * t).exp()
        series = confluent(a + 1, beta * t)
        on_edge = self.prefactor * t * poisson(a, t) * exponential * series / (a + 1)
        return self.walk(on_edge, (a, 0), goal)

    def walk(self, H: arb, origin: Indices, goal: Indices) -> arb:
        """H at the goal, given its value at the origin: first by steps in a, then by steps in b."""
        first_a, first_b = origin
        last_a, last_b = goal
        H = self._steps_in_a(H, first_a, last_a, first_b)
        return self._steps_in_b(H, last_a, first_b, last_b)

    def _steps_in_a(self, H: arb, first_a: int, last_a: int, b: int) -> arb:
        beta, p, phi = self.functions.beta, self.functions.p, self.functions.phi
        if last_a > first_a:
            for a in range(first_a + 1, last_a + 1):  # from H(a−1, b) to H(a, b)
                H = (H - p[a] * phi[b] + self.beta_C(a, b - 1)) / beta
        else:
            for a in range(first_a, last_a, -1):  # from H(a, b) to H(a−1, b)
                H = beta * H + p[a] * phi[b] - self.beta_C(a, b - 1)
        return H

    def _steps_in_b(self, H: arb, a: int, first_b: int, last_b: int) -> arb:
        gammas, inverse_factorials = self.gammas, self.inverse_factorials
        one_minus_beta = self.one_minus_beta
        # Most steps are in b. Working with a! H saves the factor 1/a! of C in each of them.
        scaled = H / inverse_factorials[a]
        if last_b > first_b:
            for b in range(first_b, last_b):  # from H(a, b) to H(a, b+1)
                scaled = (scaled - gammas[a + b] * inverse_factorials[b]) / one_minus_beta
        else:
            for b in range(first_b - 1, last_b - 1, -1):  # from H(a, b+1) to H(a, b)
                scaled = one_minus_beta * scaled + gammas[a + b] * inverse_factorials[b]
        return scaled * inverse_factorials[a]


# The Pfaffian for a start without gaps, in O(N²) steps, by an elimination that never forms M.
#
# Rows and columns count from 0. We write x ∧ y for the matrix with the entries x[i] y[j] − y[i]
# x[j], and Z for the shift down by one row, (Zx)[i] = x[i−1]. An entry with the index −1 counts as
# 0.
#
# `packed_start` shows that four vectors p, q, r and s determine the antisymmetric matrix M:
#
#     M[i, j] + M[i−1, j] + M[i, j−1] = R[i, j],        R = p ∧ q + r ∧ s.                    (1)
#
# At first r and s are the particles' functions f and their derivatives f′. The term p ∧ q holds the
# entries with an index −1, which we moved to the right side: p = (1, 0, 0, …), and q[i] is the
# integral M(f_i, f_(−1)), the `outer_column`. This p has nothing to do with Poisson probabilities.
#
# One step of Gaussian elimination takes off the first two rows and columns:
#
# 1. The four vectors give columns 0 and 1 of R. By (1), these give columns 0 and 1 of M, which we
#    call c₀ and c₁. They begin with (0, d) and (−d, 0), where d = M[1, 0] is the pivot.
# 2. Then Pf M = −d Pf S, where S = M + c₀ ∧ c₁/d is the Schur complement. Its first two rows and
#    columns are zero, and are dropped.
# 3. Putting S into the left side of (1) gives
#
#        (the Schur complement of R) + (−Zc₀/d) ∧ (Zc₁ + c₀).
#
#    R has rank 4, so its Schur complement has rank 2, and we write it as a new p ∧ q. The second
#    term is the new r ∧ s. So S obeys (1) with four new vectors, and we can repeat the step.
#
# Each step takes O(N) operations. To let flint do those loops, we hold a vector v of n entries as
# the polynomial v[0] xⁿ⁻¹ + v[1] xⁿ⁻² + … + v[n−1]. Then Z is `right_shift(1)`, and `truncate(n −
# 2)` drops the first two entries.

_ONE_PLUS_X = arb_poly([1, 1])


class _TwoColumns(NamedTuple):
    """Columns 0 and 1 of an antisymmetric matrix. They begin with (0, pivot) and (−pivot, 0)."""

    column_0: arb_poly
    column_1: arb_poly
    pivot: arb
    size: int  # the number of rows

    def eliminate(self, vector: arb_poly) -> arb_poly:
        """Clear the vector's first two entries with multiples of the columns, and drop them."""
        entry_0 = vector[self.size - 1]
        entry_1 = vector[self.size - 2]
        cleared = vector - self.column_0 * (entry_1 / self.pivot)
        cleared += self.column_1 * (entry_0 / self.pivot)
        return cleared.truncate(self.size - 2)


def _pfaffian_and_growth(
    functions: list[arb], slopes: list[arb], outer_column: list[arb], is_degenerate: bool
) -> tuple[arb, arb]:
    """Pf M and d ln(Pf M)/dt, from the vectors f, f′ and M[i, −1].

    `is_degenerate` says that M[i, −1] is a multiple of f. Then R has only rank 2, at every step.
    """
    N = len(functions)
    f = _as_polynomial(functions)
    f_slope = _as_polynomial(slopes)
    p = arb_poly([1]).left_shift(N - 1)
    q = _as_polynomial(outer_column)
    r = f
    s = f_slope

    pfaffian = arb(1)
    # The growth needs f′ · M⁻¹ f. That is a sum with one term for each step, if we eliminate the
    # vectors f and f′ along with the matrix.
    quadratic_form = arb(0)
    for size in range(N, 1, -2):
        row_0, row_1 = size - 1, size - 2  # the powers of x that hold the first two entries

        # Step 1: two columns of R, and from them two columns of M.
        R_0 = p * q[row_0] - q * p[row_0] + r * s[row_0] - s * r[row_0]
        R_1 = p * q[row_1] - q * p[row_1] + r * s[row_1] - s * r[row_1]
        R_0 = R_0.truncate(row_0)  # This makes R[0, 0] exactly 0, and not a small ball.
        pivot = R_0[row_1]
        drop_lost_bits(pivot)
        c_0 = _undo_neighbour_sums(R_0)
        c_1 = _undo_neighbour_sums(R_1 - c_0)
        of_R = _TwoColumns(R_0, R_1, pivot, size)
        of_M = _TwoColumns(c_0, c_1, pivot, size)

        # Step 2: these two rows give the Pfaffian the factor −pivot. The Pfaffian is a probability,
        # so we ignore the signs and take the absolute value at the end.
        pfaffian *= pivot
        quadratic_form += (f[row_1] * f_slope[row_0] - f[row_0] * f_slope[row_1]) / pivot
        f = of_M.eliminate(f)
        f_slope = of_M.eliminate(f_slope)

        # Step 3: the four vectors of S. Clear the first two entries of r and of s with the columns
        # of R. The Schur complement of R is then a multiple of r ∧ s. It could be built from p and
        # q in the same way, but in trials the error bounds then grew far faster.
        if is_degenerate:
            multiple = arb(0)
        else:
            pivot_of_p_and_q = p[row_1] * q[row_0] - p[row_0] * q[row_1]
            multiple = pivot / pivot_of_p_and_q
        p = of_R.eliminate(r) * multiple
        q = of_R.eliminate(s)
        r = (c_0.right_shift(1) * (-1 / pivot)).truncate(size - 2)
        s = (c_1.right_shift(1) + c_0).truncate(size - 2)

    if N % 2 == 0:
        return abs(pfaffian), quadratic_form - N // 2

    # For odd N the matrix has the border f, of which one entry is left as the last factor. The term
    # f ∧ f′ of dM/dt only adds multiples of the border to the rows and columns, which changes no
    # Pfaffian. So the growth comes from the border's own derivative, and from the term −M.
    border, border_slope = f[0], f_slope[0]
    return abs(pfaffian * border), border_slope / border - N // 2


def _as_polynomial(vector: list[arb]) -> arb_poly:
    return arb_poly(vector[::-1])


def _undo_neighbour_sums(sums: arb_poly) -> arb_poly:
    """The vector v with v[i] + v[i−1] = sums[i]. As a polynomial, it is x · sums/(1 + x)."""
    return sums.left_shift(1) // _ONE_PLUS_X
