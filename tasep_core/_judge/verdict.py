"""The three outcomes of a check: not answered yet, wrong, and correct."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, redirect_stderr


class Blank(Exception):
    """Some of the answer is missing. The message, if there is one, says which part."""


class Wrong(Exception):
    """The answer is wrong. The message says what to look at, and never gives the right answer."""


class Stopped(Wrong):
    """The student's function ran for so long that it counts as endless."""


class NotReal(Wrong):
    """The answer is a complex number, where a real one is asked for."""


def is_being_graded() -> bool:
    """Whether nbgrader is running the notebook. It says so to the kernel in this variable."""
    return "NBGRADER_EXECUTION" in os.environ


@contextmanager
def verdict() -> Iterator[None]:
    """Print the outcome of the check that runs in this block.

    `Blank` and `Wrong` end here, so that they never stop a student's notebook. Any other exception
    is a fault of the check itself, and passes through.

    nbgrader gives a cell its points unless it raises an error or writes to standard error. So there
    anything but a right answer raises an error, and warnings are hidden.
    """
    try:
        with redirect_stderr(io.StringIO()) if is_being_graded() else nullcontext():
            yield
    except (Blank, Wrong) as fault:
        text = f"… Not answered yet. {fault}" if isinstance(fault, Blank) else f"✗ {fault}"
        if is_being_graded():
            raise AssertionError(text) from None
        _say(text)
    else:
        _say("✓ Correct.")


def _say(text: str) -> None:
    """Print the text, without any character that the console's encoding lacks."""
    encoding = getattr(sys.stdout, "encoding", None)
    if not encoding:
        encoding = "utf-8"
    printable = text.encode(encoding, errors="ignore").decode(encoding)
    print(printable.strip())  # A dropped mark or an empty hint leaves a space at one end.
