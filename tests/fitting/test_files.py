import datetime
import pickle
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tasep_core.fitting import read_signal

pytestmark = pytest.mark.filterwarnings("error")
TIMES, CELLS = [-1, 0.5, 2], [[1, 0.5, 0.25], [1.1, np.nan, 0]]


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "cells.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_signal(tmp_path / "cells.csv", **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "-1,1,1.1|0.5,0.5,|2,0.25,0",
        "time,1,2|-1,1,1.1|0.5,0.5,NA|2,0.25,0",
        "Run-off of 2024;;||Zeit (min);Zelle 1;Zelle 2|-1;1;1,1|0,5;0,5;|2;0,25;0",
        "# t a b|-1 1 1.1|0.5 0.5 nan|2 0.25 0",
        ",time_min,a,b|0,-1,1,1.1|1,0.5,0.5,|2,2,0.25,0",
        "frame,t,a,empty,b,SD|1,-1,1,,1.1,0.1|2,0.5,0.5,,,0.1|3,2,0.25,,0,0.1",
        "time,A,B,Mean,SEM,n|-1,1,1.1,1,0,2|0.5,0.5,,0.5,,1|2,0.25,0,0.1,0.1,2",
        "Time,-1,0.5,2|Cell1,1,0.5,0.25|Cell2,1.1,,0",
        "Run 3|min;-1;0,5;2|first;1;0,5;0,25|second;1,1;;0|sd;0,1;;0,1",
        "time,A,note,B|−1,1,before,1.1|0.5,0.5,drug added,|2,0.25,,0",
        "A,,B,|X,Y,X,Y|-1,1,-1,1.1|0.5,0.5,0.5,|2,0.25,2,0",
        "time,A,time,B|-1,1,-1,1.1|0.5,0.5,0.5,|2,0.25,2,0",
        "time,frame,A,B|-1,1,1,1.1|0.5,2,0.5,|2,3,0.25,0",
        "time,A,A_sd,B,B_sd|-1,1,0.1,1.1,0.1|0.5,0.5,0.1,,|2,0.25,0.1,0,0.1",
        "time,Mean1,Mean2|-1,1,1.1|0.5,0.5,|2,0.25,0",
        "min\ta\tb|-1\t1\t1.1|0.5\t0.5\t|2\t0.25\t0",
    ],
)
def test_forms(read, text):
    np.testing.assert_equal(read(text), (TIMES, CELLS))


def test_a_mean_with_its_bounds_is_one_curve(read):
    assert read("time,mean,lower,upper|0,1.0,0.9,1.1|1,0.5,0.4,0.6")[1].tolist() == [[1, 0.5]]


def test_a_workbook(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "cells.xlsx") as book:
        pd.DataFrame([[1, 2]]).to_excel(book, sheet_name="other")
        pd.DataFrame(np.transpose(CELLS), pd.Index(TIMES, name="time")).to_excel(
            book, sheet_name="2024"
        )
    np.testing.assert_equal(read_signal(path, sheet=2024), (TIMES, CELLS))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,a|0,1.0|,0.5|2,0.1", "line 3: '' is no number, so the time is missing"),
        ("time,a|0,1.0|1,half|2,0.1", "line 3: 'half'"),
        ("time,a|0,1.0|1,0.5|0,1.0|1,0.4", "line 4: the time '0' does not come after"),
        ("mean,time|1.0,0|0.5,1", "stands before the times"),
        (",x,a|0,0.0,1.0|1,0.5,0.5", "could be the times"),
        ("time|0|1|2", "at least one of signals"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


SECONDS = np.arange(0, 120, 10.0)
CURVES = 1 - SECONDS / 150 + np.random.default_rng(1).normal(0, 0.03, (4, len(SECONDS)))
MEAN, ERROR = CURVES.mean(axis=0), CURVES.std(axis=0)
FOUR = {f"cell{number}": curve for number, curve in enumerate(CURVES)}
FRAMES, COUNTS = np.arange(len(SECONDS)), np.where(SECONDS < 50, 12, 11)


def text_of(columns):
    return pd.DataFrame(columns).to_csv(index=False, lineterminator="|", float_format="%.4g")


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        (FOUR, CURVES),
        (FOUR | {"S.E.M.": ERROR}, CURVES),
        (FOUR | {"Mittelwert": MEAN}, CURVES),
        (FOUR | {"mean": MEAN, "median": np.median(CURVES, axis=0), "n": COUNTS}, CURVES),
        ({"signal": MEAN, "sd": ERROR, "n": COUNTS}, [MEAN]),
        ({"Mean": MEAN, "S.E.M.": ERROR}, [MEAN]),
        ({"signal": MEAN, "lower": MEAN - ERROR, "upper": MEAN + ERROR}, [MEAN]),
        ({"mean": MEAN, "sigma": ERROR}, [MEAN]),
        ({"Channel": 1, "intensity": MEAN, "cells": 20}, [MEAN]),
        ({"mean": MEAN, "95% CI low": MEAN - ERROR, "upper bound": MEAN + ERROR}, [MEAN]),
        (
            dict(zip(["cell N1", "cell N2", "cell M1", "low dose"], CURVES, strict=True))
            | {"mean": MEAN},
            CURVES,
        ),
        (dict(zip(["WT", "mutant", "rescue", "drug"], CURVES, strict=True)), CURVES),
    ],
    ids=lambda value: ",".join(value) if isinstance(value, dict) else "",
)
def test_summaries_are_left_out_and_cells_are_not(read, others, expected):
    reading = read(text_of({"time (s)": SECONDS} | others))
    np.testing.assert_allclose(reading.signal, expected, atol=1e-3)
    assert all(f"({name!r})" in reading.summary for name in others)


