"""The checks of lesson 6: growth and random matrices.

Take a table of waits with N rows and L columns. Its last-passage time G(N, L) is the largest sum of
waits along a path from the first cell to the last that steps only down or to the right. With
exponential waits, G(N, L) is the exit time on the infinite lattice. It also has the law of the
largest eigenvalue of XX†, for an N × L matrix X of complex Gaussians: K. Johansson, "Shape
fluctuations and random matrices", Communications in Mathematical Physics 209, 437 (2000).
"""

import sys
from collections.abc import Callable, Iterable
from functools import cache
from types import FrameType
from typing import Any

import numpy as np

import tasep_core as tasep
from tasep_core._checks import Floats
from tasep_core.asymptotics._largest import gue_cdf
from tasep_core.course._judge import (
    REFERENCE_SIZE,
    AnyOf,
    Mistakes,
    NotReal,
    Wrong,
    ask,
    expect_function,
    expect_law,
    hint_for,
    read_numbers,
)

_WRONG_SCALE = "Work out the mean of |entry|² in your matrix."
_NOT_COMPLEX = "The entries must be complex."
_NOT_THE_LARGEST = "Which eigenvalue is the largest?"
_NOT_SORTED = "np.linalg.eigvals returns the eigenvalues in no particular order."
_NOT_HERMITIAN = "Is your matrix Hermitian? The dagger † does more than transpose."
_TEST_THE_MATRIX = (
    "Test each step. Are the entries Gaussians, and complex off the diagonal? Is the mean of "
    "|entry|² right, also on the diagonal, which adding a dagger doubles? Does the matrix equal "
    "its own dagger, and do you return its largest eigenvalue?"
)


# Exercise 1: the longest path


def last_passage(answer: Any) -> None:
    """`answer(waits)` is the last-passage time of a table of waits."""
    mistakes: Mistakes = {
        "A cell waits for both its neighbours. Does the earlier one decide, or the later?": AnyOf(
            lambda waits: _passage_time(waits, np.minimum),
            _earliest_with_zeros_outside,
        ),
        "In Python the index −1 is the last row or column, not a cell outside the table.": AnyOf(
            _wrapping_time,
            lambda waits: _wrapping_time(waits, skips_first_cell=True),
            _wrapping_time_with_border,
            _time_with_shifted_waits,
        ),
        "A cell waits for its two neighbours at the same time, not for one after the other.": (
            lambda waits: _passage_time(waits, np.add)
        ),
        "The first row and the first column of G need their sums too.": AnyOf(
            lambda waits: _time_with_fixed_edges(np.zeros_like(waits), waits),
            lambda waits: _time_with_fixed_edges(waits.copy(), waits),
        ),
        "That is the sum of all the waits. A path visits only some of the cells.": np.sum,
        "The best next step need not lie on the best path.": _greedy_time,
        "The first cell has a wait too.": lambda waits: _passage_time(waits) - waits[0, 0],
        "Your table G holds whole numbers only.": lambda waits: _passage_time(np.floor(waits)),
    }
    # The first table is small enough to follow by hand, and its greedy path is not the longest.
    tables = [np.array([[1.0, 2, 9], [4, 1, 2]])]
    rng = np.random.default_rng(1)
    for shape in [(4, 3), (6, 6), (1, 4), (3, 1), (1, 1)]:
        tables.append(rng.exponential(size=shape).round(2))
    advice = "Print your whole table G, and check it cell by cell against Eq. (6.1)."
    expect_function(answer, [(waits,) for waits in tables], _passage_time, mistakes, advice=advice)


def _passage_time(rows: Iterable[Floats], pick: Callable[..., Any] = np.maximum) -> Any:
    """G at the last cell, from G(k, j) = pick(G(k − 1, j), G(k, j − 1)) + wait(k, j).

    `pick` is the maximum, except in imitating a mistake. Only one row of G is kept. A wait may be
    an array, with a number for each of many tables.
    """
    rows = iter(rows)
    G = np.cumsum(next(rows), axis=0)
    for waits in rows:
        G[0] += waits[0]
        for j in range(1, len(waits)):
            G[j] = pick(G[j], G[j - 1]) + waits[j]
    return G[-1]


