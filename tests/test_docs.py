import doctest
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.optimize import brentq

from support import REPOSITORY, code_blocks

PAGES = [REPOSITORY / "README.md", *sorted(REPOSITORY.glob("docs/*.md"))]


def blocks(page, language):
    text = (REPOSITORY / page).read_text(encoding="utf-8")
    return "\n".join(code_blocks(text, language))


@pytest.mark.slow
def test_the_readme_prints_what_its_comments_say(capsys):
    code = blocks("README.md", "python")
    exec(code, {})
    printed = [f"{float(line):.1f}" for line in capsys.readouterr().out.split()]
    assert printed == re.findall(r"#.*: ([\d.]+)", code) and printed


@pytest.mark.parametrize("page", ["api.md", "files.md", "fitting.md"])
def test_the_examples_of_the_manual(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(
        blocks(f"docs/{page}", "pycon"), {}, page, None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(examples)
    plt.close("all")
    assert attempted and not failed


def test_the_one_line_answers_of_the_api():
    text = (REPOSITORY / "docs/api.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\|.*\? \| `(.*)` \| (.*) \|$", text, re.MULTILINE)
    names = {"np": np, "brentq": brentq}
    exec("from tasep_core import *", names)
    assert rows
    for code, shown in rows:
        decimals = len(shown.split(",")[0].partition(".")[2])
        values = np.atleast_1d(eval(code, names))
        assert ", ".join(f"{value:.{decimals}f}" for value in values) == shown


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!http)([\w./]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in path.read_text(encoding="utf-8").lower()


def test_the_readme_counts_the_verdicts():
    report = (REPOSITORY / "figures/claims.md").read_text(encoding="utf-8")
    tally = dict(re.findall(r"^- \[?([A-Z][a-z ]+): (\d+)", report, re.MULTILINE))
    verdicts = ["Holds", "Holds approximately", "Holds in part", "Slip of print", "Supported"]
    counts = [int(tally[verdict]) for verdict in [*verdicts, "Does not hold"]]
    readme = PAGES[0].read_text(encoding="utf-8")
    sentence = re.search(r"Of \[.*?not\s+hold", readme, re.DOTALL)[0]
    assert list(map(int, re.findall(r"\d+", sentence))) == [sum(counts), *counts]
    assert sum(counts) == report.count("We find:")
