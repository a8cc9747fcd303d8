"""The time and the memory of single calls, each in a new process and on all cores."""

import subprocess
import sys

import pandas as pd

CALLS = [
    "sample_exit_times(Tasep(5, 50), 10**7)",
    "sample_passages(Tasep(500, 10_000), 1000)",
    "simulate(Tasep(500, 10_000))",
    "density_profile(Tasep(10, 10**4), np.linspace(0, 1e4, 1000), 1024)",
    "exit_time_law(Tasep(10, 10**6)).mean()",
    "exit_time_law(Tasep(50, 1000)).mean()",
    "exit_time_law(Tasep(100, 1000)).mean()",
    "exit_time_law(Tasep(50, 1000, exit_rate=0.1)).mean()",
    "exit_time_law(Tasep(20, 20), method='master_equation').mean()",
    "exit_time_law(Tasep(4, 40, back_rate=0.5)).mean()",
    "print(fit_run_off(gene, minutes, curves[0], weights=tags), file=io.StringIO())",
    # Neither of the last two may grow faster than its result.
    "sample_passages(Tasep(0, 10**5, entry_rate=1, back_rate=0.1), 1e4, sites=5, particles=2)",
    "simulate(Tasep(0, 50, entry_rate=0.3), until=10**5).occupancy(range(10**5))",
]
_PROGRAM = """
import io, sys, time
import numpy as np
from tasep_core import *
from tasep_core.fitting import read_signal

minutes, curves = read_signal("tasep_core/data/utag.csv", columns="*")
gene = Tasep(0, 1968, footprint=9, entry_rate=0.01)
tags = np.minimum(24 * np.arange(1, 1969) // 405, 24)
for method in ["gillespie", "last_passage", "random_sequential"]:
    density_profile(Tasep(1, 1), [1], 1, method=method)
simulate(Tasep(1, 1))

def peak():
    # In MB. getrusage would also count the parent's memory, so this needs Linux.
    if sys.platform != "linux":
        return float("nan")
    return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1e3

memory, begin = peak(), time.perf_counter()
{call}
print(time.perf_counter() - begin, peak() - memory)
"""


def time_and_memory() -> pd.DataFrame:
    rows = {}
    for call in CALLS:
        output = subprocess.check_output([sys.executable, "-c", _PROGRAM.format(call=call)])
        rows[f"`{call}`"] = [float(word) for word in output.split()]
    table = pd.DataFrame(rows, index=["seconds", "MB added to the peak"]).T
    return table.rename_axis("after imports")
