"""jupytext pairs each notebook's .py with its .ipynb. This guard says which of the two was edited.

jupytext itself goes by timestamps, which a checkout sets at random. So the .ipynb stores a digest
of what both files held when they last agreed. The settings are not in a jupytext.toml, since
any JupyterLab would find them there, and pair the files without this guard.
"""

import hashlib
from pathlib import Path

import jupytext
from jupytext.config import JupytextConfiguration
from nbformat import NotebookNode

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"
CONFIG = JupytextConfiguration(
    formats="ipynb,py:percent",
    notebook_metadata_filter="quick,writes,-all",
    cell_metadata_filter="tags,title,-all",
    outdated_text_notebook_margin=float("inf"),
)


def digest(notebook: NotebookNode) -> str:
    text = jupytext.writes(notebook, "py:percent", config=CONFIG)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def edited(py: NotebookNode, ipynb: NotebookNode) -> list[str]:
    """Those of "py" and "ipynb" that hold an edit which the other lacks."""
    if digest(py) == digest(ipynb):
        return []
    sides = {"py": py, "ipynb": ipynb}
    return [side for side in sides if digest(sides[side]) != ipynb.metadata.get("agreed_digest")]
