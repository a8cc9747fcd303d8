"""nbval runs the notebooks. These tests see to it that there is something for it to compare."""

import hashlib
import json
import re

import jupytext
import nbformat
import pandas as pd
import pytest
from pairing import CONFIG

from support import REPOSITORY, assert_within_errors, tags
from tasep_core import Tasep, display
from tasep_core.exact.two_particles import mean_gap
from tasep_core.reproduce._catalogue import ROOT, all_notebooks, select
from tasep_core.reproduce._runner import _LONGEST

each_notebook = pytest.mark.parametrize(
    "path", [n.path for n in all_notebooks()], ids=lambda path: path.stem
)


def test_every_source_has_its_notebook():
    sources = {
        path.with_suffix(".ipynb") for path in [*ROOT.glob("*.py"), *ROOT.glob("[!.]*/*.py")]
    }
    assert sources == {notebook.path for notebook in all_notebooks()}


@each_notebook
def test_py_and_ipynb_agree(path):
    text = jupytext.writes(nbformat.read(path, 4), "py:percent", config=CONFIG)
    assert text == path.with_suffix(".py").read_text(encoding="utf-8"), "run make notebooks"


@each_notebook
def test_every_cell_was_run_without_complaint(path):
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code" and "nbval-skip" not in tags(cell):
            assert cell.execution_count
            assert not any(
                o.output_type == "error" or o.get("name") == "stderr" for o in cell.outputs
            )


def test_the_stored_players_are_those_of_the_present_scripts():
    def without_data(output):
        return output.split("srcdoc=")[1].split("</title>")[1].split("new Player(")[0]

    present = without_data(display.play(Tasep(1, 1))._repr_html_())
    stored = [
        (notebook.name, output.data["text/html"])
        for notebook in all_notebooks()
        for cell in nbformat.read(notebook.path, 4).cells
        for output in cell.get("outputs", [])
        if "srcdoc=" in output.get("data", {}).get("text/html", "")
    ]
    assert len(stored) >= 5
    assert not [name for name, html in stored if without_data(html) != present], "make notebooks"


@each_notebook
def test_links_lead_somewhere(path):
    text = "\n".join(
        cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown"
    )
    assert [
        link
        for link in re.findall(r"\]\((?!http)(.*?)\)", text)
        if not (path.parent / link).exists()
    ] == []


def test_the_longest_notebooks_exist():
    assert set(_LONGEST) <= {notebook.name for notebook in select([])}


def test_the_index_links_to_every_notebook():
    index = (ROOT / "index.py").read_text(encoding="utf-8")
    assert [n.label for n in all_notebooks() if f"({n.label}.ipynb)" not in index] == ["index"]


def test_the_committed_figures_are_those_of_the_default_parameters():
    folder = REPOSITORY / "figures"
    outputs = json.loads((folder / "manifest.json").read_bytes())["outputs"]
    declared = {name: notebook.label for notebook in select([]) for name in notebook.outputs}
    assert {name: entry["notebook"] for name, entry in outputs.items()} == declared
    for name, entry in outputs.items():
        (notebook,) = select([entry["notebook"]])
        assert entry["parameters"] | {"output_dir": "draft-figures"} == notebook.defaults
        assert hashlib.sha256((folder / name).read_bytes()).hexdigest() == entry["sha256"]


def test_the_committed_figure_4_agrees_with_the_exact_one():
    simulated, exact = (
        pd.read_csv(REPOSITORY / f"figures/{name}.csv") for name in ["fig4_beta", "exact_beta"]
    )
    assert len(simulated) == 150 and simulated[["N", "L"]].equals(exact[["N", "L"]])
    assert_within_errors(simulated.beta, simulated.stderr, exact.beta)


def test_figure_4_keeps_its_columns_and_runs_more_histories_for_few_particles(run):
    table = run("fig4", histories="1e2", lengths="[30, 60]", N_max="5", small_N_factor=10)
    assert list(table.columns[:6]) == ["N", "L", "histories", "beta", "stderr", "beta_recursion"]
    assert table.L.tolist() == [30] * 5 + [60] * 5 and table.histories.tolist()[3:5] == [1000, 100]


def test_the_committed_figure_3_has_its_exact_curves():
    table = pd.read_csv(REPOSITORY / "figures/fig3_mean_trajectories.csv")
    fifth, second = (table[table.n == n].set_index("t") for n in (5, 2))
    assert fifth.X_exact[[3, 2000]].tolist() == [0.1966, 1865.8124]
    assert abs(second.X_exact - (second.index + 1 - mean_gap(second.index))).max() < 1e-4
    late = table[table.t >= 10]
    assert_within_errors(late.X, late.X_stderr, late.X_exact)
    late = late[late.present >= 100]
    assert_within_errors(late.X_present, late.X_present_stderr, late.X_present_exact)


def test_three_terms_give_all_of_figure_4_within_half_a_percent():
    table = pd.read_csv(REPOSITORY / "figures/exact_beta.csv").query("N > 1")
    assert len(table) == 147 and abs(table.beta_three_terms / table.beta - 1).max() < 0.005
