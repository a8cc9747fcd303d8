"""A Jupyter kernel that runs this very Python, whatever kernels and profiles the user has."""

import os
import sys
from pathlib import Path

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from tasep_core.reproduce._catalogue import CHECKOUT

_LONGEST_SOCKET_FOLDER = 90  # bytes; the system allows about 104 for the whole path


def own_kernel(scratch: Path, started: list[AsyncKernelManager]) -> type[AsyncKernelManager]:
    """A manager whose kernel works in `scratch`, and which adds itself to `started`."""
    environment = {
        "IPYTHONDIR": str(scratch),
        # Showing a figure settles its layout, so it is shown even if nobody keeps the notebook.
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        # The matrices are small, and idle BLAS threads would spin on cores that others need.
        "OPENBLAS_NUM_THREADS": "1",
        "PYDEVD_DISABLE_FILE_VALIDATION": "1",  # Older kernels warn about a debugger at each start.
    }
    if CHECKOUT:
        paths = [str(CHECKOUT), os.environ.get("PYTHONPATH")]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))

    class OwnKernel(AsyncKernelManager):
        @property
        def kernel_spec(self) -> KernelSpec:
            command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
            return KernelSpec(argv=command, language="python")

        async def start_kernel(self, **options: object) -> None:  # type: ignore[override]
            started.append(self)
            self.connection_file = str(scratch / "kernel.json")
            # Sockets in a private folder need no free ports, and other users cannot listen in.
            if os.name == "posix" and len(os.fsencode(scratch)) <= _LONGEST_SOCKET_FOLDER:
                self.transport, self.ip = "ipc", str(scratch / "socket")
            options |= {"env": os.environ | environment, "cwd": str(scratch)}
            await super().start_kernel(**options)

    return OwnKernel
