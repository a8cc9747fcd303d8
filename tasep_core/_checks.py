"""Arguments turned into plain numbers, or refused with an error that names them.

Each check takes the name of an argument and what the user gave for it, and returns the value in
the form that the package computes with. A wrong type raises `TypeError`, and a wrong value
`ValueError`. The error for a list or an array names its first invalid entry.
"""

import decimal
import itertools
import math
import numbers
import reprlib
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# A message shows a whole number or a fraction in full if it has no more digits than a double.
_DIGITS_SHOWN = 17
# NumPy's codes for signed integers, unsigned integers, floats and Python objects.
_KINDS_THAT_MAY_BE_REAL = "iufO"
# The squares of larger weights could overflow.
_LARGEST_WEIGHT = 1e100


# Limits on size


class Limit(NamedTuple):
    """The largest amount of something that is allowed, and the words with which to refuse more.

    A limit turns a call that would fill the memory, or never end, into an immediate error. It
    stands beside its use, and is a round number, since it guards against mistakes.
    """

    most: int
    what: str  # what is counted, in the plural
    alternative: str  # what the user can do instead

    def enforce(self, amount: float, cause: str) -> None:
        """Refuse an `amount` past the limit; `cause` names the arguments that led to it."""
        if amount > self.most:
            raise ValueError(
                f"{cause} is past the limit of {self.most:,} {self.what}; {self.alternative}"
            )


# The words of errors


def number_text(value: Any) -> str:
    """A real number for a message. It is short, but is never rounded to 0 or to infinity."""
    if isinstance(value, numbers.Rational):
        numerator, denominator = int(value.numerator), int(value.denominator)
        if max(abs(numerator), denominator) >= 10**_DIGITS_SHOWN:
            context = decimal.Context(_DIGITS_SHOWN, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
            return f"{context.divide(numerator, denominator).normalize(context):g}"
    return str(value).removesuffix(".0")


def entry_name(name: str, position: int, shape: tuple[int, ...]) -> str:
    """What a message calls one entry of an array. `position` counts from 0 in the flat array."""
    size = math.prod(shape)
    if size == 1:
        return name
    if len(shape) == 1:
        return f"{name} (entry {position + 1} of {size})"
    index = ", ".join(str(k) for k in np.unravel_index(position, shape))
    return f"{name}[{index}]"


# Single values


def whole(name: str, value: Any, least: int = 0) -> int:
    """A whole number that is at least `least`. A float such as 1e4 counts as whole."""
    value = real(name, value, "a whole number")
    is_finite = -math.inf < value < math.inf  # `math.isfinite` would overflow on a huge `int`.
    if not is_finite or value != int(value) or value < least:
        raise ValueError(
            f"{name} must be a whole number, at least {least}, not {number_text(value)}"
        )
    return int(value)


def non_negative(name: str, value: Any, *, allow_inf: bool = False) -> float:
    """A number that is at least 0, as a float. It must be finite unless `allow_inf` is set."""
    value = real(name, value)
    if allow_inf and value == math.inf:
        return math.inf
    if not 0 <= value < math.inf:
        expected = "at least 0" if allow_inf else "a finite number, at least 0"
        raise ValueError(f"{name} must be {expected}, not {number_text(value)}")
    return as_float(name, value)


def finite(name: str, value: Any) -> float:
    """A finite number of either sign."""
    number = as_float(name, real(name, value))
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, not {number_text(value)}")
    return number


def as_float(name: str, value: Any) -> float:
    """A real number as a float. It may be nan or inf, but must not overflow."""
    try:
        converted = float(value)
    except OverflowError:  # Python's numbers raise this, while those of NumPy and SymPy give inf.
        converted = math.inf
    if math.isinf(converted) and -math.inf < value < math.inf:
        raise ValueError(
            f"{name} is {number_text(value)}, but floating-point numbers end at "
            f"±{sys.float_info.max:.2g}"
        )
    return converted


def one_of(name: str, value: Any, choices: Sequence[str]) -> str:
    """A word that is among the choices."""
    if isinstance(value, str) and value in choices:
        return str(value)
    listing = ", ".join(repr(choice) for choice in choices)
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} must be one of {listing}, not {value!r}")


