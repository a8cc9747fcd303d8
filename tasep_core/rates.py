"""Rates from a text table, such as a spreadsheet, pandas or R writes.

The encoding, the separator, the decimal mark and the header are worked out from the file. A line
that could be a site is never passed over in silence.
"""

import csv
import json
import math
import os
import re
import warnings
from itertools import pairwise
from pathlib import Path
from statistics import mode

import numpy as np

from tasep_core import _checks, _limits

__all__ = ["read_rates"]

_Rows = dict[int, list[str]]  # The cells of each line, by its number.
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*|,\d+)?|\.\d+)([ed][-+]?\d+)?", re.I).fullmatch
# What stands in the place of a rate, good or bad, and so is no name.
_VALUE = re.compile(
    r"(?!1/[a-z])([-+−~<>.,']*|\w[.,])\d.*|#\S+|\W{1,2}"
    r"|\W?(n\W?[adv]|nan|null|none|missing|inf|infinity|true|false)\W?",
    re.I,
).fullmatch
_CODON = re.compile("[ACGTU]{3}", re.I).fullmatch
_SITE = re.compile(r"(site|pos|position|index|codon|unnamed: \d+)?", re.I).fullmatch
# A spreadsheet's #N/A or #DIV/0! is a missing rate, and no comment.
_COMMENT = re.compile(
    r'(^ *("?#|%|!|//|sep=)|(?<=\s)#)(?!N/?[ADV]\b|\w/\w\b|[^\s#]+[!?]|#{3,}[,;\t]\w)'
)
_HIDE = "if the line is no site, put # before it"


