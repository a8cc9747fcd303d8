"""A notebook's pictures in the book: their descriptions, and the figure that opens the page."""

import base64
import io
import re
from html import escape
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from PIL import Image

from tasep_core.reproduce._catalogue import has_tag

# A comment that begins with these words, and the comment lines that follow it.
_DESCRIPTION = re.compile(r"^ *# Picture:(.*\n(?: *#.*\n)*)", re.MULTILINE)
FIGURES = Path(__file__).resolve().parents[1] / "figures"
_PNG = "image/png"
_ALT_IN_HTML = re.compile(r'(<img alt="[^"]*)')


def describe_pictures(cells: list[NotebookNode], name: str) -> None:
    """Move each description from the code to its picture. `name` is that of the notebook."""
    for cell in cells:
        if cell.cell_type != "code" or has_tag(cell, "skip-execution"):
            continue
        pictures = [output for output in cell.outputs if _is_picture(output)]
        if not pictures:
            continue
        comment = _DESCRIPTION.search(cell.source)
        if comment is None or len(pictures) > 1:
            raise ValueError(
                f"{name}: each picture needs a cell of its own, with a comment that begins with "
                f"'# Picture:'. See the cell that begins {cell.source[:60]!r}"
            )
        cell.source = cell.source.replace(comment[0], "")
        lines = [line.strip().removeprefix("#").strip() for line in comment[1].splitlines()]
        _set_description(cell, pictures[0], " ".join(lines).strip())


def _is_picture(output: NotebookNode) -> bool:
    data = output.get("data", {})
    return _PNG in data or "<img " in data.get("text/html", "")


def _set_description(cell: NotebookNode, picture: NotebookNode, description: str) -> None:
    if _PNG in picture.data:
        cell.metadata.mystnb = {"image": {"alt": description}}
    else:  # A player is HTML whose <img> has a short description already, so we add to that.
        picture.data["text/html"] = _ALT_IN_HTML.sub(
            lambda start: f"{start[1]}. {escape(description)}", picture.data["text/html"]
        )


def open_with_the_figure(cells: list[NotebookNode], name: str) -> None:
    """Put the figure and its caption below the first cell, if the notebook has a figure.

    A picture also stays where it is computed, because later text refers to its panels. The caption
    is moved, and so is a figure that is a table.
    """
    places = [place for place, cell in enumerate(cells) if has_tag(cell, "figure")]
    if not places:
        return
    figure, caption = cells[places[0]], cells.pop(places[0] + 1)
    if not has_tag(caption, "caption"):
        raise ValueError(f"{name}: the cell after the figure must have the tag 'caption'")

    (output,) = [output for output in figure.outputs if "data" in output]
    if _PNG in output.data:
        opening = _figure_directive(
            output, name, figure.metadata.mystnb["image"]["alt"], caption.source
        )
    else:  # It is a table, which is too long to be shown twice.
        opening = f"{caption.source}\n\n{output.data['text/markdown']}"
        figure.outputs.remove(output)
    cells.insert(1, new_markdown_cell(opening))


def _figure_directive(output: NotebookNode, name: str, description: str, caption: str) -> str:
    """MyST that shows the saved PNG, which is sharper than the notebook's, at the same width."""
    width = Image.open(io.BytesIO(base64.b64decode(output.data[_PNG]))).width
    description = description.replace('"', "'")
    if (FIGURES / f"{name}_paper.png").exists():  # The paper's own layout comes first.
        name += "_paper"
    return (
        f"```{{figure}} /downloads/{name}.png\n"
        f':alt: "{description}"\n'
        f":width: {width}px\n"
        ":figclass: opening\n\n"
        f"{caption}\n```"
    )
