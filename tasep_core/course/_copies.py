"""Copies of the notebooks, for readers, for students, and for grading with nbgrader.

A copy has the bytes of its original, unless it is a lesson for a class (`_lessons`), or it gains a
cell that installs the package.
"""

import json
import os
from collections.abc import Callable
from pathlib import Path

from tasep_core._files import holds, write_whole
from tasep_core.course._lessons import Cell, for_nbgrader, for_students
from tasep_core.reproduce._catalogue import ROOT, all_notebooks, has_tag, select

_GRADING_FILES = Path(__file__).with_name("grading")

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


def copy_notebooks(
    folder: Path, student: bool, force: bool, install_from: str | None = None
) -> list[Path]:
    """Copy all the notebooks into the folder, and return the paths of the copies."""
    copies = {}
    for notebook in all_notebooks():
        data = notebook.path.read_bytes()
        if student and notebook.label.startswith("course/"):
            data = _rewritten(notebook.path, for_students)
        copies[folder / notebook.path.relative_to(ROOT)] = data
    return _write(folder, copies, force, install_from)


def write_course(folder: Path, force: bool, install_from: str | None) -> None:
    """Write a folder for nbgrader, with an assignment for each lesson."""
    copies = {folder / path.name: path.read_bytes() for path in _GRADING_FILES.glob("*.py")}
    for lesson in select(["course"]):
        assignment = lesson.name.split("_")[0]  # such as lesson1
        path = folder / "source" / assignment / lesson.path.name
        copies[path] = _rewritten(lesson.path, for_nbgrader)
    _write(folder, copies, force, install_from)


def _write(
    folder: Path, copies: dict[Path, bytes], force: bool, install_from: str | None
) -> list[Path]:
    """Write the copies, with a cell that installs the package if `install_from` is given.

    If a file is there with other contents, and `force` is not set, nothing is written.
    """
    if folder.resolve() == ROOT:
        raise ValueError(f"{folder} holds the originals; choose another folder")
    if install_from is not None:
        if not install_from.strip():
            raise ValueError("--install-from needs an address or a path that pip can install")
        for path in copies:
            if path.suffix == ".ipynb":
                copies[path] = with_install_cell(copies[path], install_from)

    to_write = {path: data for path, data in copies.items() if not holds(path, data)}
    # Unlike `Path.exists`, `lexists` also sees a broken link.
    in_the_way = [path for path in to_write if os.path.lexists(path)]
    if in_the_way and not force:
        listing = "".join(f"\n  {path}" for path in in_the_way)
        raise ValueError(
            f"nothing was copied, since these files exist and differ:{listing}\n"
            "Choose another folder, or overwrite them with --force"
        )
    write_whole(to_write)
    return list(copies)


def _rewritten(lesson: Path, rewrite: Callable[[list[Cell], str], list[Cell]]) -> bytes:
    notebook = json.loads(lesson.read_bytes())
    notebook["cells"] = rewrite(notebook["cells"], str(lesson))
    return _encode(notebook)


def with_install_cell(data: bytes, source: str) -> bytes:
    """The notebook, with a cell under its introduction that installs the package from `source`."""
    notebook = json.loads(data)
    # Such a copy is meant for Colab, which has its own way to mark a cell as folded.
    for cell in notebook["cells"]:
        if has_tag(cell, "folded"):
            cell["metadata"]["cellView"] = "form"
    install_cell: dict[str, object] = {
        "cell_type": "code",
        "id": "install",
        "metadata": {},
        "execution_count": None,
        "outputs": [],
        "source": _INSTALL_CODE.format(source=source),
    }
    notebook["cells"].insert(1, install_cell)
    return _encode(notebook)


def _encode(notebook: dict[str, object]) -> bytes:
    """The bytes of a notebook's file, indented as Jupyter does it."""
    text = json.dumps(notebook, indent=1, ensure_ascii=False)
    return (text + "\n").encode()
