"""Random numbers: one xoshiro256++ stream for each history (Blackman and Vigna, 2021).

History i starts from words 4i..4i+3 of a PCG64DXSM generator seeded by a SeedSequence. So its
draws depend on the seed and on i alone, however the histories are split up and wherever they run.

Streams sit side by side in lanes: word w of lane l is `lanes[w * LANES + l]`.
"""

from typing import Any

import numpy as np
from numpy import float64, uint64
from numpy.typing import DTypeLike, NDArray

from tasep_core import _checks
from tasep_core.simulation._compile import inlined
from tasep_core.simulation._logarithm import ONE, logarithm, reduce_argument

Words = NDArray[np.uint64]

LANES = 64


def root_seed(rng: Any) -> np.random.SeedSequence:
    """The seed of one call. Drawing it advances a Generator, so that the next call differs."""
    entropy = _checks.generator("rng", rng).integers(2**32, size=8, dtype=np.uint32)
    return np.random.SeedSequence(entropy)


def stream_starts(seed: np.random.SeedSequence, histories: range) -> Words:
    """The four words from which each history starts."""
    source = np.random.PCG64DXSM(seed).advance(4 * histories.start)
    return source.random_raw((len(histories), 4))


def aligned_zeros(size: int, dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no vector straddles two."""
    length = size * np.dtype(dtype).itemsize
    memory = np.zeros(length + 64, np.uint8)
    offset = -memory.ctypes.data % 64
    return memory[offset : offset + length].view(dtype)


def new_lanes() -> Words:
    return aligned_zeros(4 * LANES, uint64)


@inlined
def load_stream(lanes: Words, lane: int, start: Words) -> None:
    for word in range(4):
        lanes[word * LANES + lane] = start[word]


@inlined
def _rotate(word: uint64, bits: int) -> uint64:
    return (word << uint64(bits)) | (word >> uint64(64 - bits))


@inlined
def next_word(lanes: Words, lane: int) -> uint64:
    a, b = lanes[lane], lanes[LANES + lane]
    c, d = lanes[2 * LANES + lane], lanes[3 * LANES + lane]
    lanes[lane] = a ^ b ^ d
    lanes[LANES + lane] = a ^ b ^ c
    lanes[2 * LANES + lane] = a ^ c ^ (b << uint64(17))
    lanes[3 * LANES + lane] = _rotate(b ^ d, 45)
    return _rotate(a + d, 23) + a


@inlined
def unit_interval(word: uint64) -> float:
    """The top 52 bits as the middle of one of 2⁵² equal cells of (0, 1): never 0, never 1."""
    return uint64((word >> uint64(12)) | ONE).view(float64) - (1 - 2.0**-53)


@inlined
def uniform(lanes: Words, lane: int) -> float:
    return unit_interval(next_word(lanes, lane))


@inlined
def exponential(lanes: Words, lane: int) -> float:
    return -logarithm(uniform(lanes, lane))


@inlined
def draw_reduced(lanes: Words, width: int, reduced: NDArray[np.float64]) -> None:
    """A uniform draw in each lane, halfway through the logarithm: a row of e and a row of s."""
    # Short loops run faster than one long one: the processor overlaps more iterations.
    for lane in range(width):
        reduced[lane] = uniform(lanes, lane)
    for lane in range(width):
        reduced[lane], reduced[LANES + lane] = reduce_argument(reduced[lane])
