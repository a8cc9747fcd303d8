"""The largest eigenvalue of a random matrix, as a Fredholm determinant det(I − K) on (s, ∞).

Gauss–Legendre quadrature turns the kernel into a small matrix (Nyström's method).
"""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import special

from tasep_core._checks import Floats

_NODES, _WEIGHTS = leggauss(60)


def gauss_rule(begin: Floats | float, end: Floats | float) -> tuple[Floats, Floats]:
    """Nodes and weights, along a new last axis."""
    half = np.subtract(end, begin)[..., None] / 2
    return np.asarray(begin)[..., None] + half * (_NODES + 1), half * _WEIGHTS


def _kernel(x: Floats, u: Floats, slope: Floats, potential: Floats) -> Floats:
    """(u(x) u′(y) − u′(x) u(y))/(x − y), for a solution of u″ = potential · u."""
    diagonal = np.arange(x.shape[-1])
    wronskian = u[:, :, None] * slope[:, None, :]
    distance = x[:, :, None] - x[:, None, :] + np.eye(len(diagonal))
    kernel = (wronskian - wronskian.mT) / distance
    kernel[:, diagonal, diagonal] = slope**2 - potential * u**2
    return kernel


def gue_cdf(N: int, s: Floats, end: float) -> Floats:
    """P(largest eigenvalue ≤ s) for the weight exp(−tr H²/2); none is to lie past `end`."""
    x, weights = gauss_rule(s, end)
    # The orthonormal Hermite functions, with their scale kept apart since it would underflow.
    lower, upper, log_scale = np.zeros_like(x), np.ones_like(x), -(x**2 + math.log(2 * math.pi)) / 4
    for n in range(N):
        lower, upper = upper, (x * upper - math.sqrt(n) * lower) / math.sqrt(n + 1)
        if n % 32 == 31:
            size = np.hypot(lower, upper)
            lower, upper, log_scale = lower / size, upper / size, log_scale + np.log(size)
    scale = np.exp(log_scale) * np.sqrt(weights)
    u, slope = upper * scale, (math.sqrt(N) * lower - x / 2 * upper) * scale
    kernel = _kernel(x, u, slope, x**2 / 4 - N - 0.5) - u[:, :, None] * u[:, None, :] / 2
    return np.linalg.det(np.eye(x.shape[1]) - kernel)


def tracy_widom_log_cdf(s: Floats) -> tuple[Floats, Floats]:
    """ln cdf and its derivative, from the Airy kernel."""
    x, weights = gauss_rule(s, np.maximum(s + 10, 10))
    u, slope = np.array(special.airy(x)[:2]) * np.sqrt(weights)
    eigenvalues, vectors = np.linalg.eigh(_kernel(x, u, slope, x))
    log_cdf = np.log1p(-eigenvalues).sum(axis=1)
    # A shift of s changes the kernel by −Ai(x) Ai(y), which has rank one.
    growth = ((u[:, None] @ vectors)[:, 0] ** 2 / (1 - eigenvalues)).sum(axis=1)
    return log_cdf, growth
