"""The only place that sets compiler options."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy.ma  # noqa: F401  (a kernel's first call would import it outside the lock)
from numba.extending import register_jitable

from vcpop.imports import import_lock
from vcpop.kernels.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: the bits must not depend on the compiler's choices. No reference counts: kernels
# allocate nothing, and counting would cost an atomic operation for every array they pass on.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """An entry point for Python: cached on disk, and free of the interpreter lock."""
    compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)  # type: ignore[call-overload]
    compiled._cache = KernelCache(function.__name__)
    compile_or_load = compiled.compile

    def under_import_lock(signature: Any) -> Any:
        # Numba imports much of itself, and SciPy, only when it first compiles or loads.
        with import_lock:
            return compile_or_load(signature)

    compiled.compile = under_import_lock
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """A piece of a kernel, inlined into it. Python cannot call it."""
    options = {"forceinline": True, "no_cpython_wrapper": True, **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))  # type: ignore[call-overload]


def formula(function: Function) -> Function:
    """Plain Python for NumPy code, and a helper inside kernels."""
    return cast(Function, register_jitable(forceinline=True, error_model="numpy")(function))
