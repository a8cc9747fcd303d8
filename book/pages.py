"""The book's sources: its own pages, the manual, and the stored notebooks dressed for reading."""

import re
import shutil
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_output

from book.launch import Repository
from book.pictures import FIGURES, describe_pictures, open_with_the_figure
from tasep_core.reproduce._catalogue import Notebook, all_notebooks

BOOK = Path(__file__).resolve().parent
_KINDS = {
    "_paper.pdf": "Paper's layout (PDF)",
    "_paper.png": "Paper's layout (PNG)",
    ".pdf": "Figure (PDF)",
    ".png": "Figure (PNG)",
    ".csv": "Data (CSV)",
    ".md": "Table (Markdown)",
    ".tex": "Table (LaTeX)",
}
_NOT_LIVE = """
```{note}
The book shows this notebook's Python, but does not run it. For the parts that you work yourself,
open the notebook in [JupyterLab or Colab](/docs/installing.md).
```
"""
_SCENES = {
    "explorer": "how-long-until-it-is-empty",
    "fig4_beta": "figure-4-while-you-watch",
    "two_open_ends": "a-channel-with-two-open-ends",
    "lesson5_open_boundaries": "three-phases",
}
_VERDICTS = (
    "This notebook's results have [a page of their own](/verdicts.md). Here is how they arise."
)


def write_sources(folder: Path, repository: Repository | None) -> None:
    shutil.copytree(BOOK / "reference", folder / "reference")
    shutil.copytree(BOOK.parent / "docs", folder / "docs")
    shutil.copytree(FIGURES, folder / "downloads")  # conf.py takes no pages from here.
    shutil.copy(BOOK / "index.md", folder)
    shutil.copy(BOOK / "play.md", folder)
    if repository:
        with (folder / "index.md").open("a", encoding="utf-8") as front:
            front.write(f"\nThe source is at <https://github.com/{repository.name}>.\n")
    title, report = (FIGURES / "claims.md").read_text(encoding="utf-8").split("\n", 1)
    button = "{download}`Report (Markdown) </downloads/claims.md>`"
    verdicts = f"{title}\n\n{_bar([button])}\n{_linked(report)}"
    (folder / "verdicts.md").write_text(verdicts, encoding="utf-8")
    for notebook in all_notebooks():
        if notebook.name != "index":  # The front page and the sidebar take its place.
            shutil.copy(notebook.path, folder / "downloads")
            path = folder / "notebooks" / f"{notebook.label}.ipynb"
            path.parent.mkdir(parents=True, exist_ok=True)
            nbformat.write(_page(notebook, repository), path)


def _page(notebook: Notebook, repository: Repository | None) -> NotebookNode:
    page = nbformat.read(notebook.path, 4)
    is_live = any({"answer", "skip-execution"} & _tags(cell) for cell in page.cells)
    describe_pictures(page.cells, notebook.name)
    open_with_the_figure(page.cells, notebook.name)
    page.cells = _for_reading(page.cells)
    title, text = page.cells[0].source.split("\n", 1)
    buttons = [f"{{download}}`Notebook </downloads/{notebook.path.name}>`"]
    if notebook.name in _SCENES:
        buttons.insert(0, f"[Watch it live](/play.md#{_SCENES[notebook.name]})")
    if notebook.name == "claims":
        title, text = "# How each claim is checked", f"\n{_VERDICTS}\n{text}"
        _leave_out_results(page.cells)
    else:
        buttons += _downloads(notebook.name)
    if repository:
        buttons.append(f"[Run on Binder]({repository.binder(notebook.label)})")
        buttons.append(f"[Run on Colab]({repository.colab(notebook.label)})")
    page.cells[0].source = f"{title}\n\n{_bar(buttons)}\n{_NOT_LIVE * is_live}{text}"
    return page


def _tags(cell: NotebookNode) -> set[str]:
    return set(cell.metadata.get("tags", []))


def _for_reading(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Without the cells to write or slide in, and with each run of folded cells as one."""
    kept: list[NotebookNode] = []
    for cell in cells:
        if cell.cell_type == "markdown":
            cell.source = _linked(cell.source)
        if kept and "folded" in _tags(cell) & _tags(kept[-1]) and not kept[-1].outputs:
            # The later cell stays, since its metadata may describe a picture.
            cell.source = f"{kept[-1].source}\n\n\n{cell.source}"
            kept[-1] = cell
        elif not {"explanation", "skip-execution"} & _tags(cell):
            kept.append(cell)
    for cell in kept:
        if {"folded", "checks"} & _tags(cell):
            words = _words_on_the_fold(cell)
            cell.metadata.tags.append("hide-input")
            options = cell.metadata.setdefault("mystnb", {})
            options.update(code_prompt_show=words, code_prompt_hide=words)
    return kept


def _words_on_the_fold(cell: NotebookNode) -> str:
    if "checks" in _tags(cell):
        return "Reading and checking the parameters"
    if any("image/png" in output.get("data", {}) for output in cell.outputs):
        return "The code that draws this"
    if "Outputs(" in cell.source:
        return "Saving the results"
    if cell.source.startswith(("import ", "from ")) and "\ndef " not in cell.source:
        return "Imports and set-up"
    return "The code"


def _leave_out_results(cells: list[NotebookNode]) -> None:
    pointer = {"text/markdown": "*These findings are [with the verdicts](/verdicts.md).*"}
    for cell in cells:
        if cell.cell_type == "code":
            tables = [o for o in cell.outputs if "text/markdown" in o.get("data", {})]
            cell.outputs = [new_output("display_data", pointer) for _ in tables]


def _linked(text: str) -> str:
    """A notebook that is handed out alone can only name these. The book can link to them."""
    text = re.sub(r"\]\((\.\./)?index\.ipynb\)", "](/index.md)", text)
    text = text.replace("`beyond/claims`", "[](/notebooks/beyond/claims.ipynb)")
    return re.sub(r"`(docs/\w+\.md)`", r"[](/\1)", text)


def _downloads(name: str) -> list[str]:
    kinds = dict(_KINDS)
    for further_table in sorted(FIGURES.glob(f"{name}_*.csv")):
        subject = further_table.stem.removeprefix(f"{name}_")
        kinds[f"_{subject}.csv"] = f"Data: {subject} (CSV)"
    return [
        f"{{download}}`{kind} </downloads/{name}{suffix}>`"
        for suffix, kind in kinds.items()
        if (FIGURES / f"{name}{suffix}").exists()
    ]


def _bar(buttons: list[str]) -> str:
    return "```{container} buttons\n" + "\n".join(buttons) + "\n```"
