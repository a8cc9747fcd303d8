"""Rates from a table, such as a spreadsheet, pandas or R writes. The steps are in `_tables`."""

import math
import os
import warnings
from pathlib import Path

import numpy as np

from tasep_core import _checks
from tasep_core._checks import Floats
from tasep_core._tables import codons
from tasep_core._tables.arguments import name_or_number, require_path
from tasep_core._tables.cells import is_codon, is_number
from tasep_core._tables.columns import column_as_asked, find_column, refuse_times
from tasep_core._tables.files import FilePath, read_grid
from tasep_core._tables.grid import HOW_TO_SKIP, Column, Table, quote
from tasep_core._tables.header import table_from_grid
from tasep_core._tables.names import Meaning, meaning_of
from tasep_core._tables.numbers import numbers_of
from tasep_core._tables.positions import check_positions, position_columns

__all__ = ["read_rates"]

# In these files, a spreadsheet or pandas writes a lone missing value as an empty line.
_SPREADSHEET_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls")


def read_rates(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    holds: str | None = None,
    sequence: str | os.PathLike[str] | None = None,
    sheet: str | int | None = None,
) -> Floats:
    r"""The rates in a table with a row for each site, as an array for `hop_rate`.

    The table is a text file or an Excel workbook. In a text file, tabs, semicolons, commas or
    spaces separate the cells. Titles, a header, comments and site numbers are optional. A number
    has a decimal point or comma and no thousands separator, so ``1,234`` is 1.234. A bad rate or an
    ambiguous table raises `ValueError`, with the file and the line.

    Parameters
    ----------
    path
        The file with the table.
    column
        A name in the header, or a number counted from 0 that includes any index column. It is
        needed where the header does not say which of several columns holds the rates.
    holds
        ``"rates"``, or ``"times"`` for mean dwell times, whose reciprocals are returned. By default
        the numbers are rates, but a header that speaks of a time is refused until `holds` is given.
    sequence
        A FASTA file or a plain file with one coding sequence, as DNA or RNA. The table then has a
        row for each kind of codon, and the result has a rate for each codon of the gene. A final
        stop codon for which the table has no number is not a site.
    sheet
        The name of a workbook's sheet, or its number counted from 0. It is needed where several
        sheets hold numbers.

    Returns
    -------
    ndarray
        The rates of sites 1..L, of shape (L,).

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from tasep_core import Tasep, read_rates
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "gene.csv")
    ...     _ = path.write_text("site;codon;rate\n1;ATG;6,5\n2;ACT;12\n")
    ...     rates = read_rates(path)
    >>> Tasep(1, len(rates), hop_rate=rates)
    Tasep(N=1, L=2, hop_rate=(6.5, 12.0))
    """
    require_path("path", path)
    if sequence is not None:
        require_path("sequence", sequence)
    if holds is not None:
        _checks.one_of("holds", holds, ["rates", "times"])
    column = name_or_number("column", column)
    sheet = name_or_number("sheet", sheet)

    grid = read_grid(path, sheet)
    codons.refuse_table_of_usage(grid)
    table = table_from_grid(grid, column if isinstance(column, str) else None, "column")
    _refuse_all_rates_on_one_line(table)

    positions = position_columns(table)
    if column is None:
        chosen = find_column(table, positions, holds)
    else:
        chosen = column_as_asked(table, column)
    if holds is None:
        refuse_times(table, chosen)

    rates = _rates_in(table, chosen, holds)
    if sequence is not None:
        return _rates_of_gene(table, rates, sequence)

    # Each row is a site, so a row that is lost or added would shift all later rates.
    _refuse_missing_rates(table, chosen, rates)
    check_positions(table, [other for other in positions if other is not chosen])
    codons.refuse_title_or_total(table)
    codons.refuse_table_of_codons(table)
    _refuse_count_above_rates(table)
    _question_empty_lines(table, path)
    return rates


