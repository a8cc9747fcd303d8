"""The cost of a hop: beside other engines, across sizes, and on two threads."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from benchmarks import peers, plain_loop
from benchmarks.timing import best_seconds
from tasep_core import Tasep, exit_time_law, sample_exit_times
from tasep_core.model._rules import Rules

MODEL = Tasep(50, 1000)
_ROUNDS = 15
# Hops in one timing, which then takes about a fifth of a second.
_HOPS = {"gillespie": 4e7, "random_sequential": 1e8, "last_passage": 3e8}

Job = tuple[Callable[[], object], float]  # the work, and the hops in it


def ours(model: Tasep, method: str, workers: int = 1, share: float = 1) -> Job:
    histories = 128 * max(1, round(share * _HOPS[method] / Rules(model).hops_to_exit / 128))
    work = partial(sample_exit_times, model, histories, method=method, workers=workers)
    return work, histories * Rules(model).hops_to_exit


def nanoseconds(jobs: dict, rounds: int = _ROUNDS) -> pd.Series:
    best = best_seconds({key: work for key, (work, _) in jobs.items()}, rounds)
    return pd.Series({key: 1e9 * best[key] / hops for key, (_, hops) in jobs.items()})


def against_peers() -> pd.DataFrame:
    jobs: dict[str, Job] = {}
    means, end = {}, peers.end_time(MODEL)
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
    table = pd.DataFrame({"ns per hop": cost})
    if plain_loop.program():
        table["times the C loop"] = cost[plain_loop.NAME] / cost
    table[f"mean exit time (exactly {exit_time_law(MODEL).mean():.1f})"] = pd.Series(means)
    return table.sort_values("ns per hop", ascending=False).rename_axis(
        "N = 50, L = 1000, one core"
    )


def across_sizes() -> pd.DataFrame:
    sizes = [(10, 100), (50, 1000), (500, 10_000)]
    jobs = {f"N = {N}, L = {L}": ours(Tasep(N, L), "last_passage") for N, L in sizes}
    jobs["N = 50, L = 1000, two threads"] = ours(MODEL, "last_passage", workers=2, share=2)
    return nanoseconds(jobs, rounds=5).to_frame("ns per hop").rename_axis("last passage")
