"""Timing on a machine that may be shared."""

from collections.abc import Callable, Mapping
from timeit import timeit
from typing import Any

import pandas as pd


def best_seconds(jobs: Mapping[Any, Callable[[], object]], rounds: int) -> pd.Series:
    """The jobs take turns, so that a slow spell of the machine falls on all of them."""
    times = [{key: timeit(work, number=1) for key, work in jobs.items()} for _ in range(rounds)]
    return pd.Series({key: min(round_[key] for round_ in times) for key in jobs})
