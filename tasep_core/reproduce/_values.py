"""Parameters as people type them, turned into numbers, lists, words and paths.

A value may come from the command line, from a parameter file, from papermill or from an edited
cell, so it may be text or a number. A number is therefore turned into text first, and all text
is matched against a pattern. Nothing is evaluated.
"""

import math
import numbers
import os
import re
import reprlib
from collections.abc import Callable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

from tasep_core import _checks

Value = int | float | str | list[int] | list[float] | None
Number = TypeVar("Number", int, float)

# Such as 300, 300.0, 10_000 or 1e4. The exponent has two digits at most, so that a slip of the
# finger cannot ask for an integer with millions of digits.
_WHOLE_NUMBER = re.compile(r"\+?\d+(_\d+)*(\.\d*)?([eE][+-]?\d{1,2})?")
# Such as -2, .25 or 2.5e-1, but neither nan nor inf.
_REAL_NUMBER = re.compile(r"[+-]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][+-]?\d+)?")

# A comma separates the items of a list. These patterns find some of the commas that were meant as a
# thousands separator or a decimal comma. Others, as in 1,500 and 1,5, are read as separating items.
_LEADING_ZERO = re.compile(r"0\d")  # the item 000 in 1,000
_DECIMAL_COMMA = re.compile(r"(?<![\d.])0,\d+(?![\d.])")  # 0,5 but neither 10,5 nor 0,5.5

# Both are far more than any notebook needs. They stop absurd input early.
_LONGEST_LIST = 10**6
_LONGEST_NUMBER = 99  # characters


def integers(**values: Any) -> tuple[int, ...]:
    """Each value as a whole number, at least 0.

    Parameters
    ----------
    **values
        The parameters by name. Each may arrive as `1e4`, `10_000` or text.

    Returns
    -------
    tuple of int
        The numbers, in the order given.

    Examples
    --------
    >>> from tasep_core.reproduce import integers
    >>> integers(histories="1e4", L=300.0)
    (10000, 300)
    """
    return tuple(_integer(name, value) for name, value in values.items())


def reals(**values: Any) -> tuple[float, ...]:
    """Each value as a finite real number.

    Parameters
    ----------
    **values
        The parameters by name. Each may arrive as text.

    Returns
    -------
    tuple of float
        The numbers, in the order given.

    Examples
    --------
    >>> from tasep_core.reproduce import reals
    >>> reals(alpha="2.5e-1", beta=1)
    (0.25, 1.0)
    """
    return tuple(_real(name, value) for name, value in values.items())


def integer_list(name: str, value: Any) -> list[int]:
    """A list of whole numbers, each at least 0.

    Parameters
    ----------
    name
        The parameter's name, for an error's message.
    value
        It may arrive as `300,600`, `[300, 600]` or a single number. `1,000` is refused as
        ambiguous.

    Returns
    -------
    list of int
        One number or more.

    Examples
    --------
    >>> from tasep_core.reproduce import integer_list
    >>> integer_list("lengths", "300,1e3"), integer_list("lengths", 300)
    ([300, 1000], [300])
    """
    return _list(name, value, _integer, "whole numbers, such as 300,600")


def real_list(name: str, value: Any) -> list[float]:
    """A list of finite real numbers.

    Parameters
    ----------
    name
        The parameter's name, for an error's message.
    value
        It may arrive as `0.5,2`, `[0.5, 2]` or a single number. `0,5` and `1,000` are refused as
        ambiguous.

    Returns
    -------
    list of float
        One number or more.

    Examples
    --------
    >>> from tasep_core.reproduce import real_list
    >>> real_list("rates", "0.5,2")
    [0.5, 2.0]
    """
    values = _list(name, value, _real, "numbers, such as 0.5,2")
    if isinstance(value, str) and _DECIMAL_COMMA.search(value):
        raise ValueError(f"{name} is a list: write 0.5 for a half, and 0, 5 for two numbers")
    return values


def choice(name: str, value: Any, words: Sequence[str]) -> str:
    """One of the words.

    Parameters
    ----------
    name
        The parameter's name, for an error's message.
    value
        The text given.
    words
        What it may be.

    Returns
    -------
    str
        The word, without spaces around it.

    Examples
    --------
    >>> from tasep_core.reproduce import choice
    >>> choice("lattice", " ring", ["finite", "ring"])
    'ring'
    """
    if not isinstance(value, str) or value.strip() not in words:
        raise ValueError(f"{name} must be one of {', '.join(words)}, not {_shown(value)}")
    return value.strip()


