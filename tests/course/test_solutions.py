"""What holds for every exercise of every lesson."""

import ast
import itertools
import re

import nbformat
import pytest

from lessons import LESSONS, answer_in, assert_right, exercises, fenced, run
from support import tags
from tasep_core.course import _LESSON_OF, check_exercise

each_exercise = pytest.mark.parametrize("name", exercises())
each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
NONSENSE = ["42", "(42, -1)", "'42'", "float('nan')", "[]", "1 / 0"]


def test_every_check_has_its_exercise():
    assert list(exercises()) == list(_LESSON_OF) and len(_LESSON_OF) == 24


@each_exercise
def test_the_solution_passes(name):
    assert_right(name, answer_in(exercises()[name].solution))


@each_exercise
def test_the_solution_prints_what_it_shows(name):
    exercise = exercises()[name]
    printed = run(fenced(exercise.solution, "python"), exercise.names())
    assert printed == fenced(exercise.solution, "text")


@each_exercise
def test_a_solution_cannot_be_run_and_a_check_shows_nothing(name):
    exercise = exercises()[name]
    assert exercise.solution.cell_type == "markdown"
    assert exercise.solution.source.startswith("<details>\n<summary>Solution</summary>\n\n")
    assert exercise.solution.source.endswith("\n\n</details>")
    assert re.fullmatch(r'check_exercise\("\w+"(, \w+)+\)', exercise.check.source)


# One judge serves all the exercises, so each needs only one kind of nonsense.
@pytest.mark.parametrize(("name", "value"), list(zip(exercises(), itertools.cycle(NONSENSE))))
def test_nonsense_gets_a_cross_and_stops_nothing(name, value):
    exercise = exercises()[name]
    names = exercise.names()
    call = ast.parse(exercise.check.source, mode="eval").body
    _name, *blanks = call.args
    for blank in blanks:
        # An error can only reach the check from inside a function.
        if callable(names[blank.id]) or value == "1 / 0":
            run(f"{blank.id} = lambda *_: {value}", names)
        else:
            run(f"{blank.id} = {value}", names)
    assert run(exercise.check.source, names).startswith("✗")


@pytest.mark.parametrize(
    ("name", "answer", "said"),
    [
        ("moments", "mean = 7.28125", "variance is still blank."),
        ("many_particles", "c = 2", "a is still blank."),
        ("many_particles", "a = 0.5", "c is still blank."),
        ("means_by_hand", "by_hand = [3, None, None]", "A part of it is still blank."),
        ("bulk", "bulk = lambda alpha, beta: (alpha, None)", "A part of it is still blank."),
    ],
)
def test_half_an_answer_is_told_what_is_missing(name, answer, said):
    assert exercises()[name].verdict(answer) == f"… Not answered yet. {said}\n"


@each_lesson
def test_a_lesson_as_stored_is_unanswered(path):
    cells = nbformat.read(path.with_suffix(".ipynb"), 4).cells
    checks = [cell for cell in cells if cell.source.startswith("check_exercise(")]
    printed = [output.text for cell in checks for output in cell.outputs]
    assert printed == ["… Not answered yet.\n"] * 4
    assert not any(cell.metadata.get("jupyter") for cell in cells if "solution" in tags(cell))


@each_lesson
def test_a_lesson_has_its_parts(path):
    text = path.read_text(encoding="utf-8")
    assert all(part in text for part in ["**Plan.**", "## Recap", "## Further reading"])
    assert 'tags=["explanation"]' in text


def test_a_mistaken_call_is_named():
    with pytest.raises(ValueError, match="name must be one of"):
        check_exercise("gilespie", None)
    with pytest.raises(TypeError, match="takes 1, not 2"):
        check_exercise("gillespie", None, None)
