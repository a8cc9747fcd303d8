import itertools
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tasep_core import Tasep, _limits, read_rates

pytestmark = pytest.mark.filterwarnings("error")
RATES = [1.5, 0.25, 3.0]


@pytest.fixture
def read(tmp_path):
    def read(text, column=None, name="gene.csv", encoding="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_rates(tmp_path / name, column, **options).tolist()

    return read


@pytest.mark.parametrize(
    "text",
    [
        "1.5|0.25|3",
        "|  1.5  |\t.25|+3.||",
        "\t1.5|\t0.25|\t3",
        "codon\trate|\t1.5|\t0.25|\t3",
        "sep=,|1,1.5|2,0.25|3,3",
        "1.5D+00|2.5d-01|0.3E+001",
        "1,5|0,25|3",
        '"1,5"|"0,25"|3',
        "1.5,|0.25,|3,",
        "rate (1/s)|1,5|0,25|3,0",
        "Rates of gene 5, at 30 C||rate|1.5|0.25|3",
        "YAL008W|rate|1.5|0.25|3",
        "YAL008W|ATG 1.5|ACT 0.25|TTG 3",
        'My gene|""|rate|1.5|0.25|3',
        ", 0,|0, 1.5,|1, 0.25,|2, 3,",
        "# a, b; c|1.5 # slow|% one|! two|0.25|3|# end",
        "ATG    1.5|ACT\t0.25||TTG 3",
        "ATG 1,5|ACT 0,25|TTG 3,0",
        "My gene|codon rate|ATG 1.5|ACT 0.25|TTG 3",
        "1, 1.5|2, 0.25|3, 3",
        "1.5 1|0.25 2|3 3",
        "0.0 1.5|1.0 0.25|2.0 3",
        "sep=;|Gen;;|;;|Nr;Codon;Rate|1;ATG;1,5|;;|2;ACT;0,25|3;TTG;3",
        "amino acid\trate\tnote|Met\t1.5\tat the start|Thr\t0.25\t|Leu\t3\t",
        "site,rate|1,1.5,|2,0.25,|3,3,",
        "site,rate,|1,1.5|2,0.25|3,3",
        ",0|0,1.5|1,0.25|2,3",
        "codon,0|ATG,1.5|ACT,0.25|TTG,3",
        ",Unnamed: 0,site,k|0,0,1,1.5|1,1,2,0.25|2,2,3,3",
        '"","x"|"1",1.5|"2",0.25|"3",3',
        '"codon" "rate"|"1" "ATG" 1.5|"2" "ACT" 0.25|"3" "TTG" 3',
        '"x"|"ATG" 1.5|"ACT" 0.25|"TTG" 3',
    ],
)
def test_common_forms(read, text):
    for end in ["\n", "\r\n", "\r", "\r\r\n"]:
        assert read(text.replace("|", end)) == RATES


@pytest.mark.parametrize(
    ("text", "column"),
    [
        *(
            (f"site,rate,{name}|1,6.5,0.2|2,3.5,0.1", column)
            for name in ["95% CI", "25C", "k.1", "tag", "cat", "NA", "37"]
            for column in ["rate", None]
        ),
        ("25C,30C|6.5,0.2|3.5,0.1", "25C"),
        ("site,25,30|1,6.5,0.2|2,3.5,0.1", "25"),
        ('"Codon #" rate|1 6.5|2 3.5', "rate"),
        ("gene\t#\tk|YAL008W\t1\t6.5|YAL008W\t2\t3.5", 2),
        ("tag,rate|ATG,6.5|GCT,3.5", None),
        ("Codon #,rate|1,6.5|2,3.5", None),
        ("Codon #\trate #2\tsd|1\t6.5\t1.5|2\t3.5\t1.5", "rate #2"),
        ("site,rate # per second, at 30 C|1,6.5|2,3.5", "rate"),
        ('"x"|"1" 6.5|"2" 3.5', None),
        ("x|1 6.5|2 3.5", "x"),
        ("codon\trate|1\tATG\t6.5|2\tGCT\t3.5", None),
        ("codon,rate|1,ATG,6.5|2,GCT,3.5", "rate"),
        ("rate sd|ATG 6.5 0.2|GCT 3.5 0.1", None),
        (",pos,rate|340,1,6.5|341,2,3.5", "rate"),
        (",pos,rate|340,1,6.5|341,2,3.5", None),
        ("pos,rate|2,6.5|3,3.5", "rate"),
        ("pos,rate|1,6.5|4,3.5", "rate"),
        ("2 6.5|3 3.5", 1),
        ("reads,rate|0,6.5|35,3.5", "rate"),
        ("site,rate|1,6.5|STOP,3.5", None),
        ("2024 data|Table S2: rates of YAL008W;;|site;rate;sd|1;6,5;1|2;3,5;1", None),
        ("# site,reads,rate|1,20,6.5|2,35,3.5", None),
        ("# made on 2024-01-01, time 12:00|ATG,6.5|GCT,3.5", None),
        ("codon,dwell_time,rate|ATG,0.1,6.5|GCT,0.5,3.5", None),
        ("codon,rate,rate_sd|ATG,6.5,0.1|GCT,3.5,0.5", None),
        *(
            (f"{caption}|6.5|3.5", None)
            for caption in [
                "# time unit: seconds",
                "# pause site at codon 2",
                "# generated at run time",
                "Pause-site construct",
            ]
        ),
        ("# from dwell times of 2014|site,k|1,6.5|2,3.5", None),
        *((f"site,{name}|1,6.5|2,3.5", None) for name in ["k_pause", "no pause", "min", "WT rate"]),
        ("site,foo,Elongation rate (codons/s)|1,20,6.5|2,35,3.5", None),
        ("codon,speed,value|ATG,fast,6.5|GCT,slow,3.5", None),
    ],
)
def test_ordinary_tables(read, text, column):
    assert read(text.replace("|", "\n"), column) == [6.5, 3.5]


TIMES = ["dwell_time", "DwellTime", "time", "Time (s)", "tau", "residence", "1/rate", "t", "d [ms]"]
TIMES += ["mean decoding time", "duration", "seconds per codon", "Verweilzeit", "t_elong", "tdwell"]
TIMES += ["1/k", "k^-1", "rate^-1", "MTDR", "RRT", "occupancy", "pause", "pause_score"]


@pytest.mark.parametrize(
    "text",
    [
        *(f"codon,{name}|ATG,0.1|GCT,0.5" for name in TIMES),
        "site,codon,reads,dwell,sd|1,ATG,20,0.1,0.3|2,GCT,35,0.5,0.3",
        "time|ATG 0.1|GCT 0.5",
        "mean time per codon (s)|0.1|0.5",
        "codon dwell time|ATG 0.1|GCT 0.5",
        "# dwell_time|0.1|0.5",
        "# time (s)|0.1|0.5",
        "# decoding time (s)||0.1|0.5",
        "Table S2. Decoding times (ms)|site,WT|1,0.1|2,0.5",
        ",Residence time (s),|codon,mean,SD|ATG,0.1,0.3|GCT,0.5,0.3",
        "Dwell times of 2024||codon,value|ATG,0.1|GCT,0.5",
    ],
)
def test_a_header_that_speaks_of_a_time_needs_holds(read, text):
    text = text.replace("|", "\n")
    with pytest.raises(ValueError, match=r"gene\.csv, line \d: .*holds='times'"):
        read(text)
    assert read(text, holds="times") == [10, 2]
    assert read(text, holds="rates") == [0.1, 0.5]


@pytest.mark.parametrize(
    "name",
    ["1/time", "inverse dwell time", "rate per unit time", "k (s-1)", "aa/sec", "estimate", "1/s"],
)
def test_one_over_a_time_is_a_rate(read, name):
    assert read(f"codon,{name}\nATG,0.1\nGCT,0.5") == [0.1, 0.5]


def test_holds_picks_the_column_and_overrules_its_name(read):
    text = "site,rate,dwell\n1,4,0.1\n2,5,0.5"
    assert read(text, holds="times") == [10, 2]
    assert read(text, "rate", holds="times") == [0.25, 0.2]
    with pytest.raises(ValueError, match="holds="):
        read(text, "dwell")


@pytest.mark.parametrize("time", ["0", "1e-320"])
def test_a_time_must_have_a_reciprocal(read, time):
    with pytest.raises(ValueError, match=f"line 3: a time of '{time}'"):
        read(f"dwell\n0.1\n{time}", holds="times")


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    text = "débit;écart\n1,5;0,1\n0,25;0,1\n3;0,1"
    assert read(text, "débit", encoding=encoding) == RATES


@pytest.mark.parametrize(
    ("text", "column", "rates"),
    [
        ("1|2|3", None, [1, 2, 3]),
        ("2.5", None, [2.5]),
        ("Codon #,rate|1,6|2,3", None, [6, 3]),
        ("site,1/s|1,6|2,3", None, [6, 3]),
        ("site, rate|2,7|3,12", None, [7, 12]),
        ("rate (1/s),reads|7,120|8,95", None, [7, 8]),
        ("position (nt),rate (1/s)|3,7|6,12", None, [7, 12]),
        ("rate, per second|2,7|3,12", None, [2.7, 3.12]),
        ("rate (0,5 mM)|2,7|3,12", None, [2.7, 3.12]),
        ("site,rate (error-corrected)|1,6.5|2,3.5", None, [6.5, 3.5]),
        ("site,rate class A|1,6.5|2,3.5", None, [6.5, 3.5]),
        ("codon,speed,sd|ATG,1,0.1|GCT,2,0.3|AAA,3,0.2", None, [1, 2, 3]),
        ("ATG 1.5|ACT 2.5|TTG 0.5|STOP 4", None, [1.5, 2.5, 0.5, 4]),
        ("reads,rate|0,1.5|1,2.5|5,0.5", "rate", [1.5, 2.5, 0.5]),
        ("footprints,rate|0,1.5|1,2.5|5,0.5", "rate", [1.5, 2.5, 0.5]),
        (",pos,rate|3,1,1.5|9,2,2.5|11,3,0.5", None, [1.5, 2.5, 0.5]),
        ("1 1.5|4 2.5|7 0.5", 1, [1.5, 2.5, 0.5]),
        ("0.0|1.5", None, [0, 1.5]),
        ("rate|0|1.5", None, [0, 1.5]),
        ("rate|2|0.5|0.7", None, [2, 0.5, 0.7]),
        ("ATG 1|ACT 2|TTG 3", None, [1, 2, 3]),
        ("site,rate|1,1|2,2|3,3", None, [1, 2, 3]),
        ("site,rate|1,5|2,3", None, [5, 3]),
        ("rate|1,5|2,3", None, [1.5, 2.3]),
        (",0|0,5|1,3", None, [5, 3]),
        ("1 2|2 2|3 1", None, [2, 2, 1]),
        ("0|1.5|2.5", "0", [1.5, 2.5]),
        ("0,1|1.5,0.1|2.5,0.2", "1", [0.1, 0.2]),
        ("a,b|1.5,NA|2.5,0.2", "a", [1.5, 2.5]),
        ("1.5 0.1|2.5 0.2", np.int64(1), [0.1, 0.2]),
        ("# a b|1.5 0.1|2.5 0.2", "b", [0.1, 0.2]),
        ('"a" "b"|"1" 1.5 0.1|"2" 2.5 0.2', "a", [1.5, 2.5]),
        ('"a" "b"|"ATG" 1.5 0.1|"ACT" 2.5 0.2', "a", [1.5, 2.5]),
    ],
)
def test_close_calls(read, text, column, rates):
    assert read(text.replace("|", "\n"), column) == rates


BAD = ["NA", "nan", "-inf", "1e999", "-1", "−1", "1.2.3", "0,5x", "1_0", "O.5", '""', "-", "?"]
BAD += ["#N/A", "#DIV/0!", "<NA>", "n.d."]


@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize("form", ["{1}", "ATG {1}", "{0};{1}", "Met\t{1}", "{0},ATG,{1}"])
def test_a_bad_rate_is_an_error_on_any_line(read, form, header):
    top = [form.format("site", "rate").replace("ATG", "codon").replace("Met", "aa")] * header
    for bad, place in itertools.product(BAD, [0, 2, 3]):
        rows = [form.format(i + 1, bad if i == place else 0.5) for i in range(4)]
        with pytest.raises(ValueError, match=rf"gene\.csv, line {place + 1 + header}: "):
            read("\n".join(top + rows))


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("", None, "line 1: there are no numbers"),
        ("# nothing|rate|", None, "there are no numbers"),
        ("k1", None, "line 1: there are no numbers"),
        ("rate|oops|1.5|2.5", None, "line 2: 'oops'"),
        ("rate|about 1.5|2.5|3.5", None, "line 2: 2 cells"),
        ("Met,|Thr,1.5|Leu,2.5", None, "line 1: ''"),
        (",0|0,|1,|2,", None, "line 2: ''"),
        ("0|1|2|3", None, "line 1: data, or pandas' header?"),
        ("1.5|2.5|end", None, "line 3: 'end'"),
        ("aa,rate|Met,|Thr,1.5", None, "line 2: ''"),
        ("ATG oops|ACT 1.5", None, "line 1: 'oops'"),
        ("ATG|ACT 1.5|TTG 2.5", None, "line 1: 1 cells"),
        ("1 ATG 1.5|2 0.5|3 TTG 2.5", None, "line 2: 2 cells"),
        ("1,|2,|3,", None, "line 1: ''"),
        ("1 NA|2 NA", None, "line 1: 'NA'"),
        ("codon,site|ATG,1|ACT,2", None, "none is"),
        ("site rate|1|2|3", None, "line 1: the header has 2 cells"),
        ("codon,rate|ATG,1,5|ACT,2,5", None, "line 1: the header has 2 cells"),
        ("1.5||2.5", None, "line 2: an empty row, or a missing rate?"),
        ("rate||1.5|2.5", None, "line 2: an empty row, or a missing rate?"),
        ("0.5|1,234|2.5", None, "line 2: '1,234' has a comma"),
        ("1 0.5|2 0.5|4 0.5", None, "line 3: site '4' where 3 is due"),
        ("1 0.5|2 0.5|4 0.5", 1, "line 3: site '4' where 3 is due"),
        ("1 0.5|4 0.5|7 0.5|13 0.5", 1, "line 4: site '13' where 10 is due"),
        ("pos,rate|4,0.5|7,0.5|7,0.5|10,0.5", None, "line 4: site '7' where 10 is due"),
        ("pos,rate|3,0.5|2,0.5|1,0.5", None, "line 3: site '2' where 4 is due"),
        (",rate|340,0.5|341,0.5|343,0.5", "rate", "line 4: site '343' where 342 is due"),
        (",pos,rate|340,1,0.5|341,2,0.5|342,4,0.5", "rate", "line 4: site '4' where 3 is due"),
        ("site,rate|1,6.5|2,3.5|Total,10", None, "line 4: site 'Total' where 3 is due"),
        ("1 0.5|2 0.5|2 0.5", None, "line 3: site '2'"),
        ("1 0.5|3 0.5|2 0.5", None, "line 2: site '3'"),
        ("2 0.5|3 0.5|4 0.5", None, "several could be the rates"),
        ("site,rate|1,5|2,5|7,3", "rate", "line 4: site '7'"),
        ("1,5|2,3|3,7", None, "line 1: decimal commas, or sites and rates?"),
        ("My gene|1,5|2,3|4,7", None, "line 2: decimal commas, or sites and rates?"),
        ("0|1.5|2.5", None, "line 1: data, or pandas' header?"),
        ("3|0.5|0.7|0.2", None, "line 1: a count, or a rate?"),
        ("2|ATG 0.5|ACT 0.7", None, "line 1: 1 cells"),
        ("1.5 2.5 3.5", None, "line 1: one site, or all rates on a line?"),
        ("1.5,2.5,3.5", 0, "line 1: one site, or all rates on a line?"),
        ("Table 1|ATG 1.5|ACT 2.5", None, "line 1: 'Table' is not a codon"),
        ("ATG 1.5|ACT 2.5|Total 4.0", None, "line 3: 'Total' is not a codon"),
        ("site,a,b|1,1.5,0.1|2,2.5,0.2", None, "columns 1 ('a'), 2 ('b'), several"),
        ("codon,v,weight|ATG,1,0.1|GCT,2,0.3", None, "columns 1 ('v'), 2 ('weight'), several"),
        ("rate,speed|1.5,0.1|2.5,0.2", None, "columns 0 ('rate'), 1 ('speed'), several"),
        ("site,k,dropoff_rate|1,6.5,0.01|2,3.5,0.02", None, "several could be the rates"),
        ("site,dwell_time,decay rate|1,0.5,0.01|2,0.1,0.02", None, "several could be the rates"),
        ("site,k,pause_score|1,6.5,0.1|2,3.5,0.2", None, "several could be the rates"),
        ("aa,rate|Met,1.5|Thr,2.5|mean,2.0", None, "line 4: 'mean' is no site"),
        ("aa,rate|Met,1.5|Thr,2.5|Source: our lab,", None, "missing; if it holds no data, put #"),
        ("Rates YAL008W|1 6.5|2 3.5", None, "several could be the rates"),
        ("site,codon,reads|1,ATG,20|2,GCT,35", None, "none is the rates"),
        ("site,codon,reads,rate|1,ATG,20,|2,GCT,35,", None, "all rates are missing"),
        ("site,foo,speed|1,20,NA|2,35,NA", None, "all rates are missing"),
        ("site,foo,rate|1,20,later|2,35,later", None, "line 2: 'later'"),
        ("site,reads,rate|1,20,=B2/10|2,35,=B3/10", None, "line 2: the number is missing"),
        ("site,foo,bar|1,20,=B2/10|2,35,=B3/10", None, "several could be the rates"),
        ("site,codon,reads,rate|1,ATG,20|2,GCT,35", None, "line 1: the header has 4 cells"),
        ("site\trate|1\t6.5\t0.2|2\t3.5\t0.1", None, "line 1: the header has 2 cells"),
        ("x, y|2,7|3,12", None, "line 1: two names, or a title"),
        ("site,rate error|1,6.5|2,3.5", None, "none is the rates"),
        ("site,log rate (error-corrected)|1,6.5|2,3.5", None, "none is the rates"),
        (
            "UUU 17.6(714298)  UCU 15.2(618711)|UUC 20.3( 82469)  UCC 17.7( 71889)",
            None,
            "codon usage",
        ),
        ("a,a|1.5,0.1|2.5,0.2", "a", "several"),
        ("site,rate|1,1.5", "speed", "columns 0 ('site'), 1 ('rate'), none is 'speed'"),
        ("1.5|2.5", 1, "none is 1"),
    ],
)
def test_refusals(read, text, column, message):
    with pytest.raises(ValueError, match=rf"gene\.csv, .*{re.escape(message)}"):
        read(text.replace("|", "\n"), column)


