"""From the cells of a column to its numbers."""

import math
from collections.abc import Callable

import numpy as np

from tasep_core._checks import Floats
from tasep_core._tables.cells import is_missing, is_number, to_number
from tasep_core._tables.grid import Column, Table, quote


def numbers_of(table: Table, column: Column, convert: Callable[[str], float] = to_number) -> Floats:
    """The finite numbers of a column, with nan where one is missing. Any other cell is refused."""
    has_point = any("." in cell and is_number(cell) for cell in column.cells)
    numbers = []
    for line, cell in zip(table.lines, column.cells, strict=True):
        number = convert(cell)
        if cell.startswith("="):
            raise table.source.error(
                line,
                f"the number is missing, and {quote(cell)} is a formula; open the table in a "
                "spreadsheet and save it, which stores the results",
            )
        if not math.isfinite(number) and not is_missing(cell):
            advice = "; write a time as a number, or as h:mm:ss" if ":" in cell else ""
            place = f"{table.column_word} {column.describe()}"
            raise table.source.error(
                line, f"{quote(cell)} is not a finite number{advice} (it is in {place})"
            )
        if has_point and "," in cell:
            # The comma may separate thousands, which would make the number 1000 times too low.
            raise table.source.error(line, f"{quote(cell)} has a comma, but other numbers a point")
        numbers.append(number)
    return np.array(numbers)