@pytest.mark.parametrize(
    "columns",
    [
        {"time (s)": SECONDS, "time (min)": SECONDS / 60} | FOUR,
        {"frame": FRAMES, "min": SECONDS / 60} | FOUR,
        {"frame": FRAMES, "hours": SECONDS / 3600} | FOUR,
        {"frame": FRAMES, "min": SECONDS**2 / 600, "mean": MEAN},
        {"時間": SECONDS, "分": (SECONDS / 60).round(1)} | FOUR,
        {"time A": SECONDS, "A": CURVES[0], "time B": SECONDS + 3, "B": CURVES[1]},
        {"time": SECONDS, "signal": MEAN, "lower": MEAN - ERROR, "upper": MEAN + 2 * ERROR},
        {"time": SECONDS, "Wert": MEAN, "unten": MEAN - ERROR, "oben": MEAN + ERROR},
        {"time": SECONDS, "signal": MEAN, "low": MEAN - ERROR, "high": MEAN + 2 * ERROR},
        {"time": SECONDS, "Wert": MEAN, "Fehler": ERROR},
        {"time": SECONDS, "mean": MEAN, "sem": ERROR, "cells": COUNTS},
        {"time": SECONDS, "Area": COUNTS, "Mean": MEAN, "Min": MEAN / 2, "Max": 2 * MEAN},
        {"time": SECONDS, "SE1": CURVES[0], "SE2": CURVES[1], "WT": CURVES[2]},
        {"time": SECONDS, "sd": ERROR},
        {"": FRAMES} | FOUR,
        {"Timestamp": [f"2026-01-05 10:{n:02}" for n in FRAMES], "min": SECONDS / 60} | FOUR,
        {"time": SECONDS, "mean": MEAN, "q25": MEAN - ERROR, "q75": MEAN + 2 * ERROR},
        {"time": SECONDS, "a": CURVES[0], "a mean": MEAN, "b": CURVES[1], "b mean": MEAN},
        {"time": SECONDS, "mean": MEAN, "bleaching": 1 - SECONDS / 1000},
        {"spots": COUNTS, "intensity": MEAN, "S.T.D.": ERROR, "time (s)": SECONDS},
    ],
    ids=",".join,
)
def test_a_doubtful_table_is_refused_with_its_columns_and_a_call_that_works(read, columns):
    with pytest.raises(ValueError, match="choose with time= and columns=") as refusal:
        read(text_of(columns))
    assert all(f"({name!r})" in str(refusal.value) for name in columns)
    call = re.search(r"as in (time=.*\])", str(refusal.value))[1]
    assert len(read(text_of(columns), **eval(f"dict({call})")).times) == len(SECONDS)


def test_the_advice_keeps_all_the_cells(read):
    with pytest.raises(ValueError, match=re.escape(f"columns={list(FOUR)}")):
        read(text_of({"time": SECONDS, "Area1": COUNTS, "Area2": 2 * COUNTS} | FOUR))


@pytest.mark.parametrize("summary", ["cell mean", "cell sd"])
def test_a_pattern_does_not_take_a_summary_for_a_cell(read, summary):
    text = text_of({"time": SECONDS} | FOUR | {summary: MEAN})
    with pytest.raises(ValueError, match=f"pattern matches 5 \\('{summary}'"):
        read(text, columns="cell*")
    assert read(text, columns=["cell*", summary]).names == [*FOUR, summary]


