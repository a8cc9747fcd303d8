"""The checks of the course's exercises. They live here so that a lesson shows no answer.

An answer is a number, an array or a function. A function is called on several cases, and a random
one is compared with the right law. Where a wrong answer matches a known mistake, it earns a hint.
"""

import inspect
from collections.abc import Callable
from typing import Any

from tasep_core import _checks
from tasep_core._judge.verdict import verdict
from tasep_core.course import _lesson1, _lesson2, _lesson3, _lesson4, _lesson5, _lesson6

__all__ = ["check_exercise"]

# Each exercise has a function that takes the student's answers. It states the truth and the typical
# mistakes, and leaves the judging to `tasep_core._judge`. Students' saved notebooks hold these
# names, so a name and the order of its answers must never change.
_EXERCISES: dict[str, Callable[..., None]] = {
    "who_can_hop": _lesson1.who_can_hop,
    "gillespie": _lesson1.gillespie,
    "fixed_waits": _lesson1.fixed_waits,
    "parallel_update": _lesson1.parallel_update,
    "means_by_hand": _lesson2.means_by_hand,
    "mean_by_machine": _lesson2.mean_by_machine,
    "moments": _lesson2.moments,
    "road_works": _lesson2.road_works,
    "gap": _lesson3.gap,
    "recursion": _lesson3.recursion,
    "many_particles": _lesson3.many_particles,
    "no_exclusion": _lesson3.no_exclusion,
    "ring_current": _lesson4.ring_current,
    "fan": _lesson4.fan,
    "shock_speed": _lesson4.shock_speed,
    "fluid_exit_time": _lesson4.fluid_exit_time,
    "bulk": _lesson5.bulk,
    "coexistence": _lesson5.coexistence,
    "evacuation": _lesson5.evacuation,
    "bottleneck": _lesson5.bottleneck,
    "last_passage": _lesson6.last_passage,
    "wishart": _lesson6.wishart,
    "gue": _lesson6.gue,
    "universality": _lesson6.universality,
}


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
    name = _checks.one_of("name", name, list(_EXERCISES))
    check_answers = _EXERCISES[name]
    wanted = len(inspect.signature(check_answers).parameters)
    if len(answers) != wanted:
        raise TypeError(f"answers: exercise {name!r} takes {wanted}, not {len(answers)}")
    with verdict():
        check_answers(*answers)
