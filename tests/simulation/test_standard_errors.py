"""Every standard error that the package reports, against the scatter of repeated runs."""

from functools import partial

import numpy as np
import pytest
from matplotlib.figure import Figure

from support import assert_scatter
from tasep_core import Tasep, density_profile, mean_positions, sample_signal, sample_stationary
from tasep_core.display import plot_histogram
from tasep_core.simulation import _run

RUNS = 2000  # enough to show an error that is off by a tenth


def stationary(model, **options):
    density, current = sample_stationary(model, 5, burn_in=3, **options)
    return np.column_stack([density, current])


ROAD = Tasep(2, 4, entry_rate=0.4)
RING = Tasep(2, 4, lattice="ring", hop_rate=[1, 3, 2, 4])
ESTIMATES = {
    "positions": partial(
        mean_positions, Tasep(3, 20, lattice="infinite"), [12, 4], method="last_passage"
    ),
    "density": partial(density_profile, ROAD, [6, 2], method="gillespie"),
    "signal": partial(
        sample_signal, ROAD, [6, 2], weights=[1, 2, 3, 4], method="random_sequential"
    ),
    "open": partial(stationary, ROAD, method="last_passage"),
    "ring, event by event": partial(stationary, RING, method="gillespie"),
    "ring, by attempts": partial(stationary, RING, method="random_sequential"),
}


@pytest.mark.slow
# Two histories tell n from n − 1, and nine are added up from three batches.
@pytest.mark.parametrize("histories", [2, 9])
@pytest.mark.parametrize("name", ESTIMATES)
def test_averages(name, histories, monkeypatch):
    monkeypatch.setattr(_run, "_MOST_HISTORIES", 4)
    rng = np.random.default_rng(1)
    runs = [ESTIMATES[name](histories=histories, rng=rng, workers=1) for _ in range(RUNS)]
    assert_scatter(*np.swapaxes(runs, 0, 1), histories)


def test_histogram_bars():
    # The bins are unequal, one holds half of the samples, and a seventh fall outside.
    edges, size, ax = [0, 0.1, 0.3, 1.5, 2], 2000, Figure().subplots()
    bars = []
    ax.errorbar = lambda x, y, yerr, **_: bars.append((y, yerr))  # Drawing would take too long.
    for samples in np.random.default_rng(2).exponential(size=(RUNS, size)):
        plot_histogram(samples, edges, ax=ax)
    assert_scatter(*np.swapaxes(bars, 0, 1), size)
