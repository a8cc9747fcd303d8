"""How kernels are compiled: on first use, without the GIL, and cached where that is possible."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

import numba
from numba.core import caching, registry, serialize

from tasep_core._files import replace_files

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("_*.py")))
_DIGEST = sha256(_SOURCES).hexdigest()
# Kernels allocate nothing, so they can do without reference counts (_nrt), which would cost
# more than a hop. NumPy's error model leaves divisions free of branches.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


class _Cache(caching.FunctionCache):
    """One file for each compiled kernel, behind a checksum. Any fault is a miss.

    numba's own files have no checksum, so damage raises for ever or crashes the process. It also
    watches only the function's own file, and would miss an edit to a callee in another.
    """

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = repr((_DIGEST, numba.__version__, self._index_key(signature, codegen)))
        name = f"{self._impl.filename_base}.{sha256(key.encode()).hexdigest()[:16]}.nbc"
        return Path(self.cache_path, name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(Exception):
            stored = self._path(signature, context.codegen()).read_bytes()
            if stored[:32] == sha256(stored[32:]).digest():
                return self._impl.rebuild(context, pickle.loads(stored[32:]))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            if self._impl.check_cachable(compiled):
                code = serialize.dumps(self._impl.reduce(compiled))
                path = self._path(signature, compiled.codegen)
                replace_files([(path, sha256(code).digest() + code)])


class _Inlined(registry.CPUDispatcher):
    def __call__(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError(f"{self.__name__} is inlined, so only compiled code can call it")


def _needs_jit(*_: Any) -> NoReturn:
    raise RuntimeError("the samplers run only as compiled code: unset NUMBA_DISABLE_JIT")


def kernel(function: Function) -> Function:
    if numba.config.DISABLE_JIT:
        return cast(Function, _needs_jit)
    dispatcher = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError, OSError):  # No folder is writable.
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """For the small functions of an inner loop, which vectorises only if it makes no calls.

    Only kernels can call them: without a wrapper for Python, they compile faster.
    """
    dispatcher = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        dispatcher.__class__ = _Inlined  # numba would call the missing wrapper, and crash.
    return cast(Function, dispatcher)
