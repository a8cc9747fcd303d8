"""Random numbers: each history has its own stream, from the generator xoshiro256++.

The state of a stream is four 64-bit words. The *seed* of history i, its first state, is the words
4i..4i+3 of NumPy's generator PCG64DXSM. So its draws depend only on the user's `rng` and on i,
however the histories are split into batches and wherever they run.

A processor can do one operation on several numbers at once, if they lie next to each other. So
histories run side by side, each in its own *lane*, and an array holds one *row* of `LANES` numbers
after another. Word w of the stream in lane l is `streams[w * LANES + l]`.

Source: D. Blackman and S. Vigna, "Scrambled linear pseudorandom number generators", ACM Trans.
Math. Softw. 47, article 36 (2021).
"""

import math
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic
from numpy import float64, uint64
from numpy.typing import DTypeLike, NDArray

from tasep_core import _checks
from tasep_core._checks import Floats
from tasep_core.simulation._compile import inlined

Words = NDArray[np.uint64]
_State = tuple[uint64, uint64, uint64, uint64]

# A vector instruction takes 4 or 8 doubles, and the processor overlaps several such instructions.
LANES = 64
STATE_WORDS = 4
_CACHE_LINE_BYTES = 64


def root_seed(rng: Any) -> np.random.SeedSequence:
    """The seed of one call, of 256 bits. It advances a Generator, so that the next call differs."""
    entropy = _checks.generator("rng", rng).integers(2**32, size=8, dtype=np.uint32)
    return np.random.SeedSequence(entropy)


def history_seeds(root: np.random.SeedSequence, histories: range) -> Words:
    """The seeds of the histories with these numbers, in an array of shape (len(histories), 4)."""
    source = np.random.PCG64DXSM(root).advance(STATE_WORDS * histories.start)
    return source.random_raw((len(histories), STATE_WORDS))


def new_rows(count: int, dtype: DTypeLike = float) -> NDArray[Any]:
    """`count` rows of zeros, in a flat array.

    The array begins where a line of the processor's cache begins, so no vector straddles two lines.
    """
    length = count * LANES * np.dtype(dtype).itemsize
    memory = np.zeros(length + _CACHE_LINE_BYTES, np.uint8)
    offset = -memory.ctypes.data % _CACHE_LINE_BYTES
    return memory[offset : offset + length].view(dtype)


def new_streams() -> Words:
    """Room for a stream in each lane."""
    return new_rows(STATE_WORDS, uint64)


@inlined
def seed_stream(streams: Words, lane: int, seed: Words) -> None:
    for word in range(STATE_WORDS):
        streams[word * LANES + lane] = seed[word]


@inlined
def _rotate_left(word: uint64, bits: int) -> uint64:
    return (word << uint64(bits)) | (word >> uint64(64 - bits))


@inlined
def _step(state: _State) -> tuple[uint64, _State]:
    """64 random bits and the next state. The definition of xoshiro256++ fixes the 23, 17 and 45."""
    a, b, c, d = state
    word = _rotate_left(a + d, 23) + a
    return word, (a ^ b ^ d, a ^ b ^ c, a ^ c ^ (b << uint64(17)), _rotate_left(b ^ d, 45))


@inlined
def _load(streams: Words, lane: int) -> _State:
    return (
        streams[lane],
        streams[LANES + lane],
        streams[2 * LANES + lane],
        streams[3 * LANES + lane],
    )


@inlined
def _store(streams: Words, lane: int, state: _State) -> None:
    for word in range(STATE_WORDS):
        streams[word * LANES + lane] = state[word]


@inlined
def next_word(streams: Words, lane: int) -> uint64:
    """64 random bits."""
    word, state = _step(_load(streams, lane))
    _store(streams, lane, state)
    return word


@inlined
def copy_stream(streams: Words, lane: int, to_lane: int) -> None:
    _store(streams, to_lane, _load(streams, lane))


@inlined
def split_stream(streams: Words, lane: int, to_lane: int) -> None:
    """Start a new stream in another lane, with the next words of this one as its seed."""
    for word in range(STATE_WORDS):
        streams[word * LANES + to_lane] = next_word(streams, lane)


@inlined
def split_streams(streams: Words, width: int, children: Words) -> None:
    """In each of the first `width` lanes, start a stream in `children` from that in `streams`."""
    for word in range(STATE_WORDS):
        row = children[word * LANES :]
        for lane in range(width):
            row[lane] = next_word(streams, lane)


