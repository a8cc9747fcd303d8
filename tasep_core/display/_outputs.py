"""Saving what a notebook makes, with the same bytes on every run."""

import io
import os
from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from tasep_core._checks import whole
from tasep_core._files import replace_files
from tasep_core.display._cells import for_spreadsheets, markdown_cell

if TYPE_CHECKING:
    import pandas

_DOTS_PER_INCH = 200  # of a PNG file
# For each format, the metadata that matplotlib would fill with the date or with its own version.
# The value None leaves a field out.
_NO_METADATA = {
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "png": {"Software": None},
}


class Outputs:
    """Writes `name.pdf`, `name.csv` and so on into a folder, each whole or not at all.

    Parameters
    ----------
    folder
        Where to write. It is made when needed, and files of the same name are replaced.
    name
        The name of the files, without a suffix.

    Examples
    --------
    >>> import os, tempfile
    >>> from tasep_core import display
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     display.Outputs(folder, "notes").text(".md", "T = 47/8")
    ...     print(os.listdir(folder))
    ['notes.md']
    """

    def __init__(self, folder: str | os.PathLike[str], name: str) -> None:
        # `str` is needed because papermill turns a folder called 2024 into a number.
        self._stem = Path(str(folder)).expanduser() / name

    def figure(self, figure: Figure) -> None:
        """Save a figure as `name.pdf` and `name.png`, at 200 dpi and without dates or versions.

        Parameters
        ----------
        figure
            A matplotlib figure.

        Examples
        --------
        >>> import os, tempfile
        >>> from matplotlib.figure import Figure
        >>> from tasep_core import display
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     display.Outputs(folder, "blank").figure(Figure(figsize=(1, 1)))
        ...     print(sorted(os.listdir(folder)))
        ['blank.pdf', 'blank.png']
        """
        for file_format, metadata in _NO_METADATA.items():
            data = io.BytesIO()
            figure.savefig(data, format=file_format, dpi=_DOTS_PER_INCH, metadata=metadata)
            self._write(f".{file_format}", data.getvalue())

    def table(self, table: "pandas.DataFrame", *, digits: int = 12) -> None:
        """Save the columns of a table, without the index, as `name.csv`.

        A spreadsheet might run a text that starts with ``=``, ``+``, ``-``, ``@``, a tab or a
        carriage return, so such a cell or header gets an apostrophe before it. Numbers such as
        ``-47/8`` are written as they are. Open the file with commas as the only separator.

        Parameters
        ----------
        table
            A `pandas.DataFrame`.
        digits
            The number of significant digits of each float. Keep only accurate digits, since the
            others vary between machines.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> import pandas as pd
        >>> from tasep_core import display
        >>> table = pd.DataFrame({"L": [4], "T": [233 / 32]})
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     display.Outputs(folder, "means").table(table, digits=3)
        ...     print(pathlib.Path(folder, "means.csv").read_text(), end="")
        L,T
        4,7.28
        """
        digits = whole("digits", digits, least=1)
        safe = for_spreadsheets(table)
        csv = safe.to_csv(index=False, float_format=f"%.{digits}g", lineterminator="\n")
        self.text(".csv", csv)

    def text(self, suffix: str, text: str) -> None:
        """Save a text in UTF-8.

        Parameters
        ----------
        suffix
            What follows `name` in the file's name, such as ``".md"``.
        text
            The contents, whose line ends are kept as they are.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> from tasep_core import display
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     display.Outputs(folder, "means").text("_note.txt", "T = 47/8")
        ...     print(pathlib.Path(folder, "means_note.txt").read_text())
        T = 47/8
        """
        self._write(suffix, text.encode())

    def _write(self, suffix: str, data: bytes) -> None:
        path = self._stem.with_name(self._stem.name + suffix)
        replace_files([(path, data)])


def markdown_table(table: "pandas.DataFrame") -> str:
    """The columns of a table, without the index, in Markdown.

    Text is escaped, so that it shows as it is and never becomes markup. The one exception is a cell
    or a header that is a single formula, such as ``$x^2$``, which is typeset.

    Parameters
    ----------
    table
        A `pandas.DataFrame`. Its cells are shown by `str`, so round them first.

    Returns
    -------
    str
        The header, a rule, and a line for each row.

    Examples
    --------
    >>> import pandas as pd
    >>> from tasep_core import display
    >>> table = pd.DataFrame({"L": [3, 4], "T": ["9/2", "47/8"]})
    >>> print(display.markdown_table(table), end="")
    | L | T |
    | --- | --- |
    | 3 | 9/2 |
    | 4 | 47/8 |
    """
    rule = ["---"] * len(table.columns)
    lines = []
    for row in [table.columns, rule, *table.itertuples(index=False)]:
        cells = [markdown_cell(cell) for cell in row]
        lines.append("| " + " | ".join(cells) + " |\n")
    return "".join(lines)
