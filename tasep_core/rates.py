"""Hop rates from a table, with a row for each site or for each kind of codon."""

from __future__ import annotations

import os
import re
from pathlib import Path

import numpy as np

from tasep_core import _checks
from tasep_core._cells import read_sheet
from tasep_core._checks import Floats, Limit
from tasep_core._files import read_bytes, text_of
from tasep_core._tables import (
    HOW_TO_SKIP,
    NUMBER,
    SITE_NAME,
    Column,
    Table,
    checked_choice,
    checked_path,
    is_codon,
    is_number,
)

__all__ = ["read_rates"]

_UNIT_OF_TIME = r"(m?s|sec|second|min|minute|h|hour)"
_PER_TIME = rf"(1|aa|codons?|sites?)?[ _]?((/ ?|per[ _]){_UNIT_OF_TIME}|{_UNIT_OF_TIME}(\^?-1|⁻¹))"
_RATE_NAME = re.compile(
    r"((elongation|translation|decoding|hop|hopping|codon|mean)[ _]?)*(rates?|speeds?|velocity|k)"
    rf"(_el|_elong)?([ _,]+{_PER_TIME}| ?[(\[]{_PER_TIME}[)\]])?",
    re.IGNORECASE,
)
_RATE_UNIT = re.compile(rf"[(\[]?{_PER_TIME}[)\]]?", re.IGNORECASE)
_DWELL_NAME = re.compile(
    r"((dwell|residence|waiting|elongation|translation|decoding|codon|mean)[ _]?)*"
    rf"(times?|dwell|duration|tau|t)([ _,/]+(in )?{_UNIT_OF_TIME}s?| ?[(\[].*[)\]])?",
    re.IGNORECASE,
)
_SPEAKS_OF_TIME = re.compile(
    r".*(time|dwell|duration|tau\b).*|[(\[]?(t|s|sec|seconds|ms|min)[)\]]?", re.I
)
_SUMMARY = re.compile(r"total|sum|mean|average|median", re.IGNORECASE)
_STOP_CODONS = ["TAA", "TAG", "TGA"]
_KINDS_OF_CODONS, _KINDS_OF_AMINO_ACIDS = 61, 20  # without the stops
_SEQUENCE_BYTES = Limit(10**6, "bytes in a sequence file", "does it hold just one gene?")


def read_rates(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    holds: str | None = None,
    sequence: str | os.PathLike[str] | None = None,
    sheet: str | int | None = None,
) -> Floats:
    r"""The rates in a table with a row for each site, as an array for `hop_rate`.

    The table is a text file or a workbook. Titles, a header, comments and site numbers are
    optional. Nothing is guessed: an ambiguous table raises `ValueError` with advice.

    Parameters
    ----------
    path
        The file with the table.
    column
        A name in the header, or a number counted from 0. By default it is the one column called
        rate, speed, velocity or k; with ``holds="times"``, the one called time, dwell time or tau.
        Failing that, it is the only column of numbers besides the site numbers.
    holds
        ``"rates"``, or ``"times"`` for mean dwell times, whose reciprocals are returned. It is
        needed unless the column is called a rate, or has no name.
    sequence
        A FASTA file or a plain file with one coding sequence, as DNA or RNA. The table then has a
        row for each kind of codon, and the result has a rate for each codon of the gene. A final
        stop codon for which the table has no number is not a site.
    sheet
        The name of a workbook's sheet, or its number counted from 0. It is needed where several
        sheets hold numbers.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tasep_core import read_rates
    >>> _ = Path("gene.csv").write_text("site;codon;rate\n1;ATG;6,5\n2;ACT;12\n")
    >>> read_rates("gene.csv").tolist()
    [6.5, 12.0]
    """
    gene = None if sequence is None else checked_path("sequence", sequence)
    if holds is not None:
        _checks.one_of("holds", holds, ["rates", "times"])
    column = checked_choice("column", column)
    table = Table(read_sheet(checked_path("path", path), checked_choice("sheet", sheet)))

    sites = _site_numbers(table)
    chosen = _default(table, sites, holds) if column is None else table.the_one("column", column)
    _require_no_lost_first_row(table, chosen)
    if holds is None and not _is_known_as_rates(table, chosen):
        problem = f"column {chosen} may hold rates or mean dwell times"
        raise table.question(problem, "say which, with holds='rates' or holds='times'")

    values = table.numbers(chosen)
    for line, cell, value in zip(table.lines, chosen.cells, values.tolist(), strict=True):
        if np.isnan(value) and gene is None:
            raise table.error(f"{cell!r} is no number, so the rate is missing; fill it in", line)
        if value < 0 or (holds == "times" and value < np.finfo(float).tiny):
            raise table.error(f"{cell!r} gives no rate that is finite and at least 0", line)
    rates = 1 / values if holds == "times" else values
    if gene is not None:
        return _rates_of_gene(table, rates, gene)
    _require_a_row_for_each_site(table, [each for each in sites if each is not chosen])
    return rates


