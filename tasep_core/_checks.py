"""Arguments turned into plain numbers, or refused with an error that names them."""

import itertools
import math
import numbers
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def _require_real(name: str, value: Any, kind: str) -> Any:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be {kind}, not {reprlib.repr(value)}")
    return value


def whole(name: str, value: Any, least: int = 0) -> int:
    value = _require_real(name, value, "a whole number")
    if not -math.inf < value < math.inf or value != int(value) or value < least:
        raise ValueError(f"{name} must be a whole number, at least {least}, not {value}")
    return int(value)


def non_negative(name: str, value: Any, *, allow_inf: bool = False) -> float:
    value = _require_real(name, value, "a number")
    if allow_inf and value == math.inf:
        return math.inf
    if not 0 <= value < math.inf or int(value).bit_length() > 1023:
        raise ValueError(f"{name} must be a finite number, at least 0, not {value}")
    return float(value)


def is_collection(value: Any) -> bool:
    is_text = isinstance(value, str | bytes | bytearray)
    return isinstance(value, Iterable) and not is_text and getattr(value, "ndim", 1) > 0


def items(name: str, values: Any, most: int) -> list[Any]:
    """The items of a flat collection or of a single column. Of more than `most`, one more."""
    # Looping over a mapping or a table would give its labels.
    if not is_collection(values) or isinstance(values, Mapping):
        raise TypeError(f"{name} must be a list of numbers, not {reprlib.repr(values)}")
    if hasattr(values, "__array__"):
        values = np.asarray(_unmasked(name, values))
        if values.shape[1:] not in [(), (1,)]:
            raise TypeError(
                f"{name} must be a flat list or one column, not a table of shape {values.shape}"
            )
        values = values.flat
    return list(itertools.islice(values, most + 1))


def _unmasked(name: str, values: Any) -> Any:
    # NumPy would use whatever lies under the mask.
    if np.ma.isMaskedArray(values) and np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values; drop them or fill them in")
    return values


def real_array(name: str, values: ArrayLike) -> Floats:
    _unmasked(name, values)
    try:
        array = np.asarray(values)
    except ValueError:  # Rows of unequal length.
        array = None
    if array is None or array.dtype.kind not in "iufO" or isinstance(values, bytearray):
        raise TypeError(
            f"{name} must be a number or an array of numbers, not {reprlib.repr(values)}"
        )
    # NumPy reads [1, True] as integers, so lists are looked at item by item.
    if array.dtype == object or isinstance(values, list | tuple):
        for item in np.asarray(values, dtype=object).flat:
            _require_real(name, item, "made of numbers")
    return array.astype(float)


def sample(name: str, values: ArrayLike) -> Floats:
    """Values of one quantity. An array is pooled, but a table's columns are different things."""
    if len(getattr(values, "columns", [])) > 1:
        raise TypeError(f"{name} must be one column of the table, or an array to pool")
    array = real_array(name, values).ravel()
    if not array.size or not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite numbers, and at least one")
    return array


def _require_all(name: str, array: Floats, valid: Any, rule: str) -> Floats:
    if not np.all(valid):
        raise ValueError(f"{name} must be {rule}, not {array[~valid].flat[0]:g}")
    return array


def whole_array(name: str, values: ArrayLike, least: int = 0) -> Floats:
    """Whole numbers, held as floats so that formulas cannot overflow."""
    array = real_array(name, values)
    valid = np.isfinite(array) & (array == np.floor(array)) & (array >= least)
    return _require_all(name, array, valid, f"a whole number, at least {least}")


def time_array(name: str, values: ArrayLike, *, allow_inf: bool = False) -> Floats:
    array = real_array(name, values)
    if allow_inf:
        return _require_all(name, array, array >= 0, "at least 0")
    return _require_all(name, array, (array >= 0) & np.isfinite(array), "finite and at least 0")


def positive_array(name: str, values: ArrayLike) -> Floats:
    array = real_array(name, values)
    return _require_all(name, array, (array > 0) & np.isfinite(array), "finite and positive")


def one_of(name: str, value: Any, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        error = ValueError if isinstance(value, str) else TypeError
        raise error(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return str(value)


def generator(name: str, seed: Any) -> np.random.Generator:
    if isinstance(seed, np.random.RandomState):  # NumPy does this itself from 2.2 on.
        seed = seed._bit_generator
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"{name} must be None, a non-negative integer, a SeedSequence or a Generator, "
            f"not {reprlib.repr(seed)}"
        ) from None


def scalar_or_array(values: ArrayLike) -> Any:
    """A Python float for a single value, and otherwise the array."""
    array = np.asarray(values, dtype=float)
    return float(array) if array.ndim == 0 else array
