"""Carry an edit from each notebook's .py to its .ipynb or back, and renew the outputs.

The arguments are parts of names. The variable KEEP names the side that wins a conflict.
"""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jupytext
import nbformat
from jupytext.combine import combine_inputs_with_outputs
from nbclient import NotebookClient
from pairing import CONFIG, NOTEBOOKS, digest, edited

from tasep_core._files import digest_of_file, write_whole
from tasep_core.reproduce._kernel import Kernel


def build(py: Path) -> None:
    ipynb = py.with_suffix(".ipynb")
    before = digest_of_file(py), digest_of_file(ipynb)
    script = jupytext.read(py, config=CONFIG)
    stored = nbformat.read(ipynb, 4) if ipynb.exists() else script
    sides = edited(script, stored)
    side = os.environ.get("KEEP") if len(sides) == 2 else next(iter(sides), "py")
    if side not in ["py", "ipynb"]:
        raise ValueError("both files were edited. Merge them into one, and add KEEP=py or ipynb")
    notebook = stored if side == "ipynb" else combine_inputs_with_outputs(script, stored)

    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata.pop("jupyter", None)
        if "folded" in cell.metadata.get("tags", []):
            cell.metadata.jupyter = {"source_hidden": True}
        if cell.cell_type == "code":  # A skipped cell would keep what it showed in JupyterLab.
            cell.update(outputs=[], execution_count=None)
    with Kernel() as kernel:
        client = NotebookClient(notebook, km=kernel.cleared(kernel.folder))
        client.record_timing = client.store_widget_state = False
        client.coalesce_streams = True
        client.execute()
    notebook.metadata.kernelspec = {
        "name": "python3",
        "display_name": "Python 3",
        "language": "python",
    }
    notebook.metadata.update(language_info={"name": "python"}, agreed_digest=digest(notebook))

    if before != (digest_of_file(py), digest_of_file(ipynb)):
        raise ValueError("it was saved during its run, and stays as saved")
    text = jupytext.writes(notebook, "py:percent", config=CONFIG)
    write_whole({py: text.encode(), ipynb: f"{nbformat.writes(notebook)}\n".encode()})
    print(f"{ipynb.name}: rebuilt")


def try_to_build(py: Path) -> str:
    try:
        build(py)
    except Exception as error:  # The others are still built.
        return f"{py.stem} is unchanged: {error}\n"
    return ""


parts = sys.argv[1:] or [""]
scripts = sorted([*NOTEBOOKS.glob("[!.]*.py"), *NOTEBOOKS.glob("[!.]*/[!.]*.py")])
chosen = [py for py in scripts if any(part in f"{py.parent.name}/{py.name}" for part in parts)]
with ThreadPoolExecutor(2) as pool:
    sys.exit("".join(pool.map(try_to_build, chosen)) or None)
