"""The interface of a sampler: what it covers, what it costs, and how it runs."""

from collections.abc import Callable
from typing import NamedTuple

from tasep_core._checks import Floats
from tasep_core.model._rules import Scope
from tasep_core.simulation._questions import AtTimes, ExitTimes, Question, TimeAverages
from tasep_core.simulation._runtime.executors import Stop
from tasep_core.simulation._runtime.streams import Words
from tasep_core.simulation._tally import Sums


class Cost(NamedTuple):
    """The estimated work of answering a question, for one history."""

    steps: float  # the hops or attempts that are computed; this sets the size of a batch
    lanes: int  # the number of histories that one thread runs side by side
    time: float  # in nanoseconds on the machine of docs/performance.md; this decides "auto"


def _no_limits(question: Question) -> None:
    """Accept a question of any size."""


class Sampler(NamedTuple):
    """One exact algorithm for drawing histories."""

    name: str  # the user's `method`
    scope: Scope  # the models that it covers

    # Each of these three answers a question for a batch of histories. It is given the seed of each
    # history, and must call `stop.check()` many times a second, so that a cancelled call soon ends.
    exit_times: Callable[[ExitTimes, Words, Stop], Floats]
    at_times: Callable[[AtTimes, Words, Stop], Sums | Floats]
    time_averages: Callable[[TimeAverages, Words, Stop], Sums]

    cost: Callable[[Question, int], Cost]  # from the question and the number of histories
    enforce_limits: Callable[[Question], None] = _no_limits  # raises ValueError past a limit
