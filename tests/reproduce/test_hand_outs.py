import importlib.util
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from support import REPOSITORY, tags
from tasep_core.course._hand_outs import stored_lessons

ORIGINALS = REPOSITORY / "notebooks"
LESSONS = sorted(path.relative_to(ORIGINALS) for path in ORIGINALS.glob("course/*.ipynb"))


def test_copies_are_the_originals_and_work_is_never_overwritten_unasked(tasep):
    folder = Path("l'été 2026")
    assert tasep("notebooks", folder).exit_code == tasep("notebooks", folder).exit_code == 0
    assert (folder / LESSONS[0]).read_bytes() == (ORIGINALS / LESSONS[0]).read_bytes()
    (folder / LESSONS[0]).write_text("my answers")
    (folder / "index.ipynb").unlink()
    refusal = tasep("notebooks", folder)
    assert refusal.exit_code == 1 and LESSONS[0].name in refusal.output
    assert (folder / LESSONS[0]).read_text() == "my answers" and not (
        folder / "index.ipynb"
    ).exists()
    assert tasep("notebooks", folder, "--force").exit_code == 0
    assert (folder / LESSONS[0]).read_bytes() == (ORIGINALS / LESSONS[0]).read_bytes()


def test_the_originals_are_not_a_destination(tasep):
    assert "holds the originals" in tasep("notebooks", ORIGINALS, "--student").output


@pytest.mark.parametrize("lesson", LESSONS, ids=str)
def test_a_students_copy_lacks_the_solutions_and_nothing_else(tasep, lesson):
    assert tasep("notebooks", "class", "--student").exit_code == 0
    copy, original = (nbformat.read(folder / lesson, 4) for folder in [Path("class"), ORIGINALS])
    nbformat.validate(copy)
    assert not any("Solution</summary>" in c.source or c.get("outputs") for c in copy.cells)
    # The code is the same, so the copy runs as the original does under nbval.
    kept = [cell for cell in original.cells if "solution" not in tags(cell)]
    assert len(kept) == len(original.cells) - 4
    for ours, theirs in zip(copy.cells, kept, strict=True):
        if ours.cell_type == "code" or ".ipynb" not in theirs.source:
            assert ours.source == theirs.source


def test_the_stored_lessons_are_up_to_date():
    stored = (REPOSITORY / "tasep_core/course/lessons.json").read_bytes()
    assert stored == stored_lessons(), "run `make hand-outs`"


@pytest.mark.parametrize("option", ["--student", "--nbgrader"])
def test_only_the_lessons_are_handed_out_and_no_link_is_dead(tasep, option):
    assert tasep("notebooks", "class", option).exit_code == 0
    copies = sorted(Path("class").rglob("*.ipynb"))
    assert [path.name for path in copies] == [lesson.name for lesson in LESSONS]
    for path in copies:
        for link in re.findall(r"\]\((?!http)([^)]*)\)", path.read_text(encoding="utf-8")):
            assert (path.parent / link).exists()


@pytest.mark.parametrize("option", ["--student", "--nbgrader"])
def test_nothing_that_a_lecturer_typed_is_handed_out(tasep, tmp_path, monkeypatch, option):
    root = shutil.copytree(ORIGINALS, tmp_path / "notebooks")
    monkeypatch.setattr("tasep_core.reproduce._catalogue.ROOT", root)
    notebook = nbformat.read(root / LESSONS[1], 4)
    notebook.cells.append(nbformat.v4.new_code_cell())
    for cell in notebook.cells:
        cell.source += "\n# my working"
    for path in [LESSONS[1], "mine.ipynb", "course/mine.ipynb"]:
        nbformat.write(notebook, root / path)
    assert tasep("notebooks", "class", option).exit_code == 0
    copies = [path.read_bytes() for path in Path("class").rglob("*.ipynb")]
    assert len(copies) == 6 and not any(b"my working" in copy for copy in copies)


def test_a_second_course_never_removes_a_lecturers_exercises(tasep):
    assert tasep("notebooks", "graded", "--nbgrader").exit_code == 0
    (lesson,) = Path("graded/source/lesson2").glob("*.ipynb")
    lesson.write_text("with my exercise")
    refusal = tasep("notebooks", "graded", "--nbgrader")
    assert refusal.exit_code == 1 and lesson.name in refusal.output
    assert "--force" not in refusal.output
    assert tasep("notebooks", "graded", "--nbgrader", "--force").exit_code != 0
    assert lesson.read_text() == "with my exercise"


def install_cell(tasep, source):
    assert tasep("notebooks", "class", "--student", "--install-from", source).exit_code == 0
    cells = set()
    for path in Path("class").rglob("*.ipynb"):
        nbformat.validate(copy := nbformat.read(path, 4))
        cells.add(next(cell.source for cell in copy.cells if cell.cell_type == "code"))
    (cell,) = cells
    return cell


def test_the_install_cell_hands_its_source_to_pip_as_text(tasep, monkeypatch):
    source, calls = """l'été "$HOME" {x}\\; ls""", []
    cell = install_cell(tasep, source)

    def pip(command, **_):
        calls.append(command)
        return subprocess.CompletedProcess(command, 1, "", "no such file")

    monkeypatch.setattr(subprocess, "run", pip)
    exec(cell, {})
    assert not calls, "the package is there already"
    monkeypatch.setattr(importlib.util, "find_spec", lambda _: None)
    with pytest.raises(RuntimeError, match="no such file"):
        exec(cell, {})
    assert calls == [[sys.executable, "-m", "pip", "install", "--", source]]


def test_an_empty_source_is_refused(tasep):
    assert "needs an address" in tasep("notebooks", "class", "--install-from", " ").output
    assert not Path("class").exists()
