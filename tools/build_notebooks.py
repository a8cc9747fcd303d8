"""Make each executed .ipynb from its .py. Arguments are parts of names; by default, all.

It goes one way only: jupytext's two-way sync can overwrite either side after a clone.
"""

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jupytext
import nbformat
from nbclient import NotebookClient

from tasep_core.reproduce._kernel import own_kernel

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"


def build(source: Path) -> str:
    notebook = jupytext.read(source)
    # Left in, this would make JupyterLab's jupytext treat the two files as a pair.
    notebook.metadata.pop("jupytext", None)
    notebook.metadata.kernelspec = {
        "name": "python3",
        "display_name": "Python 3",
        "language": "python",
    }
    for number, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags", [])
        cell.id, cell.metadata = f"cell-{number}", {"tags": tags} if tags else {}
        if {"solution", "folded"} & set(tags):
            cell.metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": "solution" in tags}
    with tempfile.TemporaryDirectory() as scratch:
        NotebookClient(
            notebook,
            record_timing=False,
            store_widget_state=False,
            coalesce_streams=True,
            kernel_manager_class=own_kernel(Path(scratch), [], show_figures=True),
        ).execute()
    notebook.metadata.language_info = {"name": "python"}
    nbformat.write(notebook, source.with_suffix(".ipynb"))
    return source.stem


if __name__ == "__main__":
    sources = sorted([*NOTEBOOKS.glob("*.py"), *NOTEBOOKS.glob("[!.]*/*.py")])
    chosen = [
        path
        for path in sources
        if any(part in str(path.relative_to(NOTEBOOKS)) for part in sys.argv[1:] or [""])
    ]
    with ThreadPoolExecutor(2) as pool:
        for name in pool.map(build, chosen):
            print(name)
