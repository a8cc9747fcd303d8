"""The judge of a student's answer. It knows no physics.

A check runs inside `with verdict():`, which prints the outcome. It calls `expect_numbers`,
`expect_function` or `expect_law`, and those raise `Blank` or `Wrong` at the first fault.

Their argument `mistakes` maps a hint to the typical wrong answer that earns it. A wrong answer is
judged again with each mistake in place of the truth, and gets the hint of the first that it passes.
If it passes none, it gets the `advice`, which says how to look for an error of any kind.
"""

import copy
import dis
import inspect
import linecache
import os
import reprlib
import sys
import traceback
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping, ValuesView
from contextlib import contextmanager
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tasep_core._checks import Floats

Function = Callable[..., Any]
Mistakes = Mapping[str, Any]  # A mistake is of the same kind as the truth, or `AnyOf` several.


class AnyOf:
    """Several forms of one mistake, which all earn the same hint."""

    def __init__(self, *forms: Any) -> None:
        self.forms = forms


class Blank(Exception):
    """Some of the answer is missing. The message, if there is one, says which part."""


class Wrong(Exception):
    """The answer is wrong. The message says what to look at, and never gives the right answer."""


class Stopped(Wrong):
    """The student's function ran for so long that it counts as endless."""


class NotReal(Wrong):
    """The answer is a complex number, where a real one is asked for."""


def _is_being_graded() -> bool:
    return "NBGRADER_EXECUTION" in os.environ


@contextmanager
def verdict() -> Iterator[None]:
    """Print the outcome of a check. Only under nbgrader is a fault an error, to lose the point."""
    try:
        yield
        text = "✓ Correct."
    except (Blank, Wrong) as fault:
        text = f"… Not answered yet. {fault}" if isinstance(fault, Blank) else f"✗ {fault}"
        if _is_being_graded():
            raise AssertionError(text) from None
    encoding = sys.stdout.encoding or "utf-8"  # An old console has no ✓.
    print(text.encode(encoding, errors="ignore").decode(encoding).strip())


def hint_for(mistakes: Mistakes | None, matches: Callable[[Any], bool]) -> str:
    """The hint of the first mistake that matches the answer. It is empty if none does."""
    for hint, mistake in (mistakes or {}).items():
        if any(map(matches, mistake.forms if isinstance(mistake, AnyOf) else [mistake])):
            return hint
    return ""


# Numbers

_EXACT = {"rtol": 1e-11, "atol": 1e-9}  # A calculation may lose five digits, and miss a truth of 0.
_SIX_DIGITS = 1e-6  # for single precision, which has seven. A whole number must still be exact.
_DECIMALS = range(2, 9)  # to which an answer may be rounded, if it keeps three significant digits
_HALF_A_UNIT = 0.5001  # The excess lets a tie, such as 0.125, be rounded either way.
_CLOSE = 0.01  # A number within this relative error may have been rounded too much.
_BRIEF = reprlib.Repr()  # It shortens long values, but leaves the lessons' models and lists whole.
_BRIEF.maxother, _BRIEF.maxlist = 90, 10


def _is_blank(answer: Any) -> bool:
    return answer is None or answer is ...


def require_filled(**answers: Any) -> None:
    """Raise `Blank` if any of the answers is blank. If only some are, name the first of them."""
    blanks = [name for name, answer in answers.items() if _is_blank(answer)]
    if blanks:
        raise Blank(f"{blanks[0]} is still blank." if len(blanks) < len(answers) else "")


def read_numbers(answer: Any, name: str = "The answer") -> Floats:
    """The answer as an array of real numbers. `name` is how a message refers to it."""
    if isinstance(answer, Iterator | ValuesView):
        answer = list(answer)
    try:
        entries = np.asarray(answer, dtype=object)
        if blanks := sum(map(_is_blank, entries.flat)):
            raise Blank("A part of it is still blank." if blanks < entries.size else "")
        values = np.array([_as_complex(entry) for entry in entries.flat]).reshape(entries.shape)
    except (TypeError, ValueError, OverflowError):
        fault = f"{name} must be made of numbers, but is {reprlib.repr(answer)}."
        if getattr(answer, "free_symbols", None):  # It is a formula of SymPy's.
            fault += " It still contains a symbol. At which value of that symbol do you need it?"
        raise Wrong(fault) from None
    # A routine such as `eigvals` gives a real result an imaginary part of the size of rounding.
    if (abs(values.imag) > _EXACT["atol"] * np.maximum(abs(values.real), 1)).any():
        raise NotReal(f"{name} has an imaginary part, too large to come from rounding.")
    return values.real


