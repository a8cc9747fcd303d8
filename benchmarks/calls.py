"""Single calls, each in a new process: their time, their memory, and how soon Ctrl-C ends them."""

import pandas as pd

from benchmarks.timing import best_seconds, in_new_process
from tasep_core import Tasep, sample_exit_times

_PREPARE = """
import os, signal, sys, threading, time
import numpy as np, sympy
from tasep_core import *

for method in ["gillespie", "last_passage", "random_sequential"]:
    sample_exit_times(Tasep(1, 1), 1, method=method)
    density_profile(Tasep(1, 1), [1], 1, method=method)
simulate(Tasep(1, 1))

def peak():
    # In MB. getrusage would also count the parent's memory, so this needs Linux.
    if sys.platform != "linux":
        return float("nan")
    return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1e3
"""
_MEASURE = """
{before}
memory, begin = peak(), time.perf_counter()
{call}
print(time.perf_counter() - begin, peak() - memory)
"""
_INTERRUPT = """
signal.signal(signal.SIGINT, signal.default_int_handler)
for delay in [0.2, 0.5, 1, 2, 3]:
    timer = threading.Timer(delay, os.kill, [os.getpid(), signal.SIGINT])
    timer.start()
    sent = time.perf_counter() + delay
    try:
        while True:
            {call}
    except KeyboardInterrupt:
        print(time.perf_counter() - sent)
"""
# The notebook but for its live cells. The stills load what a first redraw would.
EXPLORER = """
import io, jupytext, matplotlib.pyplot as plt
plt.switch_backend("agg")
plt.show = lambda: (plt.savefig(io.BytesIO()), plt.close())
names = {"print": len}
for cell in jupytext.read("notebooks/explorer.py").cells:
    if cell.cell_type == "code" and "skip-execution" not in cell.metadata.get("tags", []):
        exec(cell.source, names)
exit_view, beta_view, phase_view = names["exit_view"], names["beta_view"], names["phase_view"]
"""

SOLVERS = [
    "exit_time_law(Tasep(50, 1000)).mean()",
    "exit_time_law(Tasep(100, 1000)).mean()",
    "exit_time_law(Tasep(10, 10**6)).mean()",
    "exit_time_law(Tasep(50, 1000, exit_rate=0.1)).mean()",
    "exit_time_law(Tasep(30, 300, start=range(1, 301, 10))).mean()",
    "exit_time_law(Tasep(100, 1000, lattice='infinite')).mean()",
    "exit_time_law(Tasep(20, 20), method='master_equation').mean()",
    "exit_time_law(Tasep(4, 40, back_rate=0.5)).mean()",
    "stationary_state(Tasep(0, 16, entry_rate=1, hop_rate=range(1, 17)))",
    "laplace_transform(Tasep(3, 20))",
    "beta_exact(100, back_rate=0.95)",
]
# In each pair, the second call has ten times the sizes of the first.
GROWTH = [
    "simulate(Tasep(50, 1000))",
    "simulate(Tasep(500, 10_000))",
    "sample_exit_times(Tasep(5, 50), 10**6)",
    "sample_exit_times(Tasep(5, 50), 10**7)",
    "sample_passages(Tasep(50, 1000), 1000)",
    "sample_passages(Tasep(500, 10_000), 1000)",
    "sample_positions(Tasep(50, 1000), range(150, 1501, 150), 1000)",
    "sample_positions(Tasep(500, 10_000), range(1500, 15_001, 1500), 1000)",
    "sample_signal(Tasep(5, 50), range(0, 80, 2), 10**5)",
    "sample_signal(Tasep(5, 50), range(0, 80, 2), 10**6)",
    "density_profile(Tasep(5, 2000), range(0, 2000, 20), 1000)",
    "density_profile(Tasep(50, 20_000), range(0, 20_000, 200), 1000)",
]
# The first redraw of each of the explorer's views, at its largest size.
REDRAWS = [
    "exit_view(50, 1000)",
    "beta_view(50, 1000)",
    "phase_view(1, 1, 500)",
]
# The slowest to stop among the samplers, the formulas and the master equation.
_LONG_CALLS = [
    "sample_exit_times(Tasep(1000, 10**7, back_rate=0.5), 100)",
    "exit_time_law(Tasep(200, 10**6)).mean()",
    "exit_time_law(Tasep(22, 22), method='master_equation').mean()",
]


def time_and_memory(calls: list[str], before: str = "") -> pd.DataFrame:
    rows = {
        f"`{call}`": in_new_process(_PREPARE + _MEASURE.format(call=call, before=before))
        for call in calls
    }
    table = pd.DataFrame(rows, index=["seconds", "MB added to the peak"]).T
    return table.rename_axis("after imports")


def latencies() -> pd.DataFrame:
    first_call = "import tasep_core as t; t.sample_exit_times(t.Tasep(5, 50), 100)"
    jobs = {
        "a warm call: 100 histories at N = 5, L = 50": lambda: sample_exit_times(Tasep(5, 50), 100),
    }
    waits = best_seconds(jobs, rounds=200)
    waits |= best_seconds(
        {"starting Python, importing, and that call": lambda: in_new_process(first_call)}, rounds=5
    )
    for call in _LONG_CALLS:
        waits[f"Ctrl-C in `{call}`, worst of 5"] = max(
            in_new_process(_PREPARE + _INTERRUPT.format(call=call))
        )
    return pd.DataFrame({"milliseconds": waits}).mul(1e3).rename_axis("waiting for")
