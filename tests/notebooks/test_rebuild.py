"""`make notebooks` follows the file that was edited, and erases no edit."""

from types import SimpleNamespace

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

IMAGE = {"dot.png": {"image/png": "AAAA"}}


def in_conflict(twins):
    twins.edit(twins.py, "size = 3", "size = 4")
    twins.edit(twins.ipynb, "size = 3", "size = 5")


def badly_merged(twins):
    twins.edit(twins.py, "size = 3", "size = 4")
    twins.edit(twins.ipynb, ' "cells"', '<<<<<<< HEAD\n "cells"')


@pytest.fixture(scope="module")
def run(new_checkout, new_twins):
    """One run over several notebooks, since starting the tool is the slow part."""
    checkout = new_checkout()
    py, ipynb, grown = (new_twins(checkout.notebooks, name) for name in ["py", "ipynb", "grown"])
    py.edit(py.py, "size = 3", "size = 4")
    edited = py.text
    py.edit(py.py, "\n", "\r\n")  # as an editor on Windows may do
    ipynb.edit(ipynb.ipynb, "size = 3", "size = 4")
    notebook = grown.notebook
    notebook.metadata.quick.size = 7
    notebook.cells[0].metadata.tags.append("mine")
    notebook.cells += [
        new_markdown_cell("![dot](attachment:dot.png)", attachments=IMAGE),
        new_code_cell("x = 1\n# %% looks like a new cell\ny = 2", metadata={"editable": True}),
    ]
    nbformat.write(notebook, grown.ipynb)
    result = checkout.make("notebooks")
    assert result.returncode == 0, result.stderr
    assert checkout.make("notebooks", "ONLY=grown").returncode == 0
    return SimpleNamespace(py=py, ipynb=ipynb, grown=grown, edited=edited)


@pytest.mark.slow
def test_an_edit_to_either_file_reaches_both(run):
    assert run.py.text == run.edited and run.py.printed == "8\n"
    assert run.ipynb.contents == run.py.contents


def test_new_cells_tags_and_values_for_quick_are_carried_over(run):
    text, notebook = run.grown.text, run.grown.notebook
    assert "size: 7" in text and '# %% tags=["parameters", "mine"]\n' in text
    assert text.endswith("x = 1\n# %% looks like a new cell\ny = 2\n")
    assert notebook.metadata.quick == {"size": 7, "count": 1}
    assert [cell.attachments for cell in notebook.cells if "attachments" in cell] == [IMAGE]


@pytest.mark.slow
def test_a_conflict_changes_nothing_until_a_side_is_chosen(new_checkout, new_twins):
    checkout = new_checkout()
    both, merged, calm = (new_twins(checkout.notebooks, n) for n in ["both", "merged", "calm"])
    in_conflict(both)
    badly_merged(merged)
    calm.edit(calm.py, "size = 3", "size = 4")
    before = [both.contents, merged.contents]
    result = checkout.make("notebooks")
    assert result.returncode != 0 and calm.printed == "8\n"
    assert "both is unchanged: both files were edited" in result.stderr
    assert "merged is unchanged" in result.stderr
    assert [both.contents, merged.contents] == before
    assert checkout.make("notebooks", "ONLY=both", "KEEP=ipynb").returncode == 0
    assert "size = 5" in both.text and both.printed == "10\n"


@pytest.mark.slow
def test_a_failing_cell_or_a_save_during_the_run_loses_no_edit(new_checkout, new_twins):
    checkout = new_checkout()
    failing, raced, both = (new_twins(checkout.notebooks, n) for n in ["failing", "raced", "both"])
    failing.edit(failing.ipynb, "size = 3", "size = 1 / 0")
    before = failing.contents
    # The notebook plays the editor, so that the save is sure to fall within its run.
    save = f"import shutil; shutil.copy({str(failing.ipynb)!r}, {str(raced.ipynb)!r}); size = 3"
    raced.edit(raced.py, "size = 3", save)
    in_conflict(both)
    result = checkout.make("notebooks", "KEEP=py")
    assert result.returncode != 0
    assert "ZeroDivisionError" in result.stderr and failing.contents == before
    assert "raced is unchanged: it was saved during its run" in result.stderr
    assert raced.notebook.cells[0].source == "size = 1 / 0" and save in raced.text
    # The others are still rebuilt, and KEEP has decided only their conflicts.
    assert both.printed == "8\n"
