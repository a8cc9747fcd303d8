import _thread
import hashlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
import pytest

from support import PATIENCE, in_background, run_python

pytestmark = pytest.mark.usefixtures("toy_notebooks")


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*")}


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


def test_a_plain_run_fills_figures_and_is_repeatable(tasep, tmp_path):
    result = tasep("reproduce")
    first = contents("figures")
    assert result.exit_code == 0 and str(Path("figures/fig1_toy.json")) in result.output
    assert sorted(first) == ["fig1_toy.json", "fig2_toy.json", "manifest.json"]
    entry = json.loads(first["manifest.json"])["outputs"]["fig1_toy.json"]
    assert entry["sha256"] == hashlib.sha256(first["fig1_toy.json"]).hexdigest()
    assert entry["parameters"] == {
        "histories": 1000,
        "lengths": [300, 600],
        "note": "plain",
        "gene_file": "",
        "other_file": "",
        "seed": 1,
    }
    assert (entry["notebook"], entry["seed"]) == ("paper/fig1_toy", 1) and "numpy" in entry[
        "versions"
    ]
    assert tasep("reproduce", "fig1", "-p", "histories", "1e3").exit_code == 0
    assert contents("figures") == first and not Path("draft-figures").exists()


@pytest.mark.parametrize(
    ("options", "histories"),
    [(["--quick"], 10), (["--quick", "-p", "histories", "7"], 7), (["-p", "seed", "2"], 1000)],
)
def test_drafts_stay_out_of_figures(tasep, options, histories):
    assert tasep("reproduce", "paper", *options).exit_code == 0
    assert json.loads(Path("draft-figures/fig1_toy.json").read_text())["histories"] == histories
    assert not Path("figures").exists()


def test_only_out_sends_a_draft_to_figures(tasep):
    assert "--out" in tasep("reproduce", "--quick", "-p", "output_dir", "./figures/").output
    assert not Path("figures").exists()
    assert tasep("reproduce", "fig1", "--quick", "--out", "figures").exit_code == 0
    assert "fig1_toy.json" in contents("figures")


def test_text_stays_text_in_parameters_and_folders(tasep):
    note = '"; open("made", "w") # \\ {x} ${HOME} \'é\'\n%ls 😀'
    folder = Path("l'été {a} [b] $c")
    Path("p.yaml").write_text("histories: 5\nlengths: [1, 2]\n")
    result = tasep(
        "reproduce",
        "fig1",
        "-f",
        "p.yaml",
        "-p",
        "lengths",
        "3,4",
        "-p",
        "note",
        note,
        "--out",
        folder,
    )
    assert result.exit_code == 0
    assert json.loads((folder / "fig1_toy.json").read_text()) == {
        "histories": 5,
        "lengths": [3, 4],
        "note": note,
        "genes": [],
    }


def test_the_users_own_python3_kernel_is_not_used(tasep, tmp_path, monkeypatch):
    (tmp_path / "kernels/python3").mkdir(parents=True)
    (tmp_path / "kernels/python3/kernel.json").write_text(
        '{"argv": ["no-such-python"], "language": "python", "display_name": "x"}'
    )
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    assert tasep("reproduce", "fig1").exit_code == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-p", "histroies", "5"], "did you mean 'histories'"),
        (["-p", "histories", "many"], "histories must be a whole number"),
        (["-p", "lengths", "3;4"], "each of lengths must be a whole number"),
        (["-p", "histories", "0"], "fig1_toy: histories must be between 1 and"),
        (["-p", "gene_file", "."], "gene_file must be a file"),
        (["fig"], "fig1_toy, fig2_toy"),
        (["fog1_toy"], "did you mean 'fig1_toy'"),
        (["-f", "missing.yaml"], "missing.yaml"),
    ],
)
def test_mistakes_are_refused_before_anything_runs(tasep, arguments, message):
    result = tasep("reproduce", *arguments)
    assert result.exit_code != 0 and message in result.output
    assert not list(Path().iterdir())


def test_list_shows_the_quick_values_where_it_is_asked_for_them(tasep):
    listing = tasep("reproduce", "--quick", "--list").output
    assert "paper/fig1_toy: A toy\n    histories = 10\n    lengths = [300, 600]\n" in listing
    assert not list(Path().iterdir())


@pytest.mark.slow
def test_the_number_of_jobs_changes_no_byte(tasep):
    for jobs in ["1", "3"]:
        assert tasep("reproduce", "--jobs", jobs, "--out", jobs).exit_code == 0
    assert contents(Path("1")) == contents(Path("3"))
    assert "0 is not in the range" in tasep("reproduce", "--jobs", 0).output


@pytest.mark.slow
@pytest.mark.parametrize(
    ("note", "message"),
    [("fail", "in cell 5: ZeroDivisionError: on purpose"), ("die", "Kernel died")],
)
def test_a_failure_is_named_and_costs_no_earlier_output(tasep, note, message):
    tasep("reproduce", "fig1")
    before = contents("figures")
    result = tasep("reproduce", "--jobs", 1, "-p", "note", note, "--out", "figures")
    assert result.exit_code == 1 and "fig1_toy" in result.stderr and message in result.stderr
    after = contents("figures")
    assert after["fig1_toy.json"] == before["fig1_toy.json"] and "fig2_toy.json" in after
    entries = [
        json.loads(files["manifest.json"])["outputs"]["fig1_toy.json"] for files in (before, after)
    ]
    assert entries[0] == entries[1]