def _time_with_fixed_edges(G: Floats, waits: Floats, pick: Callable[..., Any] = max) -> float:
    """G at the last cell, if the first row and column of G stay as they are given."""
    rows, columns = waits.shape
    for k in range(1, rows):
        for j in range(1, columns):
            G[k, j] = pick(G[k - 1, j], G[k, j - 1]) + waits[k, j]
    return G[-1, -1]


def _earliest_with_zeros_outside(waits: Floats) -> float:
    """The result of `min` in place of `max`, in a table with a border of zeros."""
    bordered = np.pad(waits, (1, 0))
    return _time_with_fixed_edges(np.zeros_like(bordered), bordered, min)


def _wrapping_time(waits: Floats, skips_first_cell: bool = False) -> float:
    """The result if G starts as a copy of the waits, and the index −1 reads its far edge."""
    G = waits.copy()
    cells = list(np.ndindex(waits.shape))
    if skips_first_cell:
        cells = cells[1:]
    for k, j in cells:
        G[k, j] = max(G[k - 1, j], G[k, j - 1]) + waits[k, j]
    return G[-1, -1]


def _wrapping_time_with_border(waits: Floats) -> float:
    """The result if the loops also fill the border of G, with the waits at the index −1."""
    return _passage_time(np.pad(waits, (1, 0), mode="wrap"))


def _time_with_shifted_waits(waits: Floats) -> float:
    """The result if k and j count from 0, but the wait is read at [k − 1, j − 1]."""
    return _passage_time(np.roll(waits, 1, axis=(0, 1)))


def _greedy_time(waits: Floats) -> float:
    """The sum along the path that always steps to the neighbour with the longer wait."""
    after_step_down = waits[1:, :]
    after_step_right = waits[:, 1:]
    choices = [rest for rest in (after_step_down, after_step_right) if rest.size > 0]
    if not choices:
        return waits[0, 0]
    chosen = max(choices, key=lambda rest: rest[0, 0])
    return waits[0, 0] + _greedy_time(chosen)


# Exercises 2 and 3: largest eigenvalues


def _gaussian_matrices(rows: int, columns: int, real: bool) -> Any:
    """A stack of matrices whose entries are independent Gaussians, with a mean |entry|² of 1."""
    count = REFERENCE_SIZE // 10  # Eigenvalues are slow to find, and these serve only for hints.
    real_part, imaginary_part = np.random.default_rng(1).normal(size=(2, count, rows, columns))
    if real:
        return real_part
    return (real_part + 1j * imaginary_part) / np.sqrt(2)


def wishart(largest: Any) -> None:
    """`largest(N, L)` draws the largest eigenvalue of XX†, which has the exit time's law."""
    try:
        for N, L in [(4, 9), (2, 3)]:
            _expect_wishart(largest, N, L)
    except NotReal as fault:
        raise Wrong(f"{fault} {_NOT_HERMITIAN}") from None


def _expect_wishart(largest: Any, N: int, L: int) -> None:
    def products(real: bool = False, conjugate: bool = True, columns: int = L) -> Any:
        """A stack of matrices XX†, or of XXᵀ without the conjugate."""
        X = _gaussian_matrices(N, columns, real)
        return X @ (_dagger(X) if conjugate else X.transpose(0, 2, 1))

    @cache
    def without_conjugate() -> Floats:
        return _largest(products(conjugate=False))

    @cache
    def eigenvalues_without_conjugate() -> Any:
        return np.linalg.eigvals(products(conjugate=False))

    model = tasep.Tasep(N, L, lattice="infinite")
    exit_times = tasep.sample_exit_times(model, REFERENCE_SIZE, rng=1, progress=False)
    mistakes: Mistakes = {
        f"{_WRONG_SCALE} Both parts count.": AnyOf(lambda: 2 * exit_times, lambda: 4 * exit_times),
        f"{_WRONG_SCALE} Dividing X by c divides that mean by c².": lambda: exit_times / 2,
        f"{_WRONG_SCALE} It must not depend on L.": lambda: exit_times / L,
        "That is a singular value of X.": lambda: np.sqrt(exit_times),
        f"{_NOT_COMPLEX} Their two parts are independent.": AnyOf(
            lambda: _largest(products(real=True)), lambda: _largest(products(real=True)) / 2
        ),
        _NOT_THE_LARGEST: lambda: np.linalg.eigvalsh(products())[:, 0],
        _NOT_HERMITIAN: AnyOf(
            without_conjugate,
            lambda: 2 * without_conjugate(),  # if X is not scaled either
            lambda: eigenvalues_without_conjugate().real.max(axis=1),
            lambda: abs(eigenvalues_without_conjugate()).max(axis=1),
        ),
        "X has N rows and L columns.": lambda: _largest(products(columns=N)),
        "Keep the imaginary parts of your matrix.": lambda: _largest(products().real),
        _NOT_SORTED: lambda: np.linalg.eigvals(products())[:, -1].real,
    }
    expect_law(largest, (N, L), exit_times, mistakes, advice=_TEST_THE_MATRIX)


