"""Histories in batches, run in this thread, on a pool of threads or on any executor.

A batch is a range of history numbers. How they are cut depends on the job alone, and results are
collected in order, so neither `workers` nor `executor` can change a single bit.
"""

import os
import sys
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

import numpy as np

from tasep_core import _checks, _limits
from tasep_core.simulation._streams import Words, root_seed, stream_starts

Result = TypeVar("Result")

# Sizes of a batch in events: enough to repay sending it off, and few enough to share out.
_FEWEST_EVENTS, _MOST_EVENTS = 2**22, 2**30
_MOST_HISTORIES = 2**14
_BATCHES_WANTED = 256
_EXECUTOR_WORKERS = 32  # assumed, since an Executor does not tell


class Stop(threading.Event):
    """Asks running batches to give up. A copy sent to another process is never set."""

    def __reduce__(self) -> tuple[type["Stop"], tuple[()]]:
        return Stop, ()

    def check(self) -> None:
        if self.is_set():
            raise CancelledError


Task = Callable[[Words, Stop], Result]


class Batches:
    """The validated options that all sampling functions share."""

    def __init__(self, histories: Any, workers: Any, executor: Any, progress: Any) -> None:
        self.histories = _checks.whole("histories", histories, least=1)
        _limits.HISTORIES.enforce(self.histories, f"histories = {self.histories:,}")
        if executor is not None and not isinstance(executor, Executor):
            raise TypeError(
                "executor must be a concurrent.futures.Executor, such as Dask's "
                f"client.get_executor(), not {type(executor).__name__}"
            )
        if workers is None:
            workers = _usable_cores() if executor is None else _EXECUTOR_WORKERS
        self.workers = _checks.whole("workers", workers, least=1)
        _limits.WORKERS.enforce(self.workers, f"workers = {self.workers:,}")
        if progress is not None and not isinstance(progress, bool | np.bool_):
            raise TypeError(f"progress must be True, False or None, not {progress!r}")
        self.executor, self.progress = executor, None if progress is None else bool(progress)

    def run(
        self,
        task: Task[Result],
        collect: Callable[[range, Result], None],
        rng: Any,
        events_each: float,
        multiple: int = 1,
    ) -> None:
        """Run the task on each batch's streams, and hand the results to `collect` in order."""
        seed = root_seed(rng)
        size = self._batch_size(events_each + 1, multiple)
        firsts = range(0, self.histories, size)
        batches = (range(first, min(first + size, self.histories)) for first in firsts)
        with ExitStack() as cleanup:
            count = cleanup.enter_context(_progress_bar(self.histories, self.progress))

            def deliver(batch: range, result: Result) -> None:
                collect(batch, result)
                count(len(batch))

            executor = self.executor
            if executor is None and min(self.workers, len(firsts)) == 1:
                for batch in batches:
                    deliver(batch, _run_batch(task, seed, batch, Stop()))
                return
            if executor is None:
                executor = ThreadPoolExecutor(self.workers, thread_name_prefix="tasep")
                cleanup.callback(executor.shutdown, wait=False)
            _run_on(executor, 2 * self.workers, task, seed, batches, deliver)

    def _batch_size(self, events_each: float, multiple: int) -> int:
        size = max(self.histories / _BATCHES_WANTED, _FEWEST_EVENTS / events_each)
        size = min(size, _MOST_EVENTS / events_each, _MOST_HISTORIES)
        return multiple * max(1, int(size / multiple))


def _run_batch(
    task: Task[Result], seed: np.random.SeedSequence, batch: range, stop: Stop, _call: str = ""
) -> Result:
    return task(stream_starts(seed, batch), stop)


def _run_on(
    executor: Executor,
    most_in_flight: int,
    task: Task[Result],
    seed: np.random.SeedSequence,
    batches: Iterator[range],
    deliver: Callable[[range, Result], None],
) -> None:
    # Dask merges tasks with equal arguments, so that cancelling one call would cancel its twin.
    stop, call = Stop(), uuid.uuid4().hex
    in_flight: deque[tuple[range, Future[Result]]] = deque()

    def deliver_oldest() -> None:
        batch, oldest = in_flight[0]
        running = {future for _, future in in_flight}
        while not oldest.done():
            if _is_closed(executor):
                raise CancelledError
            # The timeout lets Ctrl-C through, and cancellations that wake nobody.
            wait(running, timeout=0.2, return_when=FIRST_COMPLETED)
            for future in [future for future in running if future.done()]:
                running.remove(future)
                future.result()  # A later batch's error need not wait for its turn.
        deliver(batch, oldest.result())
        in_flight.popleft()

    try:
        for batch in batches:
            if len(in_flight) == most_in_flight:
                deliver_oldest()
            in_flight.append((batch, executor.submit(_run_batch, task, seed, batch, stop, call)))
        while in_flight:
            deliver_oldest()
    except Exception as error:
        if isinstance(error, CancelledError) or _is_closed(executor):
            raise BrokenExecutor(
                "the executor was shut down, lost its cluster or cancelled the batches: "
                "call again with one that is running"
            ) from error
        raise
    finally:
        for _, future in in_flight:
            if not _is_closed(executor):
                future.cancel()
        stop.set()


def _is_closed(executor: Executor) -> bool:
    """A Dask client that closes may leave futures pending, and cancelling those never returns."""
    return getattr(getattr(executor, "_client", None), "status", None) in ("closing", "closed")


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _someone_is_watching() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        # A front end with a person at it offers to take input; papermill and nbval do not.
        with suppress(LookupError):  # ipykernel 7.0.0 shows the request only to the cell's thread.
            return bool(shell.kernel.get_parent()["content"]["allow_stdin"])  # type: ignore[union-attr]
        return False
    return sys.stderr is not None and sys.stderr.isatty()


@contextmanager
def _progress_bar(histories: int, progress: bool | None) -> Iterator[Callable[[int], object]]:
    if not (_someone_is_watching() if progress is None else progress):
        yield lambda _: None
        return
    from tqdm import tqdm

    with tqdm(total=histories, unit=" histories", delay=0 if progress else 2) as bar:
        yield bar.update
