"""From a file to a grid of cells. The file's first bytes tell a workbook from a text."""

import os

from tasep_core import _limits
from tasep_core._tables.grid import Grid
from tasep_core._tables.text import decode, grid_from_text

FilePath = str | os.PathLike[str]

_WORKBOOK_SIGNATURES = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # of .xlsx and of .xls


def read_grid(path: FilePath, sheet: str | int | None = None) -> Grid:
    """The cells of a text file, or of one sheet of a workbook."""
    data = read_bytes(path, _limits.TABLE_BYTES)
    if data.startswith(_WORKBOOK_SIGNATURES):
        # Imported here, so that text files still work where calamine's compiled code cannot load.
        from tasep_core._tables.workbook import grid_from_workbook

        return grid_from_workbook(data, str(path), sheet)

    text = decode(data)
    if text is None:
        raise ValueError(f"{path} is neither text nor an Excel workbook; save it as CSV or .xlsx")
    if sheet is not None:
        raise ValueError(f"sheet={sheet!r} needs an Excel workbook, but {path} is a text file")
    return grid_from_text(text, str(path))


def read_bytes(path: FilePath, limit: _limits.Limit) -> bytes:
    """The contents of a file. A file past the limit is refused without being read to its end."""
    with open(path, "rb") as file:
        data = file.read(limit.most + 1)
    limit.enforce(len(data), str(path))
    return data
