"""The lessons as a student meets them: an answer typed into its cell, then the cell that checks."""

import ast
import contextlib
import io
import re
from functools import cache
from textwrap import dedent

import jupytext
import matplotlib.pyplot as plt
import numpy as np
import pytest

from support import REPOSITORY, code_blocks, tags

LESSONS = sorted(REPOSITORY.glob("notebooks/course/lesson*.py"))


def fenced(cell, language):
    return "".join(code_blocks(cell.source, language))


def run(code, names):
    with contextlib.redirect_stdout(io.StringIO()) as printed, plt.rc_context():
        exec(code, names)
    plt.close("all")
    return printed.getvalue()


class Exercise:
    """The cells from a blank to its solution. `before` is all that precedes them in the lesson."""

    def __init__(self, before, cells):
        self.before = before
        self.blank, self.solution = cells[0], cells[-1]
        (self.check,) = [c for c in cells if "check_exercise(" in c.source]
        self.name = re.search(r'check_exercise\("(\w+)"', self.check.source)[1]

    def names(self):
        """The imports, the functions, the blanks and the answers so far, without the figures."""
        names, code = {}, [cell for cell in self.before if cell.cell_type == "code"]
        run(code[0].source, names)
        for cell in [*self.before, self.blank]:
            if "solution" in tags(cell):
                run(answer_in(cell), names)
            elif "answer" in tags(cell):
                run(cell.source, names)
            elif cell.cell_type == "code":
                nodes = [n for n in ast.parse(cell.source).body if isinstance(n, ast.FunctionDef)]
                run(ast.unparse(nodes), names)
        names["rng"] = np.random.default_rng(1)
        return names

    def verdict(self, answer):
        names = self.names()
        run(dedent(answer), names)
        return run(self.check.source, names)


def answer_in(solution):
    """The first block of code. Later ones explore the open questions."""
    return code_blocks(solution.source, "python")[0]


@cache
def exercises():
    found = {}
    for path in LESSONS:
        cells = jupytext.read(path).cells
        blanks = [k for k, cell in enumerate(cells) if "answer" in tags(cell)]
        solutions = [k for k, cell in enumerate(cells) if "solution" in tags(cell)]
        for first, last in zip(blanks, solutions, strict=False):
            exercise = Exercise(cells[:first], cells[first : last + 1])
            found[exercise.name] = exercise
    return found


def variant(name, *edits):
    """The solution's answer with pieces replaced: old, new, old, new, …"""
    code = answer_in(exercises()[name].solution)
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in code
        code = code.replace(old, new)
    return code


def assert_right(name, answer):
    assert exercises()[name].verdict(answer) == "✓ Correct.\n"


def answer_tests(right, wrong):
    """Two tests: for rows of (exercise, answer), and for rows of (exercise, answer, hint)."""

    @pytest.mark.parametrize(("name", "answer"), right, ids=[row[0] for row in right])
    def test_right(name, answer):
        assert_right(name, answer)

    @pytest.mark.parametrize(("name", "answer", "hint"), wrong, ids=[row[0] for row in wrong])
    def test_wrong(name, answer, hint):
        verdict = exercises()[name].verdict(answer)
        assert verdict.startswith("✗") and "✓" not in verdict and hint in verdict, verdict

    return test_right, test_wrong


def solved(name):
    """The lesson's names, once this exercise has its solution."""
    names = exercises()[name].names()
    run(variant(name), names)
    return names
