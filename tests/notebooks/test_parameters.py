"""The notebooks away from their defaults: a right result, or a message that names the parameter."""

from pathlib import Path

import numpy as np
import pandas as pd
import papermill
import pytest

from support import assert_close, assert_within_errors
from tasep_core import Tasep, exit_time_law, rational_mean, stationary_state
from tasep_core.reproduce._catalogue import select

SMALLEST = {
    "fig1": {"N": 0, "L": 1},
    "fig2": {"L": 2},
    "fig3": {"N": 1, "L": 1},
    "fig4": {"N_max": 1, "lengths": 1, "small_N_factor": 1},
    "table1": {"particles": 0, "L_max": 1, "L_max_transform": 0},
    "diffusion": {"N": 2, "time": 0.01},
    "error": {"N": 0, "lengths": 1, "runs": 1},
    "one_and": {"L": 2, "lengths": 2},
    "exact_beta": {"N_max": 2, "lengths": 2},
    "exact_law": {"N": 1, "L": 1, "N_large": 1, "L_large": 1},
    "large_n": {"L": 4, "N_max": 2},
    "any_start": {"N": 1, "L": 1, "random_starts": 0},
    "slow_exit": {"density": 0.001, "lengths": 2, "exit_rates": 1e-6, "L_large": 2},
    "slow_walker": {"N": 2, "L": 2, "speed": 0.001},
    "backward": {"particles": 1, "back_rates": 0, "L": 4},
    "run_off": {"footprint": 1, "entry_rate": 1e-9, "settling": 0.01},
    "clearance": {"distance": 1, "zone": 1, "long_queue": 10},
    "queues": {"N": 1, "lengths": 1, "capacities": 1, "service_rates": 0.01, "duration": 1},
    "other_waits": {"N": 1, "lengths": 1, "width": 0.001},
    "my_model": {"N": 1, "L": 1, "exits": 1, "footprint": 1, "back_rate": 0},
    "without": {"L": 1, "particles": 1},
}


@pytest.mark.parametrize("name", SMALLEST)
def test_the_smallest_values_run_and_smaller_or_absurd_ones_are_named(run, name):
    smallest = SMALLEST[name] | ({} if name == "fig1" else {"histories": 1})
    assert len(run(name, **smallest)) > 0
    for parameter, value in smallest.items():
        # The first only caps a range, and the second has no effect on a single site.
        is_unbounded = parameter in ["L_max_transform", "back_rate"]
        for bad in [value - 1] if is_unbounded else [value - 1, 1e15]:
            # A function of the package knows `lengths` as L, and `small_N_factor` as histories.
            with pytest.raises(ValueError, match=rf"\b({parameter}|L|histories)\b"):
                run(name, **smallest | {parameter: bad})


@pytest.mark.parametrize("name", ["fig1", "fig2", "fig3", "fig4", "table1", "error", "my_model"])
def test_a_ring_never_empties_and_is_refused(run, name):
    with pytest.raises(ValueError, match="lattice"):
        run(name, lattice="ring")


@pytest.mark.parametrize(
    "options", [{"lattice": "infinite"}, {"exit_rate": 0.25, "method": "last_passage"}], ids=str
)
def test_figure_4_follows_its_options_and_records_them(run, options):
    table = run("fig4", N_max=4, lengths=4, histories=2000, **options)
    assert table[list(options)].drop_duplicates().to_dict("records") == [options]
    rules = {name: value for name, value in options.items() if name != "method"}
    exact = [float(rational_mean(Tasep(N, 4, **rules)) - 4) / 2 for N in table.N]
    assert_within_errors(table.beta, table.stderr, exact)


@pytest.mark.slow
def test_the_other_notebooks_follow_their_lattice(run):
    def mean(N, L, lattice="infinite"):
        return exit_time_law(Tasep(N, L, lattice=lattice)).mean()

    options = {"lattice": "infinite", "histories": 5000}
    row = run("fig2", L=2, **options).iloc[0]
    assert_within_errors(row.T2, row.T2_stderr, mean(2, 2))
    assert_close(run("table1", particles=3, L_max=3, **options).mean_decimal, mean(3, 3))
    assert_close(run("error", lengths=3, runs=2, **options).exact_mean, mean(3, 3), 1e-8)
    row = run("exact_beta", lengths=2, **options).iloc[-1]
    assert_close(row.beta, (mean(2, 2) - 2) / 2**0.5, 1e-7)
    row = run("large_n", L=4, N_max=2, lattice="finite", histories=10**5).query("N == 4").iloc[0]
    assert_within_errors(row["mean"], row.stderr, mean(4, 4, "finite"))


@pytest.mark.slow
def test_backward_hops_past_the_formula_are_still_simulated(run):
    table = run("backward", particles="2,101", back_rates="0,0.5,0.96", L=404, histories=2)
    assert len(table) == 12 and table.b.notna().all()
    limits = table.groupby(["N", "back_rate"]).b_limit.first()
    assert limits.dropna().index.tolist() == [(2, 0), (2, 0.5), (101, 0)]
    assert_close(limits[2, 0.5], 2 / (np.sqrt(np.pi) * 1.5), 1e-6)


