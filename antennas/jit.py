"""The numba options that every geometry and field kernel shares."""

import gc
import multiprocessing
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}


class _Announcer(event.Listener):
    """Says once why the first use takes so long, and pauses garbage collection, which slows the compiler."""

    announced, depth, paused = False, 0, False

    def on_start(self, started: Any) -> None:
        self.depth += 1
        if self.depth == 1 and str(started.data["dispatcher"].py_func.__module__).startswith(("antennas.", "fitness.")):
            self.paused = gc.isenabled()
            gc.disable()
            if not self.announced and multiprocessing.parent_process() is None:
                print("Compiling the solver for this machine: about half a minute, once.", file=sys.stderr, flush=True)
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
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the package nor the user's cache folder is writable
        return numba.njit(**_OPTIONS)(function)


def routine(function: Function) -> Function:
    """Compile a large function that only kernels call."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def helper(function: Function) -> Function:
    """Compile a small function that only kernels call, into its callers."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
