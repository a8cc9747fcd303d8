"""Running a notebook in this process; and a small checkout with the real Makefile and tools."""

import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import jupytext
import matplotlib.pyplot as plt
import nbformat
import pandas as pd
import pytest

from support import PATIENCE, REPOSITORY
from tasep_core.reproduce._catalogue import select
from tasep_core.reproduce.cli import checked_parameters

SOURCE = """\
# ---
# jupyter:
#   quick:
#     count: 1
#     size: 2
# ---

# %% tags=["parameters"]
size = 3


# %% [markdown]
# # Doubling, $β$


# %% tags=["folded"]
def double(x):
    return 2 * x


# %%
print(double(size))
"""


class Checkout:
    def __init__(self, root):
        self.root, self.notebooks = root, root / "notebooks"
        shutil.copytree(REPOSITORY / "tools", root / "tools")
        shutil.copy(REPOSITORY / "Makefile", root)
        self.notebooks.mkdir()

    def command(self, *words):
        return ["make", "-o", ".venv/installed-lab", f"BIN={Path(sys.executable).parent}", *words]

    def make(self, *words):
        return subprocess.run(
            self.command(*words), cwd=self.root, capture_output=True, text=True, timeout=PATIENCE
        )


class Twins:
    def __init__(self, folder, name):
        self.py, self.ipynb = folder / f"{name}.py", folder / f"{name}.ipynb"

    @property
    def contents(self):
        return self.py.read_bytes(), self.ipynb.read_bytes()

    @property
    def text(self):
        return self.py.read_text(encoding="utf-8")

    @property
    def notebook(self):
        return nbformat.read(self.ipynb, 4)

    @property
    def printed(self):
        return "".join(o.text for cell in self.notebook.cells for o in cell.get("outputs", []))

    def edit(self, file, old, new):
        """As an editor without jupytext does. The file then looks the older of the two."""
        assert old.encode() in file.read_bytes()
        file.write_bytes(file.read_bytes().replace(old.encode(), new.encode()))
        os.utime(file, (1e9, 1e9))


@pytest.fixture(scope="session")
def new_checkout(tmp_path_factory):
    if sys.platform == "win32" or not shutil.which("make"):
        pytest.skip("needs make and a POSIX shell")
    return lambda: Checkout(tmp_path_factory.mktemp("checkout"))


@pytest.fixture(scope="session")
def new_twins(new_checkout):
    """Puts SOURCE, and what `make notebooks` makes of it, in a folder."""
    checkout = new_checkout()
    built = Twins(checkout.notebooks, "built")
    built.py.write_text(SOURCE, encoding="utf-8")
    result = checkout.make("notebooks")
    assert result.returncode == 0, result.stderr

    def new_twins(folder, name):
        twins = Twins(folder, name)
        shutil.copy(built.py, twins.py)
        shutil.copy(built.ipynb, twins.ipynb)
        return twins

    return new_twins


@pytest.fixture
def run_cells(tmp_path, monkeypatch):
    """A notebook's cells, in this process and without its slow figure files; gives its names."""
    monkeypatch.setattr("tasep_core.display.Outputs.figure", lambda *_: None)

    def variables(name, **given):
        (notebook,) = select([name])
        values, names = (
            checked_parameters(notebook, given | {"output_dir": str(tmp_path)}, True),
            {},
        )
        with plt.rc_context(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
            for cell in jupytext.read(notebook.path.with_suffix(".py")).cells:
                if "parameters" in cell.metadata.get("tags", []):
                    names |= values
                elif cell.cell_type == "code":
                    exec(cell.source, names)
        plt.close("all")
        return names

    return variables


@pytest.fixture
def run(run_cells, tmp_path):
    """Runs a notebook likewise, and gives the table that it saved."""

    def table(name, **given):
        run_cells(name, **given)
        (notebook,) = select([name])
        return pd.read_csv(tmp_path / f"{notebook.name}.csv")

    return table