def _dagger(matrices: Any) -> Any:
    return matrices.conj().transpose(0, 2, 1)


def _largest(matrices: Any) -> Floats:
    """The largest eigenvalue of each matrix. `eigvalsh` reads only the lower triangle."""
    return np.linalg.eigvalsh(matrices)[:, -1]


def gue(largest: Any) -> None:
    """`largest(N)` draws the largest eigenvalue of a matrix of the Gaussian unitary ensemble (GUE).

    That is a Hermitian N × N matrix of Gaussians, in which each |entry|² has the mean 1.
    """
    try:
        for N in [2, 5]:
            _expect_gue(largest, N)
    except NotReal as fault:
        raise Wrong(f"{fault} Does your matrix equal its own dagger?") from None

    # `eigvalsh` reads only one triangle, so even (A + A.T)/2 gives the right law.
    for H in _matrices_given_to_eigh(largest, N):
        has_both_triangles = np.triu(H, 1).any() and np.tril(H, -1).any()
        if has_both_triangles and not np.allclose(H, H.conj().swapaxes(-1, -2)):
            raise Wrong(
                f"The law is right, but eigvalsh read half of your matrix. {_NOT_HERMITIAN}"
            )


def _matrices_given_to_eigh(largest: Any, N: int) -> list[Any]:
    """Those that one call hands to `eigh` or `eigvalsh`, of NumPy or of SciPy."""
    matrices = []

    def watch(frame: FrameType, event: str, _argument: Any) -> None:
        is_eigh = event == "call" and frame.f_code.co_name in ("eigh", "eigvalsh")
        if is_eigh and "a" in frame.f_locals:
            matrices.append(np.array(frame.f_locals["a"]))

    previous = sys.getprofile()
    sys.setprofile(watch)
    try:
        ask(largest, N)
    finally:
        sys.setprofile(previous)
    return matrices


def _expect_gue(largest: Any, N: int) -> None:
    def real_symmetric() -> Floats:
        """The largest eigenvalue of a real symmetric matrix, whose diagonal has the variance 2.

        A complex matrix with too large a diagonal gives nearly this law, so one hint covers both.
        """
        return _largest(_hermitian_matrices(N, real=True))

    def small_diagonal() -> Floats:
        return _largest(_hermitian_matrices(N, diagonal_factor=np.sqrt(0.5)))

    def diagonal_alone() -> Floats:
        """The largest of N Gaussians, which are the eigenvalues if nothing else is read."""
        return np.random.default_rng(1).normal(size=(N, REFERENCE_SIZE)).max(axis=0)

    def not_made_hermitian() -> Floats:
        """The result for a matrix in which both parts of every entry have the variance 1."""
        return _largest(np.sqrt(2) * _gaussian_matrices(N, N, real=False))

    def largest_modulus() -> Floats:
        return abs(np.linalg.eigvalsh(_hermitian_matrices(N))).max(axis=1)

    def of_a_product() -> Floats:
        A = _gaussian_matrices(N, N, real=False)
        return _largest(A @ _dagger(A))

    truth = _gue_quantiles(N)
    mistakes: Mistakes = {
        "Have you filled only the upper triangle? np.linalg.eigvalsh reads the lower one, and "
        "finds nothing there but your diagonal.": AnyOf(
            diagonal_alone,
            lambda: diagonal_alone() / np.sqrt(2),
            lambda: diagonal_alone() * np.sqrt(2),
            lambda: [0],  # if the diagonal is empty too
        ),
        f"{_WRONG_SCALE} It is too large.": lambda: truth * np.sqrt(2),
        f"{_WRONG_SCALE} It is far too large.": lambda: truth * 2,
        f"{_WRONG_SCALE} It is too small.": lambda: truth / np.sqrt(2),
        f"{_WRONG_SCALE} Do it for the diagonal too. Is the rest complex?": real_symmetric,
        f"{_WRONG_SCALE} Do it on the diagonal, and off it.": AnyOf(
            small_diagonal, not_made_hermitian
        ),
        f"{_NOT_COMPLEX} {_WRONG_SCALE}": lambda: real_symmetric() / np.sqrt(2),
        _NOT_THE_LARGEST: lambda: -truth,  # By symmetry, this is the law of the smallest.
        "Is your diagonal empty?": lambda: _largest(_hermitian_matrices(N, diagonal_factor=0)),
        "The largest eigenvalue need not be the one of largest modulus.": largest_modulus,
        "H is not a product XX†. Its own entries are Gaussians.": AnyOf(
            of_a_product, lambda: 2 * of_a_product()
        ),
        _NOT_SORTED: lambda: np.linalg.eigvals(_hermitian_matrices(N))[:, -1].real,
    }
    expect_law(largest, (N,), truth, mistakes, advice=_TEST_THE_MATRIX)


