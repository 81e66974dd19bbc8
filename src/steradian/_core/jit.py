"""The package's JIT decorators, with a disk cache that notices edits to a kernel's callees."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.types import unliteral

from steradian._core import notices

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts for compiled code: to the one integer type that routines are compiled for, and to an index
# that spares a hot loop the test for counting from the end.
signed: Any = np.int64
unsigned: Any = np.uint64

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (steradian[\w.]*) import (\w*)", re.MULTILINE)


@cache
def _source(module: str) -> bytes:
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_bytes() if path.is_file() else b""


@cache
def _fingerprint(module: str) -> str:
    """A hash of a module's source and of every module of the package that it imports."""
    found, waiting = set(), [module]
    while waiting:
        name = waiting.pop()
        if name not in found:
            found.add(name)
            for parent, child in _IMPORT.findall(_source(name)):
                waiting += [parent.decode(), f"{parent.decode()}.{child.decode()}"]
    return hashlib.sha256(b"".join(_source(name) for name in sorted(found))).hexdigest()


class _Cache(FunctionCache):
    """Numba's own key covers only the kernel's file, and not whether bounds are checked."""

    def _index_key(self, sig: object, codegen: object) -> tuple:
        sources = _fingerprint(self._py_func.__module__)
        return *super()._index_key(sig, codegen), sources, numba.config.BOUNDSCHECK

    def load_overload(self, sig: object, target_context: object) -> object:
        try:
            overload = super().load_overload(sig, target_context)
        except MemoryError:
            raise
        except Exception:  # a damaged file, which can make unpickling raise anything
            overload = None
        if overload is None:
            notices.compiling()
        return overload

    def save_overload(self, sig: object, data: object) -> None:
        with suppress(OSError):  # a full disk costs the next run a compilation, nothing more
            self._forget_damaged_index()
            super().save_overload(sig, data)

    def _forget_damaged_index(self) -> None:
        """Saving overwrites a damaged file of code, but has to read the index."""
        try:
            self._cache_file._load_index()
        except MemoryError:
            raise
        except Exception:
            self.flush()


class _OwnRoutines(JITCodeLibrary):
    """A kernel's code, which calls its own copies of routines.

    Numba would call whichever copy the process had first. Copies fuse different products with
    their sums, so the run that compiles would round otherwise than those that use the cache.
    """

    def _optimize_final_module(self) -> None:
        super()._optimize_final_module()
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":
                function.linkage = "internal"


class _KernelCompiler(Compiler):
    def compile_extra(self, function: Callable) -> object:
        self.state.library = _OwnRoutines(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


def _compile(function: Function, **options: object) -> Any:
    return numba.njit(function, error_model="numpy", no_cfunc_wrapper=True, **options)


def _cached(dispatcher: Any) -> Any:
    if not numba.config.DISABLE_JIT:
        with suppress(RuntimeError):  # no folder is writable: compile on every run
            dispatcher._cache = _Cache(dispatcher.py_func)
    return dispatcher


def _for_any_constants(dispatcher: Any) -> Any:
    """Numba would compile a function anew for each constant that it is called with."""
    if not numba.config.DISABLE_JIT:
        resolve = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, kws: resolve(tuple(map(unliteral, args)), kws)
    return dispatcher


def kernel(function: Function) -> Function:
    """A function that Python calls. It releases the GIL, and works in arrays it is handed.

    It cannot allocate: reference counts are off, since threads that share an array would
    otherwise contend for its counter on every call.
    """
    return _cached(_compile(function, nogil=True, _nrt=False, pipeline_class=_KernelCompiler))


def routine(function: Function) -> Function:
    """A function that only compiled code calls. It cannot allocate, or return an array."""
    return _for_any_constants(_compile(function, no_cpython_wrapper=True, _nrt=False))


def inline(function: Function) -> Function:
    """A small `routine` that is always inlined into its callers."""
    options = {"no_cpython_wrapper": True, "_nrt": False, "forceinline": True}
    return _for_any_constants(_compile(function, **options))


def spliced(function: Function) -> Function:
    """A step of its one caller, compiled as part of it.

    Numba optimises all that a function calls once more for each level above it. That takes seconds
    for the levels above the visibility code.
    """
    return _compile(function, no_cpython_wrapper=True, _nrt=False, inline="always")
