"""Copies of the notebooks: for readers, for students, and for grading with nbgrader.

In a clone, a lecturer works in the very notebooks of the package. So what students get never comes
from those, but from `lessons.json`, a copy of the lessons that only `make hand-outs` renews.

An exercise is a cell tagged `answer`, then the cell that checks it, perhaps a cell tagged
`explanation`, and a cell tagged `solution`. The cells here are as in a notebook's JSON.
"""

import json
import re
from pathlib import Path
from typing import Any

from tasep_core import _files
from tasep_core.reproduce._catalogue import ROOT, all_notebooks, has_tag, select

Cell = dict[str, Any]

_LESSONS = Path(__file__).with_name("lessons.json")
_GRADING_FILES = Path(__file__).with_name("grading")
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_LINK_TO_A_NOTEBOOK = re.compile(r"\[([^]]*)\]\(([\w./]+\.ipynb)\)")
_PYTHON_BLOCK = re.compile(r"```python\n(.*?)```", re.DOTALL)
# nbgrader takes these lines out of a check for the students, and puts them back to grade.
_BEFORE_A_GRADED_CHECK = """\
### BEGIN HIDDEN TESTS
from tasep_core.course import check_exercise
### END HIDDEN TESTS
"""
# The cell calls pip itself, since %pip would pass the source through a shell.
_INSTALL_CODE = """\
# Run this first. It installs tasep-core where that is missing, as on Colab.
import importlib.util
import subprocess
import sys

if not importlib.util.find_spec("tasep_core"):
    command = [sys.executable, "-m", "pip", "install", "--", {source!r}]
    pip = subprocess.run(command, capture_output=True, text=True)
    if pip.returncode:
        raise RuntimeError(pip.stderr)
    importlib.invalidate_caches()"""


def for_readers() -> dict[str, bytes]:
    """All the notebooks as they are, each under its path."""
    return {f"{notebook.label}.ipynb": notebook.path.read_bytes() for notebook in all_notebooks()}


def for_students() -> dict[str, bytes]:
    """The lessons alone, without their solutions."""
    lessons = json.loads(_LESSONS.read_bytes())
    return {
        f"course/{name}": _hand_out(cells, beside=[*lessons]) for name, cells in lessons.items()
    }


def for_nbgrader() -> dict[str, bytes]:
    """A folder for nbgrader, with an assignment for each lesson."""
    copies = {path.name: path.read_bytes() for path in _GRADING_FILES.glob("*.py")}
    for name, cells in json.loads(_LESSONS.read_bytes()).items():
        _mark_exercises(cells)
        assignment = name.split("_")[0]  # such as lesson1
        copies[f"source/{assignment}/{name}"] = _hand_out(cells, beside=[])
    return copies


def _hand_out(cells: list[Cell], beside: list[str]) -> bytes:
    """A notebook without the solutions. It keeps only the links to those `beside` it."""
    cells = [cell for cell in cells if not has_tag(cell, "solution")]
    for cell in cells:
        if cell["cell_type"] == "code":  # Without outputs, students can guess before they run it.
            cell.update(outputs=[], execution_count=None)
        cell["source"] = _LINK_TO_A_NOTEBOOK.sub(
            lambda link: link[0] if link[2] in beside else link[1], cell["source"]
        )
    metadata = {"kernelspec": _KERNEL, "language_info": {"name": "python"}}
    return _encode({"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5})


def _mark_exercises(cells: list[Cell]) -> None:
    """Tell nbgrader the role of each cell, and put each solution below its stub."""
    for place, cell in enumerate(cells):
        if cell["cell_type"] == "code":
            _keep_for_students(cell)
        if has_tag(cell, "answer"):
            answer, check = cell, cells[place + 1]
            name = check["source"].split('"')[1]  # from check_exercise("name", …)
            _mark(answer, f"{name}_answer", is_by_student=True)
            _mark(check, name, is_by_student=False, points=1)
            check["source"] = _BEFORE_A_GRADED_CHECK + check["source"]
        elif has_tag(cell, "explanation"):
            _mark(cell, f"{name}_explanation", is_by_student=True, points=1)
        elif has_tag(cell, "solution"):
            code = _PYTHON_BLOCK.findall(cell["source"])[0]
            answer["source"] += f"\n### BEGIN SOLUTION\n{code}### END SOLUTION"


def _keep_for_students(cell: Cell) -> None:
    """nbgrader_config.py hands out this text, whatever the lecturer types into the cell."""
    cell["metadata"]["for_students"] = {cell["id"]: cell["source"]}


def _mark(cell: Cell, name: str, is_by_student: bool, points: int = 0) -> None:
    cell["metadata"]["nbgrader"] = {
        "schema_version": 3,
        "grade_id": name,
        "solution": is_by_student,
        "locked": not is_by_student,
        "grade": points > 0,
        "task": False,
    }
    if points > 0:
        cell["metadata"]["nbgrader"]["points"] = points


def write(folder: Path, copies: dict[str, bytes], force: bool, install_from: str | None) -> None:
    """Save the copies, with a cell that installs the package if `install_from` is given."""
    if folder.resolve() == ROOT:
        raise ValueError(f"{folder} holds the originals; choose another folder")
    if install_from is not None:
        if not install_from.strip():
            raise ValueError("--install-from needs an address or a path that pip can install")
        for name in copies:
            if name.endswith(".ipynb"):
                copies[name] = with_install_cell(copies[name], install_from)
    if force:  # `save` then finds nothing in its way, and only notes the files as ours.
        _files.write_whole({folder / name: data for name, data in copies.items()})
    _files.save(folder, copies)


def with_install_cell(data: bytes, source: str) -> bytes:
    """The notebook, with a cell under its introduction that installs the package from `source`."""
    notebook = json.loads(data)
    # Such a copy is meant for Colab, which has its own way to mark a cell as folded.
    for cell in notebook["cells"]:
        if has_tag(cell, "folded"):
            cell["metadata"]["cellView"] = "form"
    install_cell: Cell = {
        "cell_type": "code",
        "id": "install",
        "metadata": {},
        "execution_count": None,
        "outputs": [],
        "source": _INSTALL_CODE.format(source=source),
    }
    if any("for_students" in cell["metadata"] for cell in notebook["cells"]):
        _keep_for_students(install_cell)
    notebook["cells"].insert(1, install_cell)
    return _encode(notebook)


def _encode(notebook: dict[str, Any]) -> bytes:
    """The bytes of a notebook's file, indented as Jupyter does it."""
    text = json.dumps(notebook, indent=1, ensure_ascii=False)
    return (text + "\n").encode()


def stored_lessons() -> bytes:
    """What `lessons.json` should hold, given the lessons in notebooks/."""
    lessons = {}
    for lesson in select(["course"]):
        lessons[lesson.path.name] = [
            {
                "cell_type": cell["cell_type"],
                "id": cell["id"],
                "metadata": cell["metadata"],
                "source": "".join(cell["source"]),
            }
            for cell in json.loads(lesson.path.read_bytes())["cells"]
        ]
    return _encode(lessons)


if __name__ == "__main__":
    _LESSONS.write_bytes(stored_lessons())