def _as_complex(entry: Any) -> complex:
    if isinstance(entry, str | bytes | bool | np.bool_):
        raise TypeError
    # Once SymPy has rounded a number, it stores so few bits that it only prints as 7.28.
    return complex(str(entry) if getattr(entry, "is_Float", False) else entry)


def are_right(values: Floats, truth: Floats, tolerance: ArrayLike | None) -> Any:
    """For each value, whether it is within the tolerance or, without one, exact or well rounded."""
    if tolerance is not None:
        return abs(values - truth) <= np.asarray(tolerance)
    is_right = np.isclose(values, truth, rtol=_EXACT["rtol"], atol=_EXACT["atol"])
    is_right |= np.isclose(values, truth, rtol=_SIX_DIGITS, atol=0) & (values != values.round())
    for decimals in _DECIMALS:
        unit = 10.0**-decimals
        ends_here = np.isclose(values, values.round(decimals), rtol=_EXACT["rtol"], atol=0)
        is_nearest = np.isclose(values, truth, rtol=0, atol=_HALF_A_UNIT * unit)
        is_right |= ends_here & is_nearest & (abs(values) >= 100 * unit)
    return is_right


def expect_numbers(
    name: str,
    answer: Any,
    truth: ArrayLike,
    mistakes: Mistakes | None = None,
    tolerance: float | None = None,
    advice: str = "",
) -> None:
    """Expect a number or a row of numbers. `name` is how a message refers to the answer."""
    values = read_numbers(answer, name).squeeze()  # A column counts as a row, and [x] as x.
    truth = np.asarray(truth, dtype=float)

    def matches(other: ArrayLike) -> bool:
        other = np.asarray(other, dtype=float)
        return values.shape == other.shape and bool(are_right(values, other, tolerance).all())

    if matches(truth):
        return
    shown = _BRIEF.repr([float(f"{value:.7g}") for value in values.flat])
    statement = f"{name} is {shown}" if values.ndim > 0 else f"{name} is {values:.7g}"
    if hint := hint_for(mistakes, matches):
        raise Wrong(f"{statement}. {hint}")
    if values.shape != truth.shape:
        shape = f"{truth.size} numbers in a row" if truth.ndim > 0 else "one number"
        raise Wrong(f"{statement}, but must be {shape}.")

    place = are_right(values, truth, tolerance).argmin()
    if not np.isfinite(values.flat[place]):
        advice = "Do you divide by zero, or does a number overflow?"
    if truth.ndim > 0:
        advice = f"Look at entry {place + 1} of {truth.size}. {advice}"
    if tolerance is None and np.allclose(values, truth, rtol=_CLOSE):
        statement += ": close, but not right. If you rounded, keep more digits."
    else:
        statement += ", which is not right."
    raise Wrong(f"{statement} {advice}".rstrip())


# Functions

MOST_LINES = 1_000_000  # A call that runs more is endless. The solutions run a few hundred.
_HINTS_FOR_ERRORS = {  # whose message has these words
    "NoneType": "Is an earlier exercise still unanswered?",
    "Singular matrix": "Does every configuration in your system have a way out?",
    "0-dimensional array given": "Is your matrix still a sparse one?",
    "could not be broadcast together": (
        "Print the shapes of your arrays. A product of matrices, if you meant one, is @ and not *."
    ),
}


