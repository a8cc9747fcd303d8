"""A look into an .xlsx file before calamine reads it, for two things that calamine does not tell.

- A small file can describe a huge sheet, since it leaves out empty cells and stores a repeated text
  only once. calamine would fill the memory with it.
- calamine gives an empty cell for an error such as #DIV/0!, and for a formula that was never
  computed. At the end of a column of rates, that would lose a site in silence.

The file is a zip archive of XML files, one for each sheet.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath
from xml.etree.ElementTree import Element, iterparse

from tasep_core import _limits

Place = tuple[int, int]  # a cell's row and column, both counted from 1


class Archive:
    def __init__(self, data: bytes, file_name: str) -> None:
        self._file_name = file_name
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        unpacked_size = sum(part.file_size for part in self._zip.infolist())
        _limits.WORKBOOK_BYTES.enforce(unpacked_size, file_name)
        # Programs differ in the folders and the capitals of these names.
        self._parts = {PurePosixPath(part).name.lower(): part for part in self._zip.namelist()}

        links = self._elements("workbook.xml.rels", "Relationship")
        target_of = {link.attrib["Id"]: link.attrib["Target"] for link in links}
        self._part_of_sheet = {}
        for sheet in self._elements("workbook.xml", "sheet"):
            (link,) = (value for key, value in sheet.items() if key.endswith("}id"))
            self._part_of_sheet[sheet.attrib["name"]] = target_of.get(link, "")

        self._text_lengths = []
        if "sharedstrings.xml" in self._parts:
            texts = self._elements("sharedstrings.xml", "si")
            self._text_lengths = [sum(map(len, text.itertext())) for text in texts]

    def survey(self, sheet: str) -> dict[Place, str]:
        """Refuse a sheet that is too large. Return its errors and its formulas without a result."""
        errors, formulas, results = {}, {}, {}
        rows = columns = characters = 0
        for place, cell in self._cells(sheet):
            rows, columns = max(rows, place[0]), max(columns, place[1])
            _limits.SHEET_CELLS.enforce(rows * columns, self._file_name)

            kind, value, formula = cell.get("t"), cell.findtext("{*}v"), cell.findtext("{*}f")
            if kind == "s" and value:  # The value is the number of a shared text.
                characters += self._text_lengths[int(value)]
                _limits.WORKBOOK_BYTES.enforce(characters, self._file_name)
            elif kind == "e":
                errors[place] = value or "#N/A"
            elif formula is not None and kind != "str":  # A text result may be empty on purpose.
                formulas[place], results[place] = f"={formula or '...'}", value

        # A program that writes formulas without computing them stores no results, or 0 for all.
        # So we trust a result of 0 only if some other formula has another result.
        if any(result and result != "0" for result in results.values()):
            formulas = {place: text for place, text in formulas.items() if not results[place]}
        return errors | formulas

    def _cells(self, sheet: str) -> Iterator[tuple[Place, Element]]:
        """The cells that have contents. A row or cell without an address follows the one before."""
        line = 0
        for row in self._elements(self._part_of_sheet[sheet], "row"):
            line, column = int(row.get("r", line + 1)), 0
            for cell in row.iterfind("{*}c"):
                address = re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", "").upper())
                column = _column_number(address[1]) if address else column + 1
                if len(cell) > 0:
                    yield (max(line, int(address[2]) if address else 0), column), cell

    def _elements(self, part: str, tag: str) -> Iterator[Element]:
        """The elements with this tag. Each is emptied after use, to save memory."""
        with self._zip.open(self._parts[PurePosixPath(part).name.lower()]) as file:
            for _, element in iterparse(file):
                if element.tag.rpartition("}")[2] == tag:
                    yield element
                    element.clear()


def _column_number(letters: str) -> int:
    """A is 1, Z is 26, and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number
