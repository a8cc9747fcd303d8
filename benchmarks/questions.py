"""The cost of whole questions: backward hops, other observables, and the choice of "auto"."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from benchmarks import plain_loop
from benchmarks.timing import best_seconds
from tasep_core import (
    Tasep,
    density_profile,
    sample_exit_times,
    sample_passages,
    sample_stationary,
    simulate,
)

METHODS = ["gillespie", "last_passage", "random_sequential"]
_WILD_RATES = np.random.default_rng(2).lognormal(0, 2, 200)

Call = Callable[..., object]  # It still needs its `method`.


def with_backward_hops() -> pd.DataFrame:
    """Milliseconds for each history, in a column for each size."""
    columns = {}
    for N, L in [(50, 1000), (10, 100), (3, 10), (2, 5)]:
        model = Tasep(N, L, back_rate=0.5)
        histories = 200 * (50_000 // (N * L))
        counts = {"gillespie": histories // 20, "random_sequential": histories}
        jobs: dict = {
            method: partial(sample_exit_times, model, count, method=method, workers=1)
            for method, count in counts.items()
        }
        if plain_loop.program():
            counts[plain_loop.NAME] = histories
            jobs[plain_loop.NAME] = partial(plain_loop.run, model, histories)
        columns[f"N = {N}, L = {L}"] = 1e3 * best_seconds(jobs, rounds=15) / pd.Series(counts)
    return pd.DataFrame(columns).rename_axis("ms per history, back_rate = 0.5, one core")


def with_detachment() -> pd.DataFrame:
    """The C loop has no detachment, so we compare the time for each hop that is made."""
    forwards, backwards = Tasep(50, 1000), Tasep(50, 1000, back_rate=0.5)
    cases = {
        "drop-off at the rate 0.0002": (forwards, forwards.replace(detach_rate=2e-4)),
        "two open ends": (backwards, backwards.replace(detach_rate=[0.5] + [0] * 999)),
    }
    rows = {}
    for name, (plain, model) in cases.items():
        jobs: dict = {model: partial(sample_exit_times, model, 640, workers=1)}
        if plain_loop.program():
            jobs[plain] = partial(plain_loop.run, plain, 640)
        per_hop = {
            each: time / 640 / np.mean([len(simulate(each, rng=k).times) for k in range(50)])
            for each, time in best_seconds(jobs, rounds=7).items()
        }
        rows[name] = 1e9 * per_hop[model], per_hop.get(plain, np.nan) / per_hop[model]
    table = pd.DataFrame(rows, index=["ns per hop", "times the C loop"]).T
    return table.rename_axis("N = 50, L = 1000, one core")


def observables_against_exit_times() -> pd.DataFrame:
    rows = {}
    for N, L, histories in [(10, 100, 25_600), (50, 1000, 1280)]:
        model = Tasep(N, L)
        times = np.linspace(0, sample_exit_times(model, 64, rng=1).max(), 41)[1:]
        options: dict = {"histories": histories, "workers": 1}
        jobs: dict = {
            "last exit": partial(sample_exit_times, model, **options),
            "all N exits": partial(sample_passages, model, **options),
            "density at 40 times": partial(density_profile, model, times, **options),
        }
        best = best_seconds(jobs, rounds=5)
        rows[f"N = {N}, L = {L}"] = best.drop("last exit") / best["last exit"]
    return pd.DataFrame(rows).T.rename_axis("time / time for the last exit alone")


def _spread_of_questions() -> dict[str, Call]:
    def exits(histories: int, N: int, L: int, **options: object) -> Call:
        return partial(sample_exit_times, Tasep(N, L, **options), histories)  # type: ignore[arg-type]

    def density(histories: int, model: Tasep, until: float) -> Call:
        return partial(density_profile, model, np.linspace(0, until, 20), histories)

    def stationary(model: Tasep, duration: float, histories: int = 16) -> Call:
        return partial(sample_stationary, model, duration, burn_in=duration, histories=histories)

    one_slow_site = np.where(np.arange(200) == 150, 0.01, 1)
    return {
        "exit times, 1 history": exits(1, 200, 10_000),
        "exit times, 4 histories": exits(4, 200, 4000),
        "exit times, 10 histories": exits(10, 200, 2000),
        "exit times, a full lattice": exits(256, 300, 300),
        "exit times, run-off, 2 histories": exits(2, 0, 1000, entry_rate=0.1, entry_until=10**4),
        "exit times, backward hops, N = 2, L = 3": exits(20_000, 2, 3, back_rate=0.5),
        "exit times, backward hops, a full lattice": exits(16, 200, 200, back_rate=0.5),
        "exit times, backward hops, exit rate 0.01": exits(
            16, 50, 200, back_rate=0.5, exit_rate=0.01
        ),
        "exit times, backward hops, exit rate 0.0001": exits(
            1, 100, 100, back_rate=0.2, exit_rate=0.0001
        ),
        "exit times, backward hops, exit rate 100": exits(8, 20, 200, back_rate=0.5, exit_rate=100),
        "exit times, backward hops, very unequal rates": exits(
            2, 10, 200, back_rate=0.01, hop_rate=_WILD_RATES
        ),
        "exit times, backward hops, a slow walker": exits(
            16, 50, 200, back_rate=0.5, speeds=[0.1] + [1] * 49
        ),
        "density, 2 histories": density(2, Tasep(200, 4000), 6000),
        "density, 256 histories": density(256, Tasep(50, 1000), 1500),
        "density, many times": partial(
            density_profile, Tasep(10, 2000), np.linspace(0, 2000, 1000), 256
        ),
        "density, early times": density(256, Tasep(1000, 2000), 100),
        "density, backward hops, early times": density(16, Tasep(1000, 2000, back_rate=0.5), 100),
        "density, one slow site": density(64, Tasep(50, 200, hop_rate=one_slow_site), 5000),
        "stationary, half-full ring": stationary(Tasep(50, 100, lattice="ring"), 2000),
        "stationary, ring with one hole": stationary(Tasep(199, 200, lattice="ring"), 5000),
        "stationary, ring with one slow site": stationary(
            Tasep(100, 200, lattice="ring", hop_rate=one_slow_site), 5000
        ),
        "stationary, ring with one slow particle": stationary(
            Tasep(50, 100, lattice="ring", back_rate=0.5, speeds=[0.001] + [1] * 49), 20_000
        ),
        "stationary, entry": stationary(Tasep(0, 200, entry_rate=0.3), 5000),
        "stationary, entry, 2 histories": stationary(Tasep(0, 200, entry_rate=0.3), 20_000, 2),
    }


def auto_against_each_method() -> pd.DataFrame:
    rows = {}
    for name, call in _spread_of_questions().items():
        jobs = {}
        for method in ["auto", *METHODS]:
            work = partial(call, method=method, workers=1, rng=1)
            try:
                work()
            except ValueError:  # The method does not cover this model.
                continue
            jobs[method] = work
        best = best_seconds(jobs, rounds=5)
        rows[name] = best / best.drop("auto").min()
    table = pd.DataFrame(rows).T
    return table[["auto", *METHODS]].rename_axis("time / time of the best method")
