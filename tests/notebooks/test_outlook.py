"""The notebooks that go beyond the paper's model, against exact values."""

import numpy as np
import pytest
from scipy.special import erfc

from support import assert_close, assert_frequencies, assert_mean, assert_within_errors
from tasep_core import Tasep, beta_exact, exit_time_law

HISTORIES = 20_000


@pytest.mark.slow
def test_clearance(run_cells):
    names = run_cells("clearance", distance=25, zone=5, long_queue=100, histories=HISTORIES // 4)
    table, exact = names["table"], names["clears_behind_leader"]
    # By hand: the leader always makes two hops before the other does. For three, add the orders
    # 111, 1121 and 1211, which have the probabilities 1/4, 1/8 and 1/4.
    assert_close([exact(0, 1), exact(0, 2)], [1, 5 / 8])
    leader = table[table.k == 1]
    assert_within_errors(leader.lattice, leader.lattice_stderr, [exact(25, 5), exact(25, 10)])
    assert_within_errors(leader.matrices, leader.matrices_stderr, erfc(leader.s / 2))
    assert_close(table.query("s == 1 and k in (1, 2, 10)").paper.round(4), [0.4795, 0.3114, 0.0485])
    # These are from 200,000 matrices, with an error of 0.001.
    rows = table.query("s == 1 and k in (2, 3, 5)")
    errors = np.hypot(rows.matrices_stderr, 0.001)
    assert_within_errors(rows.matrices, errors, [0.298, 0.207, 0.115])

    # The master equation gives this probability that the sites 5, 6 and 7 are empty at t = 6.
    enter, leave = names["enter_and_leave"](3, 1, [3], HISTORIES)
    assert_frequencies(~((enter <= 6) & (6 < leave[3])).any(axis=1), 0.20010518)
    first = names["first_clearing"](np.array([[1, 2, 6, 9]]), np.array([[3, 5, 7, 10]]))
    assert first.tolist() == [5]


@pytest.mark.slow
def test_queues(run_cells):
    names = run_cells("queues", service_rates="0.6,1", duration=20_000)
    waits = np.random.default_rng(1).exponential(size=(HISTORIES, 3, 10))
    times = [[names["departures"](w, K)[-1] for K in [1, 2, 3]] for w in waits]
    assert_mean(times, [18.18124113, 16.42560436, 16.32868981])  # from the master equation

    stable, overloaded = names["stable"], names["overloaded"].set_index("beta")
    for name in ["empty", "length"]:
        errors = stable[f"{name}_stderr"]
        assert_within_errors(stable[name], errors, stable[f"{name}_exact"], histories=16)
    assert overloaded.N_over_T_40[[0.3, 1]].round(4).tolist() == [0.2128, 0.2925]
    slow = overloaded.loc[:0.3]
    assert_within_errors(slow.departures, slow.stderr, [0.09, 0.16, 0.21], histories=16)


def test_other_waits(run_cells):
    names = run_cells("other_waits", lengths=100, histories=HISTORIES // 4)
    simulate, draw = names["simulate"], names["draw_waits"]
    # These two means are exact. In the first, a tick is half of the mean wait.
    assert_mean(2 * simulate("parallel", 0.5**0.5, 3, 10), 29.45982886)
    assert_mean(simulate("gamma", 0.5**0.5, 3, 10), 14.83742225)
    for law in ["gamma", "uniform", "lognormal", "parallel"]:
        waits = draw(law, 0.4, HISTORIES)
        assert_mean(np.column_stack([waits, (waits - 1) ** 2]), [1, 0.4**2])

    # These are from an independent simulation, with an error of 0.01.
    rows = names["table"].set_index("waits").loc[["uniform from 0 to 2", "nine stages"]]
    assert_within_errors(rows.beta, np.hypot(rows.beta_stderr, 0.01), [3.456, 3.973])
    assert_close(rows.estimate, 100 + 10 * beta_exact(5) * np.array([3**-0.5, 1 / 3]))


def test_two_open_ends(run_cells):
    names = run_cells("two_open_ends", L=100, histories=2000)
    assert_close(names["time_if_independent"](names["channel"](1, 15, 1)), 8 * 8 / 2, rtol=1e-7)
    inside, alone = names["inside"], names["unbiased"].xs(1, level="N")
    assert_within_errors(inside.mean, inside.stderr, names["walkers"])
    assert_within_errors(alone["mean"], alone.stderr, alone.independent)
    forwards = names["biased"].query("v == 1")
    exact = [exit_time_law(Tasep(5, L, start=(L - 5) // 2 + np.arange(1, 6))) for L in forwards.L]
    assert_within_errors(forwards["mean"], forwards.stderr, [law.mean() for law in exact])


@pytest.mark.slow
def test_drop_off_on_a_gene_of_ones_own(run_cells, tmp_path):
    np.savetxt(tmp_path / "gene.txt", [2.0] * 9 + [0.25] + [2.0] * 10)
    options = {"footprint": 1, "entry_rate": 0.002, "detach_rate": 0.02, "histories": 20_000}
    names = run_cells("drop_off", rates_file=str(tmp_path / "gene.txt"), candidates=20, **options)
    assert_close(names["alone"], (2 / 2.02) ** 19 * 0.25 / 0.27)
    rare = names["finishing"].iloc[0]
    assert_within_errors(rare.finishing, rare.stderr, names["alone"])
    assert names["codons"].nlargest(1, "saving").codon.item() == 10


def test_the_random_matrix_at_any_exit_rate(run_cells):
    rows = run_cells("slow_exit", histories=5000, L_large=10)["matrices"]
    assert_within_errors(rows["matrix: mean"], rows["±"], rows["exact mean"])
