"""Running notebooks through papermill, each in a scratch folder and a kernel of its own.

A notebook reads copies of its input files, and what it writes is returned as bytes. So a notebook
that fails cannot spoil the user's folder, and an executed notebook holds none of the user's paths.
"""

import logging
import os
import re
import sys
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
import papermill
import zmq
from ipykernel.kernelspec import get_kernel_dict
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from tasep_core._files import digest, write_whole
from tasep_core.reproduce._catalogue import Notebook

# These take longest at their defaults. Begun last, they would leave the other cores idle.
_LONGEST = ["exact_beta", "fit_run_off", "backward_hops", "fig4_beta", "slow_exit", "exact_law"]
_OUTPUTS = "draft-figures/[!.]*"  # Each notebook has this folder as its default `output_dir`.
_SECONDS_TO_START_KERNEL = 120  # twice papermill's default, as a margin for a busy machine
_SECONDS_PER_WAIT = 0.05  # On Windows, Ctrl-C acts only between two waits.
_LONGEST_SOCKET_FOLDER = 90  # A socket's whole path may have about 104 bytes.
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
    kernels: list[AsyncKernelManager] = []
    pending: set[Future[Run]] = set()

    def as_they_end() -> Iterator[Run]:
        while pending:
            for future in wait(pending, _SECONDS_PER_WAIT, FIRST_COMPLETED).done:
                pending.remove(future)
                yield future.result()

    pool = ThreadPoolExecutor(at_once)
    try:
        for notebook in sorted(jobs, key=lambda notebook: notebook.name not in _LONGEST):
            pending.add(pool.submit(_run, Run(notebook, dict(jobs[notebook])), kernels))
        yield as_they_end()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        logging.disable(logging.ERROR)  # papermill would report each killed kernel as a crash.
        # A run may not have started its kernel yet, so we repeat this until all have ended.
        while not all(future.done() for future in pending):
            for kernel in kernels:
                if process := getattr(kernel.provisioner, "process", None):
                    process.kill()
            time.sleep(_SECONDS_PER_WAIT)
        logging.disable(logging.NOTSET)


def _run(run: Run, kernels: list[AsyncKernelManager]) -> Run:
    """A failure is noted in the run, so that the other notebooks go on."""
    start_time = time.monotonic()
    try:
        with TemporaryDirectory(prefix="tasep-", ignore_cleanup_errors=True) as scratch:
            _copy_inputs(run, Path(scratch))
            _execute(run, Path(scratch), kernels)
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


def _execute(run: Run, scratch: Path, kernels: list[AsyncKernelManager]) -> None:
    saved = scratch / run.notebook.path.name
    try:
        executed = papermill.execute_notebook(
            nbformat.read(run.notebook.path, as_version=4),
            str(saved),
            run.parameters,
            progress_bar=False,
            request_save_on_cell_execute=False,
            start_timeout=_SECONDS_TO_START_KERNEL,
            shutdown_kernel="immediate",
            kernel_manager_class=own_kernel(scratch, kernels),
        )
    finally:
        run.executed = saved.read_bytes() if saved.exists() else None
    shown = [output for cell in executed.cells for output in cell.get("outputs", [])]
    errors = "".join(output.text for output in shown if output.get("name") == "stderr")
    run.warnings = list(dict.fromkeys(_WARNING.findall(errors)))
    run.outputs = {path.name: path.read_bytes() for path in sorted(scratch.glob(_OUTPUTS))}


def own_kernel(scratch: Path, started: list[AsyncKernelManager]) -> type[AsyncKernelManager]:
    """A class of kernel managers that run this very Python, whatever kernels the user has.

    papermill takes a class, and makes the manager itself. Each manager therefore adds itself to
    `started`, through which the caller can stop its kernel.
    """
    environment = os.environ | {
        "IPYTHONDIR": str(scratch),  # The user's start-up files play no part.
        # Showing a figure can shift its layout, so figures are always shown as in Jupyter.
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "OPENBLAS_NUM_THREADS": "1",  # Idle threads would spin on cores that others need.
        "PYDEVD_DISABLE_FILE_VALIDATION": "1",  # Older kernels would warn about a debugger.
    }

    class OwnKernel(AsyncKernelManager):
        @property
        def kernel_spec(self) -> KernelSpec:
            command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
            abilities = get_kernel_dict()["metadata"]  # such as encryption, in newer versions
            return KernelSpec(argv=command, language="python", metadata=abilities)

        async def start_kernel(self, **options: object) -> None:  # type: ignore[override]
            started.append(self)
            self.connection_file = str(scratch / "kernel.json")
            # Sockets in a private folder need no free ports, and other users cannot listen in.
            if os.name == "posix" and len(os.fsencode(scratch)) <= _LONGEST_SOCKET_FOLDER:
                self.transport = "ipc"
                self.ip = str(scratch / "socket")
            elif zmq.has("curve"):  # With ports, a kernel warns unless they are encrypted.
                self.transport_encryption = "auto"
            await super().start_kernel(**options | {"env": environment, "cwd": str(scratch)})

    return OwnKernel
