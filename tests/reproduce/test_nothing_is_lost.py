"""A command replaces only what this project wrote and nobody has changed since."""

import hashlib
import itertools
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import PATIENCE, REPOSITORY
from tasep_core._files import read_manifest
from tasep_core.display import Outputs
from tasep_core.reproduce._catalogue import select
from tasep_core.reproduce._manifest import publish
from tasep_core.reproduce._runner import Run

OLD, NEW = {"a.csv": b"old a", "a.png": b"old b"}, {"a.csv": b"new a", "a.png": b"new b"}


def contents(folder="."):
    return {path: path.read_bytes() for path in Path(folder).rglob("[!.]*") if path.is_file()}


def assert_refused(tasep, name, *arguments):
    before = contents()
    result = tasep("reproduce", *arguments)
    assert result.exit_code == 1 and name in result.output and "Move it away" in result.output
    assert "Running" not in result.output and contents() == before


def test_an_input_is_not_replaced_by_the_results(tasep):
    Path("run_off.csv").write_text("rate\n1\n2\n3\n")
    assert_refused(tasep, "run_off.csv", "run_off", "-p", "rates_file", "run_off.csv", "--out", ".")


def test_a_users_own_file_or_an_edited_output_is_not_replaced(tasep):
    name = "table1_exact_results.tex"
    Path("figures").mkdir()
    Path("figures", name).write_text("mine")
    assert_refused(tasep, name, "table1")
    shutil.copytree(REPOSITORY / "figures", "figures", dirs_exist_ok=True)
    Path("figures", name).write_text("edited")
    assert_refused(tasep, name, "table1")


def test_an_edited_kept_notebook_is_not_replaced(tasep, toy_notebooks):
    for _ in range(2):
        assert tasep("reproduce", "fig1", "--keep-notebooks").exit_code == 0
    kept = Path("figures/notebooks/fig1_toy.ipynb")
    notebook = json.loads(kept.read_bytes())
    notebook["cells"].append(notebook["cells"][0] | {"id": "mine"})
    kept.write_text(json.dumps(notebook))
    assert_refused(tasep, kept.name, "fig1", "--keep-notebooks")


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        '{"name": "a web app"}',
        '{"format_version": 99, "outputs": {}}',
        '{"format_version": 1, "outputs": {"a": 1}}',
    ],
)
def test_a_manifest_that_is_not_ours_is_not_replaced(tasep, text):
    Path("manifest.json").write_text(text)
    assert_refused(tasep, "manifest.json", "fig1", "--out", ".")
    Outputs(".", "notes").text(".md", "A notebook can still save beside it.")


def test_a_notebook_in_jupyterlab_follows_the_same_rule(tmp_path):
    outputs = Outputs(tmp_path, "notes")
    for text in ["first", "second"]:
        outputs.text(".md", text)
    (tmp_path / "notes.md").write_text("edited")
    with pytest.raises(FileExistsError, match=r"notes\.md would be lost"):
        outputs.text(".md", "third")
    assert (tmp_path / "notes.md").read_text() == "edited"


def test_the_command_and_the_notebook_replace_each_others_outputs(tasep, toy_notebooks):
    for _ in range(2):
        Outputs("draft-figures", "fig1_toy").text(".json", "from JupyterLab or papermill")
        assert tasep("reproduce", "fig1", "--quick").exit_code == 0
        assert json.loads(Path("draft-figures/fig1_toy.json").read_bytes())["histories"] == 10


@pytest.mark.slow
def test_the_figures_of_a_clone_are_replaced_and_keeping_the_notebook_changes_no_byte(tasep):
    shutil.copytree(REPOSITORY / "figures", "figures", ignore=shutil.ignore_patterns(".*"))
    stored = contents("figures")
    assert tasep("reproduce", "fig1", "-p", "seed", 2, "--out", "figures").exit_code == 0
    changed = contents("figures")
    assert changed.keys() == stored.keys() and changed != stored
    options = ["-p", "seed", 2, "--out", "figures", "--keep-notebooks"]
    assert tasep("reproduce", "fig1", *options).exit_code == 0
    assert contents("figures").items() >= changed.items()
    assert '"image/png"' in Path("figures/notebooks/fig1_configurations.ipynb").read_text("utf-8")


