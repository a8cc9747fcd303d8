"""Histories in batches, run in this thread, on a pool of threads or on the user's executor.

A batch is a range of history numbers. Each history has its own random numbers, and the results are
collected in order, so neither `workers` nor `executor` can change a single bit of the answer.
"""

import sys
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from typing import Any

from tqdm import tqdm

from tasep_core import _checks
from tasep_core._checks import Limit
from tasep_core._cores import usable_cores
from tasep_core._progress import checked_progress, progress_bar

_HISTORIES = Limit(10**9, "histories in one call", "split the job into calls with different seeds")

_IN_FLIGHT_PER_WORKER = 2  # one batch runs while the next one waits
_EXECUTOR_WORKERS = 32  # assumed, since an Executor does not tell how many it has
# We wake this often while waiting, to notice Ctrl-C, a cancelled future or a closed client.
_POLL_SECONDS = 0.2
_BAR_FORMAT = "{l_bar}{bar}| {n:,.0f}/{total:,} histories [{elapsed}<{remaining}]"


class Watch:
    """What the batches of one call share: the progress bar, and a flag that asks them to stop."""

    def __init__(self, bar: tqdm | None = None) -> None:
        self.should_stop = False
        self._bar = bar
        self._shares: dict[range, float] = {}
        self._lock = threading.Lock()
        # Dask merges tasks with equal arguments, so cancelling one call would cancel an equal one.
        self._unique = uuid.uuid4().hex

    def report(self, batch: range, share: float) -> None:
        """At least this share of the batch is done."""
        if self.should_stop:
            raise CancelledError
        with self._lock:
            before = self._shares.pop(batch, 0)
            if share < 1:
                self._shares[batch] = max(share, before)
            if self._bar is not None:
                self._bar.update(max(share - before, 0) * len(batch))

    def __reduce__(self) -> tuple[Any, ...]:
        # A batch in another process can neither move the bar nor be stopped.
        return Watch, (), {"_unique": self._unique}


Task = Callable[[range, Watch], Any]
Collect = Callable[[range, Any], None]


class Batches:
    """The options that all sampling functions share, validated, and the loop that obeys them."""

    def __init__(self, histories: Any, workers: Any, executor: Any, progress: Any) -> None:
        self.histories = _checks.whole("histories", histories, least=1)
        _HISTORIES.enforce(self.histories, f"histories = {self.histories:,}")

        if executor is not None and not isinstance(executor, Executor):
            raise TypeError(
                "executor must be a concurrent.futures.Executor, such as Dask's "
                f"client.get_executor(), not {type(executor).__name__}"
            )
        self.executor = executor

        if workers is None:
            workers = usable_cores() if executor is None else _EXECUTOR_WORKERS
        self.workers = _checks.whole("workers", workers, least=1)
        self.progress = checked_progress(progress)

    def run(self, task: Task, collect: Collect, size: int, most_at_once: int) -> None:
        """Run the task on batches of this size, and hand their results to `collect` in order."""
        firsts = range(0, self.histories, size)
        batches = (range(first, min(first + size, self.histories)) for first in firsts)

        with progress_bar(self.progress, total=self.histories, bar_format=_BAR_FORMAT) as bar:
            watch = Watch(bar)
            if self.executor is not None:
                self._run_on(self.executor, task, batches, collect, watch, most_at_once)
            elif self.workers == 1 or len(firsts) == 1:
                for batch in batches:
                    collect(batch, task(batch, watch))
                    watch.report(batch, share=1)
            else:
                threads = ThreadPoolExecutor(self.workers, thread_name_prefix="tasep")
                try:
                    self._run_on(threads, task, batches, collect, watch, most_at_once)
                finally:
                    threads.shutdown(wait=False)  # After Ctrl-C, the threads end by themselves.

    def _run_on(
        self,
        executor: Executor,
        task: Task,
        batches: Iterable[range],
        collect: Collect,
        watch: Watch,
        most_at_once: int,
    ) -> None:
        """An error or Ctrl-C cancels the batches in flight: submitted, but not yet collected."""
        in_flight: deque[tuple[range, Future[Any]]] = deque()

        def collect_oldest() -> None:
            """Wait for the oldest batch, but raise the error of any batch as soon as it ends."""
            batch, oldest = in_flight[0]
            running = {future for _, future in in_flight}
            while not oldest.done():
                if _has_closed_client(executor):
                    raise CancelledError
                wait(running, timeout=_POLL_SECONDS, return_when=FIRST_COMPLETED)
                watch.report(batch, share=0)  # This keeps the clock of the bar going.
                for future in [future for future in running if future.done()]:
                    future.result()
                    running.remove(future)
            collect(batch, oldest.result())
            watch.report(batch, share=1)
            in_flight.popleft()

        try:
            for batch in batches:
                if len(in_flight) == min(_IN_FLIGHT_PER_WORKER * self.workers, most_at_once):
                    collect_oldest()
                in_flight.append((batch, executor.submit(task, batch, watch)))
            while in_flight:
                collect_oldest()
        except Exception as error:
            if isinstance(error, CancelledError) or _has_closed_client(executor):
                raise BrokenExecutor(
                    "the executor was shut down, lost its cluster or cancelled the batches: "
                    "call again with one that is running"
                ) from error
            raise
        finally:
            for _, future in in_flight:
                if not _has_closed_client(executor):
                    future.cancel()
            watch.should_stop = True


def _has_closed_client(executor: Executor) -> bool:
    """Whether the executor belongs to a Dask client that is closing or has closed.

    Such a client may leave futures pending for ever, and cancelling them never returns. Dask keeps
    the client in a private attribute of the executor, so we find it by its type and not by name.
    """
    distributed = sys.modules.get("distributed")
    client_type = getattr(distributed, "Client", None)
    if client_type is None:
        return False
    for attribute in list(vars(executor).values()):
        if isinstance(attribute, client_type):
            return getattr(attribute, "status", None) in ("closing", "closed")
    return False
