"""From a text file or a workbook to rows of text. `_tables` then finds the columns in them."""

import csv
import datetime
import io
import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from tasep_core._checks import Limit
from tasep_core._files import read_bytes, text_of

_FILE_BYTES = Limit(10**7, "bytes in a file with a table", "load it with NumPy or pandas")
# A small workbook can describe a huge sheet, with which calamine would fill the memory.
_UNPACKED_BYTES = Limit(5 * 10**7, "bytes in a workbook after unpacking", "save one sheet alone")
_CELLS = Limit(2 * 10**6, "cells in a sheet, the empty ones included", "save the table alone")
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # of a zip archive, and of an .xls file

# A spreadsheet's errors, such as #DIV/0! and #N/A in any language, are no comments. Its sep= is.
ERROR_VALUE = r"#([^\sa-z,;]*[!?]|[^\sa-z]/[^\sa-z]|NV)"
_COMMENT = re.compile(rf'\s*"?(?!{ERROR_VALUE})(#+|%|!|//|sep=.*) *')
_REMARK_AT_THE_END = re.compile(r" +# .*")
_QUOTED = re.compile(r'"[^"]*"')
_DECIMAL_COMMA = re.compile(r"(?<![\w.,:])\d+,\d+([eEdD][+-]?\d+)?(?![\w.,])")
_CODON_USAGE = re.compile(r"[ACGTU]{3} +[\d.]+ *\( *\d+\) +[ACGTU]{3}")


class Row(NamedTuple):
    line: int
    cells: list[str]
    is_comment: bool = False


class Sheet(NamedTuple):
    place: str  # with which an error begins, such as "gene.csv, line"
    rows: list[Row]
    separator: str = ""  # It is empty for a workbook.
    is_quoted: bool = False  # whether the last line begins with a quote, as those of R do


def read_sheet(path: Path, sheet: str | int | None) -> Sheet:
    data = read_bytes(path, _FILE_BYTES)
    if data.startswith(_WORKBOOK_SIGNATURES):
        return _from_workbook(path, data, sheet)
    if sheet is not None:
        raise ValueError(f"sheet={sheet!r} needs a workbook, but {path} is a text file")
    return _from_text(path, text_of(path, data))


def _from_text(path: Path, text: str) -> Sheet:
    if _CODON_USAGE.search(text):
        raise ValueError(f"{path} is a table of codon usage; give a row with a rate for each codon")
    lines = [_REMARK_AT_THE_END.sub("", line) for line in re.split(r"\r*\n|\r", text.rstrip())]
    marks = [_COMMENT.match(line) for line in lines]
    comments = {number: mark for number, mark in enumerate(marks, start=1) if mark}
    lines = ["" if mark else line for line, mark in zip(lines, marks, strict=True)]
    separator = _separator(lines)

    def cells_of(lines: list[str]) -> list[Row]:
        if separator == " ":  # A tab may stand for spaces, and a unit stays with its name.
            lines = [re.sub(r" +(?=[(\[])", "\xa0", " ".join(line.split())) for line in lines]
        text = (f"{line}\n" for line in lines)
        reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
        return [Row(reader.line_num, [" ".join(cell.split()) for cell in row]) for row in reader]

    try:
        *rows, end = cells_of([*lines, ""])
        if end.cells:  # The empty line that we added has been swallowed.
            raise csv.Error("a quotation mark is never closed")
        for place, row in enumerate(rows):
            if mark := comments.get(row.line):
                rows[place] = Row(row.line, cells_of([mark.string[mark.end() :]])[0].cells, True)
    except csv.Error as error:
        raise ValueError(f"{path} is not a table: {error}") from None
    return Sheet(f"{path}, line", rows, separator, is_quoted=lines[-1].startswith('"'))


def _separator(lines: list[str]) -> str:
    """A tab, a semicolon or a comma, if most lines with a digit have one. Otherwise a space."""
    lines = [line for line in _QUOTED.sub("cell1", "\n".join(lines)).split("\n") if line.strip()]
    with_digits = [line for line in lines if re.search(r"\d", line)][-100:]
    for separator in "\t;,":
        if 2 * sum(separator in line for line in with_digits) > len(with_digits):
            break
    else:
        return " "
    # In `1,5` the comma separates two cells only if some other comma does, as in the header.
    first = next((place for place, line in enumerate(lines) if _DECIMAL_COMMA.search(line)), 0)
    header_and_data = "\n".join(lines[max(first - 1, 0) :])
    return (
        " "
        if separator == "," and "," not in _DECIMAL_COMMA.sub("", header_and_data)
        else separator
    )


