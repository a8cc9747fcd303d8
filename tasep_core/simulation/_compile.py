"""The two decorators that compile a function with numba, and one hint to the compiler.

Compiled code checks no arguments, allocates no memory, and returns after a bounded amount of work,
since Ctrl-C cannot interrupt it. It runs on our own pool of threads: numba's `parallel=True` breaks
forked processes, and makes sums depend on the number of threads.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn, TypeVar, cast

import numba
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])
# An integer that may be unsigned. Such an index spares numba its test for a negative one.
Index = Any


def _if_numba_knows(**options: Any) -> dict[str, Any]:
    """Those of the undocumented options that this version of numba has. They only save time."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


_OPTIONS: dict[str, Any] = {
    "nogil": True,  # Several threads can then run kernels at once.
    "error_model": "numpy",  # A division then needs no branch to test for zero.
    # Kernels allocate nothing, so they can do without reference counts (_nrt), which would cost
    # more than a hop. No C code calls them, so that wrapper need not be compiled.
    **_if_numba_knows(_nrt=False, no_cfunc_wrapper=True),
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache the result where that is possible."""
    if numba.config.DISABLE_JIT:
        return cast(Function, _refuse_to_run)
    # Without the first option, a kernel that an inlined function calls would be inlined too.
    compiled = numba.njit(forceinline=False, **_OPTIONS)(function)
    with suppress(Exception):  # No folder may be writable, or numba's internals may have changed.
        from tasep_core.simulation._cache import KernelCache

        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a small function into each kernel that calls it.

    A loop can use the processor's vector instructions only if it makes no calls. Python cannot call
    such a function: we leave out the wrapper for that, which would double the time to compile.
    """
    if numba.config.DISABLE_JIT:
        return cast(Function, _refuse_to_run)
    options = _OPTIONS | _if_numba_knows(no_cpython_wrapper=True)
    compiled = numba.njit(forceinline=True, **options)(function)

    class OnlyForKernels(type(compiled)):  # type: ignore[misc]
        def __call__(self, *_: Any, **__: Any) -> NoReturn:
            """Without this guard, numba would call the missing wrapper and crash the process."""
            raise TypeError(f"{function.__name__} is inlined, so only compiled code can call it")

        def get_call_template(self, args: Any, kws: Any) -> Any:
            """numba would compile the function anew for each constant that it is called with."""
            plain = numba.types.unliteral
            named = {name: plain(value) for name, value in kws.items()}
            return super().get_call_template(tuple(map(plain, args)), named)

    compiled.__class__ = OnlyForKernels
    return cast(Function, compiled)


@intrinsic
def without_branch(_typing_context: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """`if_true if condition else if_false`, for two integers and a condition that is random.

    The compiler would make a branch of that expression. The processor guesses where a branch will
    go, and each wrong guess costs as much as several hops. So we mark this choice as unpredictable.
    """

    def generate_code(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        choice = builder.select(*arguments)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return numba.int64(numba.boolean, numba.int64, numba.int64), generate_code


def _refuse_to_run(*_: Any) -> NoReturn:
    raise RuntimeError("the samplers run only as compiled code: unset NUMBA_DISABLE_JIT")
