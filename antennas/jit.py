"""The numba options that every geometry and field kernel shares."""

import gc
import multiprocessing
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGES = ("antennas.", "fitness.")
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}


class _Announcer(event.Listener):
    """Says once why the first use takes so long, and pauses garbage collection, which slows the compiler."""

    announced, depth, paused = False, 0, False

    def on_start(self, started: Any) -> None:
        self.depth += 1
        if self.depth == 1 and str(started.data["dispatcher"].py_func.__module__).startswith(_PACKAGES):
            self.paused = gc.isenabled()
            gc.disable()
            if not self.announced and multiprocessing.parent_process() is None:
                print("Compiling the solver for this machine: up to a minute, once.", file=sys.stderr, flush=True)
            self.announced = True

    def on_end(self, ended: Any) -> None:
        self.depth -= 1
        if self.depth == 0 and self.paused:
            self.paused = False
            gc.enable()


event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the package nor the user's cache folder is writable
        return numba.njit(**_OPTIONS)(function)
    # numba stamps its cache with the function's own file alone, and would miss a change to one that it calls.
    if index := getattr(getattr(compiled, "_cache", None), "_cache_file", None):
        files = sorted(_sources(function.__globals__, set()))
        index._source_stamp = [zlib.crc32(Path(file).read_bytes()) for file in files]
    return compiled


def _sources(namespace: dict[str, Any], files: set[str]) -> set[str]:
    files.add(namespace["__file__"])
    for value in list(namespace.values()):
        theirs = (
            vars(value) if isinstance(value, ModuleType) else getattr(getattr(value, "py_func", 0), "__globals__", {})
        )
        if theirs.get("__name__", "").startswith(_PACKAGES) and theirs["__file__"] not in files:
            _sources(theirs, files)
    return files


def routine(function: Function) -> Function:
    """Compile a large function that only kernels call."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def helper(function: Function) -> Function:
    """Compile a small function that only kernels call, into its callers."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