def expect_function(
    function: Any,
    cases: Iterable[tuple[Any, ...]],
    truth: Function,
    mistakes: Mistakes | None = None,
    tolerance: float | None = None,
    advice: str = "",
) -> None:
    """Expect a function that returns the same numbers as `truth` for each tuple of arguments."""
    results = [(case, ask(function, *case)) for case in cases]

    def difference_from(other: Function, advice: str = "") -> str:
        for case, result in results:
            call = call_text(function, case)
            try:
                expect_numbers(call, result, other(*case), tolerance=tolerance, advice=advice)
            except Wrong as wrong:
                return str(wrong)
        return ""

    if fault := difference_from(truth):
        hint = hint_for(mistakes, lambda mistake: not difference_from(mistake))
        raise Wrong(f"{fault} {hint}" if hint else difference_from(truth, advice))


def call_text(function: Function, arguments: tuple[Any, ...]) -> str:
    """The call as a message shows it, such as "my_exit_time(3, 10)"."""
    name = getattr(function, "__name__", "answer").replace("<lambda>", "answer")
    shown = [each.round(3).tolist() if isinstance(each, np.ndarray) else each for each in arguments]
    return f"{name}({', '.join(map(_BRIEF.repr, shown))})"


def ask(function: Any, *arguments: Any) -> Any:
    """What the student's function returns. If it fails or never ends, that is `Wrong`."""
    if _is_blank(function):
        raise Blank
    if not callable(function):
        raise Wrong(f"The answer must be a function, but is {reprlib.repr(function)}.")
    written = inspect.unwrap(getattr(function, "pyfunc", function))  # np.vectorize keeps it there.
    home = getattr(written, "__globals__", None)
    try:
        with _counting_lines(home):
            result = function(*map(copy.copy, arguments))  # It may change them in place.
            if isinstance(result, Iterator):  # A generator's code runs only here.
                result = list(result)
    except _Endless:
        fault = f"was stopped after {MOST_LINES:,} lines. Can its loop ever end?"
        raise Stopped(f"{call_text(function, arguments)} {fault}") from None
    except (Exception, SystemExit) as error:
        raise Wrong(f"{call_text(function, arguments)} {_describe(error, home)}") from None

    if result is None and not _is_stub(function):
        fault = "returned nothing. Does every case end in a return?"
        raise Wrong(f"{call_text(function, arguments)} {fault}")
    if _is_blank(result):
        raise Blank
    return result


def _is_stub(function: Function) -> bool:
    """Whether the function is still `return None`, as it is handed out: it reads no variable."""
    function = inspect.unwrap(function)
    reads = ("LOAD_FAST", "LOAD_GLOBAL", "LOAD_DEREF")
    return inspect.isfunction(function) and not any(
        step.opname.startswith(reads) for step in dis.get_instructions(function)
    )


def _is_the_students(frame: FrameType, home: Any) -> bool:
    """Whether this code comes from a notebook, or from the file that defines the answer."""
    return frame.f_globals.get("__spec__") is None or frame.f_globals is home


def _describe(error: BaseException, home: Any) -> str:
    """The error, with the student's line that led to it, and perhaps a hint."""
    text = f"raised {type(error).__name__}: {error}"
    for frame, number in traceback.walk_tb(error.__traceback__):
        line = linecache.getline(frame.f_code.co_filename, number).strip()
        if _is_the_students(frame, home) and line:
            text += f", at `{line}`"
            break
    hints = [hint for words, hint in _HINTS_FOR_ERRORS.items() if words in str(error)]
    return " ".join([f"{text}.", *hints])


class _Endless(BaseException):
    """This is no `Exception`, which the student's code might catch."""


@contextmanager
def _counting_lines(home: Any) -> Iterator[None]:
    """Stop the student's code after `MOST_LINES`. Unlike a timer, that is alike on all machines."""
    lines, is_running = 0, True

    def trace(frame: FrameType, _event: str, _argument: Any) -> Any:
        nonlocal lines
        if not _is_the_students(frame, home):
            return None
        lines += 1
        if lines > MOST_LINES:
            raise lasting_error(frame)
        return trace

    def lasting_error(frame: FrameType) -> _Endless:
        """Python stops tracing at an error. If a bare `except:` discards this one, we resume."""
        error = _Endless()
        weakref.finalize(error, resume, frame)
        return error

    def resume(frame: FrameType) -> None:
        if is_running:
            frame.f_trace = trace
            sys.settrace(trace)

    previous = sys.gettrace()  # perhaps that of a debugger
    sys.settrace(trace)
    try:
        yield
    finally:
        is_running = False
        sys.settrace(previous)
        if lines > MOST_LINES:  # also if the code caught our error, and went on
            raise _Endless


