"""Copies of the notebooks, for readers and for students."""

import json
import os
from pathlib import Path

from tasep_core._files import replace_files
from tasep_core.reproduce._catalogue import ROOT, all_notebooks

# Not %pip, which would pass the source through a shell.
_INSTALL = """\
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
    """Copy all the notebooks or, if that would overwrite someone's work, none."""
    if folder.resolve() == ROOT:
        raise ValueError(f"{folder} holds the originals; choose another folder")
    if install_from is not None and not install_from.strip():
        raise ValueError("--install-from needs an address or a path that pip can install")
    copies = {}
    for notebook in all_notebooks():
        data = notebook.path.read_bytes()
        data = _without_solutions(data) if student else data
        data = with_install_cell(data, install_from) if install_from else data
        copies[folder / notebook.path.relative_to(ROOT)] = data
    changed = [path for path in copies if not path.is_file() or path.read_bytes() != copies[path]]
    if not force and (taken := [path for path in changed if os.path.lexists(path)]):
        listing = "".join(f"\n  {path}" for path in taken)
        raise ValueError(
            f"nothing was copied, since these files exist and differ:{listing}\n"
            "Choose another folder, or overwrite them with --force"
        )
    replace_files((path, copies[path]) for path in changed)
    return list(copies)


def _without_solutions(data: bytes) -> bytes:
    notebook = json.loads(data)
    cells = [
        cell for cell in notebook["cells"] if "solution" not in cell["metadata"].get("tags", [])
    ]
    if cells == notebook["cells"]:
        return data
    for cell in cells:
        if cell["cell_type"] == "code":  # So that students can guess before they run.
            cell.update(outputs=[], execution_count=None)
    return _written(notebook | {"cells": cells})


def with_install_cell(data: bytes, source: str) -> bytes:
    """The notebook, with a cell under its introduction that installs the package from `source`."""
    notebook = json.loads(data)
    for cell in notebook["cells"]:
        if "folded" in cell["metadata"].get("tags", []):
            cell["metadata"]["cellView"] = "form"  # Colab's way to fold
    cell = {"cell_type": "code", "id": "install", "metadata": {}, "execution_count": None}
    notebook["cells"].insert(1, cell | {"outputs": [], "source": _INSTALL.format(source=source)})
    return _written(notebook)


def _written(notebook: dict[str, object]) -> bytes:
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()