@pytest.mark.parametrize(
    "values", [ERROR, np.mean(list(FOUR.values()), axis=0)], ids=["sd", "mean"]
)
def test_a_pattern_knows_a_summary_by_its_numbers(read, values):
    with pytest.raises(ValueError, match=r"pattern matches 5 \('cell_alle'"):
        read(text_of({"time": SECONDS} | FOUR | {"cell_alle": values}), columns="cell*")


def test_a_pattern_that_matches_only_error_bars_is_refused(read):
    with pytest.raises(ValueError, match=r"pattern matches 2 \('sd1'"):
        read(text_of({"time": SECONDS, "mean": MEAN, "sd1": ERROR, "sd2": ERROR}), columns="sd*")


def test_each_condition_may_have_a_clock_of_its_own(read):
    text = "time,ctrl,time,drug|0,1,0,1|20,0.5,40,0.6|40,0.1,80,0.2"
    with pytest.raises(ValueError, match=r"as in time=2, columns=\['drug'\]"):
        read(text, time="time", columns="drug")
    with pytest.warns(UserWarning, match=r"'drug'.* follows 2 \('time'\), which has other times"):
        assert read(text, time=0, columns="drug").times.tolist() == [0, 20, 40]
    assert read(text, time=2, columns="drug").times.tolist() == [0, 40, 80]


def test_a_header_with_one_name_for_several_cells(read):
    text = "time,ctrl,,drug,|0,1,1.1,1,0.9|30,0.5,0.4,0.8,0.7"
    with pytest.raises(ValueError, match=r"too few names.*time='time'"):
        read(text)
    assert read(text, time="time", columns=[3, 4]).signal.tolist() == [[1, 0.8], [0.9, 0.7]]


def test_minutes_that_a_spreadsheet_took_for_hours(read):
    with pytest.raises(ValueError, match="typed 0:30 for half an hour"):
        read("time (mm:ss),a|0:00:00,1|0:30:00,0.5|1:00:00,0.2")


def test_what_the_user_says_is_obeyed(read):
    text = text_of({"time (s)": SECONDS, "min": SECONDS / 60} | FOUR | {"sd": ERROR})
    assert read(text, time="time (s)").signal.shape == (4, len(SECONDS))
    np.testing.assert_allclose(read(text, time=1).times, SECONDS / 60, atol=1e-3)
    for columns, names in [
        ("cell*", list(FOUR)),
        (["sd", 2, "cell[01]"], ["sd", "cell0", "cell1"]),
        ("min", ["min"]),
        (3, ["cell1"]),
    ]:
        assert read(text, time=0, columns=columns).names == names

    in_rows = "frame,1,2,3|Time,-1,0.5,2|a,1,0.5,0.25|b,1.1,,0"
    np.testing.assert_equal(read(in_rows, time="Time", columns=["b"]), (TIMES, CELLS[1:]))
    copy = pickle.loads(pickle.dumps(read(in_rows)))
    assert copy.summary == "times: row 1 ('Time')\ncurves: 2 ('a'), 3 ('b')\nleft out: 0 ('frame')"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": "Zeit"}, r"time='Zeit' matches none of the columns 0 \('time'\), 1 \('a'\)"),
        ({"columns": "b*"}, r"columns='b\*' matches none"),
        ({"columns": [7]}, "columns=7 matches none"),
        ({"columns": []}, "at least one"),
        ({"time": 0, "columns": ["time"]}, "both times and curve"),
        ({"time": "a"}, "rises as a clock|does not come after|needs a column"),
        ({"time": -1}, "time"),
    ],
)
def test_bad_choices(read, options, message):
    with pytest.raises(ValueError, match=message):
        read("time,a|0,1.0|1,0.5", **options)


def test_the_advice_for_the_header_of_pandas_works(read):
    text = "0,1,2|0.0,1.0,1.0|10.0,0.6,0.7"
    with pytest.raises(ValueError, match="time='0'"):
        read(text)
    np.testing.assert_equal(read(text, time="0"), ([0, 10], [[1, 0.6], [1, 0.7]]))


def test_clock_times_and_durations_are_seconds(read, tmp_path):
    reading = read("time,signal|00:00:00,1|00:01:00,0.6|1:02:00.5,0.3")
    assert reading.times.tolist() == [0, 60, 3720.5] and reading.is_in_seconds
    with pytest.raises(ValueError, match="h:mm:ss"):
        read("time,signal|0:00,1|1:30,0.6")

    book = openpyxl.Workbook()
    for seconds, value in [(0, 1.0), (30.5, 0.5), (90_000, 0.25)]:
        book.active.append([datetime.timedelta(seconds=seconds), value])
    book.save(tmp_path / "cells.xlsx")
    assert read_signal(tmp_path / "cells.xlsx").times.tolist() == [0, 30.5, 90_000]
