"""Parameters as people type them, turned into numbers, lists and text.

A value may come from the command line, a parameter file, papermill or an edited cell, so a number
may arrive as text and a text as a number. The type of the parameter's default decides which it is.
Nothing is evaluated.
"""

import os
import re
import reprlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

import yaml

import tasep_core
from tasep_core._checks import Floats, Limit, is_collection, one_of
from tasep_core._files import read_bytes, text_of
from tasep_core.reproduce._catalogue import did_you_mean, literals

# Such as -2, .25, 10_000 or 1e4. A longer exponent could overflow, or fill the memory with digits.
_NUMBER = re.compile(r"[+-]?(\d+(_\d+)*\.?\d*|\.\d+)([eE](-\d{1,3}|\+?\d{1,2}))?")
# In a list, 1,000 and 0,5 would be two numbers each, which is hardly what was meant.
_THOUSANDS = re.compile(r",\s*0\d")
_DECIMAL_COMMA = re.compile(r"(?<![\d.])0,\d+(?![\d.])")
_NO_VALUE = ["", "[]", "None", "null", "~"]  # in Python, JSON and YAML
_PAPERMILLS_HEADING = "# Parameters\n"  # of the cell that it adds below the defaults
_SETS_OUTPUT_DIR = re.compile(r"^output_dir *=", re.MULTILINE)
_FILE_BYTES = Limit(10**5, "bytes in a parameter file", "is it the right file?")


def read_parameters(variables: dict[str, Any], lists: Iterable[str] = (), **ranges: Any) -> None:
    """Convert each parameter of a notebook to the type of its default, in place.

    Call it just below the cell of parameters, which it knows by the line that sets `output_dir`.
    It raises `ValueError` for a value that cannot be converted, and for a name that papermill was
    given but that is no parameter.

    Parameters
    ----------
    variables
        The notebook's `globals()`.
    lists
        The parameters that must become lists, even if a reader types one number in their place.
    **ranges
        For a parameter, the least and the greatest number that it may hold.
    """
    # papermill's values have replaced the defaults, but IPython keeps the text of each cell.
    defaults: dict[str, Any] = {}
    for cell in variables.get("In", []):
        if cell.startswith(_PAPERMILLS_HEADING) and defaults:
            require_known([name for name in literals(cell) if "PAPERMILL_" not in name], defaults)
        elif _SETS_OUTPUT_DIR.search(cell):
            defaults = literals(cell)
    defaults |= {name: [] for name in lists if not isinstance(defaults.get(name, []), list)}

    for name, default in defaults.items():
        variables[name] = convert(name, variables[name], default)
    for name, (least, most) in ranges.items():
        for number in _items(variables[name]):
            if not least <= number <= most:
                raise ValueError(f"{name} must be between {least:,} and {most:,}, not {number:,}")


def read_gene(
    rates_file: str, column: str, holds: str, sequence_file: str, sheet: str
) -> Floats | None:
    """The rate of each site from a notebook's parameters, or None if there is no `rates_file`.

    The arguments are those of `read_rates`, with an empty text for each one that is not given.
    """
    options = {"column": column, "holds": holds, "sequence": sequence_file, "sheet": sheet}
    given: dict[str, Any] = {name: str(value) for name, value in options.items() if value != ""}
    if not rates_file:
        if given:
            raise ValueError("a column, a sheet, holds or a sequence_file needs a rates_file")
        return None
    with renaming(sequence="sequence_file"):
        rates = tasep_core.read_rates(rates_file, **given)
    if rates.min() == 0:
        raise ValueError(f"site {rates.argmin() + 1} in rates_file has the rate 0, so none pass it")
    return rates


@contextmanager
def renaming(**parameters: str) -> Iterator[None]:
    """Let an error that asks for a function's argument ask for the notebook's parameter instead.

    Within ``with renaming(time="time_column"):``, "give time=" becomes "give time_column=".
    """
    try:
        yield
    except ValueError as error:
        message = re.sub(r"\w+(?==)", lambda name: parameters.get(name[0], name[0]), str(error))
        raise ValueError(message) from None


