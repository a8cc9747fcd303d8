"""From the bytes of a text file to a grid: decode, remove comments, find the separator, split.

The csv module splits the lines. We do not use its `Sniffer` to find the separator, because that
takes the decimal comma in a column such as ``1,5`` and ``0,25`` for one.
"""

import csv
import json
import re
from statistics import mode

from tasep_core._tables.cells import is_number
from tasep_core._tables.grid import Grid, Row, Source
from tasep_core._tables.names import Meaning, is_plain, meaning_of

SPACES = " "  # As a separator, this stands for any run of spaces and tabs.

# A spreadsheet's errors also begin with #, but they are missing values and no comments.
_AFTER_THE_MARK_OF_AN_ERROR = [
    r"N/?[ADV]\b",  # #N/A
    r"\w/\w\b",  # the same in other languages, such as #Н/Д
    r"[^\s#]+[!?]",  # #DIV/0! and #NAME?
    r"#{3,}[,;\t]\w",  # ##### before the next cell, where a column was too narrow
]
_NO_SPREADSHEET_ERROR = f"(?!{'|'.join(_AFTER_THE_MARK_OF_AN_ERROR)})"
# Excel reads a first line such as sep=; as an instruction, so that line is no data either.
COMMENT_MARK = re.compile(rf' *("?#|%|!|//|sep=){_NO_SPREADSHEET_ERROR}')
_COMMENT_AT_END = re.compile(rf'(?<=\s)#(?!"){_NO_SPREADSHEET_ERROR}')

_LINE_END = re.compile(r"\r?\r?\n|\r")  # Python's csv module can write \r\r\n on Windows.
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08]")
_END_OF_FILE = "\x1a"  # Old Windows programs end a text with this character.
_BYTE_ORDER_MARK = "\ufeff"
_NO_BREAK_SPACE = "\xa0"
_COMMA_BETWEEN_WORDS = re.compile(r"[^\s\d],\S|\S,[^\s\d]")  # A title has a space after a comma.
_HEADER_WITH_COMMA = re.compile(
    r"""
    ,                              # pandas gives its index no name
    | [^ ]* , [a-zA-Z"]            # as in site,rate
    | [a-zA-Z]\S* , \S* [a-zA-Z]   # as in site,25C
    """,
    re.VERBOSE,
)
_DIGIT = re.compile(r"\d")


def decode(data: bytes) -> str | None:
    """The text in these bytes, or None if they are not text."""
    try:
        # This function tells UTF-8, UTF-16 and UTF-32 apart in any text, not only in JSON.
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        # The old code pages differ in their accented letters, but agree on the digits.
        text = data.decode("cp1252", errors="replace")
    if _CONTROL_CHARACTER.search(text):
        return None
    return text.rstrip(_END_OF_FILE).replace(_BYTE_ORDER_MARK, "").replace(_NO_BREAK_SPACE, " ")


def split_lines(text: str) -> list[str]:
    return _LINE_END.split(text)


def grid_from_text(text: str, file_name: str) -> Grid:
    """Sort the lines into rows, comments and empty lines, and split them into cells."""
    source = Source(file_name, "line")
    whole_lines = dict(enumerate(split_lines(text), start=1))

    contents: dict[int, str] = {}  # each line that has cells, without a comment at its end
    comments: dict[int, str] = {}
    empty_lines: list[int] = []
    for line, whole in whole_lines.items():
        content = _COMMENT_AT_END.split(whole)[0]
        if COMMENT_MARK.match(whole):
            comments[line] = whole.lstrip("#%!/ ")
        elif _is_empty(whole):
            empty_lines.append(line)
        elif _is_empty(content):  # an indented comment
            comments[line] = whole
        else:
            contents[line] = content

    separator = _find_separator(contents, whole_lines, source)

    def split(line: int, content: str) -> Row:
        try:
            cells = _split_cells(content, separator)
        except csv.Error as error:
            raise source.error(line, str(error)) from None
        return Row(line, cells, starts_with_quote=content.startswith('"'))

    rows = []
    for line, content in contents.items():
        row = split(line, content)
        if any(row.cells) or len(row.cells) == 1:  # pandas writes a lone missing value as "".
            rows.append(row)

    # In a header such as "Codon #,rate" the # starts no comment: the rows need the cells after it.
    width = mode(len(row.cells) for row in reversed(rows))
    for place, row in enumerate(rows):
        if separator != SPACES and len(row.cells) < width and not row.has_number:
            whole_row = split(row.line, whole_lines[row.line])
            if len(whole_row.cells) == width:
                rows[place] = whole_row

    comment_rows = [split(line, comment) for line, comment in comments.items() if comment.strip()]
    return Grid(source, rows, comment_rows, empty_lines, separator)


