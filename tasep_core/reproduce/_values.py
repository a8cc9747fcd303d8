"""Parameters as people type them, turned into the type of their default. Nothing is evaluated."""

import numbers
import re
import reprlib
from decimal import Decimal
from typing import Any

Value = int | str | list[int]

_NUMBER = re.compile(r"\+?\d+(_\d+)*(\.\d*)?([eE][+-]?\d{1,2})?")


def integers(**values: Any) -> tuple[int, ...]:
    """Each value as a whole number. It may arrive as `1e4`, `10_000` or text."""
    return tuple(_integer(name, value) for name, value in values.items())


def integer_list(name: str, value: Any) -> list[int]:
    """A list of whole numbers. It may arrive as `300,600`, `[300, 600]` or a single number."""
    if isinstance(value, str):
        text = value.strip()
        inside = text[1:-1] if text[:1] + text[-1:] in ("[]", "()") else text
        items = [item.strip().strip("'\"") for item in inside.strip().removesuffix(",").split(",")]
    else:
        items = (
            list(value) if hasattr(value, "__iter__") and not isinstance(value, dict) else [value]
        )
    if any(isinstance(item, str) and re.match(r"0\d", item) for item in items):
        raise ValueError(f"{name} is a list, so write 1000 and not 1,000: {reprlib.repr(value)}")
    try:
        if items:
            return [_integer(name, item) for item in items]
    except ValueError:
        pass
    raise ValueError(f"{name} must be whole numbers, such as 300,600, not {reprlib.repr(value)}")


def like(default: Value, name: str, value: Any) -> Value:
    if isinstance(default, list):
        return integer_list(name, value)
    if isinstance(default, int):
        return _integer(name, value)
    if value is not None and not isinstance(value, str):
        raise ValueError(f"{name} must be text, not {reprlib.repr(value)}")
    return value or default


def _integer(name: str, value: Any) -> int:
    text = str(value).strip() if isinstance(value, str | numbers.Real) else ""
    if len(text) < 100 and _NUMBER.fullmatch(text) and (number := Decimal(text)) == int(number):
        return int(number)
    shown = "nothing" if value is None else reprlib.repr(value)
    raise ValueError(f"{name} must be a whole number, at least 0, such as 1000 or 1e4, not {shown}")
