"""Tables of rates. In these texts, | ends a line."""

import csv
import io
import itertools
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tasep_core import read_rates
from tasep_core.fitting import read_signal

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def read(tmp_path):
    def read(text, column=None, **options):
        (tmp_path / "gene.txt").write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_rates(tmp_path / "gene.txt", column, **options).tolist()

    return read


@pytest.mark.parametrize(
    "text",
    [
        "|  6.5  |\t.25||",
        "6.5D+00|2.5d-01",
        "6,5|0,25",
        '"6,5"|"0,25"',
        "6.5,|0.25,",
        "sep=,|1,6.5|2,0.25",
        "rate (1/s)|6,5|0,25",
        "Rates of gene 5, at 30 C||rate|6,5|0,25",
        "Rates YAL008W|1 6.5|2 0.25",
        "# a, b; c|6.5 # slow|% one|! two|0.25|# end",
        "ATG    6,5||ACT\t0,25",
        "My gene|codon rate (1/s)|ATG 6.5|ACT 0.25",
        "Date,2024|site,rate|1,6.5|2,0.25",
        "site,rate|,1/s|1,6.5|2,0.25",
        'site,rate,note|1,6.5,"start|of the gene"|2,0.25,fast',
        "site,rate|1,6.5,a note|2,0.25",
        "site,reads,Elongation rate (codons/s),rate_sd,dwell|1,20,6.5,1,1|2,35,0.25,1,1",
        "position (nt),k|3,6.5|6,0.25",
        "codon_id,rate|1,6.5|2,0.25",
        "reads,rate|0,6.5|35,0.25",
        "site,rate,NA,tag,37|1,6.5,1,2,3|2,0.25,1,2,3",
        "Codon #,rate|1,6.5|2,0.25",
        "# site,reads,rate|1,20,6.5|2,35,0.25",
        ",0|0,6.5|1,0.25",
        "codon,0|ATG,6.5|ACT,0.25",
        ",pos,rate|340,1,6.5|351,2,0.25",
        '"","x"|"1",6.5|"2",0.25',
        '"codon" "rate"|"1" "ATG" 6.5|"2" "ACT" 0.25',
        '"x"|"ATG" 6.5|"ACT" 0.25',
        "codon\trate|1\tATG\t6.5|2\tGCT\t0.25",
        "T,6.5|M,0.25",
        '"codon","rate"|"ATG","6.5"|"ACT","0.25"',
        "site,codon,rate|-,-,1/s|1,ATG,6.5|2,ACT,0.25",
    ],
)
def test_ordinary_forms(read, text):
    assert read(text) == [6.5, 0.25]


@pytest.mark.parametrize(
    ("text", "column", "rates"),
    [
        ("1|2|3", None, [1, 2, 3]),
        ("ATG 1|ACT 2|TTG 3", None, [1, 2, 3]),
        ("site, rate|2,7|3,12", None, [7, 12]),
        ("rate (1/s),reads|7,120|8,95", None, [7, 8]),
        ("rate|1,5|2,3", None, [1.5, 2.3]),
        ("rate|0|1.5", None, [0, 1.5]),
        ("site;rate|1;6,735|2;12,034", None, [6.735, 12.034]),
        ("1.5 0.1|2.5 0.2", np.int64(1), [0.1, 0.2]),
        ("1.5 0.1|2.5 0.2", "1", [0.1, 0.2]),
        ("site,2,1|1,6.5,0.2|2,3.5,0.1", "2", [6.5, 3.5]),
        ("site,2,1|1,6.5,0.2|2,3.5,0.1", 2, [0.2, 0.1]),
        ("Rate,Speed|6.5,0.2|3.5,0.1", "speed", [0.2, 0.1]),
    ],
)
def test_close_calls(read, text, column, rates):
    assert read(text, column) == rates


NAMES = ["dwell_time", "Time (s)", "t", "1/rate", "k^-1", "rate (s/codon)", "Verweilzeit", "時間"]