def _is_empty(content: str) -> bool:
    """Whether a line has nothing but separators, which is how a spreadsheet saves an empty row."""
    return content.strip().strip(" \t,;") == ""


def _split_cells(content: str, separator: str) -> list[str]:
    if separator == SPACES:
        content = " ".join(content.split())
    cells = next(csv.reader([content], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _find_separator(contents: dict[int, str], whole_lines: dict[int, str], source: Source) -> str:
    """The first of tab, semicolon and comma that most lines of data have, or else spaces."""
    data = {line: content for line, content in contents.items() if _DIGIT.search(content)}
    if not data:
        raise source.error(max(contents, default=1), "there are no numbers in the file")

    for separator in "\t;,":
        count = sum(_has_separator(content, separator) for content in data.values())
        if count > len(data) / 2:
            return separator

    # Any commas in the data now stand between digits, so 1,5 may be one number or two.
    # A header with a comma says that it is two.
    first_line = next((line for line in data if is_number(data[line].strip())), min(data))
    line_above_data = whole_lines.get(first_line - 1, "")
    if _COMMA_BETWEEN_WORDS.search(line_above_data):
        return ","
    if any(_HEADER_WITH_COMMA.match(content) for content in contents.values()):
        return ","
    if _is_pair_of_names(
        line_above_data, source.place(first_line - 1), contents.get(first_line, "")
    ):
        return ","
    _refuse_if_commas_may_follow_sites(data, contents, source)
    return SPACES


def _is_pair_of_names(line: str, place: str, line_below: str) -> bool:
    """Whether a line such as "site, rate" names two columns. "rate, per second" names just one."""
    names = [name.strip() for name in line.lstrip("#%!/ ").split(",")]
    lengths = [len(re.sub(r"[(\[].*", "", name).split()) for name in names]  # without units
    if len(names) != 2 or not re.fullmatch(r"\d+,\d+", line_below.strip()) or max(lengths) > 2:
        return False
    first, second = (meaning_of(name) for name in names)
    if first is Meaning.POSITION or second in (Meaning.POSITION, Meaning.OTHER_QUANTITY):
        return True
    if first is Meaning.PERHAPS_POSITION and second in (Meaning.RATE, Meaning.TIME):
        return True
    if lengths == [1, 1] and second is Meaning.UNKNOWN and not is_plain(names[1]):
        raise ValueError(
            f"{place}: two names, or a title above decimal commas? Remove the space after the "
            "comma in the first case, and the comma in the second"
        )
    return False


def _has_separator(content: str, separator: str) -> bool:
    """Whether a line has this separator. A decimal comma does not count."""
    return any(separator in word and not is_number(word) for word in content.split(" "))


def _refuse_if_commas_may_follow_sites(
    data: dict[int, str], contents: dict[int, str], source: Source
) -> None:
    """Refuse lines such as 1,5 then 2,3 then 3,7, whose first numbers may count the sites."""
    first_numbers = []
    for content in data.values():
        pair = re.fullmatch(r"(\d+),\d+", content.strip())
        if pair is None:
            return
        first_numbers.append(float(pair[1]))

    could_be_sites = first_numbers[0] <= 1 and first_numbers == sorted(set(first_numbers))
    first_line = min(data)
    header_is_one_word = len(contents.get(first_line - 1, "").split()) == 1
    if could_be_sites and not header_is_one_word:
        raise source.error(
            first_line, "decimal commas, or sites and rates? Add the header rate or site,rate"
        )