def _site_numbers(table: Table) -> list[Column]:
    """The columns of numbers that are called so. Failing that, the first may count from 0 or 1."""
    named = [each for each in table.columns if each.has_numbers and each.is_called(SITE_NAME)]
    first, *others = table.columns
    is_data = first.is_called(_RATE_NAME) or first.is_called(_DWELL_NAME)
    if named or is_data or all(is_codon(each.cells[0]) for each in others):
        return named
    if not all(map(NUMBER.fullmatch, first.cells)):
        return []
    numbers = table.numbers(first)
    ones = np.sum(np.diff(numbers) == 1)  # Site numbers with a gap must be known as such, too.
    counts = np.all(numbers % 1 == 0) if first.is_unnamed else 2 * ones >= len(numbers) - 1
    return [first] if numbers.min() in [0, 1] and counts else []


def _default(table: Table, sites: list[Column], holds: str | None) -> Column:
    others = [column for column in table.columns if column not in sites]
    name = _DWELL_NAME if holds == "times" else _RATE_NAME
    found = [column for column in others if column.is_called(name)]
    if len(found) != 1:
        found = [column for column in found or others if column.has_numbers]
    if len(found) != 1:
        advice = "choose with column=, and unless that is called a rate, give holds= too"
        raise table.question(f"{len(found) or 'no'} columns could be the rates", advice)
    return found[0]


def _is_known_as_rates(table: Table, column: Column) -> bool:
    if column.is_called(_RATE_NAME):
        return not column.is_called(_SPEAKS_OF_TIME)
    if not column.is_unnamed:
        return False
    above = " ".join(cell for row in table.rows_above for cell in row.cells)
    return not _SPEAKS_OF_TIME.fullmatch(above)


def _require_no_lost_first_row(table: Table, column: Column) -> None:
    """A word in the place of the first rate must not pass for one more row of the header."""
    is_numbered = len(table.columns) > 1 and table.columns[0].has_numbers
    is_known = column.is_called(_RATE_NAME) or column.is_called(_SPEAKS_OF_TIME)
    if is_numbered or len(table.header) < 2 or not is_known:
        return
    last_row = table.header[-1]
    last = "".join(last_row.cells[column.number : column.number + 1])
    if not any(
        name.fullmatch(last) for name in [_RATE_NAME, _RATE_UNIT, _SPEAKS_OF_TIME, _SUMMARY]
    ):
        problem = f"{last!r} is no number and no unit, so a rate may be missing; {HOW_TO_SKIP}"
        raise table.error(problem, last_row.line)


def _require_a_row_for_each_site(table: Table, sites: list[Column]) -> None:
    """A row that is lost or added would shift all the later rates."""
    for column in sites:
        numbers = table.numbers(column)
        counts_nucleotides = np.diff(numbers[:2]).tolist() == [3]
        due = numbers[0] + (3 if counts_nucleotides else 1) * np.arange(len(numbers))
        for row in np.flatnonzero(numbers != due)[:1]:
            problem = f"site {column.cells[row]!r} where {due[row]:g} is due"
            raise table.error(problem, table.lines[row])

    first, count = table.columns[0], len(table.lines)
    if len(table.columns) == 1:
        start = table.header[-1].line if table.header else table.lines[0]
        for row in table.sheet.rows:
            is_by_pandas = not table.header and table.sheet.separator and row.cells == [""]
            if (row.line > start or is_by_pandas) and not any(row.cells) and not row.is_comment:
                raise table.error("an empty row, or a missing rate? Fill it or delete it", row.line)
        before_commas = [cell.partition(",")[0] for cell in first.cells if "," in cell]
        counting = [[str(start + row) for row in range(count)] for start in [0, 1]]
        if before_commas in counting and not first.is_called(_RATE_NAME):
            raise table.error("decimal commas, or sites and rates? Head it with rate, or site,rate")
    elif table.sheet.separator == "," and _RATE_UNIT.fullmatch(table.columns[1].name):
        raise table.error("two columns, or decimal commas? Write the header as rate (1/s)")
    elif count == 1 and not table.header and sum(each.has_numbers for each in table.columns) > 1:
        raise table.error("one site, or all the rates on a line? Give each rate a line")
    # pandas numbers its columns, and programs in C and Fortran begin a list with its length.
    first_row = [column.cells[0] for column in table.columns]
    if not table.header and not sites and first_row in [["0"], ["0", "1"], [str(count - 1)]]:
        raise table.error("data or a heading? Put a header with rate above it, or in its place")

    # A row of sums has a word in a column of numbers, or nothing in a column of labels.
    *kinds, last = [(bool(cell), is_number(cell)) for cell in first.cells]
    if len(kinds) > 1 and len(set(kinds)) == 1 and last not in kinds:
        raise table.error(f"{first.cells[-1]!r} names no site; {HOW_TO_SKIP}", table.lines[-1])
    for column in table.columns:
        _require_labels_of_sites(table, column, has_site_numbers=bool(sites))