def real(name: str, value: Any, expected: str = "a number") -> Any:
    """A real number, in its own type. The error says that it must be `expected`."""
    if isinstance(value, float):  # The tests below are slow for a million rates.
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]  # the array's only item
    # Booleans and NumPy's durations pass for integers, but are never meant as numbers.
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be {expected}, not {reprlib.repr(value)}")
    return value


# Lists


def is_collection(value: Any) -> bool:
    """Whether the value has items to loop over. Text and arrays without an axis do not count."""
    is_text = isinstance(value, str | bytes | bytearray)
    return isinstance(value, Iterable) and not is_text and getattr(value, "ndim", 1) > 0


def items(name: str, values: Any, most: int) -> list[Any]:
    """The items of a flat collection or of a single column, unchecked.

    Reading stops after `most` + 1 items. So the caller can tell that there are too many, and an
    endless iterator does no harm.
    """
    # Looping over a mapping would give its keys, and not its values.
    if not is_collection(values) or isinstance(values, Mapping):
        raise TypeError(f"{name} must be a list of numbers, not {reprlib.repr(values)}")
    if hasattr(values, "__array__"):  # Looping over a pandas table would give its column names.
        _require_unmasked(name, values)
        array = np.asarray(values)
        is_one_column = array.ndim == 2 and array.shape[1] == 1
        if array.ndim > 1 and not is_one_column:
            raise TypeError(
                f"{name} must be a flat list or one column, not a table of shape {array.shape}"
            )
        values = array.flat
    return list(itertools.islice(values, most + 1))


def _require_unmasked(name: str, values: Any) -> None:
    """Refuse masked values, also in nested lists. `np.asarray` would use what lies under a mask."""
    if _is_list(values):
        for place, item in enumerate(values):
            if not isinstance(item, int | float):  # This only saves time.
                _require_unmasked(f"{name}[{place}]", item)
    elif hasattr(values, "__array__") and np.ma.is_masked(array := np.asanyarray(values)):
        first_masked = int(np.flatnonzero(np.ma.getmaskarray(array))[0])
        entry = entry_name(name, first_masked, array.shape)
        raise ValueError(f"{entry} is masked; drop the masked values or fill them in")


# Arrays


def real_array(name: str, values: ArrayLike) -> Floats:
    """A number or an array of any shape, as a new array of floats. It may hold nan and inf."""
    _require_unmasked(name, values)
    try:
        array = np.asarray(values)
    except ValueError:  # The rows have unequal lengths.
        array = None
    # NumPy reads [1, True] as integers and [1, "a"] as text, so lists are looked at item by item.
    if array is not None and (array.dtype == object or _is_list(values)):
        _require_real_entries(name, np.asarray(values, dtype=object))
    is_text = isinstance(values, bytearray)  # NumPy would read its bytes as integers.
    if array is None or array.dtype.kind not in _KINDS_THAT_MAY_BE_REAL or is_text:
        raise TypeError(
            f"{name} must be a number or an array of numbers, not {reprlib.repr(values)}"
        )
    return array.astype(float)


def _is_list(values: Any) -> bool:
    """Whether NumPy takes the items one by one, as from a list, a tuple or a deque."""
    return isinstance(values, Sequence) and is_collection(values) and not isinstance(values, range)


def _require_real_entries(name: str, entries: NDArray[np.object_]) -> None:
    """Refuse the first entry that is no real number, or that a float cannot hold."""
    for position, entry in enumerate(entries.flat):
        if not isinstance(entry, float):  # Floats are always fine, and naming each would be slow.
            label = entry_name(name, position, entries.shape)
            as_float(label, real(label, entry))


def sample(name: str, values: ArrayLike) -> Floats:
    """One or more finite measurements of one quantity, as a flat array.

    An array of any shape is flattened. A pandas table with several columns is refused, since its
    columns are different quantities.
    """
    columns = getattr(values, "columns", [])
    if len(columns) > 1:
        raise TypeError(f"{name} must be one column of the table, or an array to pool")
    array = finite_array(name, values)
    if array.size == 0:
        raise ValueError(f"{name} must have at least one number, but is empty")
    return array.ravel()


def finite_array(name: str, values: ArrayLike) -> Floats:
    """Numbers without nan and inf."""
    array = real_array(name, values)
    _require_all(name, array, np.isfinite(array), "finite")
    return array


