"""Notebooks run through papermill, each in a scratch folder and a kernel of its own."""

import tempfile
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import nbformat
import papermill
from jupyter_client.manager import AsyncKernelManager

from tasep_core.reproduce._catalogue import Notebook
from tasep_core.reproduce._kernel import own_kernel
from tasep_core.reproduce._values import Value

# While one notebook starts up or draws, the other has the cores.
_AT_ONCE = 2


class Outcome(NamedTuple):
    notebook: Notebook
    files: dict[str, bytes]
    error: str | None
    seconds: float


@contextmanager
def running(jobs: Mapping[Notebook, dict[str, Value]]) -> Iterator[Iterator[Outcome]]:
    """The outcomes as they arrive. However the block is left, no kernel outlives it."""
    kernels: list[AsyncKernelManager] = []
    futures: list[Future[Outcome]] = []
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        try:
            futures += (pool.submit(_run, *job, kernels) for job in jobs.items())
            yield (future.result() for future in as_completed(futures))
        finally:
            started = [future for future in futures if not future.cancel()]
            while wait(started, timeout=0.05).not_done:
                for kernel in kernels:
                    if process := getattr(kernel.provisioner, "process", None):
                        process.kill()


def _run(
    notebook: Notebook, parameters: dict[str, Value], kernels: list[AsyncKernelManager]
) -> Outcome:
    begin, files, error = time.monotonic(), {}, None
    try:
        with tempfile.TemporaryDirectory(prefix="tasep-") as scratch:
            outputs = Path(scratch, "outputs")
            papermill.execute_notebook(
                nbformat.read(notebook.path, as_version=4),
                None,
                parameters | {"output_dir": str(outputs)} if parameters else {},
                progress_bar=False,
                start_timeout=120,
                shutdown_kernel="immediate",
                kernel_manager_class=own_kernel(Path(scratch), kernels),
            )
            files = {path.name: path.read_bytes() for path in sorted(outputs.glob("*"))}
    except papermill.PapermillExecutionError as failure:
        code = "".join(f"\n    | {line}" for line in failure.source.splitlines())
        # papermill has put a cell of its own after the parameters.
        number = failure.cell_index + (not parameters)
        error = f"in cell {number}: {failure.ename}: {failure.evalue}{code}"
    except Exception as failure:  # The kernel died or never started, or the disk is full.
        error = f"outside its cells: {type(failure).__name__}: {failure}"
    return Outcome(notebook, files, error, time.monotonic() - begin)
