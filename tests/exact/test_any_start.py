"""The Pfaffian from any start at any exit rate, and the Wronskian.

The reference file holds twelve digits from an independent implementation.
"""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from support import METHODS, assert_close, assert_law
from tasep_core import Tasep, exit_time_law, markov_matrix, sample_exit_times
from tasep_core.exact._table import LogOdds

TIMES = [0.5, 12.0, 70.0]
REFERENCE = pd.read_csv(Path(__file__).with_name("reference_any_start.csv"))
EXTREME_RATES = [1e-9, 1e-3, 0.5, 1 - 1e-9, 1 + 1e-9, 1e3, 1e9]


def by_formula(model):
    return exit_time_law(model, method="pfaffian" if model.lattice == "finite" else "wronskian")


def bounded(law, times):
    """cdf, sf and pdf straight from the formula, without the table."""
    log_odds = LogOdds(law._solution.formula)
    y, slope = np.transpose([log_odds(t * law._solution.hop_rate) for t in times])
    cdf, sf = special.expit([y, -y])
    return [cdf, sf, law._solution.hop_rate * slope * cdf * sf]


def values(law, t):
    return [law.cdf(t), law.sf(t), law.pdf(t)]


def into_both_tails(law):
    tails = [1e-250, 1e-60, 1e-9, 0.3]
    return np.append(law.ppf(tails), law.isf(tails))


@pytest.mark.slow
@pytest.mark.parametrize("exit_rate", [0.01, 0.5, 0.75, 1, 2, 3.5])
def test_every_start_on_eight_sites(exit_rate):
    """Shorter lattices are the starts that leave the first sites empty."""
    M, states = markov_matrix(Tasep(8, 8, exit_rate=exit_rate))
    # The backward equation, for all starts at once, at the ticks of a clock of rate 8.
    step, empty = np.eye(256) + M.toarray().T / 8, np.eye(256)[-1]
    readings = [np.array([empty, 1 - empty, M.toarray()[-1]]).T]
    for _ in range(1500):
        readings.append(step @ readings[-1])
    weights = stats.poisson.pmf(np.arange(1501), 8 * np.c_[TIMES])
    expected = np.einsum("tn,nsr->srt", weights, readings)
    for start, rows in zip(states[:-1], expected, strict=False):
        law = by_formula(Tasep(len(start), 8, start=start, exit_rate=exit_rate))
        assert_close(bounded(law, TIMES), rows, 1e-11)


@pytest.mark.parametrize("N", range(1, 9))
def test_every_start_on_eight_sites_of_the_infinite_lattice(N):
    for start in itertools.combinations(range(1, 9), N):
        model = Tasep(N, 8, start=start, lattice="infinite")
        master = exit_time_law(model, method="master_equation")
        assert_close(bounded(by_formula(model), TIMES[:2]), values(master, TIMES[:2]), 1e-11)


@pytest.mark.parametrize("exit_rate", EXTREME_RATES)
@pytest.mark.parametrize("start", [[1], [1, 2, 3, 4, 5, 6], [1, 2, 3], [1, 3, 4, 6]], ids=str)
def test_both_tails_at_extreme_exit_rates(start, exit_rate):
    model = Tasep(len(start), 6, start=start, hop_rate=4, exit_rate=4 * exit_rate)
    law, master = by_formula(model), exit_time_law(model, method="master_equation")
    t = into_both_tails(law)
    assert_close(values(law, t), values(master, t), 1e-10)
    assert_close(law.stats(), master.stats(), 1e-10)


@pytest.mark.parametrize("row", list(REFERENCE.itertuples(index=False)), ids=lambda r: str(r[:5]))
def test_reference_moments(row):
    start = 1 + row.spacing * np.arange(row.N)
    exit_rate = row.exit_rate if row.lattice == "finite" else None
    law = exit_time_law(Tasep(row.N, row.L, lattice=row.lattice, start=start, exit_rate=exit_rate))
    assert_close(law.stats(), [row.mean, row.variance], 1e-10)


SCATTERED = [1, 2, 9, 10, 11, 25, 31, 47, 48, 60, 83, 100]
LARGER = [
    Tasep(12, 100, start=SCATTERED, exit_rate=0.2),
    Tasep(12, 100, start=SCATTERED, lattice="infinite"),
    Tasep(12, 100, exit_rate=1e-3),
    Tasep(16, 16, exit_rate=0.5),
    Tasep(3, 700, start=[1, 40, 300], exit_rate=1e3),
    Tasep(1, 1000, exit_rate=1e-3),
]


@pytest.mark.parametrize("model", LARGER, ids=repr)
def test_the_table_between_its_nodes_and_the_logarithms_past_it(model):
    law = by_formula(model)
    t = into_both_tails(law)
    assert_close(values(law, t), bounded(law, t), 1e-10)
    late = 2 * t.max()
    assert_close(law.logsf(late), -LogOdds(law._solution.formula)(late).y, 1e-14)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("model", LARGER[:4], ids=repr)
def test_both_samplers(model, method):
    assert_law(sample_exit_times(model, 10_000, method=method, rng=1), by_formula(model).cdf)


def test_one_particle_and_a_slow_door_have_the_moments_of_a_sum():
    assert_close(by_formula(LARGER[-1]).stats(), [999 + 1e3, 999 + 1e6])


def test_the_two_determinants_agree_on_the_step_start():
    model = Tasep(15, 400, lattice="infinite")
    assert_close(by_formula(model).stats(), exit_time_law(model, method="laguerre").stats(), 1e-11)


def test_only_the_sites_from_the_last_particle_on_count():
    law = exit_time_law(Tasep(1, 3, start=[2], hop_rate=[0, 5, 7]), method="pfaffian")
    last = exit_time_law(Tasep(1, 3, start=[3], exit_rate=1e20), method="pfaffian")
    assert_close([law.mean(), last.mean()], [1 / 5 + 1 / 7, 1e-20])
