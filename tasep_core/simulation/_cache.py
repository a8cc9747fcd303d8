"""A cache of compiled kernels on disk, so that only the first call on a machine has to compile.

We cannot use numba's own `cache=True`, for two reasons. Its files have no checksum, so a damaged
one raises an error for ever or crashes the process. And it watches only the source file of the
kernel, so it would miss an edit to a function that the kernel calls in another file.

This module builds on names that numba does not promise to keep. Any failure, here or on import,
therefore counts as a miss: the kernel is compiled, as if there were no cache.
"""

import pickle
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

from tasep_core._files import write_whole
from tasep_core._progress import say_once

_CHECKSUM_BYTES = sha256().digest_size
_NAME_DIGITS = 16  # 64 bits of the key in a file's name, which is ample to keep names apart


def _digest_of_sources() -> str:
    """A digest that changes with any edit to the folder `simulation`."""
    paths = sorted(Path(__file__).parent.glob("[!.]*.py"))
    return sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


_SOURCES = _digest_of_sources()


class KernelCache(caching.FunctionCache):
    """One file for each compiled form of a kernel: a checksum, and then the pickled code."""

    def _path(self, signature: Any, codegen: Any) -> Path:
        # The signature has the types of the arguments, and the "magic tuple" names the processor.
        # numba's own key would also hold the functions in a closure, which differ in each process.
        key = repr((_SOURCES, numba.__version__, signature, codegen.magic_tuple()))
        digits = sha256(key.encode()).hexdigest()[:_NAME_DIGITS]
        return Path(self.cache_path, f"{self._impl.filename_base}.{digits}.nbc")

    def load_overload(self, *arguments: Any, **_: Any) -> Any:
        """The compiled kernel, or None. numba calls this before it compiles."""
        with suppress(Exception):
            signature, context = arguments
            context.refresh()
            stored = self._path(signature, context.codegen()).read_bytes()
            checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == sha256(code).digest():
                return self._impl.rebuild(context, pickle.loads(code))
        say_once("Compiling a simulator. That takes some seconds, but only the first time.")
        return None

    def save_overload(self, *arguments: Any, **_: Any) -> None:
        """numba calls this after it has compiled."""
        with suppress(Exception):
            signature, compiled = arguments
            if self._impl.check_cachable(compiled):
                code = serialize.dumps(self._impl.reduce(compiled))
                path = self._path(signature, compiled.codegen)
                write_whole({path: sha256(code).digest() + code})
