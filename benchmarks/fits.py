"""How long a fit takes, from the model to the printed result, on all cores."""

import numpy as np
import pandas as pd

from benchmarks.timing import best_seconds
from tasep_core import Tasep, fit_exit_times, fit_run_off, sample_exit_times
from tasep_core.fitting import read_signal


def seconds_for_fits() -> pd.DataFrame:
    minutes, curves = read_signal("tasep_core/data/utag.csv", columns="*")
    gene = Tasep(0, 1968, footprint=9, entry_rate=0.01)
    tags = np.minimum(24 * np.arange(1, 1969) // 405, 24)
    cells = curves[0] + np.random.default_rng(1).normal(0, 0.15, (30, len(minutes)))
    exit_times = sample_exit_times(Tasep(10, 200, hop_rate=3), 200, rng=1)

    # Printing a fit computes its interval.
    jobs = {
        "one measured curve": lambda: str(fit_run_off(gene, minutes, curves[0], weights=tags)),
        "30 cells, with the interval": lambda: str(fit_run_off(gene, minutes, cells, weights=tags)),
        "200 exit times at N = 10, L = 200, with the interval": lambda: str(
            fit_exit_times(Tasep(10, 200), exit_times)
        ),
    }
    return pd.DataFrame({"seconds": best_seconds(jobs, rounds=5)}).rename_axis("a fit to")