def run_with(outputs):
    return Run(select(["fig1"])[0], {}, outputs=outputs)


@pytest.fixture
def folder(tmp_path):
    publish(tmp_path, run_with(OLD))
    publish(tmp_path, run_with({"b.csv": b"other"}))
    return tmp_path


@pytest.mark.skipif(sys.platform == "win32", reason="sets a POSIX limit")
def test_a_full_disk_changes_nothing(folder):
    import resource

    before = {path: path.read_bytes() for path in folder.iterdir()}
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    for name in NEW:
        run = run_with(NEW | {name: bytes(2 * 10**7)})
        resource.setrlimit(resource.RLIMIT_FSIZE, (10**7, limits[1]))
        try:
            with pytest.raises(OSError, match="too large"):
                publish(folder, run)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize("step", range(4))
def test_after_a_kill_between_two_renames_outputs_are_whole_and_the_next_run_works(
    folder, step, monkeypatch
):
    calls, replace = itertools.count(), os.replace

    def dying(*paths):
        if next(calls) >= step:
            raise KeyboardInterrupt
        replace(*paths)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(os, "replace", dying)
        publish(folder, run_with(NEW))
    assert all((folder / name).read_bytes() in (OLD[name], NEW[name]) for name in OLD)
    publish(folder, run_with(dict.fromkeys(NEW, b"third")))
    assert sorted(read_manifest(folder)["outputs"]) == ["a.csv", "a.png", "b.csv"]


def test_an_edited_output_of_another_notebook_stays_but_leaves_the_manifest(folder):
    (folder / "b.csv").write_text("edited")
    publish(folder, run_with(NEW))
    assert sorted(read_manifest(folder)["outputs"]) == ["a.csv", "a.png"]
    assert (folder / "b.csv").read_text() == "edited"


def test_runs_into_one_folder_take_turns(tmp_path):
    code = """
import pathlib, sys
from tasep_core.reproduce import _catalogue, _manifest, _runner
folder, name = sys.argv[1:]
(notebook,) = _catalogue.select(["fig1"])
print("ready", flush=True)
sys.stdin.read()
for number in range(10):
    outputs = {f"{name}{number}.csv": b"data", "shared.csv": f"{name}{number}".encode()}
    _manifest.publish(pathlib.Path(folder), _runner.Run(notebook, {}, outputs=outputs))
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        subprocess.Popen([sys.executable, "-c", code, tmp_path, "a"], **pipes) as first,
        subprocess.Popen([sys.executable, "-c", code, tmp_path, "b"], **pipes) as second,
    ):
        assert first.stdout.readline() and second.stdout.readline()
        first.stdin.close()
        second.stdin.close()
        assert (first.wait(PATIENCE), second.wait(PATIENCE)) == (0, 0)
    outputs = {f"{name}{number}.csv" for name in "ab" for number in range(10)} | {"shared.csv"}
    assert set(read_manifest(tmp_path)["outputs"]) == outputs


def test_a_manifest_of_format_1_opens_whole(tmp_path):
    entry = {
        "notebook": "paper/fig4_beta",
        "parameters": {"lengths": [300], "seed": 1},
        "seed": 1,
        "sha256": hashlib.sha256(b"stored").hexdigest(),
        "versions": {"tasep-core": "0.1.0"},
    }
    (tmp_path / "fig4_beta.csv").write_bytes(b"stored")
    (tmp_path / "manifest.json").write_text(
        json.dumps({"format_version": 1, "outputs": {"fig4_beta.csv": entry}})
    )
    publish(tmp_path, run_with(NEW))
    assert read_manifest(tmp_path)["outputs"]["fig4_beta.csv"] == entry