def _from_workbook(path: Path, data: bytes, sheet: str | int | None) -> Sheet:
    try:
        if data.startswith(b"PK"):
            _look_inside(path, zipfile.ZipFile(io.BytesIO(data)))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        names = [each.name for each in sheets]
        if sheet is None:  # Only add-ins can see a sheet that is very hidden.
            wanted = [each.name for each in sheets if each.visible != SheetVisibleEnum.VeryHidden]
        else:
            wanted = [names[place] for place in places_of(sheet, [[name] for name in names])]
        contents = {name: _rows_of(path, book, name) for name in wanted}
    except (KeyboardInterrupt, ValueError):
        raise
    except BaseException as error:  # A failure in calamine's Rust code is no `Exception`.
        problem = "is damaged, has a password, or is no workbook"
        raise ValueError(f"{path} {problem}; save it as CSV or .xlsx ({error})") from None

    found = [name for name, rows in contents.items() if any(map(_has_number, rows))]
    if len(found) != 1:
        listing = ", ".join(f"{place} ({name!r})" for place, name in enumerate(names))
        problem = "several hold numbers" if found else "none holds numbers"
        if sheet is not None:
            problem = f"none with numbers is {sheet!r}"
        raise ValueError(f"{path}: of the sheets {listing}, {problem}; choose with sheet=")
    return Sheet(f"{path}, sheet {found[0]!r}, row", contents[found[0]])


def _has_number(row: Row) -> bool:
    return any(re.fullmatch(r"[\d.,eE+-]*\d", cell) for cell in row.cells)


def places_of(wanted: str | int, names: list[list[str]]) -> list[int]:
    """Where a name or a number points. Text of digits is a number, unless that name exists."""
    is_number = isinstance(wanted, int) and wanted < len(names)
    spellings: list[Callable[[str], str]] = [] if is_number else [str, str.casefold]
    for spelling in spellings:
        text = spelling(" ".join(str(wanted).split()))
        if found := [place for place, each in enumerate(names) if text in map(spelling, each)]:
            return found
    return [int(wanted)] if str(wanted).isdecimal() and int(wanted) < len(names) else []


def _look_inside(path: Path, archive: zipfile.ZipFile) -> None:
    """Refuse what calamine would not tell us of: a huge sheet, or formulas that have no results."""
    _UNPACKED_BYTES.enforce(sum(part.file_size for part in archive.infolist()), str(path))
    parts = [archive.read(name) for name in archive.namelist() if name.endswith(".xml")]
    lengths = [len(text) for xml in parts for text in re.findall(rb"(?s)<si>.*?</si>", xml)]
    for xml in parts:
        places = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', xml)  # of the cells that are not empty
        last_column = max((letters.rjust(3) for letters, _ in places), default=b"").strip()
        width = sum(26**k * (letter - ord("A") + 1) for k, letter in enumerate(last_column[::-1]))
        _CELLS.enforce(width * max((int(row) for _, row in places), default=0), str(path))
        shared_texts = re.findall(rb't="s"[^>]*><v>(\d+)', xml)
        _UNPACKED_BYTES.enforce(sum(lengths[int(number)] for number in shared_texts), str(path))

        # A program that writes formulas without computing them stores no results, or 0 for all.
        formula = rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v>([^<]*))?'
        results = dict(re.findall(formula, xml))
        if b"" in results.values() or set(results.values()) == {b"0"}:
            raise ValueError(
                f"{path}: the formula in cell {min(results, key=results.__getitem__).decode()} has "
                "no stored result; open the workbook in a spreadsheet, and save it again"
            )


def _rows_of(path: Path, book: CalamineWorkbook, name: str) -> list[Row]:
    sheet = book.get_sheet_by_name(name)
    _CELLS.enforce(sheet.total_height * sheet.total_width, str(path))
    rows = []
    for line, values in enumerate(sheet.to_python(skip_empty_area=False), start=1):
        cells = [_as_text(value) for value in values]
        first = next(filter(None, cells), "")
        if mark := _COMMENT.match(first):
            cells[cells.index(first)] = first[mark.end() :]
        rows.append(Row(line, cells, is_comment=bool(mark)))
    return rows


def _as_text(value: object) -> str:
    if isinstance(value, float):  # The text of a float gives back exactly that float.
        return str(value).removesuffix(".0")
    if isinstance(value, datetime.timedelta):  # Python would write "1 day, 2:00:00".
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        sign = "-" if value.days < 0 else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return " ".join(str(value).split())
