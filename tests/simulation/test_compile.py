import os
import shutil

import numba
import numpy as np
import pytest
from numba.core import caching

from support import run_python
from tasep_core import Tasep, sample_exit_times
from tasep_core.simulation._compile import _OPTIONS, kernel
from tasep_core.simulation._streams import logarithm

DAMAGE = {
    "emptied": lambda data: b"",
    "truncated": lambda data: data[: len(data) // 2],
    "garbage": lambda data: np.random.default_rng(1).bytes(len(data)),
    "zeroed within": lambda data: data[:200] + bytes(1000) + data[1200:],
    "one bit": lambda data: data[:500] + bytes([data[500] ^ 1]) + data[501:],
}


def triple(x):
    return 3 * x


def was_cached(x=2):
    fresh = kernel(triple)
    assert fresh(x) == 3 * x
    return bool(fresh.stats.cache_hits)


def files(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def test_each_signature_is_cached_apart(cache):
    assert [was_cached(x) for x in [2, 0.5, 2, 0.5]] == [False, False, True, True]


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_heals(cache, damage):
    was_cached()
    for path in files(cache):
        path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert [was_cached(), was_cached()] == [False, True]


def test_a_full_disk_costs_only_the_cache(cache):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        was_cached()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not files(cache)
    assert [was_cached(), was_cached()] == [False, True]


def test_the_cache_folder_may_be_lost_after_import(cache):
    fresh = kernel(triple)
    shutil.rmtree(cache)
    cache.touch()
    assert fresh(2) == 6


@pytest.mark.slow
def test_another_process_finds_the_cache():
    sample_exit_times(Tasep(1, 1), 1)
    code = """
import tasep_core as t
t.sample_exit_times(t.Tasep(1, 1), 1)
print(sum(len(sampler.loop.stats.cache_hits) for sampler in t.simulation._run.SAMPLERS))"""
    assert run_python(code) == "1\n"


@pytest.mark.slow
def test_without_the_compiler_samplers_say_why_and_exact_solvers_work():
    code = """
from tasep_core import *
model, ring = Tasep(1, 3), Tasep(1, 3, lattice="ring")
for call in [
    lambda: sample_exit_times(model, 10**5, workers=2),
    lambda: sample_exit_times(model, 1, method="gillespie"),
    lambda: simulate(model),
    lambda: mean_positions(model, [1], 1),
    lambda: density_profile(model, [1], 1),
    lambda: sample_stationary(ring, 1),
]:
    try:
        call()
    except RuntimeError as error:
        print("NUMBA_DISABLE_JIT" in str(error))
print(round(exit_time_law(model).mean()))"""
    output = run_python(code, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert output.split() == [*["True"] * 6, "3"]


@pytest.mark.parametrize("name", ["cache_path", "__init__"])
def test_a_change_inside_numbas_cache_costs_only_the_cache(cache, name, monkeypatch):
    monkeypatch.delattr(caching.Cache, name)
    assert [was_cached(), was_cached()] == [False, False]


@pytest.mark.slow
def test_a_numba_without_the_private_names_gives_the_same_bits(tmp_path):
    code = """
import numba
numba.njit(lambda: 0)()  # numba itself must first import what we then take away.
del numba.core.caching.FunctionCache
for base in numba.core.cpu.CPUTargetOptions.__mro__:
    if "_nrt" in vars(base):
        del base._nrt
from tasep_core import *
from tasep_core.simulation._compile import _OPTIONS
print("_nrt" in _OPTIONS, sample_exit_times(Tasep(2, 5), 1, rng=1)[0])"""
    output = run_python(code, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert output.split() == ["False", str(sample_exit_times(Tasep(2, 5), 1, rng=1)[0])]
    assert not files(tmp_path)


def test_this_numba_has_the_option_that_makes_kernels_fast():
    assert _OPTIONS["_nrt"] is False


def test_python_cannot_call_an_inlined_function():
    with pytest.raises(TypeError, match="logarithm is inlined"):
        logarithm(2.0)
