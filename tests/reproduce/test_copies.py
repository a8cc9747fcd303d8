from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from support import REPOSITORY
from tasep_core.reproduce._kernel import own_kernel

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
def test_a_students_copy_has_no_solution_and_runs_from_top_to_bottom(tasep, lesson, tmp_path):
    assert tasep("notebooks", "class", "--student").exit_code == 0
    copy = nbformat.read(Path("class") / lesson, 4)
    nbformat.validate(copy)
    assert not any("# Solution" in cell.source or cell.get("outputs") for cell in copy.cells)
    NotebookClient(copy, kernel_manager_class=own_kernel(tmp_path, [])).execute()
    printed = "".join(
        output.get("text", "") for cell in copy.cells for output in cell.get("outputs", [])
    )
    assert printed.count("Not answered yet") >= 4 and "✓" not in printed and "✗" not in printed
