"""b_N(q) and the limit law, against two other evaluations, exact means and simulation.

The reference file is from an independent implementation. Its b for N = 50 and q = 0.8 is too low
by 3e-8, so both other evaluations are tried on that case too.
"""

import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special

from support import assert_close, assert_frequencies, assert_mean
from tasep_core import Tasep, beta_exact, beta_independent, exit_time_law, sample_exit_times
from tasep_core.asymptotics import _fermions
from tasep_core.asymptotics.limits import limit_cdf

REFERENCE = pd.read_csv(Path(__file__).with_name("reference_backward_hops.csv"))
NODES_PER_UNIT = 3  # The kernel has the width 1. At N = 100, 2.2 nodes give only four digits.


def gauss(begin, end, count):
    nodes, weights = special.roots_legendre(count)
    return begin + (end - begin) * (nodes + 1) / 2, weights * (end - begin) / 2


def cdf_from_kernel(N, q, s):
    """e_N(K_s)/e_N(K), from the kernel's eigenvalues. It loses digits if q^N is tiny."""
    begin, end = -(7 + 2 * math.sqrt(N * (1 - q))) / (1 - q), s / (1 - q)
    x, weights = gauss(begin, end, int(NODES_PER_UNIT * (end - begin)) + 20)
    squares = np.subtract.outer(x, q * x) ** 2
    kernel = np.exp(-np.minimum(squares + squares.T, 200) / 4) / math.sqrt(2 * math.pi)
    eigenvalues = np.linalg.eigvalsh(kernel * np.sqrt(np.outer(weights, weights)))
    k = np.arange(1, N + 1)
    ratios = np.zeros(N + 1)  # e_k of the eigenvalues so far, over e_k(K)
    ratios[0] = 1
    for eigenvalue in eigenvalues[::-1]:
        ratios[1:] += eigenvalue * ratios[:-1] * (1 - q**k) / q ** (k - 1)
    return ratios[N]


def cdf_from_contour(N, q, s):
    """The coefficient of z^N in a Fredholm determinant on the nodes beyond s. Slow near q = 1."""
    k = np.arange(N + math.ceil(-34 / math.log(q)))
    y, weights = gauss(s * math.sqrt((1 + q) / (1 - q)), 2 * math.sqrt(len(k)) + 9, 120)
    psi = [0 * y, np.sqrt(weights) * np.exp(-(y**2) / 4) / (2 * math.pi) ** 0.25]
    for n in k[:-1]:
        psi.append((y * psi[-1] - math.sqrt(n) * psi[-2]) / math.sqrt(n + 1))
    psi = np.array(psi[1:])
    points = 2 + math.ceil(math.sqrt(-75 / math.log(q)))
    radial = special.expit((k + 0.5 - N) * math.log(q))
    clear = total = 0
    for phase in np.exp(2j * np.pi * (np.arange(points) + 0.25) / points):
        factors = 1 - radial + phase * radial
        weight = factors.prod() / phase**N
        total += weight
        clear += weight * np.linalg.det(np.eye(len(y)) - psi.T * (phase * radial / factors) @ psi)
    return (clear / total).real


def moments(cdf, begin, end, count):
    s, weights = gauss(begin, end, count)
    values = np.array([cdf(point) for point in s])
    mean = end - weights @ values
    return mean, end**2 - 2 * weights @ (s * values) - mean**2


def scaled(T, L, q):
    lone = L / (1 - q) - q * (1 - q**L) / (1 - q) ** 2
    return (T - lone) / np.sqrt(L * (1 + q) / (1 - q) ** 3)


def test_reference_values():
    """`beta_exact` rounds to nine decimals, and the reference has ten."""
    assert np.abs(beta_exact(REFERENCE.N, back_rate=REFERENCE.q) - REFERENCE.b).max() < 6e-10


@pytest.mark.parametrize("row", list(REFERENCE.query("N in (2, 10) and q < 0.8").itertuples()))
def test_the_law_has_the_reference_variance(row):
    found = moments(lambda s: limit_cdf(row.N, s, back_rate=row.q), row.b - 7, row.b + 7, 70)
    assert_close(found, [row.b, row.variance], 1e-8)


def test_one_and_two_particles():
    q = np.array([0, 1e-300, 1e-12, 0.01, 0.3, 0.7, 0.95, 1])
    assert_close(beta_exact(2, back_rate=q), 2 / (math.sqrt(math.pi) * (1 + q)), 1e-9)
    assert beta_exact(1, back_rate=q).tolist() == [0] * len(q)
    x = np.array([[-8], [-3], [0], [0.7], [5]])
    assert abs(limit_cdf(1, x, back_rate=q) - special.ndtr(x)).max() < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cdf", "N", "q", "begin", "end"),
    [
        (cdf_from_kernel, 100, 0.95, 2.2, 8),
        (cdf_from_kernel, 10, 0.9, -0.8, 7),
        (cdf_from_kernel, 50, 0.8, 2.8, 8),
        (cdf_from_contour, 50, 0.8, 2.8, 8),
        (cdf_from_contour, 100, 0.5, 9.5, 13.5),
        (cdf_from_contour, 100, 1e-3, 16, 23),
    ],
)
def test_the_mean_by_another_evaluation(cdf, N, q, begin, end):
    mean, _ = moments(lambda s: cdf(N, q, s), begin, end, 44)
    assert abs(beta_exact(N, back_rate=q) - mean) < 2e-9
    for s in mean + np.array([-0.8, 0, 1.5]):
        assert abs(limit_cdf(N, s, back_rate=q) - cdf(N, q, s)) < 1e-9