def input_file(name: str, value: Any) -> Path | None:
    """The file to read, which must exist.

    Parameters
    ----------
    name
        The parameter's name, for an error's message.
    value
        A path, absolute or relative to the working folder; ``~`` is the home folder.

    Returns
    -------
    pathlib.Path or None
        The absolute path, or None if `value` is None or empty.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from tasep_core.reproduce import input_file
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     pathlib.Path(folder, "gene.csv").touch()
    ...     print(input_file("rates_file", f"{folder}/gene.csv").name)
    gene.csv
    >>> print(input_file("rates_file", ""))
    None
    """
    if value is None or value == "":
        return None
    # An `int` is accepted because papermill turns a file called 2024 into a number.
    if isinstance(value, bool) or not isinstance(value, str | int | os.PathLike):
        raise ValueError(f"{name} must be the path of a file, not {_shown(value)}")
    path = Path(os.path.expanduser(str(value))).absolute()
    if not path.is_file():
        raise ValueError(f"{name} must be a file, but there is none at {path}")
    return path


def in_range(least: float, most: float = math.inf, /, **values: Any) -> None:
    """Refuse a number, or an item of a list, outside least..most.

    Parameters
    ----------
    least, most
        The bounds, which are allowed themselves.
    **values
        The parameters by name: numbers, or lists of them.

    Examples
    --------
    >>> from tasep_core.reproduce import in_range
    >>> in_range(1, 50, N=3, counts=[10, 60])
    Traceback (most recent call last):
        ...
    ValueError: counts must be between 1 and 50, not 60
    """
    for name, value in values.items():
        items = value if isinstance(value, list) else [value]
        for item in items:
            if least <= item <= most:
                continue
            if most == math.inf:
                raise ValueError(f"{name} must be at least {least:,}, not {item:,}")
            raise ValueError(f"{name} must be between {least:,} and {most:,}, not {item:,}")


def read_like(default: Value, name: str, value: Any) -> Value:
    """The value, converted to the type of the parameter's default.

    If the default is text or None, then None or empty text stands for the default.
    """
    if default is None:
        return None if value in (None, "", "None") else _number_or_list(name, value)
    if isinstance(default, list):
        if any(isinstance(item, float) for item in default):
            return real_list(name, value)
        return integer_list(name, value)
    if isinstance(default, float):
        return _real(name, value)
    if isinstance(default, str):
        if value is not None and not isinstance(value, str):
            raise ValueError(f"{name} must be text, not {_shown(value)}")
        return value if value else default
    return _integer(name, value)


def _number_or_list(name: str, value: Any) -> Value:
    """The notebook's own checks then say which of the two it must be."""
    reals = _list(name, value, _real, "a number, or numbers such as 1,0.5")
    values = [int(number) if number.is_integer() else number for number in reals]
    return values[0] if len(values) == 1 else values


def _list(
    name: str, value: Any, read_item: Callable[[str, Any], Number], expected: str
) -> list[Number]:
    """A list of one number or more. The error says that it must be `expected`."""
    try:
        items = _items(name, value)
        values = [read_item(name, item) for item in items]
        is_valid = 0 < len(values) <= _LONGEST_LIST
    except (TypeError, ValueError):  # The message below shows the whole list, and not one item.
        is_valid = False
    if not is_valid:
        raise ValueError(f"{name} must be {expected}, not {_shown(value)}")
    if any(isinstance(item, str) and _LEADING_ZERO.match(item) for item in items):
        raise ValueError(f"{name} is a list, so write 1000 and not 1,000: {_shown(value)}")
    return values


def _items(name: str, value: Any) -> list[Any]:
    """The items of a list, not yet read as numbers. A single value is a list of one."""
    if isinstance(value, str):
        return _split(value)
    if _checks.is_collection(value):
        return _checks.items(name, value, _LONGEST_LIST)
    return [value]


def _split(text: str) -> list[str]:
    """The items of a text such as `300,600`, `(300, 600,)` or `["300", "600"]`."""
    text = text.strip()
    for opening, closing in [("[", "]"), ("(", ")")]:
        if text.startswith(opening) and text.endswith(closing):
            text = text[1:-1].strip()
            break
    items = text.removesuffix(",").split(",")
    return [item.strip().strip("'\"") for item in items]


def _as_text(value: Any) -> str:
    """The text of what may be a number. For anything else it is empty, which no pattern matches."""
    if isinstance(value, str | numbers.Real) and len(str(value)) <= _LONGEST_NUMBER:
        return str(value).strip()
    return ""


def _integer(name: str, value: Any) -> int:
    text = _as_text(value)
    if _WHOLE_NUMBER.fullmatch(text):
        number = Decimal(text)  # A float would lose the last digits of a long seed.
        if number == int(number):
            return int(number)
    raise ValueError(
        f"{name} must be a whole number, at least 0, such as 1000 or 1e4, not {_shown(value)}"
    )


def _real(name: str, value: Any) -> float:
    text = _as_text(value)
    if _REAL_NUMBER.fullmatch(text):
        number = float(text)
        if math.isfinite(number):  # 1e999 matches the pattern, but overflows.
            return number
    raise ValueError(f"{name} must be a number, such as 0.25 or 1e-3, not {_shown(value)}")


def _shown(value: Any) -> str:
    """The value as an error message shows it, cut short if it is long."""
    return "nothing" if value is None else reprlib.repr(value)
