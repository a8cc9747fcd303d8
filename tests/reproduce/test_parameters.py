"""Parameters as people type and save them, and the call that reads them in a notebook."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from support import PATIENCE
from tasep_core.reproduce import read_parameters
from tasep_core.reproduce._parameters import convert, read_parameter_file

DEFAULTS = {"histories": 1, "lengths": [1], "note": "", "exits": None, "speeds": []}


@pytest.mark.parametrize(
    ("default", "right", "forms"),
    [
        (1, 10_000, [1e4, np.int32(10_000), "1e4", "1.0E+4", "10_000", " 10000 ", "010000"]),
        (1, 2**127 + 1, [str(2**127 + 1)]),
        (1.0, 0.25, ["0.25", ".25", "25e-2", " +2.5E-1 "]),
        (1.0, 2.0, [2, "2"]),
        ([1], [300, 600], ["300,600", "[300, 600]", "(3e2, 600,)", '["300", "600"]', [300, "600"]]),
        ([1], [300, 600], [range(300, 601, 300), np.array([300.0, 600])]),
        ([1], [300], [300, "300"]),
        ([1], [0, 3], ["0,3"]),
        ([0.5, 1], [0.0, 5.0], ["0, 5", "0.0,5"]),
        ([], [1, 0.5], ["1,0.5"]),
        ([], [], [None, "None", "", []]),
        (None, None, [None, "None", "", "null"]),
        (None, 2, ["2", 2.0]),
        ("", "2024", [2024]),
        (True, False, ["false", "False", False]),
        (-1, -2, ["-2"]),
    ],
)
def test_a_value_takes_the_type_of_its_default(default, right, forms):
    assert [repr(convert("x", form, default)) for form in forms] == [repr(right)] * len(forms)


@pytest.mark.parametrize(
    ("default", "forms"),
    [
        (1, [2.5, "-1", True, "true", "nan", np.inf, "10,000", "1e999999", "2**3", "", None, [1]]),
        (1.0, ["0,25", "nan", "inf", "1e999", "1/4", True, "", None, {1: 2}]),
        ([1], ["", "[]", [], "300,,600", "1,000", "300 600", [[300]], "range(3)", {1: 2}, None]),
        ([1.0], ["0,25", "1,000", "nan"]),
        (None, ["1,2", "x"]),
    ],
)
def test_a_bad_value_is_refused_by_name(default, forms):
    for form in forms:
        with pytest.raises(ValueError, match=r"^(each of )?size "):
            convert("size", form, default)


def after(*cells, **options):
    """The variables of a notebook that has run these cells, and then `read_parameters`."""
    variables = {"In": ["", *cells, "read_parameters(globals())"]}
    exec("\n".join(cells), variables)
    read_parameters(variables, **options)
    return variables


def test_values_that_a_reader_types_over_the_defaults_keep_their_meaning():
    cell = 'histories = 1e4\nlengths = 300\nrates = 1 / 4\nown = True\noutput_dir = "."'
    variables = after(cell, "rows = []\nrows.append('later')", lists=["lengths", "rates"])
    values = [variables[name] for name in ["histories", "lengths", "rates", "own", "rows"]]
    assert repr(values) == "[10000, [300], [0.25], True, ['later']]"


def test_an_error_names_the_parameter_and_not_the_command_line():
    with pytest.raises(ValueError, match=r"^lengths must be between 2 and 1,000, not 1$"):
        after('lengths = [5, 1]\noutput_dir = "."', lengths=(2, 1000))


@pytest.mark.slow
def test_plain_papermill_converts_values_and_refuses_a_misspelt_name(
    tasep, toy_notebooks, monkeypatch
):
    monkeypatch.setenv("JUPYTER_PREFER_ENV_PATH", "1")

    def papermill(*options):
        command = [sys.executable, "-m", "papermill", toy_notebooks / "paper/fig1_toy.ipynb"]
        command += ["out.ipynb", "--inject-paths", *options]
        return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)

    refusal = papermill("-p", "histroies", "5")
    assert refusal.returncode and "'histroies'; did you mean 'histories'?" in refusal.stderr
    assert not Path("draft-figures").exists()
    papermill("-p", "histories", "1e2", "-p", "lengths", "3,4", "-p", "note", "7")
    saved = Path("draft-figures/fig1_toy.json").read_text()
    assert saved == json.dumps({"histories": 100, "lengths": [3, 4], "note": "7", "genes": []})


def read(tmp_path, data):
    (tmp_path / "file").write_bytes(data)
    values = read_parameter_file(tmp_path / "file")
    return {name: convert(name, value, DEFAULTS[name]) for name, value in values.items()}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize(
    "text",
    [
        "histories: 1e4\nlengths: [300, 600]\nnote: été\n",
        "---\n# a comment\nhistories: 10_000  # another\nlengths:\n  - 300\n  - '600'\nnote: 'été'",
        'histories: "10000"\nlengths: 300,600\nnote: été\n',
        "histories: 10000\nlengths: !!python/tuple [300, 600]\nnote: été\n",
        '{\n\t"histories": 1e4,\n\t"lengths": [300, "600"],\n\t"note": "été"\n}\n',
        '{"histories":1e4,"lengths":[300,600],"note":"\\u00e9t\\u00e9"}',
    ],
)
def test_files_as_people_save_them(tmp_path, text, newline, encoding):
    values = read(tmp_path, text.replace("\n", newline).encode(encoding))
    assert values == {"histories": 10_000, "lengths": [300, 600], "note": "été"}


@pytest.mark.parametrize("text", ["no", "010", "1:30", "2026-01-01", "1e4"])
def test_text_is_not_reinterpreted(tmp_path, text):
    assert read(tmp_path, f"note: {text}".encode()) == {"note": text}


def test_a_file_may_leave_values_out(tmp_path):
    assert read(tmp_path, b"exits: ~\nspeeds: null\nnote:") == {
        "exits": None,
        "speeds": [],
        "note": "",
    }
    assert read(tmp_path, b"# histories: 5\n") == {}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"histories: 1\nhistories: 2", "gives histories twice"),
        (b'{"histories": 1, "histories": 2}', "gives histories twice"),
        (b"histories = 5", "names with values"),
        (b"\n", "names with values"),
        (b"[1, 2]", "names with values"),
        (b"histories:", "histories must be a whole number"),
        (b"note: a\nlengths: [1, 2", "line 2"),
        (b"lengths: &a [*a]", "not YAML"),
        (b"[" * 50_000, "not YAML"),
        (b"#" * 200_000, "limit"),
    ],
    ids=lambda value: str(value[:30]),
)
def test_a_bad_file_gets_its_cause(tmp_path, data, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, data)
