"""The notebook for a model of one's own, with its options apart and together."""

import contextlib
import shutil

import numpy as np
import pandas as pd
import pytest

from support import REPOSITORY, assert_close, assert_within_errors, code_blocks
from tasep_core import Tasep, exit_time_law
from tasep_core.reproduce._catalogue import ROOT


@pytest.mark.parametrize(
    ("options", "estimates"),
    [
        ({"hop_rate": 2, "exits": 2, "lattice": "infinite"}, ["paper", "three_terms"]),
        ({"hop_rate": 2, "back_rate": 0.25}, ["backward_hops"]),
        ({"back_rate": 1}, []),
        ({"exit_rate": 0.5, "start": [1, 4, 6]}, []),
        ({"footprint": 2, "speeds": [1, 0.5, 2], "back_rate": 0.25, "exits": 2}, []),
    ],
    ids=str,
)
def test_each_option_reaches_the_simulation_and_the_exact_law(
    run, capsys, tmp_path, options, estimates
):
    (row,) = run("my_model", N=3, L=9, histories=4000, **options).to_dict("records")
    rules = {name: value for name, value in options.items() if name != "exits"}
    model = Tasep(3, 9, **rules)
    each = pd.read_csv(tmp_path / "my_model_exits.csv")
    exact = [exit_time_law(model, exits=k, method="master_equation").mean() for k in each.exit]
    assert len(exact) == options.get("exits", 3)
    assert_within_errors(each["mean"], each.stderr, exact)
    assert_close([row["exact_mean"], row["mean"]], [exact[-1], each["mean"].iloc[-1]], 1e-7)
    given = [name for name in row if name.startswith("estimate_") and pd.notna(row[name])]
    assert given == [f"estimate_{kind}" for kind in estimates]
    assert ("No estimate is given" in capsys.readouterr().out) == (not estimates)


@pytest.mark.parametrize(
    ("options", "kind"),
    [({"N": 40, "exits": 3}, "three_terms"), ({"N": 3, "back_rate": 1}, "backward_hops")],
)
def test_an_estimate_holds_on_a_long_lattice(run, options, kind):
    row = run("my_model", L=3000, hop_rate=4, histories=1000, **options).iloc[0]
    assert_within_errors(row["mean"], row.stderr, row[f"estimate_{kind}"])


def test_a_file_sets_the_length_and_a_large_model_says_what_it_lacks(run, capsys, tmp_path):
    rates = np.linspace(1, 2, 60)
    np.savetxt(tmp_path / "gene.txt", rates)
    options = {"rates_file": str(tmp_path / "gene.txt"), "hop_rate": 2}
    row = run("my_model", N=1, **options).iloc[0]
    assert (row.L, row.rates_file) == (60, "gene.txt")
    assert_close(row.exact_mean, np.sum(0.5 / rates), 1e-7)
    assert np.isnan(run("my_model", N=10, **options).exact_mean[0])
    assert "The exact law is left out: the master equation has over" in capsys.readouterr().out


def test_particles_may_detach(run, tmp_path):
    row = run("my_model", N=3, L=10, detach_rate=0.05, histories=4000).iloc[0]
    assert_close([row.exact_mean, row.detach_rate], [12.426198, 0.05], 1e-7)
    assert_within_errors(row["mean"], row.stderr, row.exact_mean)
    shares = pd.read_csv(tmp_path / "my_model_exits.csv").share_that_leaves
    assert_within_errors(shares, 0.5 / 4000**0.5, [0.676839, 0.567001, 0.490280])
    with pytest.raises(ValueError, match="leave out exits"):
        run("my_model", detach_rate=0.05, exits=2)


def test_an_optional_parameter_is_read_from_text(run):
    given = {"N": "2", "exits": "1", "exit_rate": "0.5", "start": "2,5", "speeds": "None"}
    row = run("my_model", **given).iloc[0]
    assert list(row[["N", "exits", "exit_rate", "start"]]) == [2, 1, 0.5, "5,2"]
    for name, value in [("exits", "1.5"), ("exit_rate", "1,2"), ("start", "x"), ("speeds", "1")]:
        with pytest.raises(ValueError, match=name):
            run("my_model", **{name: value})


def test_a_slow_site_can_be_typed_in_and_shows_in_the_figure(run_cells, capsys, tmp_path):
    names = run_cells("my_model", N=1, L=4, hop_rate="1,1,0.2,1", exit_rate=2)
    row = pd.read_csv(tmp_path / "my_model.csv").iloc[0]
    assert (row.hop_rate, row.exact_mean) == ("1.0,1.0,0.2,1.0", 7.5)
    assert list(names["strip"].patches[0].get_data().values) == [1, 1, 0.2, 2]
    assert f"Saved in {tmp_path}: my_model.pdf" in capsys.readouterr().out
    with pytest.raises(ValueError, match="hop_rate must have one rate for each of the L = 100"):
        run_cells("my_model", hop_rate="1,5")


@pytest.mark.slow
def test_the_sweep_of_the_manual(tmp_path, capsys):
    loop, code = code_blocks((REPOSITORY / "docs/reproducing.md").read_text("utf-8"), "python")
    exec(loop, {})
    *_, mean, stderr = map(float, capsys.readouterr().out.split())
    (tmp_path / "notebooks/beyond").mkdir(parents=True)
    shutil.copy(ROOT / "beyond/my_model.ipynb", tmp_path / "notebooks/beyond")
    names = {}
    with contextlib.chdir(tmp_path):
        exec(code.replace("[0, 0.25, 0.5]", "[0.5]"), names)
    (table,) = names["rows"]
    assert table.back_rate[0] == 0.5
    assert_within_errors(table["mean"], table.stderr, table.exact_mean)
    assert_within_errors(mean, stderr, table.exact_mean[0])