def test_an_empty_line_in_a_typed_list_is_skipped_aloud(read):
    with pytest.warns(UserWarning, match=r"gene\.dat, line 2: an empty row"):
        assert read("1.5\n\n0.25\n3\n", name="gene.dat") == RATES


def test_files_that_are_no_tables(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "gene.xlsx", "w") as book:
        book.writestr("sheet1.xml", "1.5\n2.5\n")
    with pytest.raises(ValueError, match=r"gene\.xlsx.*save it as CSV"):
        read_rates(path)
    with path.open("wb") as file:
        file.truncate(_limits.TABLE_BYTES.most + 1)
    with pytest.raises(ValueError, match="bytes in a file with a table"):
        read_rates(path)
    with pytest.raises(FileNotFoundError):
        read_rates(tmp_path / "absent.csv")


def test_arguments():
    for path in [None, 0, b"gene.csv", ["gene.csv"]]:
        with pytest.raises(TypeError, match="path"):
            read_rates(path)
    for column, error in [(True, TypeError), ([1], TypeError), (-1, ValueError), (0.5, ValueError)]:
        with pytest.raises(error, match="column"):
            read_rates("gene.csv", column)
    for name, value, error in [
        ("holds", "time", ValueError),
        ("sequence", 5, TypeError),
        ("sheet", -1, ValueError),
        ("sheet", True, TypeError),
    ]:
        with pytest.raises(error, match=name):
            read_rates("gene.csv", **{name: value})


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    st.lists(st.floats(1e-30, 1e30) | st.sampled_from([0.0, 1.0, 2.0]), min_size=2, max_size=8),
    st.sampled_from([",.", ",,", ";.", ";,", "\t.", "\t,"]),
)
def test_what_pandas_and_numpy_write(tmp_path_factory, rates, marks):
    path = tmp_path_factory.getbasetemp() / "written.csv"
    sites = np.arange(1, len(rates) + 1)
    table = pd.DataFrame({"site": sites, "codon": "ATG", "rate": rates})
    for data, index in [(pd.Series(rates), True), (table, True), (table, False)]:
        data.to_csv(path, sep=marks[0], decimal=marks[1], index=index)
        assert read_rates(path).tolist() == rates
    for data in [rates, np.column_stack([sites, rates])]:
        np.savetxt(path, data, delimiter=marks[0], header="made up")
        assert read_rates(str(path)).tolist() == rates
    assert Tasep(1, len(rates), hop_rate=read_rates(path)) == Tasep(1, len(rates), hop_rate=rates)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("aa\trate\nM\nK\t2.5\nL\t3.5\n", 2),
        ("Met \nLys 2.5\nLeu 3.5\n", 1),
        *((f"rate\n2.5\n{cell}\n3.5\n", 3) for cell in ["#¡DIV/0!", "#Н/Д", "#ÜBERLAUF!"]),
        ("rate,codon\n2.5,ATG\n#######,AAA\n3.5,TTT\n", 3),
    ],
)
def test_a_site_without_its_rate_is_neither_title_nor_comment(tmp_path, text, line):
    (tmp_path / "gene.txt").write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=f"line {line}:"):
        read_rates(tmp_path / "gene.txt")


def test_a_stop_codons_star_makes_no_column_of_rates(tmp_path):
    (tmp_path / "gene.csv").write_text("site,aa,rate\n1,M,1.5\n2,K,2.5\n3,*,2\n")
    assert read_rates(tmp_path / "gene.csv").tolist() == [1.5, 2.5, 2]
