"""How many cores there are for the samplers' threads, and for notebooks that run side by side."""

import os


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):  # Linux can confine a process to some of the cores.
        return len(os.sched_getaffinity(0))
    cores = os.cpu_count()
    return 1 if cores is None else cores
