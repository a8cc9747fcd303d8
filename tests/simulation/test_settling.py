"""By default, `sample_stationary` reaches the stationary state, however short the duration."""

import numpy as np
import pytest

from support import assert_within_errors
from tasep_core import Tasep, sample_stationary, stationary_state

SLOW_SITE = np.where(np.arange(14) == 7, 0.1, 1)
MODELS = {
    "low density": Tasep(0, 1000, entry_rate=0.3, exit_rate=0.7),
    "high density": Tasep(0, 300, entry_rate=0.4, exit_rate=0.35),
    "maximal current": Tasep(0, 200, entry_rate=1),
    "between low and high density": Tasep(0, 60, entry_rate=0.2, exit_rate=0.2),
    "a full start at low density": Tasep(200, 200, entry_rate=0.05),
    "a packed ring": Tasep(50, 100, lattice="ring"),
    "a lone particle on a ring": Tasep(1, 60, lattice="ring"),
    "a ring without drift": Tasep(15, 40, lattice="ring", back_rate=1),
    "a slow site": Tasep(0, 14, entry_rate=0.5, hop_rate=SLOW_SITE),
    "two slow sites on a ring": Tasep(
        5, 18, lattice="ring", hop_rate=[*[1] * 9, 0.02, *[1] * 7, 0.02]
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_short_duration_gives_the_exact_stationary_state(name):
    model, histories = MODELS[name], 256
    sample = sample_stationary(model, 20, histories=histories, rng=1)
    exact = stationary_state(model)
    assert_within_errors(*sample.current, exact.current, histories)
    # The variance of an average over time is at most that of a single look.
    errors = np.sqrt(exact.density * (1 - exact.density) / histories)
    assert_within_errors(sample.density.mean, errors, exact.density)
    too_soon = sample_stationary(model, 2, burn_in=0, histories=histories, rng=1)
    assert np.max(abs(too_soon.density.mean - exact.density) / errors) > 5


def test_the_jam_behind_a_slow_site_grows_to_the_entrance():
    """Holes and particles are alike here, so the density is symmetric about the slow bond."""
    model = Tasep(
        0, 200, entry_rate=0.6, exit_rate=0.6, hop_rate=np.where(np.arange(200) == 99, 0.3, 1)
    )
    mean, stderr = sample_stationary(model, 100, histories=64, rng=2).density
    assert_within_errors(mean + mean[::-1], stderr + stderr[::-1], 1, histories=64)


def test_a_given_burn_in_is_kept():
    assert sample_stationary(MODELS["low density"], 10, burn_in=10, rng=1).density.mean[99] == 0
