"""Print the figures of docs/performance.md, and draw its plot."""

import platform

import matplotlib.pyplot as plt
import pandas as pd
from llvmlite.binding import get_host_cpu_name
from matplotlib.axes import Axes

from benchmarks import browser, calls, plain_loop, questions, samplers
from tasep_core.display import Outputs, use_style


def rounded(value: float | str) -> str:
    if isinstance(value, str):
        return value
    return "" if pd.isna(value) else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def show(table: pd.DataFrame) -> None:
    print(table.map(rounded).to_markdown(disable_numparse=True), end="\n\n", flush=True)


def draw_bars(ax: Axes, speed: pd.Series, title: str, unit: str) -> None:
    others = ("rebop", "bngsim", plain_loop.NAME)
    colours = ["0.6" if name in others else "C0" for name in speed.index]
    bars = ax.barh(speed.index, speed, color=colours, log=True)
    ax.bar_label(bars, speed.map(rounded), padding=4)
    ax.set(title=title, xlabel=f"speed, relative to {unit}", ylim=(-0.6, len(speed) - 0.4))


def plot(forwards: pd.DataFrame, backwards: pd.DataFrame) -> None:
    """Our methods are blue, and the others grey."""
    use_style()
    costs = {
        "Exit times at N = 50, L = 1000": forwards["ns per hop"],
        "The same with backward hops at half the rate": backwards["N = 50, L = 1000"],
    }
    heights = [len(cost) for cost in costs.values()]
    figure, axes = plt.subplots(2, figsize=(6.4, 4.6), height_ratios=heights, sharex=True)
    unit = plain_loop.NAME if plain_loop.program() else "gillespie"
    for ax, (title, cost) in zip(axes, costs.items(), strict=True):
        draw_bars(ax, cost[unit] / cost, title, unit)
    axes[0].set_xlabel("")
    axes[0].margins(x=0.12)
    Outputs("draft-figures", "performance").figure(figure)
    print("The plot is draft-figures/performance.png.\n")


print(f"{get_host_cpu_name()}, {platform.system()}, Python {platform.python_version()}\n")
engines = samplers.against_peers()
show(engines)
backwards = questions.with_backward_hops()
show(backwards)
plot(engines, backwards)
show(questions.with_detachment())
show(questions.observables_against_exit_times())
show(questions.auto_against_each_method())
show(samplers.across_sizes())
show(calls.time_and_memory())
show(browser.frame_rates())
