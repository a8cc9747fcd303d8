"""A notebook in its two forms: the text of the .py, and what the .ipynb stores."""

import hashlib
import json
import re
from itertools import pairwise
from typing import Any

import jupytext
from jupytext.combine import combine_inputs_with_outputs, map_outputs_to_inputs
from jupytext.pep8 import cell_ends_with_function_or_class, next_instruction_is_function_or_class
from nbformat import NotebookNode, from_dict
from nbformat.v4 import new_notebook

# In the .ipynb's metadata: the digest of what the two files held when they last agreed.
AGREED = "agreed_digest"

_FORMAT = "py:percent"
_GAP = "lines_to_next_cell"
_KERNEL = {
    "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
    "language_info": {"name": "python"},
}
# What editors add unasked, and so is not an edit.
_NOT_HEADER = {*_KERNEL, AGREED, "jupytext", "vscode", "widgets"}
_CELL_FILTER = "-jupyter,-vscode"
_CELL_DEFAULTS = [("editable", True), ("slideshow", {"slide_type": ""})]
# In the .py, jupytext would take such a line for the start of a cell, as it takes "# %%". So there
# we put a backslash before the marker, and we take it away again when we read the file.
_LINE_LIKE_A_MARKER = re.compile(
    r"^(?P<start>[ \t]*#?[ \t]*)(?P<marker>\\*(?:%%+(?:\s|$)|In\[[\d ]*\]:|<codecell>))",
    re.MULTILINE,
)


def digest(text: str) -> str:
    """Equal for two texts with the same cells and header, whatever their layout."""
    notebook = jupytext.reads(text, _FORMAT)
    cells = [(cell.cell_type, cell.source.rstrip(), _settings(cell)) for cell in notebook.cells]
    content = json.dumps([_header(notebook), cells], sort_keys=True)
    return hashlib.sha256(content.encode()).hexdigest()[:16]


def to_stored(text: str, outputs: NotebookNode | None) -> NotebookNode:
    """The notebook that `text` describes, with the outputs and pasted images of `outputs`."""
    source = jupytext.reads(text, _FORMAT)
    for cell in source.cells:
        cell.source = _without_escapes(cell.source)
    cells = combine_inputs_with_outputs(source, outputs or new_notebook()).cells
    for number, (cell, plain) in enumerate(zip(cells, source.cells, strict=True)):
        metadata = _settings(plain)
        tags = metadata.get("tags", [])
        # A solution in Markdown folds itself, with <details>.
        if "folded" in tags or ("solution" in tags and cell.cell_type == "code"):
            metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": "solution" in tags}
        if "trusted" in cell.metadata:  # For JupyterLab's signature; nbformat never writes it.
            metadata["trusted"] = cell.metadata.trusted
        cell.id, cell.metadata = f"cell-{number}", metadata
    metadata = _header(source) | _KERNEL | {AGREED: digest(text)}
    return new_notebook(cells=cells, metadata=from_dict(metadata))


def to_text(notebook: NotebookNode, old_text: str = "") -> str:
    """The .py of `notebook`, laid out like `old_text` wherever the two say the same."""
    old = jupytext.reads(old_text, _FORMAT)
    cells = [
        from_dict(
            cell | {"source": _with_escapes(cell.source.rstrip()), "metadata": _settings(cell)}
        )
        for cell in notebook.cells
    ]
    _space_out(cells, old.cells)
    header = _header(notebook)
    # Left to itself, jupytext would reflow the header and sort it.
    if header == _header(old) and (block := re.match(r"(?s)# ---\n.*?\n# ---\n+", old_text)):
        start, header = block[0], {}
    else:
        start = ""
    options = {
        "notebook_metadata_filter": ",".join([*header, "-all"]),
        "cell_metadata_filter": _CELL_FILTER,
    }
    bare = new_notebook(metadata=from_dict(header | {"jupytext": options}))
    bare.cells = cells
    return start + jupytext.writes(bare, _FORMAT)


def _with_escapes(source: str) -> str:
    return _LINE_LIKE_A_MARKER.sub(lambda line: f"{line['start']}\\{line['marker']}", source)


def _without_escapes(source: str) -> str:
    return _LINE_LIKE_A_MARKER.sub(
        lambda line: line["start"] + line["marker"].removeprefix("\\"), source
    )


def _header(notebook: NotebookNode) -> dict[str, Any]:
    return {key: value for key, value in notebook.metadata.items() if key not in _NOT_HEADER}


def _settings(cell: NotebookNode) -> dict[str, Any]:
    return {
        key: value
        for key, value in cell.metadata.items()
        if key != _GAP and (key, value) not in _CELL_DEFAULTS
    }


def _space_out(cells: list[NotebookNode], old_cells: list[NotebookNode]) -> None:
    """Two blank lines where ruff wants them. Near Markdown, jupytext gives only one."""
    code: list[list[str]] = [c.source.splitlines() if c.cell_type == "code" else [] for c in cells]
    places = pairwise(map_outputs_to_inputs(cells, old_cells))
    for cell, (lines, ahead), (was, next_was) in zip(cells, pairwise(code), places, strict=False):
        if cell_ends_with_function_or_class(lines) or next_instruction_is_function_or_class(ahead):
            cell.metadata[_GAP] = 2
        elif was is not None and next_was == was + 1:  # Old neighbours keep their distance.
            cell.metadata[_GAP] = old_cells[was].metadata.get(_GAP)