def test_only_the_step_start_needs_room(run):
    table = run("without", L=100, particles="10,1000", histories=500)
    assert table[["start", "N"]].values.tolist() == [
        ["first_site", 10],
        ["first_site", 1000],
        ["step", 10],
    ]
    assert_within_errors(table.beta_simulated, table.stderr, table.beta)


@pytest.mark.parametrize("notebook", select([]), ids=lambda notebook: notebook.name)
def test_plain_papermill_sees_every_parameter(notebook):
    assert list(papermill.inspect_notebook(notebook.path)) == list(notebook.defaults)


def test_run_off_reads_the_users_gene(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("gene $1.dat").write_text("site;slow;fast\n1;9;2,0\n2;9;0,5\n3;9;1,0\n")
    options = {"rates_file": "gene $1.dat", "footprint": 2, "entry_rate": 0.5}
    with pytest.raises(ValueError, match=r"run_off: .*gene .*column"):
        run("run_off", **options)
    table = run("run_off", column="fast", holds="rates", **options).query("panel == 'b'")
    exact = stationary_state(Tasep(0, 3, hop_rate=[2, 0.5, 1], footprint=2, entry_rate=0.5))
    assert_within_errors(table.value, table.stderr, exact.density, histories=64)
    assert set(table.gene) == {"gene $1.dat"}


def test_run_off_takes_dwell_times_of_codons_from_a_workbook(run, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with pd.ExcelWriter("codons.xlsx") as book:
        pd.DataFrame({"note": ["made up"]}).to_excel(book, sheet_name="about")
        times = pd.DataFrame({"codon": ["ATG", "GCT"], "dwell": [0.5, 2.0]})
        times.to_excel(book, sheet_name="yeast")
    Path("gene.fasta").write_text(">gene\nATGGCTATGTAA\n")
    files = {"rates_file": "codons.xlsx", "sequence_file": "gene.fasta"}
    table = run("run_off", **files, holds="times", sheet="1", footprint=1, entry_rate=0.5)
    table = table.query("panel == 'b'")
    exact = stationary_state(Tasep(0, 3, hop_rate=[2, 0.5, 2], entry_rate=0.5))
    assert_within_errors(table.value, table.stderr, exact.density, histories=64)
    assert set(table.gene) == {"gene.fasta with codons.xlsx"}
    assert "a lone ribosome needs 3.0 time units" in capsys.readouterr().out


def test_run_off_measures_the_head_start_of_a_blocked_entry(run_cells, tmp_path):
    (tmp_path / "gene.dat").write_text("2.0\n0.5\n1.0\n")
    options = {"rates_file": str(tmp_path / "gene.dat"), "footprint": 3, "entry_rate": 2}
    names = run_cells("run_off", **options, histories=4000)
    # The gene holds one ribosome at a time. So it cycles through its three codons and the empty
    # state, and is found in each in proportion to its mean wait there.
    waits = np.array([0.5, 2, 1, 0.5])
    shares = waits / waits.sum()
    head_start, in_queues = names["head_start"], names["in_queues"]
    assert_within_errors(head_start.mean(), head_start.sem(), shares @ [0, 0.5, 2.5, 3.5])
    assert_within_errors(in_queues.mean(), in_queues.sem(), 0)

    (bar,) = names["axes"]["d"].patches
    area, empty = abs(bar.get_width()) * bar.get_height(), shares[-1]
    assert_within_errors(area, np.sqrt(empty * (1 - empty) / 4000), empty)


@pytest.mark.slow
def test_slow_exit_labels_the_lattice_that_it_ran(run_cells):
    names = run_cells("slow_exit", density=0.01, lengths=12, exit_rates=1, histories=2)
    curves = {line.get_label(): line.get_ydata() for line in names["means"].lines}
    assert_close(curves["exact, $N$ = 1, $L$ = 12"], [1], 1e-8)
    assert_close(curves[r"$L \to \infty$ at $\mu$ = 0.0833"][-1], (1 + 12**-0.5) ** 2)


def test_run_off_names_the_site_whose_rate_is_0(run, tmp_path):
    (tmp_path / "gene.dat").write_text("2.0\n0.5\n0.0\n1.0\n")
    with pytest.raises(ValueError, match="site 3 in rates_file"):
        run("run_off", rates_file=str(tmp_path / "gene.dat"))
    with pytest.raises(ValueError, match="needs a rates_file"):
        run("run_off", holds="times")


@pytest.fixture
def rough_fits(monkeypatch):
    """The notebook makes a dozen fits, and these tests need none of them to three digits."""
    monkeypatch.setattr("tasep_core.fitting._model_curve._MOST_HISTORIES_FOR_A_SIGNAL", 3000)


@pytest.mark.slow
def test_fit_run_off_takes_the_users_cells(run, tmp_path, rough_fits):
    half_minutes = np.arange(-2, 12)
    # A gene of 600 codons that are read at 3 per second loses its ribosomes evenly in 200 s.
    cells = np.clip(1 - 30 * half_minutes / 200, 0, 1)
    cells = cells + np.random.default_rng(1).normal(0, 0.05, (8, len(half_minutes)))
    cells[2, 5] = np.nan
    table = pd.DataFrame(cells.T, pd.Index(half_minutes, name="Zeit"))
    path = tmp_path / "=mine.csv"
    path.write_text("My cells\n\n" + table.to_csv(sep=";", decimal=",", lineterminator="\n"))

    given = {"signal_file": str(path), "L": 600, "tagged_length": 0, "time_column": "Zeit"}
    for changes, message in [
        ({"L": 0}, "needs L"),
        ({"signal_file": ""}, "needs a signal_file"),
        ({"tagged_length": None}, "give tagged_length"),
        ({"tags": 12}, "give tagged_length"),
        ({"time_column": ""}, "choose one with time_column="),
        ({}, "give transposed=True"),
    ]:
        with pytest.raises(ValueError, match=message) as refusal:
            run("fit_run_off", **given | changes)
        assert "-p" not in str(refusal.value).split()
    fit = run("fit_run_off", **given, transposed="False", time_unit="30").iloc[0]
    assert fit.curve == "'=mine.csv" and fit.low < fit.rate < fit.high
    assert abs(fit.rate - 3) < fit.high - fit.low  # which is over four standard errors

    pd.DataFrame({"time": range(30), "mean": np.arange(30) < 14}).astype(int).to_csv(path)
    given = {"signal_file": str(path), "L": 100, "tagged_length": 0, "background": 0.01, "delay": 0}
    with pytest.raises(ValueError, match="check=False"):
        run("fit_run_off", **given)
    fit = run("fit_run_off", **given, check="False").iloc[0]
    assert fit.background == 0.01
    assert "does not fit" in fit.warning and fit.rate_per == "unit of time"


@pytest.mark.slow
def test_fit_run_off_compares_two_conditions_on_a_genes_own_rates(run, tmp_path, rough_fits):
    seconds, rng = np.arange(-20, 200, 10), np.random.default_rng(2)
    table = pd.DataFrame({"s": seconds, "min": seconds / 60})
    for condition, rate, clock in [("ctrl", 3, seconds), ("drug", 2, 1.5 * seconds)]:
        table[f"s of {condition}"] = clock
        for cell in range(5):  # Half of the gene's codons take 1/2 of the mean wait, and half 3/2.
            curve = np.clip(1 - rate * clock / 200, 0, 1)
            table[f"{condition}{cell}"] = curve + rng.normal(0, 0.03, len(seconds))
    table.to_csv(tmp_path / "cells.csv", index=False)
    (tmp_path / "gene.csv").write_text("dwell\n" + "0.05\n0.15\n" * 100)
    given = {"signal_file": str(tmp_path / "cells.csv"), "rates_file": str(tmp_path / "gene.csv")}
    given |= {"holds": "times", "time_unit": "s", "entry_rate": 0.002, "entry_rates": 0.002}
    given |= {"tagged_length": 0}

    clocks = {"time_column": "s", "compare_time_column": "s"}
    for options, message in [
        ({}, "time_column="),
        ({"time_column": "s", "columns": "ctrl*", "compare_columns": "drug*"}, "compare_time_col"),
        ({"time_column": "s", "compare_columns": "drug*"}, "needs columns"),
        (clocks | {"columns": "ctrl1", "compare_columns": "c*"}, "'ctrl1' is in both"),
        (clocks | {"columns": "ctrl*", "compare_columns": "drug*"}, "with compare_time_column="),
        ({"compare_time_column": "s"}, "needs compare_columns"),
        ({"L": 300}, "gives 200 rates"),
    ]:
        with pytest.raises(ValueError, match=message):
            run("fit_run_off", **given, **options)
    given |= {"columns": "ctrl*", "compare_columns": "drug*"}
    table = run("fit_run_off", **given, time_column="s", compare_time_column="s of drug")
    assert table.read[1].startswith("times: column 8 ('s of drug'); curves: 9 ('drug0')")
    control, drug = table.iloc[0], table.iloc[1]
    assert abs(control.rate - 3) < control.high - control.low  # which is over four standard errors
    assert abs(drug.ratio - 2 / 3) < drug.ratio_high - drug.ratio_low
    assert_close(control.factor_on_rates, control.rate / 10, rtol=0.01)


@pytest.mark.parametrize(
    ("header", "unit", "message"),
    [("time (min)", "s", "are in min"), ("time_s", "10", "are in s"), ("frame", "s", "are frames")],
)
def test_fit_run_off_refuses_a_unit_that_the_table_contradicts(
    run, tmp_path, header, unit, message
):
    (tmp_path / "cells.csv").write_text(f"{header},mean\n0,1\n1,0.5\n")
    given = {"signal_file": tmp_path / "cells.csv", "L": 100, "tagged_length": 0}
    with pytest.raises(ValueError, match=message):
        run("fit_run_off", **given, time_column=header, time_unit=unit)