def _rates_in(table: Table, column: Column, holds: str | None) -> Floats:
    """The rate that each row gives, or nan where its number is missing."""
    numbers = numbers_of(table, column)
    for line, cell, number in zip(table.lines, column.cells, numbers.tolist(), strict=True):
        if number < 0:
            raise table.source.error(line, f"{quote(cell)} is negative")
        if holds == "times" and (number == 0 or 1 / number == math.inf):
            raise table.source.error(line, f"a time of {quote(cell)} gives no finite rate")
    if holds == "times":
        return 1 / numbers
    return numbers


def _rates_of_gene(table: Table, rates: Floats, sequence: FilePath) -> Floats:
    """Look up each codon of a gene in a table that has a row for each kind of codon."""
    rate_of = {
        codon: rates[row]
        for codon, row in codons.row_of_each_codon(table).items()
        if not np.isnan(rates[row])
    }
    gene = codons.read_codons(sequence)
    inside = list(enumerate(gene[:-1], start=1))
    if len(gene) > 1 and gene[-1] in codons.STOP_CODONS and gene[-1] not in rate_of:
        gene.pop()

    for site, codon in enumerate(gene, start=1):
        if codon not in rate_of:
            kind = "the stop codon " if codon in codons.STOP_CODONS else ""
            raise ValueError(
                f"{sequence}: codon {site}, at position {3 * site - 2}, is {kind}{codon}, "
                f"for which {table.source.name} has no number"
            )

    inner_stops = [site for site, codon in inside if codon in codons.STOP_CODONS]
    if inner_stops:
        site = inner_stops[0]
        warnings.warn(
            f"{sequence}: codon {site} of {len(gene)}, at position {3 * site - 2}, is the stop "
            f"codon {gene[site - 1]}, but the sites go on past it; supply the coding sequence "
            "alone, unless ribosomes do read through",
            stacklevel=3,
        )
    return np.array([rate_of[codon] for codon in gene])


def _refuse_missing_rates(table: Table, column: Column, rates: Floats) -> None:
    missing = np.flatnonzero(np.isnan(rates))
    if len(missing) == 0:
        return
    row = missing[0]
    problem = f"{quote(column.cells[row])} is no number, so the rate is missing"
    if len(missing) == len(rates):
        problem += f"; all rates are missing from column {column.describe()}"
    elif not any(
        is_number(other.cells[row]) or is_codon(other.cells[row]) for other in table.columns
    ):
        problem += f"; {HOW_TO_SKIP}"  # It may be a footnote.
    raise table.source.error(table.lines[row], problem)


def _refuse_all_rates_on_one_line(table: Table) -> None:
    """A single row of several numbers without a header may be one site, or all of them."""
    if len(table.lines) > 1 or table.columns[0].name is not None:
        return
    if sum(is_number(column.cells[0]) for column in table.columns) > 1:
        raise table.source.error(
            table.lines[0], "one site, or all rates on a line? Add a header, or give each a line"
        )


def _refuse_count_above_rates(table: Table) -> None:
    """Programs in C and Fortran often begin a list with its length."""
    if len(table.columns) > 1:
        return
    name, cells = table.columns[0].name, table.columns[0].cells
    if cells[0] == str(len(cells) - 1) and meaning_of(name) not in (Meaning.RATE, Meaning.TIME):
        raise table.source.error(
            table.lines[0], "a count, or a rate? Put # before a count, or the header rate above it"
        )


def _question_empty_lines(table: Table, path: FilePath) -> None:
    """In a table of one column, an empty line and a missing rate look the same."""
    used_columns = [column for column in table.columns if any(column.cells)]
    if len(used_columns) > 1 or not table.empty_lines:
        return
    line = table.empty_lines[0]
    doubt = "an empty row, or a missing rate? Fill it in or delete it"
    if Path(path).suffix.lower() in _SPREADSHEET_SUFFIXES:
        raise table.source.error(line, doubt)
    warnings.warn(
        f"{table.source.place(line)}: {doubt}. It was not counted as a site", stacklevel=3
    )
