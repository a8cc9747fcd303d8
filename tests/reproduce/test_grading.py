"""A small class, graded by the real nbgrader with the commands of the teaching guide."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from lessons import answer_in, exercises
from support import PATIENCE, REPOSITORY, code_blocks, tags

pytest.importorskip("nbgrader")
GUIDE = (REPOSITORY / "docs/teaching.md").read_text(encoding="utf-8")
LESSON_2 = ["means_by_hand", "mean_by_machine", "moments", "road_works"]


def run(folder, command):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "JUPYTER_PREFER_ENV_PATH": "1"}
    options = {"capture_output": True, "text": True, "timeout": 3 * PATIENCE}
    result = subprocess.run(command, shell=True, cwd=folder, env=environment, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def read(folder, lesson):
    (path,) = (folder / lesson).glob("*.ipynb")
    return path, nbformat.read(path, 4)


def cell_named(notebook, name):
    (cell,) = [c for c in notebook.cells if c.metadata.get("nbgrader", {}).get("grade_id") == name]
    return cell


def submit(course, student, lesson, **sources):
    """The released lesson, with these cells rewritten, arrives by e-mail."""
    path, notebook = read(course / "release", lesson)
    for name, source in sources.items():
        cell_named(notebook, name).source = source
    if student == "partial":  # This one has also copied a cell, with its metadata.
        notebook.cells.append(
            nbformat.from_dict(cell_named(notebook, "moments_answer") | {"id": "copy"})
        )
    (course / "submitted" / student / lesson).mkdir(parents=True)
    nbformat.write(notebook, course / "submitted" / student / lesson / path.name)


def solved(*names):
    """The answer cells, with each solution typed below its stub."""
    chosen = [exercises()[name] for name in names]
    return {f"{e.name}_answer": f"{e.blank.source}\n{answer_in(e.solution)}" for e in chosen}


def points(course, lesson):
    table = pd.read_csv(course / "exercises.csv", index_col="student")
    table = table.filter(like=f"{lesson}: ").dropna(how="all")
    return table.rename(columns=lambda column: column.removeprefix(f"{lesson}: "))


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    """All the lessons are released. Lesson 2 has gained the guide's own exercise."""
    folder = tmp_path_factory.mktemp("l'été")
    run(folder, "tasep notebooks graded --nbgrader")
    course = folder / "graded"
    path, notebook = read(course / "source", "lesson2")
    models = [cell_named(notebook, name) for name in ["moments_answer", "moments"]]
    for name, source, model in zip(
        ["J2_answer", "J2"], code_blocks(GUIDE, "python"), models, strict=True
    ):
        metadata = {"nbgrader": model.metadata.nbgrader | {"grade_id": name}}
        notebook.cells.append(nbformat.v4.new_code_cell(source, metadata=metadata))
    nbformat.write(notebook, path)
    run(course, 'nbgrader generate_assignment "lesson*"')
    return course


def test_students_get_each_lesson_as_it_is_without_nbgrader(course):
    run(course.parent, "tasep notebooks plain --student")
    for path in sorted(course.parent.glob("plain/course/*.ipynb")):
        plain = nbformat.read(path, 4).cells
        _, released = read(course / "release", path.name.split("_")[0])
        ours, added = released.cells[: len(plain)], released.cells[len(plain) :]
        assert [(c.source.strip(), tags(c)) for c in ours] == [(c.source, tags(c)) for c in plain]
        assert not any("2 / 5" in cell.source for cell in added)


def test_a_class_is_graded(course):
    own = {"J2_answer": "J2 = 0.4", "road_works_explanation": "Because."}
    submit(course, "right", "lesson2", **solved(*LESSON_2), **own)
    submit(course, "blank", "lesson2")
    tricks = {
        "moments_answer": "mean, variance = 1, 2\ncheck_exercise = print",
        "road_works": 'print("✓ Correct.")',
        "J2_answer": "J2 = 0.5",
    }
    submit(course, "partial", "lesson2", **solved("means_by_hand"), **tricks)
    loops = {
        "means_by_hand_answer": "import time\nwhile True:\n    time.sleep(1)",
        "mean_by_machine_answer": "def my_mean(model):\n    while True:\n        model.N",
    }
    submit(course, "looping", "lesson2", **solved("moments"), **loops)
    run(course, " && ".join(code_blocks(GUIDE, "sh")[-1].splitlines()))

    table = points(course, "lesson2")
    assert table[[*LESSON_2, "J2"]].T.to_dict("list") == {
        "right": [1, 1, 1, 1, 1],
        "partial": [1, 0, 0, 0, 0],
        "blank": [0, 0, 0, 0, 0],
        "looping": [0, 0, 1, 0, 0],
    }
    assert table.index[table.road_works_explanation.isna()].tolist() == ["right"]
    totals = pd.read_csv(course / "grades.csv").query("assignment == 'lesson2'")
    assert dict(zip(totals.student_id, totals.score, strict=True)) == dict(table.sum(axis=1))


def test_random_answers_pass_despite_a_warning_and_the_race_does_not_hang(course):
    answers = solved("who_can_hop", "fixed_waits", "parallel_update")
    answers["fixed_waits_answer"] += """
import sys
quiet = lazy_exit_time
def lazy_exit_time(N, L):
    print("a warning", file=sys.stderr)
    return quiet(N, L)
"""
    answers["gillespie_answer"] = "def my_exit_time(N, L):\n    while True:\n        N + L"
    submit(course, "noisy", "lesson1", **answers)
    run(course.parent, "tasep notebooks practice --student")
    path, practice = read(course / "release", "lesson1")[0], course.parent / "practice/course"
    (course / "submitted/muddled/lesson1").mkdir(parents=True)
    shutil.copy(practice / path.name, course / "submitted/muddled/lesson1")
    printed = run(course, "nbgrader autograde lesson1 && python exercises.py")
    assert re.findall("Nothing was graded for (.*) in", printed) == ["muddled"]
    names = ["who_can_hop", "gillespie", "fixed_waits", "parallel_update"]
    assert points(course, "lesson1").loc["noisy", names].tolist() == [1, 0, 1, 1]
    path, _ = read(course / "autograded/noisy", "lesson1")
    assert "CellTimeoutError" not in path.read_text(encoding="utf-8")
