"""The checks of the course's exercises. They live here so that a lesson shows no answer.

An answer is a number, an array or a function. A function is called on several cases, and a random
one is compared with the right law. Where a wrong answer matches a known mistake, it earns a hint.
"""

import inspect
from importlib import import_module
from typing import Any

from tasep_core import _checks
from tasep_core.course._judge import verdict

__all__ = ["check_exercise"]

# For each exercise, the module of its lesson has a function that takes the student's answers. It
# states the truth and the typical mistakes. Students' saved notebooks hold these names, so a name
# and the order of its answers must never change.
_EXERCISES = {
    "_lesson1": ["who_can_hop", "gillespie", "fixed_waits", "parallel_update"],
    "_lesson2": ["means_by_hand", "mean_by_machine", "moments", "road_works"],
    "_lesson3": ["gap", "recursion", "many_particles", "no_exclusion"],
    "_lesson4": ["ring_current", "fan", "shock_speed", "fluid_exit_time"],
    "_lesson5": ["bulk", "coexistence", "evacuation", "bottleneck"],
    "_lesson6": ["last_passage", "wishart", "gue", "universality"],
}
_LESSON_OF = {name: lesson for lesson, names in _EXERCISES.items() for name in names}


def check_exercise(name: str, *answers: Any) -> None:
    """Print ✓, or ✗ with a hint, or "Not answered yet". A wrong answer never stops the notebook.

    While nbgrader runs the notebook, anything but ✓ is an error, so that the cell loses its point.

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
    name = _checks.one_of("name", name, list(_LESSON_OF))
    check_answers = getattr(import_module(f"{__name__}.{_LESSON_OF[name]}"), name)
    wanted = len(inspect.signature(check_answers).parameters)
    if len(answers) != wanted:
        raise TypeError(f"answers: exercise {name!r} takes {wanted}, not {len(answers)}")
    with verdict():
        check_answers(*answers)
