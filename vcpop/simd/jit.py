"""The only place that sets compiler options.

`cache` and `pipeline` only save time, and use Numba's private parts. With a Numba in which those
have changed, kernels are compiled by Numba's own compiler, in every process anew.
"""

import contextlib
import functools
import importlib
import inspect
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy.ma  # noqa: F401  (a kernel's first call would import it outside the lock)
from numba.extending import overload_method, register_jitable
from numba.types import unliteral

from vcpop.errors import VcpopError
from vcpop.system.imports import import_lock

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

# No fastmath: the bits must not depend on the compiler's choices. No reference counts: kernels
# allocate nothing, and counting would cost an atomic operation for every array they pass on.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
log = logging.getLogger("vcpop")


def _if_it_loads(module: str, name: str) -> Any:
    try:
        return getattr(importlib.import_module(f"{__package__}.{module}"), name)
    except (ImportError, AttributeError, TypeError):
        return None


def _compiled_by(compiler: str) -> dict[str, Any]:
    """The options with that class of `pipeline`."""
    found = _if_it_loads("pipeline", compiler)
    return _OPTIONS | ({"pipeline_class": found} if found else {})


INLINED = {"forceinline": True, **_compiled_by("HelperCompiler")}
_KernelCache = _if_it_loads("cache", "KernelCache")
_source_stamp = _if_it_loads("cache", "source_stamp")


def _refuse_to_interpret(*_: Any) -> None:
    raise VcpopError("vcpop's kernels run only when compiled; unset NUMBA_DISABLE_JIT")


@functools.cache
def _warn_of_no_cache() -> None:
    log.warning(
        f"the kernel cache does not work with Numba {numba.__version__}, so each run compiles; "
        "a newer vcpop or an older Numba starts faster"
    )


def kernel(function: Function, compiler: str = "KernelCompiler") -> Function:
    """An entry point for Python: cached on disk, and free of the interpreter lock."""
    if numba.config.DISABLE_JIT:
        return cast(Function, _refuse_to_interpret)
    compiled: Any = numba.njit(nogil=True, **_compiled_by(compiler))(function)
    compile_or_load = compiled.compile
    stamp = _KernelCache and _source_stamp(Path(function.__code__.co_filename))

    def under_import_lock(signature: Any) -> Any:
        # Numba imports much of itself, and SciPy, only when it first compiles or loads.
        with import_lock:
            if _KernelCache and not stamp:
                return compile_or_load(signature)
            if _KernelCache:
                # A fault of the kernel itself is raised again below.
                with contextlib.suppress(Exception), _KernelCache.serving(compiled, stamp):
                    return compile_or_load(signature)
            entry_point = compile_or_load(signature)
            _warn_of_no_cache()
            return entry_point

    compiled.compile = under_import_lock
    return cast(Function, compiled)


def lanes_kernel(function: Function) -> Function:
    """A kernel that does its own vector arithmetic, and so is quicker to compile."""
    return kernel(function, "LanesCompiler")


def helper(function: Function) -> Function:
    """A piece of a kernel, inlined into it. Python cannot call it."""
    if numba.config.DISABLE_JIT:
        return function
    compiled = numba.njit(no_cpython_wrapper=True, **INLINED)(function)  # type: ignore[call-overload]
    if template := getattr(compiled, "get_call_template", None):
        # Numba would compile it again for each constant that it is called with.
        compiled.get_call_template = lambda given, named: template([*map(unliteral, given)], named)
    return cast(Function, compiled)


def formula(function: Function) -> Function:
    """Plain Python for NumPy code, and a helper inside kernels."""
    return cast(Function, register_jitable(**INLINED)(function))


_method_names: set[str] = set()


def with_kernel_methods(named_tuple: Class) -> Class:
    """Let kernels call the methods of a named tuple, as helpers.

    A kernel that takes such a tuple is compiled once for each class, so the choice costs nothing.
    Numba then finds these names on every named tuple, so no kernel's tuple may have them as fields.
    """
    for name, method in vars(named_tuple).items():
        is_public_method = inspect.isfunction(method) and not name.startswith("_")
        if is_public_method and name not in _method_names:
            _method_names.add(name)
            _dispatch_by_class(name, method)
    return named_tuple


def _dispatch_by_class(name: str, example: Any) -> None:
    """Numba takes one overload for each name, which must have the methods' signature."""

    @functools.wraps(example)
    def method_of(instance: Any, *_: Any) -> Any:
        return getattr(instance.instance_class, name, None)

    overload_method(numba.types.BaseNamedTuple, name, jit_options=INLINED)(method_of)


def subroutine(function: Function) -> Function:
    """A large piece that a kernel calls from several places, and that is compiled only once."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))  # type: ignore[call-overload]
