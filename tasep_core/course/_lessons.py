"""A lesson as students get it, and as nbgrader's source for an assignment.

An exercise is a cell tagged `answer`, then the cell that checks it, perhaps a cell tagged
`explanation`, and a cell tagged `solution`. The cells here are as in the notebook's JSON.
"""

import re
from typing import Any, NamedTuple

from tasep_core.course._stubs import EXPLANATION, STUBS
from tasep_core.reproduce._catalogue import has_tag

Cell = dict[str, Any]

_CHECK = re.compile(r'^check_exercise\("(?P<name>\w+)", (?P<answers>.*)\)', re.MULTILINE)
_ENDS_IN_A_BLANK = re.compile(r"None.*# your answer.*\s*\Z")
_PYTHON_BLOCK = re.compile(r"```python\n(.*?)```", re.DOTALL)
# nbgrader takes these lines out of a check cell for the students, and puts them back to grade.
_BEFORE_A_GRADED_CHECK = """\
### BEGIN HIDDEN TESTS
# Each check starts from the same random numbers, whatever the student has run before.
import random

import numpy as np

from tasep_core.course import check_exercise

random.seed(1)
np.random.seed(1)
rng = np.random.default_rng(1)
### END HIDDEN TESTS
"""


class _Exercise(NamedTuple):
    name: str
    variables: list[str]  # those that the student must set
    answer: Cell
    check: Cell
    later: list[Cell]  # those up to the next exercise


def for_students(cells: list[Cell], lesson: str) -> list[Cell]:
    """The cells without solutions, outputs, or anything that was typed as an answer."""
    _make_blank(cells, lesson)
    return [cell for cell in cells if not has_tag(cell, "solution")]


def _make_blank(cells: list[Cell], lesson: str) -> None:
    """Put the stubs back and remove the outputs, in these very cells."""
    exercises = _exercises(cells)
    for exercise in exercises:
        exercise.answer["source"] = STUBS[exercise.name]
    variables = [variable for exercise in exercises for variable in exercise.variables]
    for number, cell in enumerate(cells, start=1):
        if has_tag(cell, "explanation"):
            cell["source"] = EXPLANATION
        if cell["cell_type"] == "code":
            _require_no_answer(cell, variables, f"cell {number} of {lesson}")
            # The outputs go so that students can guess a result before they run its cell.
            cell.update(outputs=[], execution_count=None)


def for_nbgrader(cells: list[Cell], lesson: str) -> list[Cell]:
    """The students' cells, with each solution between the marks that make nbgrader remove it."""
    _make_blank(cells, lesson)
    for exercise in _exercises(cells):
        name, answer, check = exercise.name, exercise.answer, exercise.check
        solutions = "".join(_source(cell) for cell in exercise.later if has_tag(cell, "solution"))
        code = _PYTHON_BLOCK.search(solutions)
        answer["source"] += f"\n### BEGIN SOLUTION\n{code[1] if code else ''}### END SOLUTION"
        _mark(answer, f"{name}_answer", is_written_by_student=True)
        check["source"] = _BEFORE_A_GRADED_CHECK + _source(check)
        _mark(check, name, is_written_by_student=False, points=1)
        for cell in exercise.later:
            if has_tag(cell, "explanation"):
                _mark(cell, f"{name}_explanation", is_written_by_student=True, points=1)
    return [cell for cell in cells if not has_tag(cell, "solution")]


def _source(cell: Cell) -> str:
    return "".join(cell["source"])


def _exercises(cells: list[Cell]) -> list[_Exercise]:
    """Those of our own. For one that a lecturer has added, we have no stub."""
    starts = [place for place, cell in enumerate(cells) if has_tag(cell, "answer")]
    exercises = []
    for start, end in zip(starts, [*starts[1:], len(cells)], strict=False):
        answer, *later = cells[start:end]
        for cell in later:
            call = _CHECK.search(_source(cell))
            if cell["cell_type"] == "code" and call and call["name"] in STUBS:
                variables = call["answers"].split(", ")
                exercises.append(_Exercise(call["name"], variables, answer, cell, later))
                break
    return exercises


def _require_no_answer(cell: Cell, variables: list[str], where: str) -> None:
    """Refuse what may be an answer, but has no stub that could take its place."""
    source = _source(cell)
    if has_tag(cell, "answer"):
        if not _ENDS_IN_A_BLANK.search(source):
            raise ValueError(f"{where} may hold an answer; end it with `None  # your answer`")
    elif not has_tag(cell, "solution"):
        for variable in map(re.escape, variables):
            sets_it = rf"^(def {variable}\(|(\w+, )*{variable}(, \w+)* *=)"
            if re.search(sets_it, source, re.MULTILINE):
                raise ValueError(f"{where} sets {variable}, so it may hold an answer; remove it")


def _mark(cell: Cell, name: str, is_written_by_student: bool, points: int = 0) -> None:
    """Give a cell the metadata by which nbgrader knows it."""
    cell["metadata"]["nbgrader"] = {
        "schema_version": 3,
        "grade_id": name,
        "solution": is_written_by_student,
        "locked": not is_written_by_student,
        "grade": points > 0,
        "task": False,
    }
    if points > 0:
        cell["metadata"]["nbgrader"]["points"] = points
