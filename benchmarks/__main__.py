"""Print the tables of docs/performance.md, and draw its plot."""

import platform

import matplotlib.pyplot as plt
import pandas as pd
from llvmlite.binding import get_host_cpu_name

from benchmarks import calls, samplers
from tasep_core.display import Outputs, markdown_table, use_style


def rounded(value: float | str) -> str:
    if isinstance(value, str):
        return value
    return "" if pd.isna(value) else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def show(table: pd.DataFrame) -> None:
    print(markdown_table(table.map(rounded).reset_index()), flush=True)


def plot(table: pd.DataFrame) -> None:
    use_style()
    figure, ax = plt.subplots(figsize=(6.4, 3))
    speed = table["times bngsim"].drop(samplers.DRAW)
    colours = ["0.6" if name in ("rebop", "bngsim") else "C0" for name in speed.index]
    bars = ax.barh(speed.index, speed, color=colours, log=True)
    ax.bar_label(bars, speed.map(rounded), padding=4, bbox={"color": "white", "pad": 1})
    draw = table.loc[samplers.DRAW, "times bngsim"]
    ax.axvline(draw, color="C1", linestyle="--", zorder=0)
    ax.text(1.15 * draw, 0, "one NumPy\ndraw per hop", color="C1", va="center")
    ax.set(
        xlabel="hops per second, relative to bngsim",
        title=table.index.name,
        xlim=(speed.min() / 2, 3 * speed.max()),
    )
    Outputs("draft-figures", "performance").figure(figure)
    print("The plot is draft-figures/performance.png.\n")


print(f"{get_host_cpu_name()}, {platform.system()}, Python {platform.python_version()}\n")
engines = samplers.against_peers()
show(engines)
plot(engines)
show(samplers.on_a_gene())
show(samplers.across_sizes())
show(samplers.two_threads())
show(calls.latencies())
for group in calls.SOLVERS, calls.GROWTH:
    show(calls.time_and_memory(group, engines.loc[samplers.DRAW, "ns per hop"]))