def read_rates(path: str | os.PathLike[str], column: str | int | None = None) -> _checks.Floats:
    r"""The rates in a text table with a row for each site, as an array for `hop_rate`.

    Cells are split by tabs, semicolons, commas or spaces. Titles, a header, comments and site
    numbers are optional. A rate has a decimal point or comma and no thousands separator, so
    ``1,234`` is 1.234. A bad rate or an ambiguous table raises `ValueError`, with the file and the
    line.

    Parameters
    ----------
    path
        The file, in UTF-8, UTF-16 or else Windows-1252.
    column
        A header's name, or a number counted from 0 that includes any index column. It is needed
        where two columns could be the rates.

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
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file's name or a Path, not {type(path).__name__}")
    if column is not None and not isinstance(column, str):
        column = _checks.whole("column", column)
    with open(path, "rb") as file:
        data = file.read(_limits.RATE_BYTES.most + 1)
    _limits.RATE_BYTES.enforce(len(data), str(path))
    try:
        lines = _lines(data)
        names, rows = _table(lines, named=isinstance(column, str))
        rates = _rates(names, rows, column)
        # With one column, an empty row and an empty cell are the same bytes.
        top = min(rows) - (names[0] != "?")
        gaps = [n for n in range(top, max(rows)) if not lines[n].strip(" \t,;")]
        if gaps and not any(any(cells[1:]) for cells in rows.values()):
            doubt = f"line {gaps[0]}: an empty row, or a missing rate? Fill it in or delete it"
            if Path(path).suffix.lower() in (".csv", ".tsv"):
                raise ValueError(doubt)
            warnings.warn(f"{path}, {doubt}. It was not counted as a site", stacklevel=2)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}, {error}") from None
    return rates


def _require(condition: object, line: int, problem: str) -> None:
    if not condition:
        raise ValueError(f"line {line}: {problem}")


def _number(cell: str) -> float:
    return float(cell.lower().replace(",", ".").replace("d", "e")) if _NUMBER(cell) else math.nan


def _lines(data: bytes) -> dict[int, str]:
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")  # Code pages agree on the digits.
    text = text.rstrip("\x1a").replace("\ufeff", "").replace("\xa0", " ")
    if re.search(r"[\x00-\x08]", text):
        raise ValueError("which is not text, cannot be read; save it as CSV")
    return dict(enumerate(re.split(r"\r?\r?\n|\r", text), 1))


def _separator(lines: dict[int, str]) -> str:
    """The one on most lines with a digit. A comma inside a number does not count."""
    data = {n: line.lstrip(" ") for n, line in lines.items() if re.search(r"\d", line)}
    _require(data, max(lines, default=1), "there are no rates in the file")
    for mark in "\t;,":
        count = sum(any(mark in w and not _NUMBER(w) for w in s.split(" ")) for s in data.values())
        if 2 * count > len(data):
            return mark
    if any(re.match(r',0|[^ ]*,[a-zA-Z"]', line) for line in lines.values()):
        return ","  # A header, such as site,rate.
    firsts = [int(m[1]) for s in data.values() if (m := re.fullmatch(r"(\d+),\d+\s*", s))]
    if len(firsts) == len(data) and firsts[0] < 2 and firsts == sorted(set(firsts)):
        above = lines.get(min(data) - 1, "")
        fix = "decimal commas, or sites and rates? Add the header rate or site,rate"
        _require(len(above.split()) == 1, min(data), fix)
    return " "


def _table(lines: dict[int, str], named: bool) -> tuple[list[str], _Rows]:
    """The names of the columns, "?" for none, and the rows below the titles and the header."""
    bare = {n: _COMMENT.split(line)[0] for n, line in lines.items()}
    bare = {n: line for n, line in bare.items() if line.strip(" \t,;")}
    mark = _separator(bare)

    def split(line: str) -> list[str]:
        line = " ".join(line.split()) if mark == " " else line
        return [c.strip() for c in next(csv.reader([line], delimiter=mark, skipinitialspace=True))]

    rows = {n: cells for n, line in bare.items() if any(cells := split(line)) or len(cells) == 1}
    # Empty cells at the end of a line may be there or not.
    filled = {n: max((i + 1 for i, c in enumerate(rows[n]) if c), default=1) for n in rows}
    body = [n for n in reversed(rows) if re.search(r"\d", bare[n])]
    width, used = mode(len(rows[n]) for n in body), mode(filled[n] for n in body)
    fits = {n for n in rows if len(rows[n]) >= used and filled[n] <= width}
    header: list[str] = []
    for n, cells in list(rows.items()):
        values = [c for c in cells[:width] if _VALUE(c) or _CODON(c)]
        last = any(map(_NUMBER, rows.get(n + 1, [])))
        is_label = last and len(cells) == 1 and len(cells[0]) == len(rows[n + 1][0]) <= 3
        tail = cells[: filled[n]][-len(values) :]  # pandas names unnamed columns 0, 1, ...
        if values and not header and tail == [*map(str, range(len(values)))]:
            fix = "a site, or pandas' header? Write the rate with a point, or pass column='0' etc."
            _require(named or _SITE(cells[0]), n, fix)
        elif values or (filled[n] == used + 1 and _number(cells[used]) % 1 > 0):
            break
        elif last and n not in fits and (header or is_label):
            break  # A label whose rate is missing, and no title.
        elif n in fits and "rate" not in (bare[n] + bare.get(n + 1, "")).lower():
            # Below a header a word is a bad rate, and an empty cell is a missing one.
            bad = (header and n - 1 in bare) or not any(cells) or (last and not cells[used - 1])
            if bad:
                break
        if len(cells) == width - 1 and bare[n][0] == bare.get(n + 1, " ")[0] == '"':
            cells, filled[n] = ["", *cells], width  # R gives its row names no header.
        header = [*cells, *"?" * width][:width] if used <= filled[n] <= width else []
        # Taken for a title, site,rate above 1,0,5 or above a lone 1 would give other numbers.
        misfit = last and not header and _SITE(cells[0]) and (mark != " " or width == 1)
        _require(not misfit, n, f"the header has {len(cells)} cells, and the rows {width}")
        del rows[n]
    _require(rows, n, "there are no rates below this header")
    if named and not header:  # numpy.savetxt writes its header as a comment.
        header = split(lines.get(min(rows) - 1, "").lstrip("#%! "))
    for n, cells in rows.items():
        _require(n in fits, n, f"{len(cells)} cells, but other rows have {width}; {_HIDE}")
        cells[:] = [*cells, *[""] * width][:width]
    return header if len(header) == width else ["?"] * width, rows


def _counts(name: str, cells: tuple[str, ...], first: bool) -> bool:
    """Whether a column numbers the sites. The first numbers of a table may do so with faults."""
    numbers = [_number(cell) for cell in cells]
    if "rate" in name.lower() or any(x % 1 > 0 for x in numbers):
        return False
    steps = [b - a == 1 for a, b in pairwise(numbers)]
    distinct = len(set(numbers)) == len(numbers) and min(numbers) <= 1
    return bool(_SITE(name) or all(steps) or (first and (distinct or 2 * sum(steps) >= len(steps))))


def _rates(names: list[str], rows: _Rows, column: str | int | None) -> _checks.Floats:
    top, columns = min(rows), list(zip(*rows.values(), strict=True))
    numeric = [
        i for i, cells in enumerate(columns) if any(map(_NUMBER, cells)) or all(map(_VALUE, cells))
    ]
    wide = len(rows) == 1 and len(numeric) > 1 and names[0] == "?"
    _require(not wide, top, "one site, or all rates on a line? Add a header, or give each a line")
    sites = [i for i in numeric if _counts(names[i], columns[i], i == numeric[0])]
    if column is None:
        found = [i for i in numeric if i not in sites] or [len(names) - 1]
        found = [i for i in found if i not in sites or not _SITE(names[i])]
    else:
        found = [i for i, name in enumerate(names) if column in (i, name)]
    choices = ", ".join(
        f"{i} ({columns[i][0] if names[i] == '?' else names[i]!r})"
        for i in (found or range(len(names)))
    )
    problem = "several could be the rates" if found else f"none is {column or 'the rates'!r}"
    _require(len(found) == 1, top, f"of the columns {choices}, {problem}; choose with column=")
    cells = columns[found[0]]
    rates = np.array([_number(cell) for cell in cells])
    point = any("." in cell and _NUMBER(cell) for cell in cells)
    for n, cell, rate in zip(rows, cells, rates, strict=True):
        _require(0 <= rate < math.inf, n, f"{cell[:40]!r} is not a finite rate of 0 or more")
        _require(not (point and "," in cell), n, f"{cell!r} has a comma, but other rates a point")
    for i in set(sites) - set(found):
        for site, (n, row) in enumerate(rows.items(), _number(columns[i][0]) != 0):
            fix = f"site {row[i]!r} where {site:d} is due; mend the rows, or renumber them"
            _require(_number(row[i]) == site, n, fix)
    for labels in columns:  # "Table 1" and "Total 55.3" have the shape of a row.
        if len(labels) > 2 and all(map(_CODON, labels[1:-1])):
            for n, label in (top, labels[0]), (max(rows), labels[-1]):
                _require(_CODON(label), n, f"{label!r} is not a codon; {_HIDE}")
    count = len(names) == 1 and cells[0] == str(len(cells) - 1) and "rate" not in names[0].lower()
    _require(not count, top, f"a count, or a rate? Put # before it, or write {cells[0]}.0")
    return rates