@inlined
def seed_lanes(streams: Words, width: int, source: Words) -> None:
    """Give a single history a stream in each of `width` lanes, seeded from lane 0 of `source`."""
    state = _load(source, 0)
    for lane in range(width):
        for word in range(STATE_WORDS):
            streams[word * LANES + lane], state = _step(state)
    _store(source, 0, state)


@inlined
def unit_interval(word: uint64) -> float:
    """The middle of one of 2⁵² equal cells of the interval (0, 1), so never 0 and never 1."""
    mantissa = word >> uint64(64 - _MANTISSA_BITS)
    from_one_to_two = uint64(mantissa | _BITS_OF_ONE).view(float64)
    half_a_cell = 2.0**-53
    return from_one_to_two - (1 - half_a_cell)


@inlined
def uniform(streams: Words, lane: int) -> float:
    return unit_interval(next_word(streams, lane))


@inlined
def exponential(streams: Words, lane: int) -> float:
    """An exponential wait with mean 1."""
    return -logarithm(uniform(streams, lane))


# The remaining functions give what `exponential` gives, but for a whole row. They split the work
# into several short loops, because the processor overlaps more iterations of a short loop.


def new_draws() -> Floats:
    """Room for `start_exponentials`: a row for the e, and one for the s, of `reduce_argument`."""
    return new_rows(2)


@inlined
def start_exponentials(streams: Words, width: int, draws: Floats) -> None:
    """Draw a uniform number in each of the first `width` lanes, and begin its logarithm."""
    for lane in range(width):
        draws[lane] = uniform(streams, lane)
    for lane in range(width):
        draws[lane], draws[LANES + lane] = reduce_argument(draws[lane])


@inlined
def finish_exponential(draws: Floats, lane: int) -> float:
    """The exponential wait, with mean 1, that `start_exponentials` has begun in this lane."""
    return -reduced_logarithm(draws[lane], draws[LANES + lane])


# A natural logarithm without branches or tables, so that a loop over it can be vectorised.
#
# Every hop needs an exponential wait, which is minus the logarithm of a uniform number. Write that
# number as x = 2ᵉ m, with m between √½ and √2. Then
#
#     ln x = e ln 2 + 2 artanh s,    s = (m − 1)/(m + 1),
#
# and s is so small that a short series gives artanh s. Each step is an IEEE operation with one
# correct result, so all processors give the same bits. A processor without a fused multiply-add
# calls the C library's `fma`, which is slower but rounds in the same way.

# The 64 bits of a double are, from the top: the sign, the exponent plus a bias, and the mantissa.
_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023
_MANTISSA_MASK = uint64(2**_MANTISSA_BITS - 1)
_BITS_OF_ONE = float64(1).view(uint64)
_BITS_OF_SQRT_HALF = float64(math.sqrt(0.5)).view(uint64)
_BITS_OF_TWO_TO_52 = float64(2**52).view(uint64)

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
def _fma(_typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    """The fused multiply-add a·b + c, which is rounded only once.

    numba has no function for it, so this asks for the LLVM instruction. The option `fastmath`
    would fuse only on some processors, and the bits would then differ between machines.
    """

    def generate_code(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    double = numba.float64
    return double(double, double, double), generate_code


@inlined
def reduce_argument(x: float) -> tuple[float, float]:
    """The first half of the logarithm: e and s, for a positive double that is not subnormal."""
    # The exponent of a double goes up at each power of two. After this shift it goes up at √2
    # times each power of two, and undoing the shift on the mantissa leaves m between √½ and √2.
    shifted = float64(x).view(uint64) + (_BITS_OF_ONE - _BITS_OF_SQRT_HALF)
    m = uint64((shifted & _MANTISSA_MASK) + _BITS_OF_SQRT_HALF).view(float64)

    # AVX2 has no instruction that turns a 64-bit integer into a double. But an integer n that is
    # written into the mantissa of 2⁵² makes the double 2⁵² + n.
    biased_exponent = shifted >> uint64(_MANTISSA_BITS)
    e = uint64(biased_exponent | _BITS_OF_TWO_TO_52).view(float64) - (2.0**52 + _EXPONENT_BIAS)
    return e, (m - 1) / (m + 1)


@inlined
def reduced_logarithm(e: float, s: float) -> float:
    """The second half of the logarithm: e ln 2 + 2 artanh s, by Horner's rule."""
    square = s * s
    series = _SERIES[0]
    for coefficient in _SERIES[1:]:
        series = _fma(series, square, coefficient)
    return _fma(s, series, e * _LN2)


@inlined
def logarithm(x: float) -> float:
    e, s = reduce_argument(x)
    return reduced_logarithm(e, s)
