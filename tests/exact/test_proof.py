"""The steps in the proof of the Pfaffian (docs/mathematics.md), with symbols and with numbers."""

import numpy as np
import pytest
import sympy
from scipy import integrate

from support import assert_close

t = sympy.Symbol("t")


def W(u, v):
    return u * v.diff(t) - u.diff(t) * v


def pfaffian(entry, border, rows):
    """By expansion along the first row. An odd number of rows has a border."""
    if len(rows) < 2:
        return border(rows[0]) if rows else 1
    first, *rest = rows
    total = border(first) * pfaffian(entry, border, rest) if len(rows) % 2 else 0
    for place, row in enumerate(rest):
        others = rest[:place] + rest[place + 1 :]
        total += (-1) ** place * entry(first, row) * pfaffian(entry, border, others)
    return total


def Pf(matrix):
    """The Pfaffian of an array with an even number of rows."""
    return pfaffian(lambda k, j: matrix[k, j], None, list(range(len(matrix))))


def wedge(x, y):
    return np.outer(x, y) - np.outer(y, x)


def with_border(matrix, column):
    return np.block([[matrix, column[:, None]], [-column, 0]])


def sines(time, orders):
    """The functions sin(2kt), which vanish at t = 0, each differentiated to its own order."""
    frequencies = 2.0 * np.arange(1, len(orders) + 1)
    return frequencies**orders * np.sin(frequencies * time + orders * np.pi / 2)


def matrix_of_sines(time, orders):
    """The matrix M of those functions, by quadrature, with its border if it needs one."""

    def integrand(z):
        return np.exp(z - time) * wedge(sines(z, orders), sines(z, orders + 1))

    M = integrate.quad_vec(integrand, 0, time, epsabs=1e-13, epsrel=1e-13)[0]
    return with_border(M, sines(time, orders)) if len(orders) % 2 else M


TIME = 1.3
STEP = 1e-5
SLOPE_TOLERANCE = 1e-7  # A central difference is off by about (frequency × STEP)², or 10⁻⁸.


def slope(function):
    return (function(TIME + STEP) - function(TIME - STEP)) / (2 * STEP)


@pytest.mark.parametrize("N", range(1, 6))
def test_step_1_of_the_proof_has_a_term_for_each_particle_also_on_the_border(N):
    terms = [Pf(matrix_of_sines(TIME, orders)) for orders in np.eye(N)]
    derivative = slope(lambda time: Pf(matrix_of_sines(time, np.zeros(N))))
    assert_close(sum(terms), derivative, SLOPE_TOLERANCE)


@pytest.mark.parametrize("N", range(1, 6))
def test_the_derivative_of_the_matrix_gives_the_density(N):
    M = matrix_of_sines(TIME, np.zeros(N))
    u, u_slope = sines(TIME, np.zeros(N)), sines(TIME, np.ones(N))
    M_slope = wedge(u, u_slope) - M[:N, :N]
    if N % 2:
        M_slope = with_border(M_slope, u_slope)
        # The code gets the same border from one more entry in each vector.
        assert np.allclose(wedge([*u, -1], [*u_slope, 1]) - M, M_slope, rtol=0, atol=1e-13)
    derivative = slope(lambda time: Pf(matrix_of_sines(time, np.zeros(N))))
    assert_close(Pf(M) * np.trace(np.linalg.solve(M, M_slope)) / 2, derivative, SLOPE_TOLERANCE)


def test_step_5_of_the_proof_for_any_functions():
    w_k, w_l = sympy.Function("w_k")(t), sympy.Function("w_l")(t)
    v_k, v_l = w_k.diff(t), w_l.diff(t)
    u_k, u_l = w_k + v_k, w_l + v_l
    # The derivative of eᵗ times each side of the identity.
    left = sympy.exp(t) * (W(u_k, u_l) - W(v_k, v_l))
    assert sympy.expand(left - (sympy.exp(t) * (u_k * v_l - v_k * u_l)).diff(t)) == 0


@pytest.mark.parametrize("N", range(2, 7))
def test_step_5_of_the_proof_takes_the_first_particle_out_of_the_pfaffian(N):
    u, v, M = (sympy.Function(name) for name in "uvM")
    # Row 0 is the particle that has left, whose function is 1. The other entries are Eq. (b).
    before = pfaffian(
        lambda k, j: M(k, j) + u(k) * v(j) - v(k) * u(j) if k else v(j),
        lambda k: u(k) if k else 1,
        list(range(N)),
    )
    assert sympy.expand(before - pfaffian(M, v, list(range(1, N)))) == 0


def matrices_of_step_5(N):
    """Random M(v_k, v_l), u_k and v_k for k = 2..N, and the matrix of F(1, u_2, …) they give."""
    rng = np.random.default_rng(N)
    u, v = rng.normal(size=(2, N - 1))
    upper = np.triu(rng.normal(size=(N - 1, N - 1)), 1)
    M = upper - upper.T
    before = np.block([[0, v], [-v[:, None], M + wedge(u, v)]])
    return M, u, v, before


@pytest.mark.parametrize("N", [2, 4, 6])
def test_two_signs_cancel_in_step_5_for_even_N(N):
    M, u, v, before = matrices_of_step_5(N)
    subtraction = np.eye(N)
    subtraction[1:, 0] = -u
    cleared = subtraction @ before @ subtraction.T
    moved = np.roll(cleared, -1, axis=(0, 1))
    assert np.allclose(moved, with_border(M, -v), rtol=0, atol=1e-13)
    assert_close(Pf(cleared), Pf(before))
    assert_close(Pf(moved), -Pf(cleared))
    assert_close(Pf(with_border(M, v)), -Pf(moved))


@pytest.mark.parametrize("N", [3, 5, 7])
def test_no_sign_arises_in_step_5_for_odd_N(N):
    M, u, _, before = matrices_of_step_5(N)
    before = with_border(before, np.array([1, *u]))
    order = [0, N, *range(1, N)]
    moved = before[np.ix_(order, order)]
    schur = moved[2:, 2:] - moved[2:, :2] @ np.linalg.solve(moved[:2, :2], moved[:2, 2:])
    assert np.allclose(schur, M, rtol=0, atol=1e-13)
    assert_close(Pf(moved), Pf(before))
    assert_close(Pf(schur), Pf(moved))