def require_known(names: Iterable[str], parameters: Collection[str]) -> None:
    for name in names:
        if name not in parameters:
            raise ValueError(f"there is no parameter {name!r}{did_you_mean(name, parameters)}")


def convert(name: str, value: Any, default: Any) -> Any:
    """The value, with the type of the default. The default None stands for an optional number."""
    is_optional = default in (None, []) or isinstance(default, str)
    if is_optional and str(value) in _NO_VALUE:
        return default
    if isinstance(default, str):
        text = ",".join(map(str, value)) if is_collection(value) else str(value)
        return _existing_file(name, text) if name.endswith("_file") else text
    if isinstance(default, bool):
        return one_of(name, str(value).lower(), ["true", "false"]) == "true"
    if default is None or isinstance(default, int | float):
        return _number(name, value, [default] if default is not None else [])
    if isinstance(default, list) and all(type(item) in (int, float) for item in default):
        return _numbers(name, value, default)
    return value  # A reader has typed an expression, or a value of some other type.


def _existing_file(name: str, text: str) -> str:
    path = os.path.expanduser(text)
    if not os.path.isfile(path):
        raise ValueError(f"{name} must be a file, but there is none at {os.path.abspath(path)}")
    return path


def _number(name: str, value: Any, examples: list[float]) -> int | float:
    """A count if all the examples are counts, a float if one is a float, and otherwise as typed."""
    text = str(value).strip()
    number = Decimal(text) if _NUMBER.fullmatch(text) else None  # A float would cut a long seed.
    is_whole = number is not None and number == int(number)
    if _are_counts(examples) and not (number is not None and is_whole and number >= 0):
        expected = "a whole number, at least 0, such as 1000 or 1e4"
        raise ValueError(f"{name} must be {expected}, not {reprlib.repr(value)}")
    if number is None:
        raise ValueError(
            f"{name} must be a number, such as 0.25 or 1e-3, not {reprlib.repr(value)}"
        )
    has_float = any(isinstance(example, float) for example in examples)
    return int(number) if is_whole and not has_float else float(number)


def _are_counts(examples: list[float]) -> bool:
    return bool(examples) and all(isinstance(each, int) and each >= 0 for each in examples)


def _numbers(name: str, value: Any, default: list[float]) -> list[int | float]:
    if isinstance(value, str) and _THOUSANDS.search(value):
        raise ValueError(f"{name} is a list, so write 1000 and not 1,000")
    if isinstance(value, str) and _DECIMAL_COMMA.search(value) and not _are_counts(default):
        raise ValueError(f"{name} is a list, so write 0.5 for a half, and '0, 5' for two numbers")
    items = _items(value)
    if default and not items:
        raise ValueError(f"{name} must have at least one number")
    return [_number(f"each of {name}", item, default) for item in items]


def _items(value: Any) -> list[Any]:
    """The items of a list, or of a text such as `300,600` or `[300, 600]`. A number is one item."""
    if isinstance(value, str):
        return [item.strip("'\" ") for item in value.strip("[(, )]").split(",")]
    if is_collection(value) and not isinstance(value, dict):
        return list(value)
    return [] if value is None else [value]


def read_parameter_file(path: Path) -> dict[str, Any]:
    """The names and values in a YAML or JSON file.

    The values stay text, since YAML's own guesses would read 010 as eight, and `no` as False.
    """
    text = text_of(path, read_bytes(path, _FILE_BYTES))
    try:
        # JSON is YAML too, except that it may be indented with tabs.
        tree = yaml.compose(text.replace("\t", " "), yaml.BaseLoader)
        values = yaml.BaseLoader("").construct_document(tree) if tree else None
    except (yaml.YAMLError, RecursionError) as error:
        raise ValueError(f"{path} is not YAML or JSON: {error}") from None
    if tree is None and text.strip():  # It has only comments.
        return {}
    if not isinstance(values, dict):
        raise ValueError(f"{path} must hold names with values, such as `histories: 1000`")
    names = [key.value for key, _ in tree.value]
    if len(names) > len(values):
        raise ValueError(f"{path} gives {max(names, key=names.count)} twice")
    return values