def _require_labels_of_sites(table: Table, column: Column, has_site_numbers: bool) -> None:
    labels = [cell.upper().replace("U", "T") for cell in column.cells]
    are_codons = 2 * sum(map(is_codon, labels)) > len(labels)
    for line, cell, label in zip(table.lines, column.cells, labels, strict=True):
        is_no_codon = are_codons and not is_codon(label) and label not in ["STOP", "*", ""]
        if is_no_codon or (column is table.columns[0] and _SUMMARY.fullmatch(cell)):
            raise table.error(f"{cell!r} names no site; {HOW_TO_SKIP}", line)
    if has_site_numbers or len(set(labels)) < len(labels):
        return
    if are_codons and len(labels) >= _KINDS_OF_CODONS:
        raise table.error("each codon comes once, so this is no gene; give one with sequence=")
    is_short_word = all(re.fullmatch(r"[A-Z*]|[A-Z]{3,4}", label) for label in labels)
    if is_short_word and not are_codons and len(labels) >= _KINDS_OF_AMINO_ACIDS:
        raise table.error("each of the 20 amino acids comes once, so this is no gene")


def _rates_of_gene(table: Table, rates: Floats, path: Path) -> Floats:
    """Look up each codon of a gene in a table that has a row for each kind of codon."""
    found = [
        column
        for column in table.columns
        if any(is_codon(cell.upper()) for cell in column.cells)
        and "anti" not in column.name.lower()
    ]
    if len(found) != 1:
        found = [column for column in found if column.is_called(SITE_NAME)]
    if len(found) != 1:
        raise table.question("no single column holds codons", "sequence= needs one called codon")

    rate_of: dict[str, float] = {}
    for line, cell, rate in zip(table.lines, found[0].cells, rates, strict=True):
        codon = cell.upper().replace("U", "T")
        if codon in rate_of or not (is_codon(codon) or codon == "STOP"):
            raise table.error(f"{cell!r} is no codon, or comes twice; {HOW_TO_SKIP}", line)
        rate_of[codon] = rate
    for stop in _STOP_CODONS:
        if np.isnan(rate_of.get(stop, np.nan)):
            rate_of[stop] = rate_of.get("STOP", np.nan)

    gene = _read_codons(path)
    if len(gene) > 1 and gene[-1] in _STOP_CODONS and np.isnan(rate_of[gene[-1]]):
        gene.pop()
    for site, codon in enumerate(gene, start=1):
        if np.isnan(rate_of.get(codon, np.nan)):
            raise ValueError(f"{path}: codon {site} is {codon}, for which the table has no number")
    return np.array([rate_of[codon] for codon in gene])


def _read_codons(path: Path) -> list[str]:
    text = text_of(path, read_bytes(path, _SEQUENCE_BYTES))
    if re.match(r"\s*(LOCUS|ID) ", text):
        raise ValueError(f"{path} is in the GenBank or EMBL format; give its CDS alone, as FASTA")
    lines = [line.strip() for line in text.splitlines()]
    lines = [line for line in lines if line and not line.startswith(("#", ";"))]
    if any(line.startswith(">") for line in lines[1:]):
        raise ValueError(f"{path} has a second record; give one gene alone")
    letters = "".join("".join(line.split()) for line in lines if not line.startswith(">"))
    letters = letters.upper().replace("U", "T")
    if stranger := re.search("[^ACGT]", letters):
        raise ValueError(f"{path}: {stranger[0]!r} at position {stranger.end()} is no nucleotide")
    if not letters or len(letters) % 3:
        raise ValueError(f"{path} has {len(letters)} nucleotides, which are no whole codons")

    gene = re.findall("...", letters)
    for site, codon in enumerate(gene[:-1], start=1):
        if codon in _STOP_CODONS:
            raise ValueError(
                f"{path}: codon {site} of {len(gene)}, at position {3 * site - 2}, is the stop "
                f"codon {codon}; give the coding sequence alone"
            )
    return gene