def _gue_quantiles(N: int) -> Floats:
    """Evenly spaced quantiles of the largest eigenvalue. They serve as a sample without noise."""
    # For N = 2 and 5, this grid holds all the quantiles. Its spacing is 0.05.
    grid = np.linspace(-4, 9, 261)
    beyond_every_eigenvalue = grid[-1] + 1
    cdf = gue_cdf(N, grid, beyond_every_eigenvalue)
    probabilities = (np.arange(REFERENCE_SIZE) + 0.5) / REFERENCE_SIZE
    return np.interp(probabilities, cdf, grid)


def _hermitian_matrices(N: int, real: bool = False, diagonal_factor: float = 1) -> Any:
    """A stack of matrices (A + A†)/√2, each with its diagonal times a factor.

    A is a matrix of Gaussians. If it is complex and the factor is 1, that is the GUE.
    """
    A = _gaussian_matrices(N, N, real)
    factors = np.where(np.eye(N, dtype=bool), diagonal_factor, 1)
    return (A + _dagger(A)) * factors / np.sqrt(2)


# Exercise 4: the power with which the width grows

# A student's fit from 5000 tables has the standard error 0.0065. We allow almost five of those.
_TOLERANCE_OF_FIT = 0.03
# The power for very large tables counts as right too, even if it is rounded to 0.33.
_LIMITING_POWER = 1 / 3
_TOLERANCE_OF_LIMIT = 0.004
# A mistaken power is known only roughly, so its hint reaches twice as far as a fit may miss.
_REACH_OF_HINT = 2 * _TOLERANCE_OF_FIT


def universality(power: Any) -> None:
    """The power of n with which the standard deviation of G(n, n) grows, for uniform waits."""
    value = read_numbers(power, "power").squeeze()
    if value.ndim > 0:
        raise Wrong("power must be one number: the slope of the fit.")

    measured = _measured_power()
    agrees_with_fit = abs(value - measured) <= _TOLERANCE_OF_FIT
    agrees_with_limit = abs(value - _LIMITING_POWER) <= _TOLERANCE_OF_LIMIT
    if agrees_with_fit or agrees_with_limit:
        return

    mistakes = {
        "Is that the power of the variance?": 2 * measured,
        "Are your waits uniform?": 0.4,  # about what exponential waits give at these sizes
        "That is the power for a plain sum.": 0.5,
        "Is that the power of the mean?": 1.05,  # a little above its limit of 1, at these sizes
        "Did you take all four sizes, and enough tables?": measured,  # for a narrow miss
        "Do both axes of your fit have the same kind of logarithm?": measured / np.log(10),
    }
    hint = hint_for(mistakes, lambda mistake: bool(abs(value - mistake) < _REACH_OF_HINT))
    if not hint:
        hint = "Fit log(width) against log(n). np.polyfit(x, y, 1) returns the slope first."
    raise Wrong(f"power is {value:.3g}, which is not right. {hint}")


@cache
def _measured_power() -> float:
    """Our own fit through the lesson's four sizes."""
    rng = np.random.default_rng(1)
    sizes = [8, 16, 32, 64]
    tables = 20_000  # With four times a student's tables, our standard error is half of theirs.
    widths = []
    for n in sizes:
        rows = (rng.random((n, tables)) for _ in range(n))  # one row in memory at a time
        widths.append(_passage_time(rows).std())
    slope, _intercept = np.polyfit(np.log(sizes), np.log(widths), deg=1)
    return float(slope)
