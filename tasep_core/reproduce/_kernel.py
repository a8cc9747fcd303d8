"""A Jupyter kernel that runs this very Python, whatever kernels and settings the user has.

Starting a kernel and importing the libraries takes as long as many a notebook. So a kernel runs one
notebook after another, and forgets all their variables in between.
"""

import os
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

import zmq
from ipykernel.kernelspec import get_kernel_dict
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import ensure_event_loop, run_sync
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

_SECONDS_TO_START = 120  # twice papermill's default, as a margin for a busy machine
_LONGEST_SOCKET_FOLDER = 90  # A socket's whole path may have about 104 bytes.
_ENVIRONMENT = {
    # Showing a figure can shift its layout, so figures are always shown as in Jupyter.
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    "OPENBLAS_NUM_THREADS": "1",  # Idle threads would spin on cores that others need.
    "PYDEVD_DISABLE_FILE_VALIDATION": "1",  # Older kernels would warn about a debugger.
}
# Python shows each warning only once. `catch_warnings` makes it forget which it has shown, so that
# the next notebook gets its own.
_CLEAR = """
import os, warnings
os.chdir({folder!r})
with warnings.catch_warnings():
    get_ipython().reset()
"""


class Kernel(AsyncKernelManager):
    """Use it in a `with` block of one thread. Only `kill` may be called from another."""

    def __init__(self) -> None:
        super().__init__()
        self._folder = TemporaryDirectory(prefix="tasep-", ignore_cleanup_errors=True)
        self.folder = Path(self._folder.name)
        self._client: Any = None
        self.connection_file = str(self.folder / "kernel.json")
        # Sockets in a private folder need no free ports, and other users cannot listen in.
        if os.name == "posix" and len(os.fsencode(self.folder)) <= _LONGEST_SOCKET_FOLDER:
            self.transport = "ipc"
            self.ip = str(self.folder / "socket")
        elif zmq.has("curve"):  # With ports, a kernel warns unless they are encrypted.
            self.transport_encryption = "auto"

    @property
    def kernel_spec(self) -> KernelSpec:
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        abilities = get_kernel_dict()["metadata"]  # such as encryption, in newer versions
        return KernelSpec(argv=command, language="python", metadata=abilities)

    def client(self, **options: Any) -> Any:
        """papermill asks for a client for each notebook, and starts it. All get the same one."""
        if not self._client:
            self._client = super().client(**options)
            # The heartbeat, which papermill does not use, is a thread and could start only once.
            self._client.start_channels = partial(self._client.start_channels, hb=False)
        return self._client

    def cleared(self, folder: Path) -> Self:
        """The kernel, running in this folder and without any variables."""
        if self.has_kernel and not run_sync(self.is_alive)():  # The last notebook has crashed it.
            run_sync(self.restart_kernel)(now=True)
        cell = new_code_cell(_CLEAR.format(folder=str(folder)))
        runner = NotebookClient(new_notebook(cells=[cell]), self, startup_timeout=_SECONDS_TO_START)
        # With its own IPYTHONDIR, the user's start-up files play no part.
        environment = os.environ | _ENVIRONMENT | {"IPYTHONDIR": str(self.folder)}
        with runner.setup_kernel(env=environment, cwd=str(self.folder)):  # starts it, if need be
            runner.execute_cell(cell, 0, store_history=False)
        return self

    def kill(self) -> None:
        if process := getattr(self.provisioner, "process", None):
            process.kill()

    def __enter__(self) -> Self:
        ensure_event_loop(prefer_selector_loop=True)  # With Windows' default loop, zmq warns.
        return self

    def __exit__(self, *_: object) -> None:
        with self._folder:
            if self._client:
                self._client.stop_channels()
            if self.has_kernel:
                run_sync(self.shutdown_kernel)(now=True)
