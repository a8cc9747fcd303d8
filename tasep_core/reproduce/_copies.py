"""Copies of the notebooks, for readers and for students."""

import json
import os
from pathlib import Path

from tasep_core._files import replace_files
from tasep_core.reproduce._catalogue import ROOT, all_notebooks


def copy_notebooks(folder: Path, student: bool, force: bool) -> list[Path]:
    """Copy all the notebooks or, if that would overwrite someone's work, none."""
    if folder.resolve() == ROOT:
        raise ValueError(f"{folder} holds the originals; choose another folder")
    copies = {}
    for notebook in all_notebooks():
        data = notebook.path.read_bytes()
        copies[folder / notebook.path.relative_to(ROOT)] = (
            _without_solutions(data) if student else data
        )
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
    return (json.dumps(notebook | {"cells": cells}, indent=1, ensure_ascii=False) + "\n").encode()
