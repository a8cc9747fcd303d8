"""Lesson 6: growth and random matrices."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

import tasep_core as tasep
from tasep_core._checks import Floats
from tasep_core._verdicts import Wrong, read_numbers
from tasep_core.asymptotics._fredholm import gue_cdf
from tasep_core.course._judging import REFERENCE_SIZE, Judge, expect_function, expect_law

_SCALE = "Work out the mean of |entry|² in your matrix."
_REAL = "The entries must be complex."
_LARGEST = "Which eigenvalue is the largest?"


def _corner(rows: Any, pick: Callable[..., Any] = np.maximum) -> Any:
    """The last-passage time. A wait may be an array, with a number for each of many tables."""
    rows = iter(rows)
    G = list(np.cumsum(next(rows), axis=0))
    for row in rows:
        for j, wait in enumerate(row):
            G[j] = (pick(G[j], G[j - 1]) if j else G[j]) + wait
    return G[-1]


def _greedy(w: Floats) -> float:
    ways = [rest for rest in (w[1:], w[:, 1:]) if rest.size]
    return w[0, 0] + (_greedy(max(ways, key=lambda rest: rest[0, 0])) if ways else 0)


def last_passage(answer: Any) -> None:
    mistakes = {
        "A cell waits for both its neighbours.": lambda w: _corner(w, np.minimum),
        "The best next step need not lie on the best path.": _greedy,
        "The first cell has a wait too.": lambda w: _corner(w) - w[0, 0],
        "Your table G holds whole numbers only.": lambda w: _corner(np.floor(w)),
    }
    rng = np.random.default_rng(1)
    tables = [np.array([[1.0, 2, 9], [4, 1, 2]])]
    tables += [rng.exponential(size=size).round(2) for size in [(4, 3), (6, 6), (1, 4), (3, 1)]]
    expect_function(answer, [(w,) for w in tables], _corner, mistakes)


def _gaussians(rows: int, columns: int, real: bool = False) -> Any:
    """Many matrices, for the laws of typical errors. Each |entry|² has the mean 1."""
    x, y = np.random.default_rng(1).normal(size=(2, REFERENCE_SIZE // 10, rows, columns))
    return x if real else (x + 1j * y) / np.sqrt(2)


def wishart(largest: Any) -> None:
    def judge(N: int, L: int) -> None:
        def eigenvalues(real: bool) -> Floats:
            return np.linalg.svd(_gaussians(N, L, real), compute_uv=False) ** 2

        model = tasep.Tasep(N, L, lattice="infinite")
        T = tasep.sample_exit_times(model, REFERENCE_SIZE, rng=1, progress=False)
        mistakes = {
            f"{_SCALE} Both parts count.": lambda: 2 * T,
            f"{_SCALE} A variance is a square.": lambda: T / 2,
            "That is a singular value of X.": lambda: np.sqrt(T),
            _REAL: lambda: eigenvalues(real=True)[:, 0],
            _LARGEST: lambda: eigenvalues(real=False)[:, -1],
        }
        expect_law(largest, (N, L), T, mistakes)

    for N, L in [(4, 9), (2, 3)]:
        judge(N, L)


def gue(largest: Any) -> None:
    def judge(N: int) -> None:
        def scaled(diagonal: float, real: bool = False) -> Floats:
            A = _gaussians(N, N, real)
            H = (A + A.conj().transpose(0, 2, 1)) * np.where(np.eye(N), diagonal, 1)
            return np.linalg.eigvalsh(H)[:, -1] / np.sqrt(2)

        s = np.linspace(-4, 9, 261)
        chances = (np.arange(REFERENCE_SIZE) + 0.5) / REFERENCE_SIZE
        right = np.interp(chances, gue_cdf(N, s, s[-1] + 1), s)
        mistakes = {
            f"{_SCALE} It is too large.": lambda: right * np.sqrt(2),
            f"{_SCALE} It is far too large.": lambda: right * 2,
            f"{_SCALE} It is too small.": lambda: right / np.sqrt(2),
            # Nearly the same laws, so one hint has to cover both.
            f"{_SCALE} Do it for the diagonal too. Is the rest complex?": lambda: scaled(1, True),
            f"{_SCALE} Do it on the diagonal, and off it.": lambda: scaled(0.5**0.5),
            f"{_REAL} {_SCALE}": lambda: scaled(1, True) / np.sqrt(2),
            _LARGEST: lambda: -right,
        }
        expect_law(largest, (N,), right, mistakes)

    for N in [2, 5]:
        judge(N)


@cache
def _uniform_power() -> float:
    rng, sizes = np.random.default_rng(1), [8, 16, 32, 64]
    widths = [_corner(rng.random((n, 20_000)) for _ in range(n)).std() for n in sizes]
    return float(np.polyfit(np.log(sizes), np.log(widths), 1)[0])


def universality(power: Any) -> None:
    value = read_numbers(power, "power").squeeze()
    if value.ndim:
        raise Wrong("power must be one number: the slope of the fit.")
    # A fit from 5000 tables has the standard error 0.0065. The limit of large tables counts too.
    measured = _uniform_power()
    if abs(value - measured) <= 0.03 or abs(value - 1 / 3) <= 0.004:
        return
    hints = [
        (2 * measured, "Is that the power of the variance?"),
        (0.4, "Are your waits uniform?"),
        (0.5, "That is the power for a plain sum."),
        (1.05, "Is that the power of the mean?"),
        (measured, "Did you take all four sizes, and enough tables?"),
    ]
    hint = next((hint for near, hint in hints if abs(value - near) < 0.06), "")
    raise Wrong(f"power is {value:.3g}, which is not right. {hint}")


EXERCISES: list[Judge] = [last_passage, wishart, gue, universality]
