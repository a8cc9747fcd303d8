"""How kernels are compiled: on first use, without the GIL, and cached where that is possible."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("_*.py")))
_DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:12]
# Kernels allocate nothing, so they can do without reference counts (_nrt), which would cost
# more than a hop. NumPy's error model leaves divisions free of branches.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    # numba names its cache after the function and watches only the function's own file. With
    # the digest in the name, an edit to a callee in another file also starts a new cache.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder is writable.
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """For the small functions of an inner loop, which vectorises only if it makes no calls.

    Only kernels can call them: without a wrapper for Python, they compile faster.
    """
    return cast(
        Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    )
