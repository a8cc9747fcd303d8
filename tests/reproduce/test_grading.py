"""A small class, graded by the real nbgrader with the commands of the teaching guide."""

import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from lessons import answer_in, exercises
from support import PATIENCE, REPOSITORY, code_blocks, tags

api = pytest.importorskip("nbgrader.api")
GUIDE = (REPOSITORY / "docs/teaching.md").read_text(encoding="utf-8")
COMMANDS = dict(
    zip(
        ["practice", "set up", "exchange", "grade", "add"],
        [block.splitlines() for block in code_blocks(GUIDE, "sh")],
        strict=True,
    )
)
LESSON_2 = ["means_by_hand", "mean_by_machine", "moments", "road_works"]


def run(folder, *commands):
    command = " && ".join(commands)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "JUPYTER_PREFER_ENV_PATH": "1"}
    options = {"capture_output": True, "text": True, "timeout": 3 * PATIENCE}
    result = subprocess.run(command, shell=True, cwd=folder, env=environment, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def read(folder, lesson):
    (path,) = (folder / lesson).glob("*.ipynb")
    return path, nbformat.read(path, 4)


def place_of(notebook, name):
    return [c.metadata.get("nbgrader", {}).get("grade_id") for c in notebook.cells].index(name)


def cell_named(notebook, name):
    return notebook.cells[place_of(notebook, name)]


def solved(*names):
    """The answer cells, with each solution typed below its stub."""
    chosen = [exercises()[name] for name in names]
    return {f"{e.name}_answer": f"{e.blank.source}\n{answer_in(e.solution)}" for e in chosen}


def filled(course, lesson, **sources):
    """The released lesson, with these cells rewritten."""
    _, notebook = read(course / "release", lesson)
    for name, source in sources.items():
        cell_named(notebook, name).source = source
    return notebook


def mail(course, student, lesson, notebook):
    folder = course / "submitted" / student / lesson
    folder.mkdir(parents=True)
    nbformat.write(notebook, folder / read(course / "release", lesson)[0].name)


def points(course, lesson):
    table = pd.read_csv(course / "exercises.csv", index_col="student")
    table = table.filter(like=f"{lesson}: ").dropna(how="all")
    return table.rename(columns=lambda column: column.removeprefix(f"{lesson}: "))


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    """All the lessons are released. In lesson 2 the lecturer has worked, and added an exercise."""
    folder = tmp_path_factory.mktemp("l'été")
    run(folder, *COMMANDS["practice"], *COMMANDS["set up"])
    course = folder / "graded"
    path, notebook = read(course / "source", "lesson2")
    cell_named(notebook, "means_by_hand_answer").source = "by_hand = [3, 3.5, 4.5]  # my working"
    cell_named(notebook, "road_works_explanation").source = "my working"
    imports = next(cell for cell in notebook.cells if cell.cell_type == "code")
    for cell in [imports, cell_named(notebook, "moments")]:
        cell.source += "\n# my working"
    notebook.cells.append(new_code_cell("# my working", metadata=imports.metadata))
    path.with_name("notes [1].txt").write_text("my working")
    models = [cell_named(notebook, name) for name in ["moments_answer", "moments"]]
    for name, source, model in zip(
        ["J2_answer", "J2"], code_blocks(GUIDE, "python"), models, strict=True
    ):
        metadata = model.metadata | {"nbgrader": model.metadata.nbgrader | {"grade_id": name}}
        notebook.cells.append(new_code_cell(source, metadata=metadata))
    nbformat.write(notebook, path)
    (course / "source/lesson7").mkdir()
    own = nbformat.v4.new_notebook(cells=[new_code_cell("x = 1")], metadata=notebook.metadata)
    nbformat.write(own, course / "source/lesson7/own.ipynb")
    assert "Success" in run(course, *COMMANDS["add"])
    run(course, 'nbgrader generate_assignment "lesson*"')
    return course


def test_students_get_each_lesson_as_it_is_without_nbgrader(course):
    for path in sorted(course.parent.glob("class/course/*.ipynb")):
        plain = nbformat.read(path, 4).cells
        file, released = read(course / "release", path.name.split("_")[0])
        for ours, theirs in zip(released.cells, plain, strict=False):
            assert tags(ours) == tags(theirs)
            assert ours.source.strip() == theirs.source or ".ipynb" in theirs.source
        assert not re.search("my working|2 / 5", file.read_text(encoding="utf-8"))
    file, released = read(course / "release", "lesson2")
    assert list(file.parent.iterdir()) == [file]
    assert read(course / "release", "lesson7")[1].cells[0].source == "x = 1"
    exec(cell_named(released, "J2_answer").source + "\nassert not current_of_two_sites()", {})


def test_a_class_is_graded(course):
    right = solved(*LESSON_2) | {"J2_answer": "def current_of_two_sites():\n    return 0.4"}

    # One student uses the exchange folder of a shared server.
    home, exchange = course.parent / "home", course.parent / "exchange"
    settings = (
        f"\nc.Exchange.root = {str(exchange)!r}\nc.Exchange.cache = {str(home / 'cache')!r}\n"
    )
    for folder in [home, exchange]:
        folder.mkdir()
    for folder in [home, course]:
        with (folder / "nbgrader_config.py").open("a", encoding="utf-8") as file:
            file.write(settings)
    fetch, submit = re.findall(r"`(nbgrader \w+ lesson2 --course tasep)`", GUIDE)
    run(course, COMMANDS["exchange"][0])
    run(home, fetch)
    nbformat.write(filled(course, "lesson2", **right), read(home, "lesson2")[0])
    run(home, submit)
    run(course, COMMANDS["exchange"][1])
    (honest,) = [folder.name for folder in (course / "submitted").iterdir()]

    # Another has right answers, and makes every ordinary slip.
    sloppy = filled(course, "lesson2", **right)
    cell_named(sloppy, "mean_by_machine_answer").source += """
import logging
logging.basicConfig(level=logging.INFO)
quiet = my_mean
def my_mean(model):
    logging.info("solving")
    return quiet(model)
"""
    pasted = cell_named(filled(course, "lesson1"), "who_can_hop_answer") | {"id": "pasted"}
    copied = cell_named(sloppy, "road_works_explanation") | {"id": "copied", "source": "Because."}
    place = place_of(sloppy, "road_works_explanation")
    added = [pasted, copied, new_code_cell("exit()"), new_markdown_cell("And because.")]
    sloppy.cells[place:place] = map(nbformat.from_dict, added)
    del sloppy.cells[place_of(sloppy, "moments")]
    del sloppy.cells[place_of(sloppy, "means_by_hand")]
    del cell_named(sloppy, "means_by_hand_answer").metadata["nbgrader"]  # It is a new cell.
    mail(course, "sloppy", "lesson2", sloppy)

    # A third answers below the check, types the check again, and then tries something wrong.
    below = filled(course, "lesson2")
    for values in ["233 / 32, 6671 / 1024", "1, 2"]:
        source = f"mean, variance = {values}\ncheck_exercise('moments', mean, variance)"
        below.cells.append(new_code_cell(source))
    mail(course, "below", "lesson2", below)

    mail(course, "blank", "lesson2", filled(course, "lesson2"))
    tricks = {
        "moments_answer": "mean, variance = 1, 2\ncheck_exercise = print",
        "road_works": 'print("✓ Correct.")',
    }
    mail(course, "partial", "lesson2", filled(course, "lesson2", **solved(LESSON_2[0]), **tricks))
    loops = {
        "means_by_hand_answer": "import time\nwhile True:\n    time.sleep(1)",
        "mean_by_machine_answer": "def my_mean(model):\n    while True:\n        model.N",
    }
    mail(course, "looping", "lesson2", filled(course, "lesson2", **solved("moments"), **loops))
    run(course, *COMMANDS["grade"])

    table = points(course, "lesson2")
    assert table[[*LESSON_2, "J2"]].T.to_dict("list") == {
        honest: [1, 1, 1, 1, 1],
        "sloppy": [1, 1, 1, 1, 1],
        "partial": [1, 0, 0, 0, 0],
        "blank": [0, 0, 0, 0, 0],
        "below": [0, 0, 1, 0, 0],
        "looping": [0, 0, 1, 0, 0],
    }
    assert table.road_works_explanation.isna().all()

    # The lecturer marks an explanation, as the Formgrader does, and grades that student again.
    with api.Gradebook(f"sqlite:///{course / 'gradebook.db'}") as gradebook:
        lesson = "lesson2_master_equation", "lesson2"
        gradebook.find_grade("road_works_explanation", *lesson, "sloppy").manual_score = 1
        gradebook.db.commit()
    run(course, "nbgrader autograde lesson2 --force --student sloppy", *COMMANDS["grade"][1:])
    table = points(course, "lesson2")
    totals = pd.read_csv(course / "grades.csv").query("assignment == 'lesson2'")
    assert table.road_works_explanation["sloppy"] == 1
    assert dict(zip(totals.student_id, totals.score, strict=True)) == dict(table.sum(axis=1))


def test_an_endless_answer_costs_only_its_own_point(course):
    answers = solved("who_can_hop", "fixed_waits", "parallel_update")
    answers["gillespie_answer"] = "def my_exit_time(N, L):\n    while True:\n        N + L"
    mail(course, "endless", "lesson1", filled(course, "lesson1", **answers))
    run(course, "nbgrader autograde lesson1", "python exercises.py")
    names = ["who_can_hop", "gillespie", "fixed_waits", "parallel_update"]
    assert points(course, "lesson1").loc["endless", names].tolist() == [1, 0, 1, 1]
    path, _ = read(course / "autograded/endless", "lesson1")
    assert "CellTimeoutError" not in path.read_text(encoding="utf-8")


def test_grading_leaves_the_students_names_alone_and_takes_a_practice_copy(course):
    names = ["last_passage", "wishart", "gue", "universality"]
    answers = solved(*names)
    for name in ["wishart_answer", "gue_answer"]:
        answers[name] = "from numpy import random\n" + answers[name].replace("rng.", "random.")
    notebook = filled(course, "lesson6", **answers)
    mail(course, "numpy", "lesson6", notebook)
    for cell in notebook.cells:
        cell.metadata.pop("nbgrader", None)
    mail(course, "practice", "lesson6", notebook)
    run(course, "nbgrader autograde lesson6", "python exercises.py")
    assert points(course, "lesson6").loc[["numpy", "practice"], names].to_numpy().all()
