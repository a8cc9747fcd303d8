"""P(T ≤ t) on the finite lattice, from the step start: a Pfaffian (docs/mathematics.md).

The matrix M obeys M[i, j] + M[i−1, j] + M[i, j−1] = f[i] f[j−1] − f[i−1] f[j], so four vectors
determine it. Eliminating two rows and columns leaves a matrix of the same kind. That gives the
Pfaffian in O(N²) steps, and M is never formed.

A vector is held as a polynomial whose highest coefficient is its first entry, so that flint does
the loops.
"""

from flint import arb, arb_poly

from tasep_core.exact._balls import gamma_integrals, poisson_tail


def cdf_and_growth(N: int, L: int, t: arb, gain: arb) -> tuple[arb, arb]:
    K = L - N + 1
    integrals = gamma_integrals(K, t, N, gain)
    f, slope = arb_poly(integrals[:0:-1]), arb_poly(integrals[-2::-1])
    # The right side is p ∧ q + r ∧ s, where p ∧ q makes up for the missing row and column −1.
    edge = _edge(K, t, integrals, gain)
    p, q, r, s = arb_poly([1]).left_shift(N - 1), arb_poly(edge[::-1]), f, slope
    pfaffian, growth, one_plus_x = arb(1), arb(0), arb_poly([1, 1])
    for rest in range(N - 2, -1, -2):
        top, second = rest + 1, rest  # where rows 0 and 1 are held
        side_0, side_1 = (p * q[i] - q * p[i] + r * s[i] - s * r[i] for i in (top, second))
        side_0, pivot = side_0.truncate(top), side_0[second]
        # Dividing by 1 + x solves column[i] + column[i−1] = side[i].
        column_0 = side_0.left_shift(1) // one_plus_x
        column_1 = (side_1 - column_0).left_shift(1) // one_plus_x
        pfaffian *= pivot
        growth += (f[second] * slope[top] - f[top] * slope[second]) / pivot
        f, slope = (_eliminate(v, column_0, column_1, pivot, rest) for v in (f, slope))
        # The two pairs change places at each step. Otherwise the balls swell far faster.
        scale = pivot / (p[second] * q[top] - p[top] * q[second])
        p, q = (_eliminate(v, side_0, side_1, pivot, rest) for v in (r, s))
        p *= scale
        r = (column_0.right_shift(1) * (-1 / pivot)).truncate(rest)
        s = (column_1.right_shift(1) + column_0).truncate(rest)
    if N % 2:
        pfaffian, growth = pfaffian * f[0], slope[0] / f[0]
    return abs(pfaffian), growth - N // 2


def _eliminate(v: arb_poly, first: arb_poly, second: arb_poly, pivot: arb, rest: int) -> arb_poly:
    """What is left of v when two columns, which begin (0, pivot) and (−pivot, 0), clear its top."""
    return (v - first * (v[rest] / pivot) + second * (v[rest + 1] / pivot)).truncate(rest)


def _edge(K: int, t: arb, integrals: list[arb], gain: arb) -> list[arb]:
    """M[i, −1], worked out from column 0 of M. Its first entry has no effect."""
    density, *f = integrals
    binomial = (arb(2 * K).lgamma() - arb(K).lgamma() - arb(K + 1).lgamma() - t).exp()
    g_edge = t * density * f[0] / K - gain * binomial * poisson_tail(2 * K, t)[1]  # g[−1, i]
    g_column = f[0] * f[0] - 2 * g_edge  # g[i, 0]
    edge, above = [arb(0)], arb(0)
    for i in range(1, len(f)):
        g_edge = (t * density * (f[i] + f[i - 1]) - (2 * K + i - 1) * g_edge) / (K + i)
        entry = g_edge - g_column  # M[i, 0]
        edge.append(f[i] * density - f[i - 1] * f[0] - entry - above)
        g_column, above = f[i] * f[0] - g_column - g_edge, entry
    return edge
