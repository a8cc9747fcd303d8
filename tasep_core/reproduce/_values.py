"""Parameters as people type them, turned into the type of their default. Nothing is evaluated."""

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

Value = int | float | str | list[int] | list[float]
Number = TypeVar("Number", int, float)

_WHOLE = re.compile(r"\+?\d+(_\d+)*(\.\d*)?([eE][+-]?\d{1,2})?")
_REAL = re.compile(r"[+-]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][+-]?\d+)?")
_LONGEST_LIST = 10**6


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
    return _list(name, value, _real, "numbers, such as 0.5,2")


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
    # papermill turns a file called 2024 into a number.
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
        span = f"at least {least:,}" if most == math.inf else f"between {least:,} and {most:,}"
        for item in value if isinstance(value, list) else [value]:
            if not least <= item <= most:
                raise ValueError(f"{name} must be {span}, not {item:,}")


def like(default: Value, name: str, value: Any) -> Value:
    if isinstance(default, list):
        return (real_list if float in map(type, default) else integer_list)(name, value)
    if not isinstance(default, str):
        return (_real if isinstance(default, float) else _integer)(name, value)
    if value is not None and not isinstance(value, str):
        raise ValueError(f"{name} must be text, not {_shown(value)}")
    return value or default


def _list(name: str, value: Any, read: Callable[[str, Any], Number], kind: str) -> list[Number]:
    try:
        if isinstance(value, str):
            text = value.strip()
            inside = text[1:-1] if text[:1] + text[-1:] in ("[]", "()") else text
            items = [i.strip().strip("'\"") for i in inside.strip().removesuffix(",").split(",")]
        else:
            is_many = _checks.is_collection(value)
            items = _checks.items(name, value, _LONGEST_LIST) if is_many else [value]
        found = [read(name, item) for item in items]
    except (TypeError, ValueError):
        found = []
    if not 0 < len(found) <= _LONGEST_LIST:
        raise ValueError(f"{name} must be {kind}, not {_shown(value)}")
    if any(isinstance(item, str) and re.match(r"0\d", item) for item in items):
        raise ValueError(f"{name} is a list, so write 1000 and not 1,000: {_shown(value)}")
    if read is _real and isinstance(value, str) and re.search(r"(?<![\d.])0,\d+(?![\d.])", value):
        raise ValueError(f"{name} is a list: write 0.5 for a half, and 0, 5 for two numbers")
    return found


def _text(value: Any) -> str:
    is_plain = isinstance(value, str | numbers.Real) and len(str(value)) < 100
    return str(value).strip() if is_plain else ""


def _integer(name: str, value: Any) -> int:
    text = _text(value)
    if _WHOLE.fullmatch(text) and (number := Decimal(text)) == int(number):
        return int(number)
    raise ValueError(
        f"{name} must be a whole number, at least 0, such as 1000 or 1e4, not {_shown(value)}"
    )


def _real(name: str, value: Any) -> float:
    text = _text(value)
    if _REAL.fullmatch(text) and math.isfinite(number := float(text)):
        return number
    raise ValueError(f"{name} must be a number, such as 0.25 or 1e-3, not {_shown(value)}")


def _shown(value: Any) -> str:
    return "nothing" if value is None else reprlib.repr(value)
