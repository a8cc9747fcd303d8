"""Histories in batches, run in this thread, on a pool of threads or on the user's executor.

A batch is a range of history numbers. Each history has its own random numbers, and the results are
collected in order, so neither `workers` nor `executor` can change a single bit of the answer.
"""

from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from tasep_core import _checks, _limits
from tasep_core._cores import usable_cores
from tasep_core._progress import checked_progress, progress_bar
from tasep_core.simulation._runtime.executors import Stop, run_in_order
from tasep_core.simulation._runtime.streams import Words, history_seeds, root_seed

_BATCHES_WANTED = 256  # enough to keep a cluster busy, and to move a progress bar smoothly
_FEWEST_STEPS = 2**22  # in a batch: 5 to 200 ms of work, which repays sending it off
_MOST_STEPS = 2**30  # in a batch: at most a minute, since another process cannot be stopped
_MOST_HISTORIES = 2**14  # in a batch, so that their seeds take only half a megabyte
_IN_FLIGHT_PER_WORKER = 2  # one batch runs while the next one waits
_EXECUTOR_WORKERS = 32  # assumed, since an Executor does not tell how many it has


class Batches:
    """The options that all sampling functions share, validated, and the loop that obeys them."""

    def __init__(self, histories: Any, workers: Any, executor: Any, progress: Any) -> None:
        self.histories = _checks.whole("histories", histories, least=1)
        _limits.HISTORIES.enforce(self.histories, f"histories = {self.histories:,}")

        if executor is not None and not isinstance(executor, Executor):
            raise TypeError(
                "executor must be a concurrent.futures.Executor, such as Dask's "
                f"client.get_executor(), not {type(executor).__name__}"
            )
        self.executor = executor

        if workers is None:
            workers = usable_cores() if executor is None else _EXECUTOR_WORKERS
        self.workers = _checks.whole("workers", workers, least=1)
        _limits.WORKERS.enforce(self.workers, f"workers = {self.workers:,}")

        self.progress = checked_progress(progress)

    def run(
        self,
        task: Callable[[Words, Stop], Any],
        collect: Callable[[range, Any], None],
        rng: Any,
        *,
        steps_each: float,
        multiple_of: int,
        most: float,
    ) -> None:
        """Run the task on the seeds of each batch, and hand the results to `collect` in order.

        One history takes about `steps_each` steps. The size of each batch but the last is a
        multiple of `multiple_of`. It is the smallest such multiple, or else at most `most`.
        """
        work = partial(_run_task, task, root_seed(rng))
        size = self._batch_size(steps_each, multiple_of, most)
        firsts = range(0, self.histories, size)
        batches = (range(first, min(first + size, self.histories)) for first in firsts)
        most_in_flight = _IN_FLIGHT_PER_WORKER * self.workers

        with progress_bar(self.histories, self.progress) as count_finished:

            def deliver(batch: range, result: Any) -> None:
                collect(batch, result)
                count_finished(len(batch))

            if self.executor is not None:
                run_in_order(self.executor, work, batches, deliver, most_in_flight)
            elif self.workers == 1 or len(firsts) == 1:
                for batch in batches:
                    deliver(batch, work(batch, Stop()))
            else:
                threads = ThreadPoolExecutor(self.workers, thread_name_prefix="tasep")
                try:
                    run_in_order(threads, work, batches, deliver, most_in_flight)
                finally:
                    threads.shutdown(wait=False)  # After Ctrl-C, the threads end by themselves.

    def _batch_size(self, steps_each: float, multiple_of: int, most: float) -> int:
        steps_each += 1  # A history in which nothing happens still has to be started.
        size = self.histories / _BATCHES_WANTED
        size = max(size, _FEWEST_STEPS / steps_each)
        size = min(size, _MOST_STEPS / steps_each, _MOST_HISTORIES, most)
        return multiple_of * max(1, int(size / multiple_of))


def _run_task(
    task: Callable[[Words, Stop], Any], root: np.random.SeedSequence, batch: range, stop: Stop
) -> Any:
    return task(history_seeds(root, batch), stop)
