"""A natural logarithm without branches or tables, so that loops over it vectorise.

With x = 2ᵉ m and m in [√½, √2), ln x = e ln 2 + 2 artanh s, where s = (m − 1)/(m + 1).
Every step is an IEEE operation with one correct result, so all processors give the same bits.
One without a fused multiply-add calls the C library's `fma`, which is slower but rounds the same.
"""

import math
from typing import Any

import numba
from numba.extending import intrinsic
from numpy import float64, uint64

from tasep_core.simulation._compile import inlined

ONE = float64(1).view(uint64)
_SQRT_HALF = float64(math.sqrt(0.5)).view(uint64)
_TWO_TO_52 = float64(2**52).view(uint64)
_MANTISSA = uint64(2**52 - 1)
_LN2 = math.log(2)
# 2 artanh(s)/s in powers of s², highest first. All but the last come from mpmath.chebyfit on
# s² ≤ (3 − 2√2)², and leave a relative error of 5e-18.
_SERIES = (
    0.14616449685043406,
    0.15331721600556042,
    0.18182889125261723,
    0.2222221113479508,
    0.28571428625975487,
    0.39999999999899505,
    0.666666666666667,
    2.0,
)


@intrinsic
def _fma(_typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, rounded once. With fastmath, the processor would decide whether to fuse."""
    double = numba.float64
    return double(double, double, double), lambda _context, builder, _, args: builder.fma(*args)


@inlined
def reduce_argument(x: float) -> tuple[float, float]:
    """e and s for a positive normal double."""
    bits = float64(x).view(uint64) + (ONE - _SQRT_HALF)
    m = uint64((bits & _MANTISSA) + _SQRT_HALF).view(float64)
    # AVX2 cannot convert 64-bit integers, so the exponent is read as the low bits of a double.
    e = uint64((bits >> uint64(52)) | _TWO_TO_52).view(float64) - (2.0**52 + 1023)
    return e, (m - 1) / (m + 1)


@inlined
def reduced_logarithm(e: float, s: float) -> float:
    square = s * s
    series = _SERIES[0]
    for coefficient in _SERIES[1:]:
        series = _fma(series, square, coefficient)
    return _fma(s, series, e * _LN2)


@inlined
def logarithm(x: float) -> float:
    e, s = reduce_argument(x)
    return reduced_logarithm(e, s)