@pytest.mark.parametrize(("N", "q"), [(2, 0.5), (10, 0.8), (100, 1e-6), (100, 0.6), (100, 0.85)])
def test_a_finer_rule_with_more_levels_changes_nothing(monkeypatch, N, q):
    usual = beta_exact(N, back_rate=q)
    monkeypatch.setattr(_fermions, "_STEP", _fermions._STEP / 2)
    monkeypatch.setattr(_fermions, "_NEGLIGIBLE", 1e-14)
    monkeypatch.setattr(_fermions, "_RANGE_ABOVE", 10)
    assert abs(_fermions.scaled_mean.__wrapped__(N, q) - usual) < 2e-9


@pytest.mark.parametrize("N", [3, 100])
def test_a_tiny_rate_gives_the_gue(N):
    tiny = [5e-324, 1e-300, 1e-12]
    assert abs(beta_exact(N, back_rate=tiny) - beta_exact(N)).max() < 1e-9
    x = beta_exact(N) + np.linspace(-8, 8, 17)[:, None]
    assert abs(limit_cdf(N, x, back_rate=tiny) - limit_cdf(N, x)).max() < 1e-9


def test_the_rate_1_is_the_limit_of_independent_particles():
    assert beta_exact([4, 10**9], back_rate=1).tolist() == beta_independent([4, 10**9]).tolist()
    q = np.linspace(0.6, 0.85, 6)
    for values, limit in [
        (beta_exact(4, back_rate=q), beta_exact(4, back_rate=1)),
        (limit_cdf(4, 1, back_rate=q), limit_cdf(4, 1, back_rate=1)),
    ]:
        # In the level spacing −ln q, the values are smooth enough to extrapolate.
        assert abs(np.polyfit(np.log(q), values, 5)[-1] - limit) < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("q", [0.25, 0.5])
def test_exact_means_tend_to_it(q):
    """Richardson's extrapolation removes four powers of 1/√L."""
    L = np.array([24, 32, 40, 50, 60])
    means = np.array([exit_time_law(Tasep(3, length, back_rate=q)).mean() for length in L])
    limit = np.polyfit(L**-0.5, scaled(means, L, q), 4)[-1]
    assert abs(limit - beta_exact(3, back_rate=q)) < 1e-3


@pytest.mark.slow
def test_simulation_on_a_long_lattice():
    """The correction for the finite L, about 1.5/√L, is half a standard error."""
    N, L, q = 5, 40_000, 0.5
    X = scaled(sample_exit_times(Tasep(N, L, back_rate=q), 2000, rng=1), L, q)
    assert_mean(X, beta_exact(N, back_rate=q))
    x = np.array([1, 1.5, 2, 2.5, 3])
    assert_frequencies(X[:, None] <= x, limit_cdf(N, x, back_rate=q))


@pytest.mark.parametrize("q", [0, 1e-300, 0.5, 0.9, 1])
def test_the_cdf_rises_from_0_to_1(q):
    x = [-1e308, -60, *np.linspace(-9, 25, 35), 60, 1e308]
    cdf = limit_cdf(30, x, back_rate=q)
    assert cdf[0] == 0 and cdf[-1] == 1 and np.diff(cdf).min() > -1e-10


def test_scalars_and_arrays():
    half = beta_exact(3, back_rate=0.5)
    assert type(half) is float and type(limit_cdf(3, 1, back_rate=0.5)) is float
    assert beta_exact(3, back_rate=Fraction(1, 2)) == half
    table = beta_exact([[2], [3]], back_rate=[0, Fraction(1, 2), 1])
    assert table.shape == (2, 3) and table[1].tolist() == [beta_exact(3), half, beta_independent(3)]
    assert beta_exact(3, back_rate=[]).shape == (0,)
    # Each N is held to the limit of its own rate.
    assert beta_exact([1000, 3], back_rate=[0, 0.5]).tolist() == [beta_exact(1000), half]
    assert 19 * 0.05 > 0.95 and limit_cdf(1, 0, back_rate=19 * 0.05) == pytest.approx(0.5)


@pytest.mark.parametrize("function", [beta_exact, lambda N, **rate: limit_cdf(N, 1, **rate)])
@pytest.mark.parametrize(
    ("N", "q", "error", "words"),
    [
        (3, -0.1, ValueError, "^back_rate must be from 0 to 1"),
        (3, 1.5, ValueError, "^back_rate must be from 0 to 1"),
        (3, math.nan, ValueError, "^back_rate must be finite"),
        (3, [0.5, 0.951], ValueError, r"^back_rate \(entry 2 of 2\) = 0.951 is past the limit"),
        (3, "0.5", TypeError, "^back_rate "),
        (3, True, TypeError, "^back_rate "),
        (0, 0.5, ValueError, "^N must be a whole number, at least 1"),
        (101, 1e-300, ValueError, "^N = 101 is past the limit of 100 particles"),
        (10**6, 0, ValueError, "^N = 1000000 is past the limit of 100,000 particles"),
        (3, np.linspace(0, 0.9, 10**6), ValueError, "past the limit of 10,000 values"),
        ([2, 3], [0.1, 0.2, 0.3], ValueError, r"N \(2,\) and .*back_rate \(3,\)"),
    ],
)
def test_bad_input_is_refused_by_name(function, N, q, error, words):
    with pytest.raises(error, match=words):
        function(N, back_rate=q)


def test_x_must_be_a_number():
    with pytest.raises(ValueError, match=r"^x must not be nan"):
        limit_cdf(3, math.nan)
    assert limit_cdf(3, [[-math.inf], [math.inf]], back_rate=[0, 0.5, 1]).tolist() == [
        [0] * 3,
        [1] * 3,
    ]
