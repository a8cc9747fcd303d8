import math
import os
import platform
import re
from fractions import Fraction

import numba
import numpy as np
import pytest

from support import ALL_METHODS, assert_law, run_python
from tasep_core import Tasep, sample_exit_times, simulate
from tasep_core.model._rules import Rules
from tasep_core.simulation._compile import _OPTIONS
from tasep_core.simulation._record import FINISHED, Observable, Question, new_record
from tasep_core.simulation._run import choose_sampler
from tasep_core.simulation._streams import (
    _SERIES,
    LANES,
    exponential,
    history_seeds,
    logarithm,
    new_streams,
    next_word,
    root_seed,
    seed_stream,
    unit_interval,
)


@numba.njit
def draws(function, start, lanes, count):
    seed_stream(lanes, 5, start)
    return np.array([function(lanes, 5) for _ in range(count)])


@numba.njit
def mapped(function, values):
    return np.array([function(value) for value in values])


def test_xoshiro256plusplus_gives_its_published_outputs():
    # The reference implementation's outputs from the state (1, 2, 3, 4), as in Rust's rand_xoshiro.
    published = [
        41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205,
        9973669472204895162, 14011001112246962877, 12406186145184390807, 15849039046786891736,
        10450023813501588000,
    ]  # fmt: skip
    assert (
        draws(next_word, np.arange(1, 5, dtype=np.uint64), new_streams(), 10).tolist() == published
    )


def test_a_draw_has_52_bits_and_is_never_0_or_1():
    words = np.array([0, 2**12, 2**64 - 1], np.uint64)
    assert mapped(unit_interval, words).tolist() == [2.0**-53, 3 * 2.0**-53, 1 - 2.0**-53]


def test_logarithm_against_numpy_over_the_whole_range():
    rng = np.random.default_rng(1)
    steps = np.arange(-2000, 2000) * 2.0**-53
    every_double = rng.integers(2**52, 2047 * 2**52, 10**6).view(float)
    x = np.concatenate(
        [
            rng.random(10**6),
            every_double,
            1 + steps,
            0.5**0.5 + steps,
            2.0 ** np.arange(-1022, 1024),
        ]
    )
    assert np.all(abs(mapped(logarithm, x) - np.log(x)) <= 3 * np.spacing(abs(np.log(x))))


def test_logarithm_has_the_bits_of_correctly_rounded_steps():
    def fma(a, b, c):
        return float(Fraction(a) * Fraction(b) + Fraction(c))

    def reference(x):
        m, e = math.frexp(x)
        m, e = (2 * m, e - 1) if m < math.sqrt(0.5) else (m, e)
        s, series = (m - 1) / (m + 1), 0
        for coefficient in _SERIES:
            series = fma(series, s * s, coefficient)
        return fma(s, series, e * math.log(2))

    x = np.random.default_rng(1).random(2000)
    assert mapped(logarithm, x).tolist() == [reference(value) for value in x.tolist()]


def test_exponential_draws_have_their_law():
    start = history_seeds(root_seed(1), range(1))[0]
    assert_law(draws(exponential, start, new_streams(), 10**6), "expon")


def test_a_stream_depends_on_its_number_alone():
    seed = root_seed(1)
    assert (history_seeds(seed, range(1000))[700:] == history_seeds(seed, range(700, 1000))).all()


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="reads x86 assembly")
def test_last_passage_is_vectorised():
    question = Question(Rules(Tasep(2, 3)), Observable.EXIT_TIMES)
    sampler = choose_sampler(question, "last_passage", LANES)
    fresh = numba.njit(**_OPTIONS)(sampler.loop.py_func)  # Cached code keeps no assembly.
    seeds = history_seeds(root_seed(1), range(LANES))
    fresh(sampler.module.new_state(question), seeds, new_record(question, LANES), 0, FINISHED, 1)
    assembly = fresh.inspect_asm(fresh.signatures[0])
    for packed in ["vpsllq", "vdivpd", r"vfmadd\d+pd", "vmaxpd"]:  # generator, logarithm, maximum
        assert re.search(packed + r".*%[yz]mm", assembly), packed


@pytest.mark.slow
def test_a_processor_without_vector_units_or_fma_gives_the_same_bits(tmp_path):
    code = """
from tasep_core import *
model = Tasep(3, 10)
for method in ["gillespie", "last_passage", "random_sequential"]:
    print(*sample_exit_times(model, 70, method=method, rng=1))
print(simulate(model, rng=1).exit_time)"""
    plain = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-FMA,-FMA4",  # or its fma would use the hardware
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    model = Tasep(3, 10)
    here = [sample_exit_times(model, 70, method=m, rng=1) for m in ALL_METHODS]
    there = [float(word) for word in run_python(code, env=os.environ | plain).split()]
    assert there == [*np.ravel(here), simulate(model, rng=1).exit_time]
