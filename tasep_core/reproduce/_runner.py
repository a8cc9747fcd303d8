"""Running notebooks through papermill, each in a scratch folder and a kernel of its own.

The files that a notebook writes are returned as bytes. Nothing here touches the user's output
folder, so a notebook that fails cannot spoil it.
"""

import logging
import re
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import nbformat
import papermill
from jupyter_client.manager import AsyncKernelManager

from tasep_core._files import scratch_folder
from tasep_core.reproduce._catalogue import Notebook, longest_first
from tasep_core.reproduce._kernel import own_kernel
from tasep_core.reproduce._manifest import Inputs, describe_inputs
from tasep_core.reproduce._values import Value

# The output folder within the scratch folder. This name stays in a notebook that --keep-notebooks
# saves. If the user runs that notebook again, it writes drafts and spares the paper's figures.
_OUTPUT_DIR = "draft-figures"
# Twice papermill's default, as a margin for a busy machine.
_SECONDS_TO_START_KERNEL = 120
# Short enough that Ctrl-C seems to act at once.
_SECONDS_PER_WAIT = 0.05
# Python shows a warning after the place that raised it, as in `file.py:12: UserWarning: message`.
_WARNING = re.compile(r":\d+: (?:User|Runtime)Warning: (.*)")


class Outcome(NamedTuple):
    """What came of running one notebook."""

    notebook: Notebook
    files: dict[str, bytes]  # the contents of each output, by its name
    inputs: Inputs
    executed: bytes | None  # the notebook as it ran, if it is to be kept
    error: str | None  # the end of the message "NAME failed ...", or None after a success
    warnings: list[str]  # the messages of those that its cells have shown
    seconds: float


@contextmanager
def running(
    jobs: Mapping[Notebook, dict[str, Value]], keep: bool, at_once: int
) -> Iterator[Iterator[Outcome]]:
    """Run each notebook with its parameters, and give the outcomes as they arrive.

    However the `with` block is left, no kernel outlives it.
    """
    kernels: list[AsyncKernelManager] = []
    futures: list[Future[Outcome]] = []
    with ThreadPoolExecutor(at_once) as pool:
        try:
            # A long notebook that began last would leave the other cores idle at the end.
            for notebook in longest_first(jobs) if at_once > 1 else jobs:
                futures.append(pool.submit(_run, notebook, jobs[notebook], keep, kernels))
            yield _as_they_arrive(futures)
        finally:
            _stop(futures, kernels)


def _as_they_arrive(futures: list[Future[Outcome]]) -> Iterator[Outcome]:
    """The outcomes. Each wait is short, because on Windows Ctrl-C cannot interrupt a wait."""
    pending = set(futures)
    while pending:
        finished, pending = wait(pending, _SECONDS_PER_WAIT, return_when=FIRST_COMPLETED)
        for future in finished:
            yield future.result()


def _stop(futures: list[Future[Outcome]], kernels: list[AsyncKernelManager]) -> None:
    """Cancel the runs that have not begun, and end the others by killing their kernels."""
    begun = []
    for future in futures:
        was_cancelled = future.cancel()
        if not was_cancelled:
            begun.append(future)
    logging.disable(logging.ERROR)  # papermill would report each of these kernels as a crash.
    try:
        # A run may not have started its kernel yet, so we repeat this until every run has ended.
        while wait(begun, timeout=_SECONDS_PER_WAIT).not_done:
            for kernel in kernels:
                process = getattr(kernel.provisioner, "process", None)
                if process is not None:
                    process.kill()
    finally:
        logging.disable(logging.NOTSET)


def _run(
    notebook: Notebook, parameters: dict[str, Value], keep: bool, kernels: list[AsyncKernelManager]
) -> Outcome:
    """Run one notebook. A failure is reported in the outcome, so that the other notebooks go on."""
    start_time = time.monotonic()
    files = {}
    inputs = {}
    executed = None
    error = None
    warnings = []
    try:
        inputs = describe_inputs(parameters)
        with scratch_folder() as scratch:
            saved = scratch / notebook.path.name
            try:
                kernel_class = own_kernel(scratch, kernels)
                warnings = _execute(notebook, parameters, kernel_class, saved if keep else None)
            finally:
                if saved.exists():  # papermill also saves a notebook that has failed.
                    executed = saved.read_bytes()
            for path in sorted((scratch / _OUTPUT_DIR).glob("*")):
                files[path.name] = path.read_bytes()
        if describe_inputs(parameters) != inputs:
            error = f"because {' or '.join(inputs)} changed while it ran"
    except papermill.PapermillExecutionError as failure:
        error = _describe_failed_cell(failure, has_parameters=bool(parameters))
    except Exception as failure:  # The kernel died or never started, or the disk is full.
        error = f"outside its cells: {type(failure).__name__}: {failure}"
    return Outcome(
        notebook, files, inputs, executed, error, warnings, time.monotonic() - start_time
    )


def _execute(
    notebook: Notebook,
    parameters: dict[str, Value],
    kernel_class: type[AsyncKernelManager],
    save_as: Path | None,
) -> list[str]:
    """Run a notebook, and return the messages of its warnings, each once."""
    if parameters:  # A notebook without parameters, such as a lesson, has no `output_dir` either.
        parameters = parameters | {"output_dir": _OUTPUT_DIR}
    executed = papermill.execute_notebook(
        nbformat.read(notebook.path, as_version=4),
        None if save_as is None else str(save_as),
        parameters,
        progress_bar=False,
        start_timeout=_SECONDS_TO_START_KERNEL,
        shutdown_kernel="immediate",
        kernel_manager_class=kernel_class,
    )
    outputs = [output for cell in executed.cells for output in cell.get("outputs", [])]
    shown = "".join(output.text for output in outputs if output.get("name") == "stderr")
    return list(dict.fromkeys(_WARNING.findall(shown)))


def _describe_failed_cell(failure: papermill.PapermillExecutionError, has_parameters: bool) -> str:
    """The number of the cell in the original notebook, counted from 1, its error and its code."""
    number = failure.cell_index + 1
    if has_parameters:  # papermill has inserted a cell after the parameters, and counted it.
        number -= 1
    code = "".join(f"\n    | {line}" for line in failure.source.splitlines())
    return f"in cell {number}: {failure.ename}: {failure.evalue}{code}"
