import nbformat
import pytest
from click.testing import CliRunner

from tasep_core.reproduce import _catalogue
from tasep_core.reproduce.cli import main

PARAMETERS = """\
histories = 1000
lengths = [300, 600]
note = "plain"
gene_file = ""
other_file = ""
seed = 1
output_dir = "draft-figures"
"""
CHECKS = """
from tasep_core.reproduce import read_parameters
read_parameters(globals(), lists=["lengths"], histories=(1, 10**6))
"""
SAVE = """
import json, pathlib
from tasep_core._files import save
if note == "warn":  # as if from one line of a library
    import warnings
    shown = vars(json).setdefault("shown", {{}})
    warnings.warn_explicit("look at column 3", UserWarning, "library.py", 1, registry=shown)
genes = [pathlib.Path(file).read_text() for file in [gene_file, other_file] if file]
values = dict(histories=histories, lengths=lengths, note=note, genes=genes)
save(pathlib.Path(output_dir), {{"{name}.json": json.dumps(values).encode()}})
"""
TROUBLE = """
import os, time
left_over = True
if note == "fail":
    raise ZeroDivisionError("on purpose")
if note == "die":
    os._exit(1)
if note.endswith(".pid"):
    pathlib.Path(note + "~").write_text(str(os.getpid()))
    os.rename(note + "~", note)
    time.sleep(3600)
"""
AFRESH = """
assert "left_over" not in globals() and not pathlib.Path(output_dir, "fig1_toy.json").exists()
assert not any("time.sleep" in cell for cell in In[:-1])
"""


@pytest.fixture
def toy_notebooks(tmp_path, monkeypatch):
    """Two notebooks that write down their parameters. `fig1` can be told to fail afterwards."""
    root = tmp_path / "toys"
    (root / "paper").mkdir(parents=True)
    (root / "beyond").mkdir()
    for label, last in [("paper/fig1_toy", TROUBLE), ("beyond/fig2_toy", AFRESH)]:
        cells = [
            nbformat.v4.new_markdown_cell("# A toy"),
            nbformat.v4.new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]}),
            nbformat.v4.new_code_cell(CHECKS, metadata={"tags": ["checks"]}),
            nbformat.v4.new_code_cell(SAVE.format(name=label.split("/")[1])),
            nbformat.v4.new_code_cell(last),
        ]
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        metadata = {"kernelspec": kernel, "quick": {"histories": 10}, "writes": ".json"}
        nbformat.write(
            nbformat.v4.new_notebook(cells=cells, metadata=metadata), root / f"{label}.ipynb"
        )
    monkeypatch.setattr(_catalogue, "ROOT", root)
    return root


@pytest.fixture
def tasep(tmp_path, monkeypatch):
    """The command, run in an empty folder."""
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    return lambda *arguments: CliRunner().invoke(
        main, list(map(str, arguments)), catch_exceptions=False
    )
