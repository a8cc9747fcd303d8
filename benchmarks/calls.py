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
_LAW = "law = exit_time_law(Tasep(50, 1000)); law.mean()"
# The notebook but for its live cell. The stills load what a first redraw would.
_EXPLORER = """
source = open("notebooks/explorer.py", encoding="utf-8").read().rpartition("# %%")[0]
source = source.replace("display(Image(picture))", "pass")
e = {"print": len}
exec(compile(source, "notebooks/explorer.py", "exec"), e)  # Steps are read from their file.
"""
_REDRAWS = {
    "exit view, N = 9, L = 60": "exit_view(9, 60, 'finite', 1, 1, 1, exact=False)",
    "exit view, N = 50, L = 1000": "exit_view(50, 1000, 'finite', 1, 1, 1, exact=False)",
    "exit view, N = 50, L = 1000, back / hop = 0.5, logarithmic": (
        "exit_view(50, 1000, 'finite', 1, 1, 1, back_factor=0.5, log=True, exact=False)"
    ),
    "exit view, N = 50, L = 1000, back / hop = 0.9, footprint 2": (
        "exit_view(50, 1000, 'finite', 1, 1, 1, back_factor=0.9, footprint=2, exact=False)"
    ),
    "exit view, N = 50, L = 500, back / hop = 1": (
        "exit_view(50, 500, 'finite', 1, 1, 1, back_factor=1, exact=False)"
    ),
    "exit view, N = 20, L = 1000, a line for each particle, logarithmic": (
        "exit_view(20, 1000, 'finite', 1, 1, 1, log=True, exact=False)"
    ),
    "ring, N = 9, L = 60": "exit_view(9, 60, 'ring', 1, 1, 1, exact=False)",
    "ring, N = 50, L = 1000, back / hop = 1": (
        "exit_view(50, 1000, 'ring', 1, 1, 1, back_factor=1, exact=False)"
    ),
    "β view, N = 31, L = 300": "beta_view(31, 300, exact=False)",
    "β view, N = 50, L = 1000": "beta_view(50, 1000, exact=False)",
    "open lattice, L = 100": "phase_view(0.32, 0.4, 100)",
    "open lattice, L = 500, α = β = 1": "phase_view(1, 1, 500)",
}