@pytest.mark.parametrize(
    "text",
    [
        *(f"codon,{name}|ATG,0.1|GCT,0.5" for name in NAMES),
        'codon,"Elongation time|per codon"|ATG,0.1|GCT,0.5',
        "site,time|codon,s|1,0.1|2,0.5",
        "site,rate|,ms|1,0.1|2,0.5",
        "site,dwell time (s),|1,0.1,fast|2,0.5,slow",
        "Rate,|site,Verweilzeit|1,0.1|2,0.5",
        "Verweilzeit|ATG 0.1|GCT 0.5",
        "# Verweilzeit|0.1|0.5",
        "# mean decoding time (s)||0.1|0.5",
    ],
)
def test_a_column_that_is_not_called_a_rate_needs_holds(read, text):
    with pytest.raises(ValueError, match=r"gene\.txt, line \d: .*holds='times'"):
        read(text)
    assert read(text, holds="times") == [10, 2]
    assert read(text, holds="rates") == [0.1, 0.5]


def test_times_are_not_looked_for_in_the_column_of_rates(read):
    assert read("site,rate,dwell|1,4,0.1|2,5,0.5", holds="times") == [10, 2]
    with pytest.raises(ValueError, match="column="):
        read("site,time_sd,stay|1,4,0.1|2,5,0.5", holds="times")
    with pytest.raises(ValueError, match="line 3: '0' gives no rate"):
        read("dwell|0.1|0", holds="times")


BAD = ["NA", "nan", "-inf", "1e999", "-1", "−1", "1.2.3", "1_0", "O.5", '""', "-", "?", "n.d."]
BAD += ["#N/A", "#DIV/0!", "#Н/Д", "#ÜBERLAUF!", "<NA>", "oops"]


