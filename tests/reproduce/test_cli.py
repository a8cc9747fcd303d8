"""The command's parameters on their way to a notebook, and the notebooks that it keeps."""

import hashlib
import json
import os
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from support import PATIENCE, run_python
from tasep_core.reproduce import _catalogue

CELLS = {
    "parameters": 'rate = 1.0\nrates = [0.5, 1]\nshape = "flat"\ngene_file = ""\noutput_dir = "."',
    "checks": """
from tasep_core.reproduce import choice, in_range, input_file, real_list, reals
(rate,), rates = reals(rate=rate), real_list("rates", rates)
shape, gene_file = choice("shape", shape, ["flat", "steep"]), input_file("gene_file", gene_file)
in_range(0, 10, rate=rate, rates=rates)""",
    "work": """
import json, pathlib
gene = gene_file and gene_file.read_text()
pathlib.Path(output_dir).mkdir(exist_ok=True)
pathlib.Path(output_dir, "toy.json").write_text(json.dumps([rate, rates, shape, gene]))
if gene == "restless":
    gene_file.write_text("changed")
1 / rate""",
}


@pytest.fixture
def toy(tmp_path, monkeypatch):
    cells = [
        nbformat.v4.new_code_cell(text, metadata={"tags": [tag]}) for tag, text in CELLS.items()
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    (path := tmp_path / "toys/paper/toy.ipynb").parent.mkdir(parents=True)
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    monkeypatch.setattr(_catalogue, "ROOT", tmp_path / "toys")
    return path


GIVEN = {"rate": "25e-2", "rates": "0.5,2", "shape": "steep", "gene_file": "data/gène 1.dat"}

OPTIONS = [word for pair in GIVEN.items() for word in ("-p", *pair)]


@pytest.fixture
def gene(tasep):
    Path("data").mkdir()
    Path(GIVEN["gene_file"]).write_text("ATG")


def test_each_kind_reaches_the_notebook_and_the_manifest(tasep, toy, gene):
    assert tasep("reproduce", "toy", *OPTIONS).exit_code == 0
    assert json.loads(Path("draft-figures/toy.json").read_text()) == [
        0.25,
        [0.5, 2],
        "steep",
        "ATG",
    ]
    entry = json.loads(Path("draft-figures/manifest.json").read_bytes())["outputs"]["toy.json"]
    name = "gène 1.dat"
    assert entry["parameters"] == GIVEN | {"rate": 0.25, "rates": [0.5, 2], "gene_file": name}
    digest = hashlib.sha256(b"ATG").hexdigest()
    assert entry["inputs"] == {"gene_file": {"name": name, "sha256": digest}}


@pytest.mark.slow
def test_plain_papermill_reads_them_alike(toy, gene, monkeypatch):
    monkeypatch.setenv("JUPYTER_PREFER_ENV_PATH", "1")
    command = [sys.executable, "-m", "papermill", toy, "out.ipynb", *OPTIONS]
    subprocess.run(command, check=True, timeout=PATIENCE)
    assert json.loads(Path("toy.json").read_text()) == [0.25, [0.5, 2], "steep", "ATG"]


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("rate", "11", "toy: rate must be between 0 and 10, not 11"),
        ("rates", "1,-2", "rates must be between 0 and 10, not -2"),
        ("shape", "round", "shape must be one of flat, steep, not 'round'"),
        ("gene_file", "missing.dat", "gene_file must be a file"),
        ("gene_file", ".", "gene_file must be a file"),
    ],
)
def test_a_notebooks_own_rules_are_applied_before_anything_runs(tasep, toy, name, value, message):
    result = tasep("reproduce", "toy", "-p", name, value)
    assert result.exit_code == 1 and message in result.output and not list(Path().iterdir())


def test_an_input_that_changes_during_the_run_is_not_recorded_wrongly(tasep, toy):
    Path("gene").write_text("restless")
    result = tasep("reproduce", "toy", "-p", "gene_file", "gene")
    assert "gene_file changed" in result.stderr and not list(Path("draft-figures").iterdir())


@pytest.mark.slow
def test_a_failed_notebook_is_kept_with_its_parameters_and_its_error(tasep, toy):
    assert tasep("reproduce", "toy", "-p", "rate", "0", "--keep-notebooks").exit_code == 1
    kept = nbformat.read("draft-figures/notebooks/toy.ipynb", 4)
    assert kept.metadata.papermill.parameters.rate == 0
    assert kept.cells[-1].outputs[0].ename == "ZeroDivisionError"
    assert tasep("reproduce", "toy", "-p", "rate", "4", "--keep-notebooks").exit_code == 0
    kept = nbformat.read("draft-figures/notebooks/toy.ipynb", 4)
    assert kept.cells[-1].outputs[0].data["text/plain"] == "0.25"


def test_keeping_never_overwrites_a_notebook_of_the_users(tasep, toy):
    Path("notebooks").mkdir()
    Path("notebooks/toy.ipynb").write_bytes(toy.read_bytes())
    assert "would overwrite" in tasep("reproduce", "toy", "--keep-notebooks", "--out", ".").output
    assert Path("notebooks/toy.ipynb").read_bytes() == toy.read_bytes()


@pytest.mark.slow
def test_a_kept_notebook_has_its_figure_and_changes_no_output(tasep):
    for folder, options in [("plain", []), ("kept", ["--keep-notebooks"])]:
        assert tasep("reproduce", "fig1", "--out", folder, *options).exit_code == 0
    assert Path("plain/manifest.json").read_bytes() == Path("kept/manifest.json").read_bytes()
    assert '"image/png"' in Path("kept/notebooks/fig1_configurations.ipynb").read_text("utf-8")


def test_a_console_in_a_legacy_code_page():
    code = """
from tasep_core.display import check
from tasep_core.reproduce.cli import main
check(1, 1), check(1, 2), check(None, 1)
main(["reproduce", "--list", "course"])"""
    output = run_python(code, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, encoding="cp1252")
    assert output.startswith("Correct.\nNot yet") and "lesson6" in output