def test_a_kernel_that_needs_ports_does_not_warn_of_them(tasep, monkeypatch, capfd):
    monkeypatch.setattr("tasep_core.reproduce._kernel._LONGEST_SOCKET_FOLDER", 0)
    assert tasep("reproduce", "fig1").exit_code == 0
    assert "encryption" not in capfd.readouterr().err


def test_a_folder_that_cannot_be_made_is_named_before_anything_runs(tasep):
    Path("file").touch()
    result = tasep("reproduce", "fig1", "--out", "file/folder")
    assert result.exit_code == 1 and "file" in result.output and "Running" not in result.output


@pytest.mark.slow
def test_ctrl_c_acts_where_it_cannot_interrupt_a_wait(tasep, tmp_path, monkeypatch):
    pid_file = tmp_path / "kernel.pid"
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))

    def press_ctrl_c():
        wait_until(pid_file.exists)
        kernel = psutil.Process(int(pid_file.read_text()))
        _thread.interrupt_main()  # Like Ctrl-C on Windows, this wakes no thread that waits.
        try:
            wait_until(lambda: not kernel.is_running())
        except AssertionError:
            kernel.kill()
            raise

    previous_handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        kernel_ends = in_background(press_ctrl_c)
        result = tasep("reproduce", "fig1", "-p", "note", pid_file)
    finally:
        signal.signal(signal.SIGINT, previous_handler)
    kernel_ends.result(PATIENCE)
    assert result.exit_code == 1 and "Aborted" in result.output
    assert not list(tmp_path.glob("tasep-*"))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_killed_midway_it_leaves_whole_outputs_and_no_kernel(
    tasep, toy_notebooks, tmp_path, name, monkeypatch
):
    tasep("reproduce", "fig1")
    before, pid_file = contents("figures"), tmp_path / "kernel.pid"
    code = f"""
import pathlib, signal
from tasep_core.reproduce import _catalogue, cli
signal.signal(signal.SIGINT, signal.default_int_handler)
_catalogue.ROOT = pathlib.Path({str(toy_notebooks)!r})
cli.main()"""
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    runner = subprocess.Popen(
        [
            sys.executable,
            "-c",
            code,
            "reproduce",
            "fig1",
            "--out",
            "figures",
            "-p",
            "note",
            pid_file,
        ]
    )
    try:
        wait_until(pid_file.exists)
        kernel = psutil.Process(int(pid_file.read_text()))
        runner.send_signal(getattr(signal, name))
        assert runner.wait(PATIENCE) != 0
    finally:
        runner.kill()

    def has_ended():
        try:
            return kernel.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(has_ended)
    assert contents("figures") == before


def test_a_notebooks_warnings_reach_the_terminal(toy_notebooks, tasep):
    result = tasep("reproduce", "--jobs", 1, "-p", "note", "warn")
    assert result.exit_code == 0 and result.stderr == 2 * "    Warning: look at column 3\n"


def test_a_console_in_a_legacy_code_page():
    code = """
from tasep_core.display import check
from tasep_core.reproduce.cli import main
check(1, 1), check(1, 2), check(None, 1)
main(["reproduce", "--list", "course"])"""
    output = run_python(code, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, encoding="cp1252")
    assert output.startswith("Correct.\nNot yet") and "lesson6" in output


def test_inputs_reach_the_notebook_and_the_manifest_but_their_paths_do_not(tasep, tmp_path):
    for folder in ["one", "two"]:
        Path(folder).mkdir()
        Path(folder, "gène 1.dat").write_text(folder)
    files = [
        "-p",
        "gene_file",
        "one/gène 1.dat",
        "-p",
        "other_file",
        Path("two/gène 1.dat").absolute(),
    ]
    assert tasep("reproduce", "fig1", *files, "--keep-notebooks").exit_code == 0
    written = {path.name: path.read_text("utf-8") for path in Path("draft-figures").rglob("*.*")}
    assert json.loads(written["fig1_toy.json"])["genes"] == ["one", "two"]
    entry = json.loads(written["manifest.json"])["outputs"]["fig1_toy.json"]
    assert entry["parameters"]["gene_file"] == entry["parameters"]["other_file"] == "gène 1.dat"
    digest = hashlib.sha256(b"one").hexdigest()
    assert entry["inputs"]["gene_file"] == {"name": "gène 1.dat", "sha256": digest}
    assert (
        json.loads(written["fig1_toy.ipynb"])["metadata"]["papermill"]["parameters"]["gene_file"]
        == "gène 1.dat"
    )
    assert not [name for name, text in written.items() if tmp_path.name in text]


@pytest.mark.slow
def test_a_failed_notebook_is_kept_with_its_error(tasep):
    assert tasep("reproduce", "fig1", "-p", "note", "fail", "--keep-notebooks").exit_code == 1
    kept = json.loads(Path("draft-figures/notebooks/fig1_toy.ipynb").read_bytes())
    assert kept["cells"][-1]["outputs"][0]["ename"] == "ZeroDivisionError"
