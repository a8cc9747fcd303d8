"""The claims notebook: each rule rejects a nearby false statement, and the report can be read."""

import re
from collections import Counter
from fractions import Fraction
from pathlib import Path

import jupytext
import pytest
from markdown_it import MarkdownIt

from support import REPOSITORY
from tasep_core import printed

pytestmark = pytest.mark.slow  # Each test needs a run of the whole notebook.

# What is true in place of each statement that does not hold.
TRUE = {"many_free": {"power": 0.5}}
# Each entry changes the true statement: the paper's, the amended one, or the one above.
FALSE = {
    "markov": [{"hop": 1.001}, {"leave": 0.999}],
    "triangular": [{"lowest_diagonal": 1}],
    "last_site": [{"occupied": (4,)}, {"occupied": (4, 5)}],
    "configurations": [{"plus": 0}, {"plus": 2}],
    "one_particle": [{"power": lambda L: 1 - L}, {"mean": lambda L: L + 1}],
    "one_density": [{"power": lambda L: L}],
    "finite_mean": [{"factor": lambda L: L}],
    "infinite_mean": [{"shift": 0.499}, {"shift": -0.5}],
    "finite_expansion": [{"coefficient": 2.001}, {"coefficient": 1.999}, {"constant": 0.01}],
    "infinite_expansion": [{"coefficient": 2.001}, {"coefficient": 1.999}, {"constant": 0.01}],
    "pair_equation": [{"loss": 1.999}, {"boundary": lambda k: 0}],
    "gap_equation": [{"leak": 0.001}],
    "gap_mean": [{"plus": 0.499}],
    "gap_growth": [{"coefficient": 2.01}, {"coefficient": 1.99}],
    "cut_gaussian": [{"width": 2}, {"divisor": 1}],
    "second_particle": [{"coefficient": 2.001}],
    "speed": [{"walls_back": 0.99}],
    "recursion": [{"coefficient": 2.001}],
    "square_root": [{"power": 0.45}, {"power": 0.55}],
    "exact_for_two": [{"up_to": 3}],
    "coefficient_of_root": [{"percent": 2.8}],
    "small_error": [{"percent": 0.9}, {"up_to": 20}],
    # -0.02 and 0.3 are within two standard errors, so only their sign is wrong.
    "error_at_3": [{"quoted": -1}, {"quoted": -0.02}, {"quoted": 2}],
    "error_at_10": [{"quoted": 0.7}, {"quoted": 0.3}, {"quoted": -1.3}],
    "error_at_50": [{"quoted": 7}, {"quoted": -6.5}, {"quoted": -7.5}],
    "closer": [{"particles": [3]}, {"particles": [20], "lengths": [1000, 5000, 10000]}],
    "recursion_growth": [{"coefficient": 2.01}, {"coefficient": 1.99}],
    "johansson": [
        {"coefficient": 2.1},
        {"coefficient": 1.9},
        {"coefficient": 2.04},
        {"coefficient": 1.96},
        {"density_term": 0.9},
    ],
    "conjecture": [{"coefficient": 2.05}, {"coefficient": 1.95}],
    "better": [{"times_closer": 3.5}, {"small_up_to": 27}, {"decent_percent": 6.5}],
    "two_free": [{"coefficient": 1.001}, {"coefficient": 0.999}],
    "many_free": [{"power": 0.45}, {"power": 0.55}],
    "table_one": [
        {"means": printed.MEANS | {(3, 5): Fraction(3410, 384)}},
        {"transforms": printed.TRANSFORMS | {(2, 4): "(4*s+8)/((s+1)**5*(s+2)**3)"}},
    ],
    "denominator_of_two": [{"minus": 4}],
    "denominator_of_three": [{"minus": 13}],
    "numerator_of_two": [{"degree": lambda L: L - 2}, {"constant": lambda L: 2 ** (2 * L - 4)}],
    "catalan": [{"shift": -2}],
    "after_the_exit": [{"feed": 0.999}],
    "sum_over_sites": [{"plus": 0}],
    "schuetz": [{"sign": 1}],
    "double_integral": [{"factor": 1.001}],
    "incomplete_gammas": [{"factor": 2.001}],
    "delay": [{"coefficient": 1.001}, {"coefficient": 0.999}],
    "gap_transforms": [{"minus": 0}],
    "bessel": [{"power_of_x": -1}],
    "scatter_of_thousand": [{"quoted": 0.25}, {"quoted": 1}],
    "scatter_of_ten_thousand": [{"quoted": 0.1}, {"quoted": 0.3}],
    "ordering": [{"histories": 10**6}, {"histories": 10**5, "also_enough": True}],
    "falls": [{"from_N": 2}],
    "signs": [{"low_above": 4}, {"high_up_to": 5}],
    "within_one_percent": [{"percent": 0.9}, {"up_to": 20}],
}


@pytest.fixture(scope="module")
def notebook(tmp_path_factory):
    """The names that the notebook defines, from one run of its cells."""
    names = {}
    for cell in jupytext.read(REPOSITORY / "notebooks/beyond/claims.py").cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
        if "parameters" in cell.metadata.get("tags", []):
            names["output_dir"] = str(tmp_path_factory.mktemp("claims"))
    return names


def test_every_row_has_a_false_statement(notebook):
    assert set(notebook["claims"]) == {name for name, changes in FALSE.items() if changes}