@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize("form", ["{1}", "ATG {1}", "{0};{1}", "Met\t{1}", "{0},ATG,{1}"])
def test_a_bad_rate_is_an_error_on_any_line(read, form, header):
    top = [form.format("site", "rate").replace("ATG", "codon").replace("Met", "aa")] * header
    for bad, place in itertools.product(BAD, [0, 2, 3]):
        rows = [form.format(i + 1, bad if i == place else 0.5) for i in range(4)]
        with pytest.raises(ValueError, match=rf"gene\.txt, line {place + 1 + header}: "):
            read("|".join(top + rows))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "there are no numbers"),
        ("aa,rate|Met,|Thr,1.5", "line 2: '' is no number"),
        ("rate|NA|NA|1.5", "line 2: 'NA' is no number"),
        ("1 ATG 1.5|2 0.5|3 TTG 2.5", "line 2: 2 cells"),
        ("codon,rate|ATG,1,5|ACT,2,5", "line 1: the header has 2 cells"),
        ("1.5||2.5", "line 2: an empty row, or a missing rate?"),
        ("rate||1.5|2.5", "line 2: an empty row, or a missing rate?"),
        ("0.5|1,25|2.5", "line 2: '1,25'"),
        ('site,rate|1,850|2,"1,234"|3,920', "line 3: '1,234' in column 1 ('rate') may have a thou"),
        ("site;rate|1;850|2;1.234", "line 3: '1.234' in column 1 ('rate') may have a thousands"),
        ("1 0.5|2 0.5|4 0.5", "line 3: site '4' where 3 is due"),
        ("pos,rate|4,0.5|7,0.5|7,0.5", "line 4: site '7' where 10 is due"),
        ("pos,rate|3,0.5|2,0.5", "line 3: site '2' where 4 is due"),
        ("1 0.5|3 0.5|5 0.5", "line 2: site '3' where 2 is due"),
        ("2 0.5|1 0.5|3 0.5", "line 2: site '1' where 3 is due"),
        ("codon_id,rate|1,0.5|2,0.5|4,0.5", "line 4: site '4' where 3 is due"),
        ("site,rate|1,6.5|2,3.5|Total,10", "line 4: 'Total'"),
        ("aa,rate|Met,1.5|Thr,2.5|,4.0", "line 4: '' names no site"),
        ('site,rate,note|1,6.5,"start|2,3.5,', "a quotation mark is never closed"),
        ("dwell time|oops|0.1|0.5", "line 2: 'oops' is no number and no unit"),
        ("aa,rate|Met,1.5|Thr,2.5|mean,2.0", "line 4: 'mean' names no site"),
        ("Table 1|ATG 1.5|ACT 2.5", "line 1: 'Table' names no site"),
        ("1,5|2,3|3,7", "decimal commas, or sites and rates?"),
        ("rate, per second|2,7|3,12", "two columns, or decimal commas?"),
        ("0|1.5|2.5", "line 1: data or a heading?"),
        ("3|0.5|0.7|0.2", "line 1: data or a heading?"),
        ("site,a,b|1,1.5,0.1|2,2.5,0.2", "column=, and unless that is called a rate, give holds="),
        ("rate,speed|1.5,0.1|2.5,0.2", "The columns are 0 ('rate'), 1 ('speed')"),
        ("site,reads,rate|1,20,|2,35,", "line 2: '' is no number, so the rate is missing"),
        ("UUU 17.6(714298)  UCU 15.2(618711)", "codon usage"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(ValueError, match=rf"gene\.txt.*{re.escape(message)}"):
        read(text)


def test_bad_arguments(read, tmp_path):
    for options, error, message in [
        ({"column": "speed"}, ValueError, "no columns are called 'speed'"),
        ({"column": 0}, ValueError, "all the rates on a line"),
        ({"column": True}, TypeError, "column"),
        ({"holds": "time"}, ValueError, "holds"),
        ({"sequence": 5}, TypeError, "sequence"),
        ({"sheet": 0}, ValueError, "needs a workbook"),
    ]:
        with pytest.raises(error, match=message):
            read("1.5,2.5,3.5", **options)
    with pytest.raises(ValueError, match="bytes in a file with a table"):
        read(" " * (10**7 + 1))
    with pytest.raises(FileNotFoundError):
        read_rates(tmp_path / "absent.csv")


@st.composite
def ways_to_save(draw):
    """A function that writes rows of names and numbers as someone's program would."""
    separator, decimal = draw(st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", "x."]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    ending = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    above = draw(st.sampled_from([[], [["Données de l'été"], []], [["# run 3"]]]))
    below = draw(st.sampled_from([[], [[]], [["# the end"]]]))
    case = draw(st.sampled_from([str.lower, str.upper, str.capitalize]))

    def save(path, header, rows):
        rows = [*above, [case(name) for name in header], *rows, *below]
        if separator == "x":
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append(row)
            book.save(path)
            return
        text = io.StringIO()
        writer = csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting)
        for row in rows:
            writer.writerow(str(cell).replace(".", decimal) for cell in row)
        path.write_bytes(text.getvalue().encode(encoding))

    return save


# Four decimals keep 1,234 from looking like a thousand, and a workbook stores them exactly.
NUMBERS = st.integers(0, 10**6).map(lambda count: (10 * count + 1) / 10**4)


@settings(max_examples=150)
@given(ways_to_save(), st.lists(NUMBERS, min_size=2, max_size=8), st.sets(st.integers(0, 2)))
def test_a_table_gives_the_same_numbers_however_it_is_saved(tmp_path_factory, save, rates, extras):
    path = tmp_path_factory.getbasetemp() / "table"
    kept = [*sorted(extras), 3]
    rows = [[site, "ATG", 7 * site, rate] for site, rate in enumerate(rates, start=1)]
    header = ["site", "codon", "reads", "rate"]
    save(path, [header[k] for k in kept], [[row[k] for k in kept] for row in rows])
    assert read_rates(path).tolist() == rates

    rows = [[2.5 * frame - 5, value, value + 1] for frame, value in enumerate(rates)]
    save(path, ["time", "cell1", "cell2"], rows)
    times, signal = read_signal(path)
    np.testing.assert_allclose(np.column_stack([times, *signal]), rows, rtol=1e-15)


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_what_pandas_and_numpy_write(tmp_path, separator):
    path, rates = tmp_path / "gene.csv", [1 / 3, 1e-30, 2.0]
    table = pd.DataFrame({"site": [1, 2, 3], "codon": "ATG", "rate": rates})
    for data, index in [(pd.Series(rates), True), (table, True), (table, False)]:
        data.to_csv(path, sep=separator, index=index)
        assert read_rates(path).tolist() == rates
    for data, header in [(rates, "made up"), (table[["site", "rate"]], "")]:
        np.savetxt(path, data, delimiter=separator, header=header)
        assert read_rates(str(path)).tolist() == rates
