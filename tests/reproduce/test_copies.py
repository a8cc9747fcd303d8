import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from support import REPOSITORY, tags

ORIGINALS = REPOSITORY / "notebooks"
LESSONS = sorted(path.relative_to(ORIGINALS) for path in ORIGINALS.glob("course/*.ipynb"))


def test_copies_are_the_originals_and_work_is_never_overwritten_unasked(tasep):
    folder = Path("l'été 2026")
    assert tasep("notebooks", folder).exit_code == tasep("notebooks", folder).exit_code == 0
    assert (folder / LESSONS[0]).read_bytes() == (ORIGINALS / LESSONS[0]).read_bytes()
    (folder / LESSONS[0]).write_text("my answers")
    (folder / "index.ipynb").unlink()
    refusal = tasep("notebooks", folder)
    assert (
        refusal.exit_code == 1 and LESSONS[0].name in refusal.output and "--force" in refusal.output
    )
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
    # Only Markdown goes, so the copy runs as the original does under nbval.
    sources = [cell.source for cell in copy.cells]
    removed = [cell for cell in original.cells if cell.source not in sources]
    assert [cell.cell_type for cell in removed] == ["markdown"] * 4


@pytest.fixture
def prepared(tmp_path, monkeypatch):
    """Edits lesson 2 of the originals, as a lecturer does who prepares a class."""
    root = shutil.copytree(ORIGINALS, tmp_path / "notebooks")
    monkeypatch.setattr("tasep_core.reproduce._catalogue.ROOT", root)
    monkeypatch.setattr("tasep_core.course._copies.ROOT", root)
    notebook = nbformat.read(root / LESSONS[1], 4)
    return notebook.cells, lambda: nbformat.write(notebook, root / LESSONS[1])


@pytest.mark.parametrize("option", ["--student", "--nbgrader"])
def test_what_a_lecturer_typed_as_an_answer_is_not_handed_out(tasep, prepared, option):
    cells, save = prepared
    assert tasep("notebooks", "before", option).exit_code == 0
    for cell in cells:
        if {"answer", "explanation"} & set(tags(cell)):
            cell.source = "secret = 42\n" + cell.source
    save()
    assert tasep("notebooks", "after", option).exit_code == 0
    before, after = (next(Path(name).rglob(LESSONS[1].name)) for name in ["before", "after"])
    assert after.read_bytes() == before.read_bytes()


@pytest.mark.parametrize(
    ("source", "cell_tags", "said"),
    [
        ("def my_mean(model):\n    return 1", [], "sets my_mean"),
        ("mean, variance = 1, 2", [], "sets mean"),
        ("J2 = 2 / 5  # your answer", ["answer"], "may hold an answer"),
    ],
)
def test_an_answer_without_a_stub_is_named(tasep, prepared, source, cell_tags, said):
    cells, save = prepared
    cells.append(nbformat.v4.new_code_cell(source, metadata={"tags": cell_tags}))
    save()
    refusal = tasep("notebooks", "class", "--student")
    assert refusal.exit_code == 1 and said in refusal.output and not Path("class").exists()
    assert f"cell {len(cells)} of" in refusal.output and LESSONS[1].name in refusal.output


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