# What is measured, and what comes before it.
SOLVERS = {
    "`laplace_transform` and `rational_mean`, N = 3, L = 20": (
        "m = Tasep(3, 20); laplace_transform(m), rational_mean(m)",
        "",
    ),
    "master equation, mean, 1,048,576 configurations": (
        "exit_time_law(Tasep(20, 20), method='master_equation').mean()",
        "",
    ),
    **{
        f"master equation, mean, {size} configurations with backward hops": (
            f"exit_time_law(Tasep({N}, {L}, back_rate={q})).mean()",
            "",
        )
        for size, N, L, q in [("98,855", 3, 84, 1), ("102,091", 4, 40, 0.5)]
    },
    "Pfaffian, mean, N = 50, L = 1000": (_LAW, ""),
    "then the density at 500 times": ("law.pdf(np.linspace(0, 3000, 500))", _LAW),
    "then 10⁶ draws": ("law.rvs(size=10**6)", _LAW),
    "Pfaffian, mean, N = 10, L = 10⁶": ("exit_time_law(Tasep(10, 10**6)).mean()", ""),
    "Pfaffian, mean, N = 100, L = 1000": ("exit_time_law(Tasep(100, 1000)).mean()", ""),
    "Laguerre, mean, N = 50, L = 1000": (
        "exit_time_law(Tasep(50, 1000, lattice='infinite')).mean()",
        "",
    ),
    "Laguerre, mean, N = 100, L = 1000": (
        "exit_time_law(Tasep(100, 1000, lattice='infinite')).mean()",
        "",
    ),
    **{
        f"Pfaffian, mean, N = 50, L = 1000, exit rate {rate}": (
            f"exit_time_law(Tasep(50, 1000, exit_rate={rate})).mean()",
            "",
        )
        for rate in [0.001, 0.1, 1.000000001, 1000]
    },
    **{
        f"{name}, mean, N = 30, L = 300, spread over the lattice{words}": (
            f"exit_time_law(Tasep(30, 300, start=range(1, 301, 10), {option})).mean()",
            "",
        )
        for name, words, option in [
            ("Pfaffian", "", ""),
            ("Pfaffian", ", exit rate 0.001", "exit_rate=0.001"),
            ("Pfaffian", ", exit rate 0.5", "exit_rate=0.5"),
            ("Wronskian", "", "lattice='infinite'"),
        ]
    },
    "`stationary_state`, matrix product, L = 1000": (
        "stationary_state(Tasep(0, 1000, entry_rate=0.3, exit_rate=0.3))",
        "",
    ),
    "`stationary_state`, unequal rates, L = 16": (
        "stationary_state(Tasep(0, 16, entry_rate=1, hop_rate=range(1, 17)))",
        "",
    ),
    "`beta_exact(1000)`": ("beta_exact(1000)", ""),
    "`beta_exact(100, back_rate=0.95)`": ("beta_exact(100, back_rate=0.95)", ""),
    "`beta_recursion(10**6)`": ("beta_recursion(10**6)", ""),
    **{
        f"the explorer's first redraw: {name}": (f"eval({call!r}, e)", _EXPLORER)
        for name, call in _REDRAWS.items()
    },
}
GROWTH = {
    f"`{call}`": (call, "")
    for call in [
        "simulate(Tasep(50, 1000))",
        "simulate(Tasep(500, 10_000))",
        "sample_exit_times(Tasep(50, 1000), 10_000)",
        "sample_exit_times(Tasep(500, 10_000), 10_000)",
        "sample_exit_times(Tasep(5, 50), 10**6)",
        "sample_exit_times(Tasep(5, 50), 10**7)",
        "sample_passages(Tasep(50, 1000), 1000)",
        "sample_passages(Tasep(500, 10_000), 1000)",
        "sample_positions(Tasep(50, 1000), range(150, 1501, 150), 1000)",
        "sample_positions(Tasep(500, 10_000), range(1500, 15_001, 1500), 1000)",
        "sample_signal(Tasep(5, 50), range(0, 80, 2), 10**6)",
        "sample_signal(Tasep(5, 50), range(0, 80, 2), 10**7)",
        "density_profile(Tasep(5, 2000), range(0, 2000, 20), 1000)",
        "density_profile(Tasep(50, 20_000), range(0, 20_000, 200), 1000)",
    ]
}
_LONG_CALLS = [
    "sample_exit_times(Tasep(1000, 10**7), 1)",
    "sample_exit_times(Tasep(1000, 10**7), 100, method='gillespie')",
    "sample_exit_times(Tasep(0, 198, entry_rate=1, entry_until=10**9), 100)",
    "sample_exit_times(Tasep(1000, 10**7, back_rate=0.5), 100)",
    "simulate(Tasep(500, 10**5))",
    "density_profile(Tasep(1000, 10**7), [10**7], 100)",
    "exit_time_law(Tasep(200, 10**6)).mean()",
    "exit_time_law(Tasep(22, 22), method='master_equation').mean()",
    "stationary_state(Tasep(0, 17, entry_rate=1, hop_rate=range(1, 18)))",
]


def time_and_memory(calls: dict[str, tuple[str, str]], draw_nanoseconds: float) -> pd.DataFrame:
    rows = {
        name: in_new_process(_PREPARE + _MEASURE.format(call=call, before=before))
        for name, (call, before) in calls.items()
    }
    table = pd.DataFrame(rows, index=["seconds", "MB added to the peak"]).T
    table.insert(
        1, "as long as this many million NumPy draws", 1e3 * table.seconds / draw_nanoseconds
    )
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
