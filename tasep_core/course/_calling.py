"""Calling a student's function, which may be blank, fail, or never end."""

import copy
import dis
import inspect
import reprlib
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from types import FrameType
from typing import Any

import numpy as np

from tasep_core._checks import Floats
from tasep_core._verdicts import Blank, Wrong, read_numbers

Function = Callable[..., Any]

BRIEF = reprlib.Repr()
BRIEF.maxother, BRIEF.maxlist = 90, 10
_MOST_LINES = 1_000_000  # The solutions run a few hundred in a call.
_WATCHED_DRAWS = 20  # Counting lines is slow.
_ABOUT_ERRORS: Mapping[str, str] = {
    "NoneType": "Is an earlier exercise still unanswered?",
    "Singular matrix": "Does every configuration in your system have a way out?",
    "0-dimensional array given": "Is your matrix still a sparse one?",
}


class _Endless(BaseException):
    """Not an Exception, which the student's code might catch."""


def require_filled(**answers: Any) -> None:
    blanks = [name for name, answer in answers.items() if answer is None or answer is ...]
    if blanks:
        raise Blank("" if len(blanks) == len(answers) else f"{blanks[0]} is still blank.")


def call_text(function: Function, arguments: tuple[Any, ...]) -> str:
    shown = (a.round(3).tolist() if isinstance(a, np.ndarray) else a for a in arguments)
    name = getattr(function, "__name__", "answer").replace("<lambda>", "answer")
    return f"{name}({', '.join(map(BRIEF.repr, shown))})"


def ask(function: Any, *arguments: Any, watch: bool = True) -> Any:
    """What the student's function returns. It gets copies, which it may change."""
    require_filled(function=function)
    if not callable(function):
        raise Wrong(f"The answer must be a function, but is {reprlib.repr(function)}.")
    own = [copy.copy(a) if isinstance(a, list | np.ndarray) else a for a in arguments]
    try:
        with _line_limit(function) if watch else nullcontext():
            result = function(*own)
            if isinstance(result, Iterator):  # Its code runs only now, and may fail too.
                result = list(result)
    except _Endless:
        fault = f"was stopped after {_MOST_LINES:,} lines. Can its loop ever end?"
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        where = f", at `{frames[0].line}`" if frames and frames[0].line else ""
        hint = next((hint for part, hint in _ABOUT_ERRORS.items() if part in str(error)), "")
        fault = f"raised {type(error).__name__}: {error}{where}. {hint}"
    else:
        if result is not None or _is_untouched(function):
            require_filled(result=result)
            return result
        fault = "returned nothing. Does every case end in a return?"
    raise Wrong(f"{call_text(function, arguments)} {fault}")


def _is_untouched(function: Function) -> bool:
    """Whether it uses no variable at all."""
    loads = ("LOAD_FAST", "LOAD_GLOBAL", "LOAD_DEREF")
    return inspect.isfunction(inner := inspect.unwrap(function)) and not any(
        step.opname.startswith(loads) for step in dis.get_instructions(inner)
    )


@contextmanager
def _line_limit(function: Function) -> Iterator[None]:
    """Counts the lines run in the student's notebook, and not those of libraries."""
    notebook, lines = getattr(inspect.unwrap(function), "__globals__", None), 0

    def count(frame: FrameType, event: str, _: Any) -> Any:
        nonlocal lines
        if (lines := lines + (event == "line")) > _MOST_LINES:
            raise _Endless
        return count if frame.f_globals is notebook else None

    previous = sys.gettrace()
    sys.settrace(previous or count)  # A debugger keeps its place.
    try:
        yield
    finally:
        sys.settrace(previous)


def draw(function: Any, arguments: tuple[Any, ...], count: int) -> Floats:
    """`count` results of a random function, each one finite number."""
    call = call_text(function, arguments)
    first = read_numbers(ask(function, *arguments), call)
    if first.size != 1:
        raise Wrong(f"{call} must return one number, but returns {first.size}.")
    results = [ask(function, *arguments, watch=k < _WATCHED_DRAWS) for k in range(count)]
    values = read_numbers(results, call).ravel()
    if not np.isfinite(values).all():
        raise Wrong(f"{call} sometimes returns {values[~np.isfinite(values)][0]}.")
    return values
