"""Saving what a notebook makes, with the same bytes on every run.

A table may hold a user's words, such as the name of a file. They must stay text: a spreadsheet must
not run them as a formula, and Markdown must not read them as markup.
"""

from __future__ import annotations

import io
import os
import re
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from tasep_core._checks import whole
from tasep_core._files import save

_DOTS_PER_INCH = 200  # of a PNG file
# The value None leaves out a field that matplotlib would fill with the date or with its version.
_NO_METADATA = {
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "png": {"Software": None},
}
_LINE_BREAK = re.compile(r"\r\n|\r|\n")
# A spreadsheet may run a cell that starts like this. Some drop leading spaces first.
_START_OF_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NEGATIVE_NUMBER = re.compile(r"-(\d+(\.\d*)?([eE][+-]?\d+)?|\d+/\d+|inf)")
_ONE_LATEX_FORMULA = re.compile(r"\$[^$\s]([^$]*[^$\s\\])?\$")
_MARKUP = re.compile(r"[\\|*_`~$<&\[\]]")


class Outputs:
    """Writes `name.pdf`, `name.csv` and so on into a folder, each whole or not at all.

    It replaces only files that this package wrote and that nobody has changed since. For any other
    file in the way, it raises `FileExistsError`. Two hidden files in the folder keep track of that.

    Examples
    --------
    >>> from pathlib import Path
    >>> import pandas as pd
    >>> from tasep_core import display
    >>> table = pd.DataFrame({"L": [4], "T": [233 / 32]})
    >>> display.Outputs("results", "means").table(table, digits=3)
    >>> print(Path("results/means.csv").read_text(), end="")
    L,T
    4,7.28
    """

    def __init__(self, folder: str | os.PathLike[str], name: str) -> None:
        # `str` is needed because papermill turns a folder called 2024 into a number.
        self._folder = Path(str(folder)).expanduser()
        self._name = name

    def figure(self, figure: Figure) -> None:
        """Save a figure as `name.pdf` and `name.png`, at 200 dpi and without dates or versions."""
        files = {}
        for file_format, metadata in _NO_METADATA.items():
            data = io.BytesIO()
            figure.savefig(data, format=file_format, dpi=_DOTS_PER_INCH, metadata=metadata)
            files[f"{self._name}.{file_format}"] = data.getvalue()
        save(self._folder, files)

    def table(self, table: pd.DataFrame, *, digits: int = 12) -> None:
        """Save the columns of a table as `name.csv`, with floats to `digits` significant digits.

        Keep only accurate digits, since the others vary between machines. A text that a spreadsheet
        might run, such as ``=1+1``, gets an apostrophe before it. A number such as ``-47/8`` does
        not. Open the file with commas as the only separator.
        """
        digits = whole("digits", digits, least=1)
        safe = pd.DataFrame(table).rename(columns=_spreadsheet_cell)
        for position, dtype in enumerate(safe.dtypes):
            if not pd.api.types.is_numeric_dtype(dtype):
                cells = [_spreadsheet_cell(cell) for cell in safe.iloc[:, position]]
                safe.isetitem(position, pd.array(cells, dtype=object))
        csv = safe.to_csv(index=False, float_format=f"%.{digits}g", lineterminator="\n")
        self.text(".csv", csv)

    def text(self, suffix: str, text: str) -> None:
        """Save a text in UTF-8, as `name` followed by `suffix`."""
        save(self._folder, {self._name + suffix: text.encode()})


def _spreadsheet_cell(cell: Any) -> Any:
    text = str(cell)
    if _START_OF_FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text):
        return "'" + _LINE_BREAK.sub("\n", text)
    # Some versions of Python leave a carriage return unquoted, and it would then start a new row.
    return _LINE_BREAK.sub("\n", text) if "\r" in text else cell


def markdown_table(table: pd.DataFrame) -> str:
    """The columns of a table in Markdown. Cells are shown by `str`, so round them first.

    Text shows as it is, except that a cell with a single formula, such as ``$x^2$``, is typeset.

    Examples
    --------
    >>> import pandas as pd
    >>> from tasep_core import display
    >>> table = pd.DataFrame({"L": [3, 4], "T": ["9/2", "47/8"]})
    >>> print(display.markdown_table(table), end="")
    | L   | T    |
    |:----|:-----|
    | 3   | 9/2  |
    | 4   | 47/8 |
    """
    cells = table.map(_markdown_cell)
    headers = [_markdown_cell(name) for name in table.columns]
    return cells.to_markdown(headers=headers, index=False, disable_numparse=True) + "\n"


def _markdown_cell(cell: Any) -> str:
    text = _LINE_BREAK.sub(" ", str(cell))  # A line break would end the table.
    if _ONE_LATEX_FORMULA.fullmatch(text):
        # A bare | would end the cell, and a viewer without mathematics would read < as HTML.
        return text.replace("|", r"\|").replace("<", r"\lt ")
    # Jupyter looks for mathematics again after the escapes are gone, but not across HTML tags.
    return _MARKUP.sub(lambda markup: f"<span>&#{ord(markup[0])};</span>", text)
