"""Codons: reading a gene's sequence, and finding the row of a table for each of its codons."""

import os
import re

from tasep_core import _limits
from tasep_core._tables.cells import is_codon, is_stop_label
from tasep_core._tables.files import FilePath, read_bytes
from tasep_core._tables.grid import HOW_TO_SKIP, Column, Grid, Source, Table, quote
from tasep_core._tables.names import words_of
from tasep_core._tables.text import decode, split_lines

STOP_CODONS = ("TAA", "TAG", "TGA")
# Of the 64 codons, a table may leave out the stops, and the two that have no synonym.
_FEWEST_ROWS_OF_A_CODON_TABLE = 59
_AMINO_ACIDS = "ALA ARG ASN ASP CYS GLN GLU GLY HIS ILE LEU LYS MET PHE PRO SER THR TRP TYR VAL"
_AMINO_ACID_LETTERS = "ACDEFGHIKLMNPQRSTVWY"
_SUMMARIES = ("total", "sum", "mean", "average", "median")
_OTHER_FORMATS = {"GenBank": r"LOCUS\s", "EMBL": r"ID   \S", "FASTQ": "@"}  # by how they begin
_CODON_WITH_COUNT = re.compile(r"\b[ACGTU]{3}\b[^()]*\d ?\( ?\d+\)")  # as in UUU 17.6(714298)
_MOST_LINES_ABOVE_USAGE, _LONGEST_LINE_OF_USAGE = 20, 200  # to keep that search short
_NO_NUCLEOTIDE = re.compile("[^ACGTUacgtu]")


def read_codons(path: FilePath) -> list[str]:
    """The codons, written as DNA, of the one coding sequence in a FASTA file or a plain file."""
    if isinstance(path, str) and not _NO_NUCLEOTIDE.search(path) and not os.path.exists(path):
        raise FileNotFoundError(f"sequence must be the path of a file, but it is {quote(path)}")
    text = decode(read_bytes(path, _limits.SEQUENCE_BYTES))
    if text is None:
        raise ValueError(f"{path} is not text; sequence must be a FASTA file or a plain one")
    for name, first_line in _OTHER_FORMATS.items():
        if re.match(first_line, text.lstrip()):
            raise ValueError(
                f"{path} is in the {name} format; supply the coding sequence (CDS) alone, as FASTA"
            )
    source = Source(str(path), "line")

    pieces: list[str] = []
    length = 0
    has_title = False
    for line, content in enumerate(split_lines(text), start=1):
        letters = "".join(content.split())
        if letters.startswith((";", "#")):  # a comment
            continue
        if letters.startswith(">"):  # FASTA's mark for the title of a record
            if has_title or length > 0:
                raise source.error(line, "a second record begins; keep one sequence in the file")
            has_title = True
            continue
        stranger = _NO_NUCLEOTIDE.search(letters)
        if stranger:
            position = length + stranger.start() + 1
            raise source.error(
                line, f"{stranger[0]!r} at position {position} is none of A, C, G, T and U"
            )
        pieces.append(letters)
        length += len(letters)

    if length == 0:
        raise ValueError(f"{path} holds no sequence")
    if length % 3 != 0:
        raise ValueError(
            f"{path} has {length} nucleotides, which is no multiple of three: the last codon, "
            f"from position {length - length % 3 + 1}, is incomplete"
        )
    sequence = _as_dna("".join(pieces))
    return [sequence[start : start + 3] for start in range(0, length, 3)]


def row_of_each_codon(table: Table) -> dict[str, int]:
    """For a table with a row for each codon: the place of each codon among the rows, from 0."""
    column = _column_of_codons(table)
    rows: dict[str, int] = {}
    row_of_stop = None
    for row, (line, label) in enumerate(zip(table.lines, column.cells, strict=True)):
        codon = _as_dna(label)
        if is_stop_label(label) and row_of_stop is None:
            row_of_stop = row
        elif not is_codon(label):
            raise table.source.error(line, f"{quote(label)} is not a codon; {HOW_TO_SKIP}")
        elif codon in rows:
            raise table.source.error(
                line,
                f"{label} is also on {table.source.line_word} {table.lines[rows[codon]]}; with "
                "sequence=, the table needs one row for each codon",
            )
        else:
            rows[codon] = row

    if row_of_stop is not None:
        for codon in STOP_CODONS:
            rows.setdefault(codon, row_of_stop)
    return rows


def refuse_table_of_usage(grid: Grid) -> None:
    """The codon usage databases print several codons on a line, each with its count in brackets."""
    for row in grid.rows[:_MOST_LINES_ABOVE_USAGE]:
        if len(_CODON_WITH_COUNT.findall(" ".join(row.cells)[:_LONGEST_LINE_OF_USAGE])) > 1:
            raise grid.source.error(
                row.line,
                "this is a table of codon usage in Kazusa's format, which holds frequencies and no "
                "rates; supply a table with one row for each codon, and its rate or dwell time",
            )


def refuse_table_of_codons(table: Table) -> None:
    """Refuse to take a list of all codons or amino acids for a gene, unless it has sites."""
    if any(words_of(column.name or "") in ("site", "pos", "position") for column in table.columns):
        return
    for column in table.columns:
        codons = [_as_dna(cell) for cell in column.cells if is_codon(cell)]
        if len(codons) >= _FEWEST_ROWS_OF_A_CODON_TABLE and len(set(codons)) == len(codons):
            raise table.source.error(
                table.lines[0],
                f"the table lists {len(codons)} codons once each, so it is hardly a gene; pass "
                "the gene's FASTA file as sequence=, or if it is a gene, add a column 'site'",
            )
        labels = sorted(cell.upper() for cell in column.cells if not is_stop_label(cell))
        if labels in (_AMINO_ACIDS.split(), list(_AMINO_ACID_LETTERS)):
            raise table.source.error(
                table.lines[0],
                "the table lists the 20 amino acids once each, so it is hardly a gene; give each "
                "codon a row and pass sequence=, or if it is a gene, add a column 'site'",
            )


def refuse_title_or_total(table: Table) -> None:
    """Lines such as "Table 1" and "Total 55.3" have the shape of a row, but they are no sites."""
    for column in table.columns:
        inner_cells = column.cells[1:-1]
        if not inner_cells or not all(map(is_codon, inner_cells)):
            continue
        first, last = column.cells[0], column.cells[-1]
        advice = f"write the site's codon there, or {HOW_TO_SKIP}"
        if not is_codon(first) and first.lower() != "start":
            raise table.source.error(table.lines[0], f"{quote(first)} is not a codon; {advice}")
        if not is_codon(last) and not is_stop_label(last):
            raise table.source.error(table.lines[-1], f"{quote(last)} is not a codon; {advice}")

    for column in table.columns:
        *others, last = column.cells
        if last.lower().rstrip(":") in _SUMMARIES and last not in others and others:
            raise table.source.error(table.lines[-1], f"{quote(last)} is no site; {HOW_TO_SKIP}")


def _column_of_codons(table: Table) -> Column:
    found = []
    for column in table.columns:
        is_mostly_codons = sum(map(is_codon, column.cells)) >= len(column.cells) / 2
        if is_mostly_codons and "anti" not in words_of(column.name or ""):
            found.append(column)
    if len(found) > 1:
        found = [column for column in found if words_of(column.name or "") in ("codon", "codons")]
    if len(found) != 1:
        raise table.source.error(
            table.lines[0],
            "with sequence=, the table needs one column of codons, not anticodons; if it has "
            "several, name one of them 'codon'",
        )
    return found[0]


def _as_dna(letters: str) -> str:
    return letters.upper().replace("U", "T")