# Random functions

_DRAWS = 3000  # They reveal an error in the mean of about a tenth of a standard deviation.
REFERENCE_SIZE = 100_000  # draws from the true law, which then add little to the noise
STANDARD_ERRORS = 5  # With three tests of this width, under 1 right answer in 10,000 fails.
# At one point, the cdf of a sample is a mean of zeros and ones, whose standard deviation is at most
# 0.5. With this value, the test of the largest miss fails a right answer as rarely as the others.
_STD_OF_CDF = 0.55
_SAMPLE_DECIMALS = 8  # Without rounding, the order of a sum could split a value of a discrete law.
_NOT_RANDOM = (
    "Return one random result, not a mean. Use the lesson's rng: a generator that is seeded inside "
    "your function repeats its numbers in every call."
)


def expect_law(
    function: Any,
    arguments: tuple[Any, ...],
    reference: ArrayLike,
    mistakes: Mistakes | None = None,
    count: int = _DRAWS,
    advice: str = "",
) -> None:
    """Expect a random function whose results have the law of the sample `reference`.

    A mistake is a function that returns a sample of a wrong law, so it is drawn only if needed.
    """
    # A student can run an unlucky check again, so a grader must too.
    for _ in range(2 if _is_being_graded() else 1):
        values = _draw(function, arguments, count)
        if not (fault := fault_in_law(values, reference)):
            return
    hint = hint_for(mistakes, lambda mistake: not fault_in_law(values, mistake()))
    hint = hint or (_NOT_RANDOM if np.ptp(values) == 0 else advice)
    raise Wrong(f"In {count} runs, {call_text(function, arguments)} {fault}. {hint}")


def _draw(function: Any, arguments: tuple[Any, ...], count: int) -> Floats:
    call, trial = call_text(function, arguments), ask(function, *arguments)
    # We count first, since a matrix of eigenvectors would otherwise be blamed for being complex.
    size = trial.size if isinstance(trial, np.ndarray) else read_numbers(trial, call).size
    if size != 1:
        raise Wrong(f"{call} must return one number, but returns {size}.")
    values = read_numbers([ask(function, *arguments) for _ in range(count)], call).ravel()
    for value in values[~np.isfinite(values)][:1]:
        raise Wrong(f"{call} sometimes returns {value}.")
    return values


def fault_in_law(values: Floats, reference: ArrayLike) -> str:
    """How the values differ from the reference: in mean, in variance, or in shape.

    The standard errors come from the reference. Otherwise wild values would widen their own.
    """
    values = np.sort(values).round(_SAMPLE_DECIMALS)
    reference = np.sort(np.asarray(reference, dtype=float), axis=None).round(_SAMPLE_DECIMALS)
    if np.ptp(values) == 0 < np.ptp(reference):
        return "always gave the same number"

    def is_beyond_chance(difference: float, std: float) -> bool:
        error = std * np.sqrt(1 / values.size + 1 / reference.size)
        return bool(abs(difference) > STANDARD_ERRORS * error + 10.0**-_SAMPLE_DECIMALS)

    shift = values.mean() - reference.mean()
    if is_beyond_chance(shift, reference.std()):
        return f"was too {'large' if shift > 0 else 'small'} on average"
    excess = values.var() - reference.var()
    if is_beyond_chance(excess, np.std((reference - reference.mean()) ** 2)):
        return f"had the right mean, but varied too {'much' if excess > 0 else 'little'}"
    jumps = np.sort(np.append(values, reference))
    cdfs = [np.searchsorted(each, jumps, side="right") / each.size for each in [values, reference]]
    if is_beyond_chance(abs(cdfs[0] - cdfs[1]).max(), _STD_OF_CDF):
        return "had the right mean and spread, but its histogram has the wrong shape"
    return ""