def test_no_row_is_lost_to_a_rule_of_the_same_name(notebook):
    source = (REPOSITORY / "notebooks/beyond/claims.py").read_text(encoding="utf-8")
    assert len(notebook["table"]) == source.count("\n@claim(")


def test_the_tally_counts_every_row(notebook):
    assert notebook["tally"].sum() == len(notebook["table"])


@pytest.mark.parametrize("name", FALSE)
def test_a_rule_passes_the_true_statement_and_fails_nearby_ones(notebook, name):
    rule, amended = notebook[name], notebook["claims"][name]["amended"] or TRUE.get(name, {})
    assert rule(**amended)[0]
    assert [change for change in FALSE[name] if rule(**amended | change)[0]] == []


def test_an_amended_statement_fails_as_printed(notebook):
    amended = [name for name, row in notebook["claims"].items() if row["amended"]]
    assert amended and not any(notebook[name]()[0] for name in amended)


def test_only_the_statements_that_we_correct_do_not_hold(notebook):
    table = notebook["table"]
    assert set(table.index[table.verdict == "does not hold"]) == set(TRUE)


@pytest.mark.parametrize(
    ("amended", "verdict"),
    [(None, "does not hold"), ({"two": 3}, "does not hold"), ({"two": 2}, "slip of print")],
)
def test_a_milder_verdict_needs_an_amendment_that_is_true(notebook, monkeypatch, amended, verdict):
    def false(two=1):
        return two == 2, ""

    monkeypatch.setitem(notebook, "claims", {})
    notebook["claim"]("", "", otherwise="slip of print", amended=amended)(false)
    assert notebook["claims"]["false"]["verdict"] == verdict


@pytest.fixture(scope="module")
def report(notebook):
    return Path(notebook["output_dir"], "claims.md").read_text(encoding="utf-8")


def test_each_count_links_to_a_section_with_that_many_statements(notebook, report):
    opening, *sections = report.split("\n## ")
    statements = {}
    for section in sections:
        anchor = section.splitlines()[0].lower().replace(" ", "-")
        statements[anchor] = section.count("We find:")
    links = re.findall(r"^- \[(.*): (\d+)\]\(#(.*)\)$", opening, re.MULTILINE)
    assert [int(count) for _, count, _ in links] == [statements[anchor] for *_, anchor in links]
    verdicts = Counter(row["verdict"] for row in notebook["claims"].values())
    assert {verdict.lower(): int(count) for verdict, count, _ in links} == verdicts


def test_the_findings_come_before_the_statements_that_hold(notebook, report):
    findings, rest = report.split("\n## Holds\n")
    for row in notebook["claims"].values():
        assert row["says"] in (rest if row["verdict"] == "holds" else findings)


def test_the_topics_of_the_report_are_the_sections_of_the_notebook(notebook):
    source = (REPOSITORY / "notebooks/beyond/claims.py").read_text(encoding="utf-8")
    topics = {}
    for section in source.split("\n# ## ")[1:]:
        for name in re.findall(r"^def (\w+)", section, re.MULTILINE):
            if name in notebook["claims"]:
                topics[name] = section.splitlines()[0]
    assert notebook["table"].topic.to_dict() == topics


# GitHub reads the Markdown first, and only then looks for formulas in the text that is left.
FORMULA = re.compile(r"\$([^$]*)\$")
UNSAFE_IN_A_FORMULA = [
    r"^\s|\s$|^$",  # a space just inside the dollars, or nothing
    r"[|*<>&%`~]",  # the signs of tables, emphasis, HTML, comments and code
    r"\\[^a-zA-Z]",  # Markdown drops the backslash of \, and \{.
    r"[^a-zA-Z0-9]_",  # This underscore could open an emphasis.
    r"\]\(",  # a link
    r"\\operatorname",  # GitHub forbids it.
]


def github_would_garble(line):
    if line.count("$") % 2 or (line.startswith("#") and "$" in line):
        return True
    for formula in FORMULA.finditer(line):
        before, after = line[: formula.start()], line[formula.end() :]
        if before[-1:] not in ["", " "] or after[:1] not in ["", " ", ".", ",", ":", ";"]:
            return True
        if any(re.search(unsafe, formula[1]) for unsafe in UNSAFE_IN_A_FORMULA):
            return True
    return False


@pytest.mark.parametrize(
    "line",
    [
        "$x",
        "## The $x$",
        "a$x$",
        "$n$th",
        "$ x$",
        "$$x$$",
        "$|x|$",
        "$a*b*c$",
        "$a<b$",
        r"$a\,b$",
        r"$\{a\}$",
        "${a}_b + c_{d}$",
        "$[a](b)$",
        r"$\operatorname{erfc} x$",
    ],
)
def test_the_rules_of_github_catch(line):
    assert github_would_garble(line)


def test_the_report_keeps_to_the_rules_of_github(report):
    assert [line for line in report.splitlines() if github_would_garble(line)] == []


def test_plain_markdown_leaves_the_formulas_of_the_report_alone(report):
    formulas = FORMULA.findall(report)
    assert formulas and FORMULA.findall(MarkdownIt().render(report)) == formulas


def test_no_mathematics_of_the_report_is_left_outside_the_dollars(report):
    assert re.findall(r"[\\^_{}√²³∞βμ]", FORMULA.sub("", report)) == []
