"""Tables of signals. In these texts, | ends a line."""

import datetime
import pickle

import numpy as np
import openpyxl
import pytest

from tasep_core.fitting import read_signal

pytestmark = pytest.mark.filterwarnings("error")
TIMES, CELLS = [-1, 0.5, 2], [[1, 0.5, 0.25], [1.1, np.nan, 0]]
DATA = "-1,1,1.1|0.5,0.5,|2,0.25,0"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "cells.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_signal(tmp_path / "cells.csv", **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        f"Time,c1,c2|s,a.u.,a.u.|{DATA}",
        f'"Time|(s)","Cell 1|(norm.)","Cell 2|(norm.)"|{DATA}',
        f"Run-off of 2024,,||time,A,B|{DATA}",
        f"time,T cell 1,T cell 2|{DATA}",
        "# t c1 c2|−1 1 1.1|0.5 0.5 nan|2 0.25 0",
        ",time_min,c1,c2|0,-1,1,1.1|1,0.5,0.5,|2,2,0.25,0",
        "frame,time,c1,note,c2|1,-1,1,before,1.1|2,0.5,0.5,drug added,|3,2,0.25,,0",
        "Run 3|Time;-1;0,5;2|Cell1;1;0,5;0,25|Cell2;1,1;;0",
    ],
)
def test_forms_that_need_no_argument(read, text):
    np.testing.assert_equal(read(text), (TIMES, CELLS))


WITH_MORE = "-1,1,1.1,1,1|0.5,0.5,,0.9,0.8|2,0.25,0,0.7,0.6"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (DATA, {"time": 0, "columns": "*"}),
        (f"Zeit,Zelle 1,Zelle 2|{DATA}", {"time": "zeit"}),
        (f"0,1,2|{DATA}", {"time": 0}),
        (f"time,WT,mutant|{DATA}", {"columns": "*"}),
        (f"time,0 mM,5 mM|{DATA}", {"columns": "*"}),
        (f"time,mean,sd|(s),(a.u.),(a.u.)|{DATA}", {"columns": ["mean", 2]}),
        (f"time,1,2|{DATA}", {"transposed": False}),
        ("Time (s),-1,0.5,2|1,1,0.5,0.25|2,1.1,,0", {"transposed": True}),
        (f"time,ctrl1,ctrl2,drug1,drug2|{WITH_MORE}", {"columns": "ctrl*"}),
        (f"time,0mM_1,0mM_2,5mM_1,5mM_2|{WITH_MORE}", {"columns": "0mM*"}),
        (f"Time (s),Control,,Drug,|{WITH_MORE}", {"columns": "Control"}),
        (f",a,a,b,b|,mean,mean,std,std|time,,,,|{WITH_MORE}", {"columns": "mean"}),
        ("A,,B,|X,Y,X,Y|-1,1,-1,1.1|0.5,0.5,0.5,|2,0.25,2,0", {"time": 0, "columns": "Y"}),
        ("time (s),time (min),c1,c2|-60,-1,1,1.1|30,0.5,0.5,|120,2,0.25,0", {"time": 1}),
        ("n,I,J,Time (s)|9,1,1.1,-1|8,0.5,,0.5|7,0.25,0,2", {"columns": ["I", "J"]}),
    ],
)
def test_an_open_choice_is_asked_for_and_the_answer_works(read, text, options):
    with pytest.raises(ValueError, match=".*".join(f"{name}=" for name in options)):
        read(text)
    np.testing.assert_equal(read(text, **options), (TIMES, CELLS))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,a|0,1.0|,0.5|2,0.1", {}, "line 3: the time is missing"),
        ("time,a|0,1.0|1,half|2,0.1", {}, "line 3: 'half'"),
        ("time,a|0,1.0|1,0.5|0,1.0", {}, "line 4: the time '0' does not come after"),
        ("time,a|0:00,1|1:30,0.6", {"time": 0}, "h:mm:ss"),
        ("time (min:sec),a|0:00:00,1|0:30:00,0.5", {}, "typed 0:30 for half an hour"),
        ("time,a|23:59:30,1|0:00:00,0.5", {}, "the format h:mm:ss has no negative times"),
        (f"time,cell1,cell sd|{DATA}", {"columns": "cell*"}, r"also fits 2 \('cell sd'\)"),
        (f"time,WT,|,Mean,SD|{DATA}", {"columns": "WT"}, "seems to be no cell"),
        (f"time,a,b|{DATA}", {"time": "Zeit"}, r"called 'Zeit'.* are 0 \('time'\), 1 \('a'\)"),
        (f"time,a,b|{DATA}", {"columns": "c*"}, r"no curve is 'c\*'"),
        (f"time,a,b|{DATA}", {"columns": ["time"]}, "no curve is 'time'"),
        (f"time,a,b|{DATA}", {"columns": []}, "at least one"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


def test_each_condition_may_have_a_clock_of_its_own(read):
    text = "s,ctrl,s,drug|0,1,0,1|20,0.5,40,0.6|40,0.1,80,0.2|,,120,0"
    for time, curve in [(0, "drug"), (2, "ctrl")]:
        with pytest.raises(ValueError, match="which has other times; choose that one with time="):
            read(text, time=time, columns=curve)
    assert read(text, time=0, columns="ctrl").times.tolist() == [0, 20, 40]
    reading = pickle.loads(pickle.dumps(read(text, time=2, columns="drug")))
    assert reading.times.tolist() == [0, 40, 80, 120] and reading.other_clocks == ["0 ('s')"]
    assert (reading.names, reading.unit) == (["drug"], "s")


def test_clock_times_and_durations_are_seconds(read, tmp_path):
    reading = read("time,signal|00:00:00,1|00:01:00,0.6|1:02:00.5,0.3")
    assert reading.times.tolist() == [0, 60, 3720.5] and reading.is_in_seconds

    book = openpyxl.Workbook()
    book.active.append(["time", "signal"])
    for seconds, value in [(-30, 1.0), (30.5, 0.5), (90_000, 0.25)]:
        book.active.append([datetime.timedelta(seconds=seconds), value])
    book.save(tmp_path / "cells.xlsx")
    assert read_signal(tmp_path / "cells.xlsx").times.tolist() == [-30, 30.5, 90_000]
