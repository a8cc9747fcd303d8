"""What a single cell holds: a number, something that stands in for one, a codon, or a word."""

import math
import re

_NUMBER = re.compile(
    r"""
    [-+−]?
    ( \d+ (\.\d* | ,\d+)? | \.\d+ )  # with a decimal point or a decimal comma
    ( [ed] [-+]? \d+ )?              # Fortran writes the exponent with a D
    """,
    re.IGNORECASE | re.VERBOSE,
)
_MISSING = re.compile(
    r"""
    \W? ( n\W?[adv] | nan | null | none | missing ) \W?  # NA, n.d., <NA> and the like
    | \#\S+                                             # a spreadsheet's error, such as #N/A
    | [^\w\#]{1,2}                                      # a dash or a question mark
    """,
    re.IGNORECASE | re.VERBOSE,
)
# This matches every number, and also what a slip or a spreadsheet makes of one.
_LIKE_A_NUMBER = re.compile(
    r"""
    (?! 1/[a-z] ) [-+−~<>.,']* \d .*  # it begins as a number does, and is no unit such as 1/s
    | \w [.,] \d .*                  # its first digit is mistyped, as in O.5
    | = .+                           # a formula in the place of its result
    | \W? ( inf | infinity | true | false ) \W?
    """,
    re.IGNORECASE | re.VERBOSE,
)
_CLOCK = re.compile(r"(?P<minus>[-−])?(?P<hours>\d+):(?P<minutes>\d\d):(?P<seconds>\d\d([.,]\d+)?)")
_CODON = re.compile("[ACGTU]{3}", re.IGNORECASE)
_DATE_OR_TIME = re.compile(r"\d[-/:.]\d\d|\d{4}")
_STOP_LABEL = re.compile(r"stop([ _]codon)?|ter|term|end|\*", re.IGNORECASE)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def to_number(cell: str) -> float:
    """The number in a cell, or nan if it holds none."""
    if not is_number(cell):
        return math.nan
    return float(cell.lower().replace(",", ".").replace("d", "e").replace("−", "-"))


def to_time(cell: str) -> float:
    """The same, but a time such as 0:01:30 gives its seconds. 1:30 could mean two things."""
    clock = _CLOCK.fullmatch(cell)
    if clock is None:
        return to_number(cell)
    seconds = (
        3600 * float(clock["hours"]) + 60 * int(clock["minutes"]) + to_number(clock["seconds"])
    )
    return -seconds if clock["minus"] else seconds


def has_fraction(cell: str) -> bool:
    """Whether a cell holds a number that is not whole."""
    return is_number(cell) and to_number(cell) % 1 > 0


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or has one of the usual marks for a missing value."""
    return cell == "" or _MISSING.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Whether a cell holds a number, or something that was evidently written in place of one."""
    return bool(_LIKE_A_NUMBER.fullmatch(cell) or _MISSING.fullmatch(cell))


def is_codon(cell: str) -> bool:
    return _CODON.fullmatch(cell) is not None


def is_stop_label(cell: str) -> bool:
    """Whether a cell has a word for the stop codon, which tables often use for a gene's end."""
    return _STOP_LABEL.fullmatch(cell) is not None


def has_date_or_time(text: str) -> bool:
    """Whether a text has something like 2024, 3/12 or 9:30, as a note on a file's origin does."""
    return _DATE_OR_TIME.search(text) is not None
