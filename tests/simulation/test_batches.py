import multiprocessing
import pickle
import random
import subprocess
import sys
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from contextvars import ContextVar
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from support import ALL_METHODS, PATIENCE, in_background
from tasep_core import (
    Tasep,
    density_profile,
    exit_time_law,
    mean_positions,
    sample_exit_times,
    sample_passages,
    sample_positions,
    sample_signal,
    sample_stationary,
    simulate,
)
from tasep_core._progress import _someone_is_watching

MODEL = Tasep(5, 40)
SAMPLERS = [
    *(partial(sample_exit_times, MODEL, 50_000, method=method) for method in ALL_METHODS),
    partial(sample_exit_times, Tasep(5, 40, exit_rate=0.3), 50_000, method="gillespie"),
    partial(sample_exit_times, Tasep(100, 2000), 50),
    partial(sample_exit_times, Tasep(0, 20, footprint=3, entry_rate=1, entry_until=40), 100_000),
    partial(sample_exit_times, Tasep(3, 20, back_rate=0.3), 20_000),
    partial(sample_passages, MODEL, 30_000, sites=[9, 40]),
    partial(sample_positions, Tasep(5, 40, back_rate=0.3), [3, 30], 9000),
    partial(mean_positions, MODEL, [3, 30], 50_000),
    partial(density_profile, MODEL, [3, 30], 50_000),
    partial(sample_signal, Tasep(5, 40, back_rate=0.3), [3, 30], 9000, weights=np.sqrt(range(40))),
    lambda **options: sample_stationary(Tasep(5, 10, lattice="ring"), 10**5, **options).density,
    lambda **options: sample_stationary(Tasep(0, 10, entry_rate=0.4), 10**5, **options).density,
]
RANDOM_CALLS = [
    *SAMPLERS,
    lambda rng: simulate(MODEL, rng=rng).times,
    lambda rng: exit_time_law(MODEL).rvs(5, rng=rng),
]


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.mark.parametrize("sample", SAMPLERS)
def test_a_seed_gives_the_same_bits_however_the_work_is_shared(sample, processes):
    alone = sample(rng=1, workers=1)
    with ThreadPoolExecutor(3) as threads:
        for options in [{}, {"workers": 7}, {"executor": threads}, {"executor": processes}]:
            assert np.array_equal(sample(rng=1, **options), alone)


@pytest.mark.parametrize("call", RANDOM_CALLS)
def test_calls_differ_without_a_seed_and_global_state_is_left_alone(call):
    def global_state():
        return pickle.dumps((np.random.get_state(), random.getstate()))  # noqa: NPY002

    before, shared = global_state(), np.random.default_rng(2)
    assert not np.array_equal(call(rng=None), call(rng=None))
    assert not np.array_equal(call(rng=shared), call(rng=shared))
    assert global_state() == before


def test_seeds_of_every_kind():
    kinds = [
        5,
        np.int64(5),
        [5],
        np.random.SeedSequence(5),
        np.random.PCG64(5),
        np.random.default_rng(5),
    ]
    assert len({sample_exit_times(MODEL, 1, rng=seed)[0] for seed in kinds}) == 1


class FailingExecutor(Executor):
    """Never runs anything, and fails the third batch."""

    def __init__(self, error):
        self.error, self.futures = error, []

    def submit(self, *_):
        self.futures.append(Future())
        if len(self.futures) == 3:
            self.futures[-1].set_exception(self.error)
        return self.futures[-1]


@pytest.mark.parametrize("error", [OSError, KeyboardInterrupt])
def test_few_batches_are_in_flight_and_an_error_cancels_them(error):
    executor = FailingExecutor(error())
    with pytest.raises(error):
        sample_exit_times(MODEL, 10**7, executor=executor, workers=4)
    assert [future.cancelled() for future in executor.futures] == [True, True, False, *[True] * 5]


@pytest.mark.parametrize("cancelled", [0, 2])
def test_an_executor_that_cancels_a_batch_and_wakes_nobody_is_named(cancelled):
    futures = [Future() for _ in range(8)]
    futures[cancelled].cancel()
    executor, supply = Executor(), iter(futures)
    executor.submit = lambda *_: next(supply)
    call = in_background(sample_exit_times, MODEL, 10**7, executor=executor, workers=4)
    with pytest.raises(BrokenExecutor, match="cancelled the batches"):
        call.result(PATIENCE)
    assert all(future.cancelled() for future in futures)


