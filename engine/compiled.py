"""The one way to compile a kernel: cached on disk, and free of the GIL."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import register_jitable

from engine.kernel_store import KernelStore

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: it lets the rounding depend on what LLVM inlines, which differs between a kernel that was just compiled
# and one from the store, and on the processor.
_OPTIONS = {"error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a function that works in arrays it is given. It cannot allocate, so it counts no references."""
    return _compile(function, _nrt=False)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that creates or returns arrays."""
    return _compile(function, _nrt=True)


def portable(function: Function) -> Function:
    """Mark a function that runs compiled when a kernel calls it, and as plain Python otherwise."""
    return register_jitable(_nrt=False, **_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Mark a thin wrapper for kernels. numba optimises a callee anew at each level of calls, and this adds no level."""
    return register_jitable(inline="always", _nrt=False, **_OPTIONS)(function)


def records(reals: str = "", indices: str = "", integers: str = "") -> np.dtype:
    """A record type from its fields' names. Unsigned indices spare numba its test for negative ones."""
    kinds = (("f8", reals), ("u4", indices), ("i8", integers))
    return np.dtype([(name, kind) for kind, names in kinds for name in names.split()], align=True)


def _compile(function: Any, **options: bool) -> Any:
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS, **options)(function)
    dispatcher._cache = KernelStore(function)
    return dispatcher
