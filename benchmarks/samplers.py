"""The cost of a hop: beside other engines, across sizes, and on two threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from benchmarks import peers, plain_loop
from benchmarks.timing import best_seconds
from tasep_core import (
    Tasep,
    density_profile,
    exit_time_law,
    sample_exit_times,
    sample_stationary,
    simulate,
)
from tasep_core.model._rules import Rules

MODEL = Tasep(50, 1000)
DRAW = "NumPy's exponential draw"
_ROUNDS = 15
# Hops in one timing, which then takes about a fifth of a second.
_HOPS = {"gillespie": 4e7, "random_sequential": 1e8, "last_passage": 3e8}

Job = tuple[Callable[[], object], float]  # the work, and the hops in it


def ours(model: Tasep, method: str, workers: int = 1, share: float = 1) -> Job:
    histories = 128 * max(1, round(share * _HOPS[method] / Rules(model).hops_to_exit / 128))
    sample_exit_times(Tasep(1, 2), 128, method=method)  # compiles
    work = partial(sample_exit_times, model, histories, method=method, workers=workers)
    return work, histories * Rules(model).hops_to_exit


def nanoseconds(jobs: dict, rounds: int = _ROUNDS) -> pd.Series:
    best = best_seconds({key: work for key, (work, _) in jobs.items()}, rounds)
    return pd.Series({key: 1e9 * best[key] / hops for key, (_, hops) in jobs.items()})


def _draws(threads: int) -> Job:
    def draw(seed: int) -> None:
        rng, out = np.random.default_rng(seed), np.empty(10**5)
        for _ in range(200):
            rng.standard_exponential(out=out)

    def work() -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(draw, range(threads)))

    return work, threads * 200 * 10**5


def against_peers() -> pd.DataFrame:
    jobs, means, end = {DRAW: _draws(1)}, {}, peers.end_time(MODEL)
    for name, build, histories in [
        ("rebop", peers.with_rebop, 2),
        ("bngsim", peers.with_bngsim, 15),
    ]:
        peer = build(MODEL)
        means[name] = peers.sampled_mean(peer, MODEL, 15 * histories)

        def work(peer: peers.Peer = peer, histories: int = histories) -> None:
            for seed in range(histories):
                peer(seed, end, 1)

        jobs[name] = work, histories * Rules(MODEL).hops_to_exit
    uneven = Tasep(50, 1000, hop_rate=np.linspace(0.9, 1.1, 1000))
    jobs["gillespie, unequal rates"] = ours(uneven, "gillespie", share=0.1)
    jobs |= {method: ours(MODEL, method) for method in _HOPS}
    if plain_loop.program():
        means[plain_loop.NAME] = peers.checked_mean(*plain_loop.run(MODEL, 2000), MODEL)
        jobs[plain_loop.NAME] = partial(plain_loop.run, MODEL, 500), 500 * Rules(MODEL).hops_to_exit

    cost = nanoseconds(jobs)
    table = pd.DataFrame({"ns per hop": cost, "times bngsim": cost["bngsim"] / cost})
    if plain_loop.program():
        table["times the C loop"] = cost[plain_loop.NAME] / cost
    table[f"mean exit time (exactly {exit_time_law(MODEL).mean():.1f})"] = pd.Series(means)
    return table.sort_values("ns per hop", ascending=False).rename_axis(
        "N = 50, L = 1000, one core"
    )


def on_a_gene() -> pd.DataFrame:
    """Only hops that really happen are counted, and not those of lanes that have finished."""
    rates = np.random.default_rng(1).lognormal(2, 0.6, 198)
    gene = Tasep(0, 198, hop_rate=rates, footprint=9, entry_rate=0.15)
    run_off, jobs = replace(gene, entry_until=300), {DRAW: _draws(1)}
    per_run_off = np.mean([len(simulate(run_off, rng=seed).times) for seed in range(1000)])
    per_time = 199 * sample_stationary(gene, 10**5, rng=1).current.mean
    for method, share in [("last_passage", 1), ("gillespie", 32)]:
        options: dict = {"method": method, "workers": 1}
        histories, duration = 12_800 // share, 10**5 / share
        work = partial(sample_exit_times, run_off, histories, **options)
        jobs[f"run-off, {method}"] = work, histories * per_run_off
        averages = partial(sample_stationary, gene, duration, **options)
        jobs[f"stationary averages, {method}"] = averages, 16 * 2 * duration * per_time
    cost = nanoseconds(jobs)
    table = pd.DataFrame({"ns per hop": cost, "NumPy draws per hop": cost / cost[DRAW]})
    return table.drop(DRAW).rename_axis("198 unequal rates, footprint 9, one core")


def across_sizes() -> pd.DataFrame:
    """With backward hops, only the net hops forwards are counted."""
    sizes = [(10, 100), (50, 1000), (500, 10_000)]
    jobs = {
        (method, f"N = {N}, L = {L}"): ours(Tasep(N, L), method)
        for method in _HOPS
        for N, L in sizes
    }
    for N, L in sizes[1:]:
        work, hops = ours(Tasep(N, L, back_rate=0.5), "random_sequential", share=0.3)
        jobs["random_sequential, back_rate = 0.5", f"N = {N}, L = {L}"] = work, hops
        model, times = Tasep(N, L), np.linspace(0, 2 * L, 40)
        work = partial(density_profile, model, times, 64_000 // N, workers=1)
        hops = 64_000 // N * Rules(model).hops_to_exit
        jobs["last_passage, density at 40 times", f"N = {N}, L = {L}"] = work, hops
    table = nanoseconds(jobs, rounds=5).unstack()
    table["time at N = 500 / at N = 50"] = table.iloc[:, -1] / table.iloc[:, -2]
    return table.rename_axis("ns per hop")


def two_threads() -> pd.DataFrame:
    """NumPy's draws share nothing, so they show what the machine itself gives."""
    jobs = {(DRAW, threads): _draws(threads) for threads in (1, 2)}
    jobs |= {
        (method, threads): ours(MODEL, method, threads, share=2)
        for method in _HOPS
        for threads in (1, 2)
    }
    cost = nanoseconds(jobs).unstack()
    return pd.DataFrame({"speed-up with two threads": cost[1] / cost[2]}).rename_axis(
        "N = 50, L = 1000"
    )
