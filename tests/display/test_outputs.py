"""Saved figures and tables."""

import csv
import html
import re
from fractions import Fraction
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from tasep_core import display


def test_outputs_have_the_same_bytes_whatever_the_date_and_the_users_settings(
    tmp_path, monkeypatch
):
    def save(folder):
        display.use_style()
        outputs = display.Outputs(folder, "plot")
        outputs.figure(display.plot_phase_diagram().figure)
        outputs.table(pd.DataFrame({"x": [1 / 3]}))
        return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}

    first = save(tmp_path / "first")
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1000000000")
    plt.rcParams.update({"font.size": 30, "savefig.bbox": "tight", "text.usetex": True})
    assert save(tmp_path / "second") == first
    assert (
        sorted(first) == ["plot.csv", "plot.pdf", "plot.png"]
        and b"CreationDate" not in first["plot.pdf"]
    )


def saved_rows(table, folder):
    display.Outputs(folder, "table").table(table, digits=3)
    with open(folder / "table.csv", newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("dtype", [object, "string", "category"])
@pytest.mark.parametrize("text", ["=1+1.csv", "+A1", "-1+1", "@SUM(A1)", "\tx", " =1", '=T("a,b")'])
def test_text_that_a_spreadsheet_would_run_is_marked_as_text(text, dtype, tmp_path):
    table = pd.DataFrame({text: pd.Series([text, "a=b", None], dtype=dtype), "x": -1})
    original = table.copy()
    expected = [["'" + text, "x"], ["'" + text, "-1"], ["a=b", "-1"], ["", "-1"]]
    assert saved_rows(table, tmp_path) == expected
    pd.testing.assert_frame_equal(table, original)


def test_a_formula_is_found_wherever_a_table_can_hold_one(tmp_path):
    columns = pd.MultiIndex.from_tuples([("=a", "@b")] * 3, names=["=c", "=d"])
    table = pd.DataFrame([[Path("=e"), "f\r=g", "\r=h"]], columns=columns, index=["=i"])
    assert saved_rows(table, tmp_path) == [["'=a"] * 3, ["'@b"] * 3, ["'=e", "f\n=g", "'\n=h"]]
    assert saved_rows(pd.Series(["=a"], name="=b"), tmp_path) == [["'=b"], ["'=a"]]


def test_negative_numbers_stay_numbers(tmp_path):
    table = pd.DataFrame(
        {
            -1: [-1 / 3, -1e-9, -np.inf],
            "mixed": [Fraction(-47, 8), -2.5, "=1"],
            "formatted": ["-0.50", "-2", "-1e-07"],
        }
    )
    assert saved_rows(table, tmp_path) == [
        ["-1", "mixed", "formatted"],
        ["-0.333", "-47/8", "-0.50"],
        ["-1e-09", "-2.5", "-2"],
        ["-inf", "'=1", "-1e-07"],
    ]


@pytest.mark.parametrize(
    "text",
    [
        *["a|b", r"a\|b", "<b>a</b>", "<!-- a", "$a$.csv", "$a$ and $b$", "*a*", "_a_", "__a__"],
        *["`a`", "~~a~~", "[a](b)", "![a](b)", "&lt;", r"\(a\)", "a\\", "a\nb", "a\r\nb"],
    ],
)
def test_markdown_shows_text_as_it_is(text):
    mistune = pytest.importorskip("mistune", reason="this Markdown parser comes with JupyterLab")
    render = mistune.create_markdown(escape=False, plugins=["table", "math", "strikethrough"])
    page = render(display.markdown_table(pd.DataFrame({text: [text], "x": [-1]})))
    cells = re.findall(r"<t[hd] .*?>(.*)</t[hd]>", re.sub("</?span>", "", page))
    shown = " ".join(text.splitlines())
    assert not any("<" in cell for cell in cells)
    assert [html.unescape(cell) for cell in cells] == [shown, "x", shown, "-1"]


@pytest.mark.parametrize(
    ("cell", "written"),
    [
        (r"$\tilde p_{N,L}(s)$", r"$\tilde p_{N,L}(s)$"),
        ("$N$", "$N$"),
        ("$a<b$", r"$a\lt b$"),
    ],
)
def test_markdown_keeps_a_whole_formula(cell, written):
    assert display.markdown_table(pd.DataFrame({"x": [cell]})).split("|")[-2].strip() == written
