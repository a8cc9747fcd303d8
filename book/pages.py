"""The book's sources: its own pages, the manual, and the stored notebooks dressed for reading."""

import re
import shutil
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from book.launch import Repository
from tasep_core.reproduce._catalogue import Notebook, all_notebooks

BOOK = Path(__file__).resolve().parent
FIGURES = BOOK.parent / "figures"
_KINDS = {
    ".pdf": "Figure (PDF)",
    ".png": "Figure (PNG)",
    ".csv": "Data (CSV)",
    ".md": "Table (Markdown)",
    ".tex": "Table (LaTeX)",
}
_VERDICTS = (
    "This notebook's results have [a page of their own](/verdicts.md). Here is how they arise."
)


def write_sources(folder: Path, repository: Repository | None) -> None:
    shutil.copytree(BOOK / "reference", folder / "reference")
    shutil.copytree(BOOK.parent / "docs", folder / "docs")
    # Sphinx takes no pages from here; see conf.py.
    shutil.copytree(FIGURES, folder / "downloads")
    front = (BOOK / "index.md").read_text(encoding="utf-8")
    (folder / "index.md").write_text(front, encoding="utf-8")
    title, report = (FIGURES / "claims.md").read_text(encoding="utf-8").split("\n", 1)
    verdicts = f"{title}\n\n{_bar(_downloads('claims'))}\n{report}"
    (folder / "verdicts.md").write_text(verdicts, encoding="utf-8")
    for notebook in all_notebooks():
        if notebook.name != "index":  # The front page and the sidebar take its place.
            shutil.copy(notebook.path, folder / "downloads")
            path = folder / "notebooks" / f"{notebook.label}.ipynb"
            path.parent.mkdir(parents=True, exist_ok=True)
            nbformat.write(_page(notebook, repository), path)


def _page(notebook: Notebook, repository: Repository | None) -> NotebookNode:
    page = nbformat.read(notebook.path, 4)
    # Nobody can write an explanation into a web page.
    page.cells = [c for c in page.cells if "explanation" not in c.metadata.get("tags", [])]
    for cell in page.cells:
        if {"folded", "checks"} & set(cell.metadata.get("tags", [])):
            cell.metadata.tags.append("hide-input")
            cell.metadata.mystnb = _prompts(cell)
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"\]\((\.\./)?index\.ipynb\)", "](/index.md)", cell.source)
        elif notebook.name == "claims":
            cell.outputs = []

    buttons = [f"{{download}}`Notebook </downloads/{notebook.path.name}>`"]
    title, text = page.cells[0].source.split("\n", 1)
    if notebook.name == "claims":
        title, text = "# How each claim is checked", f"\n{_VERDICTS}\n{text}"
    else:
        buttons += _downloads(notebook.name)
    if repository:
        buttons.append(f"[Run on Binder]({repository.binder(notebook.label)})")
        buttons.append(f"[Run on Colab]({repository.colab(notebook.label)})")
    page.cells[0] = new_markdown_cell(f"{title}\n\n{_bar(buttons)}\n{text}")
    return page


def _prompts(cell: NotebookNode) -> dict[str, str]:
    """A folded cell is known by its opening comment."""
    comment = re.match(r"# (.*)", cell.source)
    words = comment[1] if comment and "folded" in cell.metadata.tags else "Checks of the parameters"
    return {"code_prompt_show": words, "code_prompt_hide": words}


def _downloads(name: str) -> list[str]:
    return [
        f"{{download}}`{kind} </downloads/{name}{suffix}>`"
        for suffix, kind in _KINDS.items()
        if (FIGURES / f"{name}{suffix}").exists()
    ]


def _bar(buttons: list[str]) -> str:
    return "```{container} buttons\n" + "\n".join(buttons) + "\n```"
