"""Saving what a notebook makes, with the same bytes on every run."""

import io
import os
from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from tasep_core._checks import whole
from tasep_core._files import replace_files

if TYPE_CHECKING:
    import pandas

_NO_METADATA = {
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "png": {"Software": None},
}


class Outputs:
    """Writes `name.pdf`, `name.csv` and so on into a folder, each whole or not at all."""

    def __init__(self, folder: str | os.PathLike[str], name: str) -> None:
        # papermill turns a folder called 2024 into a number.
        self._stem = Path(str(folder)).expanduser() / name

    def figure(self, figure: Figure) -> None:
        for kind, metadata in _NO_METADATA.items():
            data = io.BytesIO()
            figure.savefig(data, format=kind, dpi=200, metadata=metadata)
            self._write(f".{kind}", data.getvalue())

    def table(self, table: "pandas.DataFrame", *, digits: int = 12) -> None:
        """The columns, without the index. Digits past the accurate ones vary between machines."""
        form = f"%.{whole('digits', digits, least=1)}g"
        self.text(".csv", table.to_csv(index=False, float_format=form, lineterminator="\n"))

    def text(self, suffix: str, text: str) -> None:
        self._write(suffix, text.encode())

    def _write(self, suffix: str, data: bytes) -> None:
        replace_files([(self._stem.with_name(self._stem.name + suffix), data)])


def markdown_table(table: "pandas.DataFrame") -> str:
    rows = [table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)]
    cells = ([str(cell).replace("|", r"\|") for cell in row] for row in rows)
    return "".join(f"| {' | '.join(row)} |\n" for row in cells)
