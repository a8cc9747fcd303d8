"""Timing on a machine that may be shared."""

import subprocess
import sys
import time
from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar

Key = TypeVar("Key", bound=Hashable)


def seconds(work: Callable[[], object]) -> float:
    begin = time.perf_counter()
    work()
    return time.perf_counter() - begin


def best_seconds(jobs: Mapping[Key, Callable[[], object]], rounds: int) -> dict[Key, float]:
    """The jobs take turns, so that a slow spell of the machine falls on all of them."""
    times = [{key: seconds(work) for key, work in jobs.items()} for _ in range(rounds)]
    return {key: min(round_[key] for round_ in times) for key in jobs}


def in_new_process(code: str, **options: Any) -> list[float]:
    """The numbers that the code prints."""
    output = subprocess.check_output([sys.executable, "-c", code], text=True, **options)
    return [float(word) for word in output.split()]
