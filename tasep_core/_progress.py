"""Progress bars, which by default appear only if the work is long and someone is watching.

A sampler knows its work in advance, and counts its histories with `progress_bar`.

An exact call finds out its work as it goes, in stages that lie deep in other modules. So the public
function opens `one_bar`, and the stages report to it with `counted`, `count` and `announce`. The
bar shows the stage that reported last. Outside `one_bar`, a report does nothing.
"""

import sys
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

_Item = TypeVar("_Item")

_QUIET_SECONDS = 2  # Work that ends sooner gets no bar, unless the user has asked for one.
_REDRAW_SECONDS = 0.1  # as in tqdm

# There is no estimate of the time that is left, since more stages may follow.
_FORMAT_WITH_TOTAL = "{desc}: {percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt} [{elapsed}]"
_FORMAT_WITHOUT_TOTAL = "{desc}: {n_fmt} [{elapsed}]"


def checked_progress(progress: Any) -> bool | None:
    """The user's `progress`: True for a bar, False for none, and None for the default."""
    if progress is None:
        return None
    if not isinstance(progress, bool | np.bool_):
        raise TypeError(f"progress must be True, False or None, not {progress!r}")
    return bool(progress)


@contextmanager
def progress_bar(histories: int, progress: bool | None) -> Iterator[Callable[[int], object]]:
    """Yields a function to call with each number of histories that have been finished."""
    is_shown = _someone_is_watching() if progress is None else progress
    if not is_shown:
        yield lambda finished: None
        return

    from tqdm import tqdm

    delay = _QUIET_SECONDS if progress is None else 0
    with tqdm(total=histories, unit=" histories", delay=delay) as bar:
        yield bar.update


class _StageBar:
    """The bar of one call. tqdm starts at the first drawing, so a quick call pays little."""

    def __init__(self, progress: bool | None) -> None:
        self.progress = progress
        self.counts: Counter[str] = Counter()  # for the stages that have no total
        self._started = time.monotonic()
        self._next_draw = self._started + (_QUIET_SECONDS if progress is None else 0)
        self._stage: tuple[str, int | None, int | None] = ("", None, None)
        self._tqdm: Any = None

    def report(self, what: str, done: int | None, total: int | None) -> None:
        """Note the state of a stage, and draw it if a drawing is due."""
        self._stage = what, done, total
        if time.monotonic() >= self._next_draw:
            self.draw()

    def draw(self) -> None:
        self._next_draw = time.monotonic() + _REDRAW_SECONDS
        is_shown = _someone_is_watching() if self.progress is None else self.progress
        if not is_shown:
            return

        if self._tqdm is None:
            from tqdm import tqdm

            self._tqdm = tqdm(bar_format="{desc}")
            if not self._tqdm.disable:  # With TQDM_DISABLE=1, tqdm draws nothing and has no clock.
                self._tqdm.start_t -= time.monotonic() - self._started  # The quiet seconds count.

        what, done, total = self._stage
        self._tqdm.desc = what
        self._tqdm.total = total
        if done is None:
            self._tqdm.bar_format = "{desc} [{elapsed}]"
        else:
            self._tqdm.n = done
            self._tqdm.bar_format = _FORMAT_WITH_TOTAL if total else _FORMAT_WITHOUT_TOTAL
        self._tqdm.refresh()

    def close(self) -> None:
        if self._tqdm is not None:
            self.draw()
            self._tqdm.close()


# Each thread has its own value, so calls in different threads do not share a bar.
_current_bar: ContextVar[_StageBar | None] = ContextVar("current_bar", default=None)


@contextmanager
def one_bar(progress: bool | None = None) -> Iterator[None]:
    """Collect the reports of a call in one bar. It also serves as a decorator.

    A call within another shares the outer bar, unless it has a different `progress` of its own.
    """
    outer = _current_bar.get()
    if outer is not None and progress in (None, outer.progress):
        yield
        return

    bar = _StageBar(progress)
    token = _current_bar.set(bar)
    try:
        yield
    finally:
        _current_bar.reset(token)
        bar.close()


def counted(items: Collection[_Item], what: str) -> Iterator[_Item]:
    """The items of a loop, each reported once it is done. `what` names them, in the plural."""
    bar = _current_bar.get()
    for done, item in enumerate(items, start=1):
        yield item
        if bar is not None:
            bar.report(what, done, len(items))


def count(what: str, amount: int = 1) -> None:
    """Report work of which the total is not known in advance."""
    bar = _current_bar.get()
    if bar is not None:
        bar.counts[what] += amount
        bar.report(what, bar.counts[what], total=None)


def announce(what: str) -> None:
    """Show at once a step that is sure to be long, and that cannot report while it runs."""
    bar = _current_bar.get()
    if bar is not None:
        bar.report(what, done=None, total=None)
        bar.draw()


def _someone_is_watching() -> bool:
    """Whether the output goes to a terminal, or to a notebook with a person in front of it."""
    ipython = sys.modules.get("IPython")
    shell = ipython.get_ipython() if ipython else None
    kernel = getattr(shell, "kernel", None)
    if kernel is None:
        return sys.stderr is not None and sys.stderr.isatty()
    try:
        # A notebook with a person at it offers to take input. papermill and nbval do not.
        return bool(kernel.get_parent()["content"]["allow_stdin"])
    except LookupError:  # ipykernel 7.0.0 shows the request only to the thread that runs the cell.
        return False
