"""Progress bars, which by default appear only if the work is long and someone is watching.

A sampler knows its work in advance, and moves a `progress_bar`. An exact call finds out its work as
it goes, in stages that lie deep in other modules. So it opens a `status_line`, to which the stages
`report`.
"""

import sys
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

import numpy as np
from tqdm import tqdm

_Item = TypeVar("_Item")

_QUIET_SECONDS = 2  # Work that ends sooner gets no bar, unless the user has asked for one.


class _Bar(tqdm):
    """tqdm without its own thread and its lock between processes, which would outlive the call."""

    monitor_interval = 0


_Bar.set_lock(threading.RLock())


def checked_progress(progress: Any) -> bool | None:
    """The user's `progress`: True for a bar, False for none, and None for the default."""
    if progress is not None and not isinstance(progress, bool | np.bool_):
        raise TypeError(f"progress must be True, False or None, not {progress!r}")
    return None if progress is None else bool(progress)


def progress_bar(progress: bool | None, **options: Any) -> tqdm:
    if progress is None:
        options["delay"] = _QUIET_SECONDS
        progress = _someone_is_watching()
    if not progress:
        options["disable"] = True
    return _Bar(miniters=0, **options)


# Each thread has its own value, so calls in different threads do not share a line.
_status: ContextVar[tqdm | None] = ContextVar("status", default=None)


@contextmanager
def status_line(progress: bool | None = None) -> Iterator[None]:
    """Show the reports of a call, and of the calls within it. This also serves as a decorator."""
    if _status.get() is not None:
        yield
        return
    with progress_bar(progress, desc="working", bar_format="{desc} [{elapsed}]") as line:
        token = _status.set(line)
        try:
            yield
        finally:
            _status.reset(token)


def report(stage: str) -> None:
    """Say what is being done. Outside a `status_line`, nobody hears it."""
    line = _status.get()
    if line is not None:
        line.desc = stage
        line.update(0)


def counted(items: Collection[_Item], what: str) -> Iterator[_Item]:
    """The items of a loop, with a report at every hundredth of it. `what` names them."""
    stride = 1 + len(items) // 100
    for done, item in enumerate(items):
        if done % stride == 0:
            report(f"{what}: {done:,} of {len(items):,}")
        yield item


@cache
def say_once(message: str) -> None:
    """Explain a wait that has no bar."""
    if _someone_is_watching():
        print(message, file=sys.stderr)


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