def rough_size(values: Any) -> int:
    """The number of values in an array or in nested lists, found without converting them."""
    if _is_list(values) or isinstance(values, range):
        return len(values) * rough_size(values[0]) if values else 0
    return int(getattr(values, "size", 1))


def flat_array(name: str, values: ArrayLike) -> Floats:
    """A list of finite numbers. A table with one column counts as such a list."""
    array = np.atleast_1d(finite_array(name, values))
    if array.shape[1:] not in [(), (1,)]:
        raise ValueError(f"{name} must be a flat list or one column, not of shape {array.shape}")
    return array.ravel()


def site_weights(weights: ArrayLike | None, L: int) -> Floats:
    """One finite number for each site. None stands for all ones."""
    if weights is None:
        return np.ones(L)
    expected = f"weights must have one number for each of the L = {L} sites"
    if isinstance(weights, Mapping):
        raise TypeError(f"{expected}, in a list and not in a dict")
    array = flat_array("weights", weights)
    if len(array) != L:
        raise ValueError(f"{expected}, but has {len(array)}")
    if np.abs(array).max() > _LARGEST_WEIGHT:
        raise ValueError(f"weights must lie within ±{_LARGEST_WEIGHT:g}; use another unit")
    return array


def whole_array(name: str, values: ArrayLike, least: int = 0) -> Floats:
    """Whole numbers from `least` on. They are held as floats so that formulas cannot overflow."""
    array = real_array(name, values)
    is_whole = np.isfinite(array) & (array == np.floor(array))
    _require_all(name, array, is_whole & (array >= least), f"a whole number, at least {least}")
    return array


def time_array(name: str, values: ArrayLike, *, allow_inf: bool = False) -> Floats:
    """Times from 0 on, in any order. They must be finite unless `allow_inf` is set."""
    array = real_array(name, values)
    if allow_inf:
        _require_all(name, array, array >= 0, "at least 0")
    else:
        _require_all(name, array, (array >= 0) & np.isfinite(array), "finite and at least 0")
    return array


def time_list(name: str, values: ArrayLike) -> Floats:
    """A flat list of times from 0 on, which may be infinite. One number counts as a list of one."""
    array = np.atleast_1d(time_array(name, values, allow_inf=True))
    if array.shape[1:] not in [(), (1,)]:  # A table with one column counts as a flat list.
        raise ValueError(f"{name} must be a flat list, not an array of shape {array.shape}")
    return array.ravel()


def positive_array(name: str, values: ArrayLike) -> Floats:
    """Finite numbers above 0."""
    array = real_array(name, values)
    _require_all(name, array, (array > 0) & np.isfinite(array), "finite and positive")
    return array


def _require_all(name: str, array: Floats, is_valid: NDArray[np.bool_], expected: str) -> None:
    """Refuse an array with an invalid entry. The error names the first one, and its value."""
    if not np.all(is_valid):
        position = int(np.flatnonzero(~is_valid)[0])
        entry = entry_name(name, position, array.shape)
        raise ValueError(f"{entry} must be {expected}, not {number_text(array.flat[position])}")


def scalar_or_array(values: ArrayLike) -> Any:
    """A result as the user expects it: a Python float for a single value, otherwise the array."""
    array = np.asarray(values, dtype=float)
    return float(array) if array.ndim == 0 else array


# Seeds


def generator(name: str, seed: Any) -> np.random.Generator:
    """A generator from whatever `numpy.random.default_rng` takes, or from a `RandomState`."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        if isinstance(seed, np.random.RandomState):  # NumPy accepts one only from version 2.2 on.
            return _generator_from_random_state(name, seed)
        raise type(error)(
            f"{name} must be None, a non-negative integer, a SeedSequence or a Generator, "
            f"not {reprlib.repr(seed)}"
        ) from None


def _generator_from_random_state(name: str, state: np.random.RandomState) -> np.random.Generator:
    """A generator that draws from the stream of `state`, and so advances it.

    NumPy has no public name for that stream, so the private one may be missing.
    """
    stream = getattr(state, "_bit_generator", None)
    if not isinstance(stream, np.random.BitGenerator):
        raise TypeError(
            f"{name} cannot be a RandomState with NumPy {np.__version__}; "
            "use an integer or a Generator, such as numpy.random.default_rng(1)"
        ) from None
    return np.random.Generator(stream)
