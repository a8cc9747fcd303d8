"""Running notebooks through papermill, side by side, each in a scratch folder of its own.

A notebook reads copies of its input files, and what it writes is returned as bytes. So a notebook
that fails cannot spoil the user's folder, and an executed notebook holds none of the user's paths.
"""

import logging
import re
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from queue import Empty, SimpleQueue
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
import papermill

from tasep_core._files import digest, write_whole
from tasep_core.reproduce._catalogue import Notebook
from tasep_core.reproduce._kernel import Kernel

# These take longest at their defaults. Begun last, they would leave the other cores idle.
_LONGEST = ["exact_beta", "fit_run_off", "backward_hops", "fig4_beta", "slow_exit", "exact_law"]
_OUTPUTS = "draft-figures/[!.]*"  # Each notebook has this folder as its default `output_dir`.
_SECONDS_PER_WAIT = 0.05  # On Windows, Ctrl-C acts only between two waits.
# Python shows a warning after the place that raised it, as in `file.py:12: UserWarning: message`.
_WARNING = re.compile(r":\d+: (?:User|Runtime)Warning: (.*)")


@dataclass
class Run:
    """One run of a notebook, and what came of it."""

    notebook: Notebook
    parameters: dict[str, Any]
    inputs: dict[str, dict[str, str]] = field(default_factory=dict)  # as the manifest has them
    outputs: dict[str, bytes] = field(default_factory=dict)
    executed: bytes | None = None  # the notebook with its results, or with its error
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    seconds: float = 0


@contextmanager
def running(jobs: Mapping[Notebook, dict[str, Any]], at_once: int) -> Iterator[Iterator[Run]]:
    """Run each notebook with its parameters, and give the runs as they end.

    However the `with` block is left, no kernel outlives it.
    """
    waiting = [Run(notebook, dict(parameters)) for notebook, parameters in jobs.items()]
    waiting.sort(key=lambda run: run.notebook.name not in _LONGEST)
    ended: SimpleQueue[Run] = SimpleQueue()

    def work(kernel: Kernel) -> None:
        with kernel, suppress(IndexError):  # `pop` raises that once no run is waiting.
            while True:
                ended.put(_run(waiting.pop(0), kernel))

    def as_they_end() -> Iterator[Run]:
        left = len(jobs)
        while left > 0:
            with suppress(Empty):
                yield ended.get(timeout=_SECONDS_PER_WAIT)
                left -= 1

    kernels = [Kernel() for _ in range(min(at_once, len(jobs)))]
    pool = ThreadPoolExecutor(at_once)
    workers = [pool.submit(work, kernel) for kernel in kernels]
    try:
        yield as_they_end()
    finally:
        waiting.clear()
        logging.disable(logging.ERROR)  # papermill would report each killed kernel as a crash.
        # A run may not have started its kernel yet, so we repeat this until all have ended.
        while not all(worker.done() for worker in workers):
            for kernel in kernels:
                kernel.kill()
            time.sleep(_SECONDS_PER_WAIT)
        logging.disable(logging.NOTSET)
        pool.shutdown()


def _run(run: Run, kernel: Kernel) -> Run:
    """A failure is noted in the run, so that the other notebooks go on."""
    start_time = time.monotonic()
    try:
        with TemporaryDirectory(dir=kernel.folder, ignore_cleanup_errors=True) as scratch:
            _copy_inputs(run, Path(scratch))
            _execute(run, Path(scratch), kernel)
    except papermill.PapermillExecutionError as failure:
        added_by_papermill = 1 if run.parameters else 0  # its cell with the parameters
        number = failure.cell_index + 1 - added_by_papermill
        run.error = f"in cell {number}: {failure.ename}: {failure.evalue}"
    except Exception as failure:  # The kernel died or never started, or the disk is full.
        run.error = f"outside its cells: {type(failure).__name__}: {failure}"
    run.seconds = time.monotonic() - start_time
    return run


def _copy_inputs(run: Run, scratch: Path) -> None:
    for name, value in run.parameters.items():
        if name.endswith("_file") and value:
            original = Path(value)
            data = original.read_bytes()
            is_taken = (scratch / original.name).exists()  # Two inputs may have the same name.
            run.parameters[name] = f"{name}/{original.name}" if is_taken else original.name
            write_whole({scratch / run.parameters[name]: data})
            run.inputs[name] = {"name": original.name, "sha256": digest(data)}


def _execute(run: Run, scratch: Path, kernel: Kernel) -> None:
    saved = scratch / run.notebook.path.name
    try:
        executed = papermill.execute_notebook(
            nbformat.read(run.notebook.path, as_version=4),
            str(saved),
            run.parameters,
            progress_bar=False,
            request_save_on_cell_execute=False,
            km=kernel.cleared(scratch),
        )
    finally:
        run.executed = saved.read_bytes() if saved.exists() else None
    shown = [output for cell in executed.cells for output in cell.get("outputs", [])]
    errors = "".join(output.text for output in shown if output.get("name") == "stderr")
    run.warnings = list(dict.fromkeys(_WARNING.findall(errors)))
    run.outputs = {path.name: path.read_bytes() for path in sorted(scratch.glob(_OUTPUTS))}
