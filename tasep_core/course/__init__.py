"""The checks of the course's exercises. They live here so that a lesson shows no answer.

An answer is a number, an array or a function. A function is called on several cases, and a random
one is compared with the right law. Where a wrong answer matches a known mistake, it earns a hint.
"""

from typing import Any

from tasep_core import _checks
from tasep_core._verdicts import verdict
from tasep_core.course import _lesson1, _lesson2, _lesson3, _lesson4, _lesson5, _lesson6

__all__ = ["check_exercise"]

# Students' saved copies call these by name, so a name and its arguments stay as they are.
_EXERCISES = {
    judge.__name__: judge
    for lesson in (_lesson1, _lesson2, _lesson3, _lesson4, _lesson5, _lesson6)
    for judge in lesson.EXERCISES
}


def check_exercise(name: str, *answers: Any) -> None:
    """Print ✓, or ✗ with a hint, or "Not answered yet". A wrong answer never stops the notebook.

    Parameters
    ----------
    name
        The exercise, as its lesson names it.
    *answers
        What the exercise asks for, in order. None or ``...`` counts as not answered yet. An
        unknown name, or the wrong number of answers, does raise an error.

    Examples
    --------
    >>> from tasep_core.course import check_exercise
    >>> check_exercise("means_by_hand", ...)
    … Not answered yet.
    >>> check_exercise("means_by_hand", [1, 2])
    ✗ by_hand is [1.0, 2.0], but must be 3 numbers in a row.
    """
    judge = _EXERCISES[_checks.one_of("name", name, list(_EXERCISES))]
    if len(answers) != (wanted := judge.__code__.co_argcount):
        raise TypeError(f"answers: exercise {name!r} takes {wanted}, not {len(answers)}")
    with verdict():
        judge(*answers)
