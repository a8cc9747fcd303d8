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
from tasep_core.reproduce._manifest import describe_inputs
from tasep_core.reproduce._values import Value

# While one notebook starts up or draws, the other has the cores.
_AT_ONCE = 2
# Within the scratch folder. A kept notebook that is run again also writes there.
_OUTPUTS = "draft-figures"


class Outcome(NamedTuple):
    notebook: Notebook
    files: dict[str, bytes]
    inputs: dict[str, dict[str, str]]
    executed: bytes | None
    error: str | None
    seconds: float


@contextmanager
def running(jobs: Mapping[Notebook, dict[str, Value]], keep: bool) -> Iterator[Iterator[Outcome]]:
    """The outcomes as they arrive. However the block is left, no kernel outlives it."""
    kernels: list[AsyncKernelManager] = []
    futures: list[Future[Outcome]] = []
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        try:
            futures += (pool.submit(_run, *job, keep, kernels) for job in jobs.items())
            yield (future.result() for future in as_completed(futures))
        finally:
            started = [future for future in futures if not future.cancel()]
            while wait(started, timeout=0.05).not_done:
                for kernel in kernels:
                    if process := getattr(kernel.provisioner, "process", None):
                        process.kill()


def _run(
    notebook: Notebook, parameters: dict[str, Value], keep: bool, kernels: list[AsyncKernelManager]
) -> Outcome:
    begin, files, inputs, executed, error = time.monotonic(), {}, {}, None, None
    try:
        inputs = describe_inputs(parameters)
        with tempfile.TemporaryDirectory(prefix="tasep-") as scratch:
            saved = Path(scratch, notebook.path.name)
            try:
                papermill.execute_notebook(
                    nbformat.read(notebook.path, as_version=4),
                    str(saved) if keep else None,
                    parameters | {"output_dir": _OUTPUTS} if parameters else {},
                    progress_bar=False,
                    start_timeout=120,
                    shutdown_kernel="immediate",
                    kernel_manager_class=own_kernel(Path(scratch), kernels),
                )
            finally:
                executed = saved.read_bytes() if saved.exists() else None
            outputs = sorted(Path(scratch, _OUTPUTS).glob("*"))
            files = {path.name: path.read_bytes() for path in outputs}
        if describe_inputs(parameters) != inputs:
            error = f"because {' or '.join(inputs)} changed while it ran"
    except papermill.PapermillExecutionError as failure:
        code = "".join(f"\n    | {line}" for line in failure.source.splitlines())
        # papermill has put a cell of its own after the parameters.
        number = failure.cell_index + (not parameters)
        error = f"in cell {number}: {failure.ename}: {failure.evalue}{code}"
    except Exception as failure:  # The kernel died or never started, or the disk is full.
        error = f"outside its cells: {type(failure).__name__}: {failure}"
    return Outcome(notebook, files, inputs, executed, error, time.monotonic() - begin)
