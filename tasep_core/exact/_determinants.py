"""P(T ≤ t) on the infinite lattice: a Wronskian for any start, and below it a faster determinant.

Particle k, counted from the front, has m_k empty sites ahead of it on the sites 1..L. It must make
m_k + N hops, so that the last particle has room at site L + 1. Let U_k be the k-fold integral of
the density of Gamma(m_k + N). Then, as docs/mathematics.md shows,

    P(T ≤ t) = det[(d/dt)^j U_k],        k = 1..N,    j = 0..N−1.

We put (1 + d/dt)^j in place of (d/dt)^j. That adds multiples of earlier columns to each column, so
the determinant stays the same. But 1 + d/dt just takes one hop off a particle, so every entry
becomes one of the positive functions u of `_balls`.
"""

from collections.abc import Sequence

from flint import arb, arb_mat, arb_poly

from tasep_core.exact._balls import Functions, drop_lost_bits, gamma_integrals, solve


def wronskian(holes: Sequence[int], t: arb, gain: arb) -> tuple[arb, arb]:
    """The cdf and its growth d ln(cdf)/dt. `holes` lists m_1, …, m_N."""
    N = len(holes)
    # At β = 1 the exit is one more hop. So u[m] stands for m + 1 hops, and U_k = u[m_k + N − 1][k].
    u = Functions(holes, beta=1, t=t, gain=gain).u
    particles = list(enumerate(holes, start=1))
    matrix = arb_mat([[u[m + N - 1 - j][k] for j in range(N)] for k, m in particles])

    # The determinant's derivative has one term for each column j = 0..N−1, in which that column is
    # replaced by its derivative: column j + 1 minus column j. The parts "minus column j" add up to
    # −N times the cdf. The parts "column j + 1" repeat a column and so vanish, except the last,
    # which brings in a new column N. By Cramer's rule, the ratio of that determinant to the cdf is
    # the last entry of the solution x of matrix · x = column N.
    column_N = [u[m][k] + u[m][k - 1] for k, m in particles]  # (1 + d/dt) of the last column
    growth = solve(matrix, column_N)[-1] - N
    return matrix.det(), growth


# P(T ≤ t) on the infinite lattice, from a start without gaps: a determinant.
#
# T has the law of the largest eigenvalue in the Laguerre ensemble of random matrices: K. Johansson,
# "Shape fluctuations and random matrices", Commun. Math. Phys. 209, 437 (2000). Take the density of
# Gamma(K), with K = L − N + 1, as a weight on the interval from 0 to t. The cdf is the Hankel
# determinant of the moments of that weight, divided by its value at t = ∞.
#
# Let π_k be the orthogonal polynomials of the weight, with leading coefficient 1, and h_k their
# squared norms. A Hankel determinant is the product of these norms, so
#
#     cdf = Π_(k<N) h_k(t)/h_k(∞),        h_k(∞) = k! K (K + 1) … (K + k − 1).
#
# Moving the end t of the interval changes h_k at the rate density(t) × π_k², with π_k taken at that
# end. The sum of these rates, each divided by h_k, is the growth d ln(cdf)/dt.
#
# We write the polynomials in y, the distance back from the end t. They obey a recurrence
#
#     π_(k+1) = (y − a_k) π_k − b_k π_(k−1).
#
# Chebyshev's algorithm finds a_k, b_k and h_k from the moments, in O(N²) steps. See W. Gautschi,
# "On generating orthogonal polynomials", SIAM J. Sci. Stat. Comput. 3, 289 (1982). It follows the
# mixed moments σ_k[j], the integrals of π_k y^(k+j) with the weight:
#
#     h_k = σ_k[0],        b_k = h_k/h_(k−1),        a_k = σ_k[1]/h_k − σ_(k−1)[1]/h_(k−1),
#     σ_(k+1)[j] = σ_k[j+2] − a_k σ_k[j+1] − b_k σ_(k−1)[j+2].


def laguerre(N: int, L: int, t: arb, gain: arb) -> tuple[arb, arb]:
    """The cdf and its growth, for N particles on the sites 1..N."""
    K = L - N + 1
    density, *f = gamma_integrals(K, t, 2 * N, gain)

    # The moment of y^j is j! f_j, by Cauchy's formula for a repeated integral. We hold σ_k as the
    # coefficients of a polynomial, so that flint does the loop over j.
    sigma = arb_poly([arb.fac_ui(j) * f[j] for j in range(2 * N)])
    pi_at_end = arb(1)  # π_k at y = 0
    norm_at_infinity = arb(1)

    # These values for k = −1 start the recurrences, with π_(−1) = 0.
    previous_sigma = arb_poly([])
    previous_pi_at_end = arb(0)
    previous_norm = arb(1)
    previous_ratio = arb(0)

    cdf = arb(1)
    kernel = arb(0)  # the Christoffel–Darboux kernel Σ π_k²/h_k, at y = 0
    for k in range(N):
        norm = sigma[0]
        drop_lost_bits(norm)
        cdf *= norm / norm_at_infinity
        kernel += pi_at_end * pi_at_end / norm

        ratio = sigma[1] / norm
        a = ratio - previous_ratio
        b = norm / previous_norm
        next_sigma = sigma.right_shift(2) - sigma.right_shift(1) * a
        next_sigma -= previous_sigma.right_shift(2) * b
        next_sigma = next_sigma.truncate(2 * (N - k - 1))  # Each further step uses up two moments.
        next_pi_at_end = -a * pi_at_end - b * previous_pi_at_end

        previous_sigma, sigma = sigma, next_sigma
        previous_pi_at_end, pi_at_end = pi_at_end, next_pi_at_end
        previous_norm = norm
        previous_ratio = ratio
        norm_at_infinity *= (k + 1) * (K + k)
    return cdf, density * kernel