@pytest.mark.parametrize("attribute", ["_client", "_as_a_later_dask_may_name_it"])
def test_a_dask_client_that_closes_with_futures_pending_is_named_and_left_alone(
    attribute, monkeypatch
):
    monkeypatch.setitem(sys.modules, "distributed", SimpleNamespace(Client=SimpleNamespace))
    executor, futures = Executor(), []
    setattr(executor, attribute, SimpleNamespace(status="closed"))
    executor.submit = lambda *_: futures.append(Future()) or futures[-1]
    with pytest.raises(BrokenExecutor, match="shut down"):
        in_background(sample_exit_times, MODEL, 10, executor=executor).result(PATIENCE)
    assert not any(future.cancelled() for future in futures)  # That would wait for ever.


def test_a_dask_client_that_tells_no_status_is_taken_to_be_open(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", SimpleNamespace(Client=SimpleNamespace))
    with ThreadPoolExecutor(1) as executor:
        executor._client = SimpleNamespace()
        remote = sample_exit_times(MODEL, 10, rng=1, executor=executor)
    assert np.array_equal(remote, sample_exit_times(MODEL, 10, rng=1))


def test_a_pool_that_is_shut_down_says_so():
    pool = ThreadPoolExecutor(1)
    during = in_background(sample_exit_times, MODEL, 10**8, executor=pool)
    with pytest.raises(TimeoutError):
        during.result(0.1)
    pool.shutdown(cancel_futures=True)
    for call in [during, in_background(sample_exit_times, MODEL, 10, executor=pool)]:
        with pytest.raises(RuntimeError, match=r"shut ?down"):
            call.result(PATIENCE)


@pytest.mark.parametrize("content", [{"allow_stdin": True}, {"allow_stdin": False}, {}])
def test_a_thread_can_sample_when_the_kernel_hides_its_request(content, monkeypatch):
    request = ContextVar("shell_parent")  # as in ipykernel 7.0.0
    request.set({"content": content})
    shell = SimpleNamespace(kernel=SimpleNamespace(get_parent=request.get))
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    assert _someone_is_watching() == content.get("allow_stdin", False)
    assert in_background(sample_exit_times, MODEL, 10).result(PATIENCE).shape == (10,)


def test_a_bar_appears_only_on_request_when_nobody_is_watching(capsys):
    sample_exit_times(MODEL, 100)
    assert capsys.readouterr().err == ""
    sample_exit_times(MODEL, 100, progress=True)
    assert "100/100" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_ends_calls_that_would_take_hours_and_the_next_call_works():
    code = """
import os, signal, threading
import numpy as np
from tasep_core import *

signal.signal(signal.SIGINT, signal.default_int_handler)
ring = Tasep(50, 99, lattice="ring")
uneven = lambda L: Tasep(1000, L, exit_rate=2)
calls = [
    lambda L, **o: sample_exit_times(Tasep(1000, L), 2, **o),
    lambda L, **o: sample_exit_times(Tasep(1000, L), 40, **o),
    lambda L, **o: sample_exit_times(Tasep(1000, L), 2, method="random_sequential", **o),
    lambda L, **o: mean_positions(Tasep(1000, L), [L], 2, method="last_passage", **o),
    lambda L, **o: sample_exit_times(Tasep(1000, L), 2, method="gillespie", **o),
    lambda L, **o: sample_exit_times(uneven(min(L, 10**7)), 2, method="gillespie", **o),
    lambda L, **o: sample_positions(Tasep(1000, L), [L], 2, **o),
    lambda L, **o: sample_passages(Tasep(1000, L), 2, **o),
    lambda L, **o: sample_stationary(ring, L, burn_in=0, histories=2, **o).density,
    lambda L, **o: sample_signal(Tasep(10**4, 10**4), np.arange(min(L, 10**5)) / 1e8, 64, **o),
    lambda L, **o: sample_exit_times(Tasep(0, 99, entry_rate=1, entry_until=L), 2, **o),
]
for call in calls:
    before = call(1000, rng=1)
    for workers in [1, 2]:
        try:
            threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
            call(10**10, workers=workers)
        except KeyboardInterrupt:
            print(repr(call(1000, rng=1)) == repr(before))
"""
    # The process can end only if the threads of the interrupted calls have stopped too.
    result = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=PATIENCE
    )
    assert result.stdout.split() == ["True"] * 22, result.stderr
