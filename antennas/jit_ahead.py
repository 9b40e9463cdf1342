"""Compiling on a second core the kernels that a job is about to need, the first time that it runs.

A job says what lies ahead. If it then has to compile anything, a helper process compiles those kernels into the cache
on disk, where the job finds them. With a full cache nothing is started.
"""

import contextlib
import os
import subprocess
import sys
import threading

_expected: list[str] = []
_helper: subprocess.Popen | None = None


def expect(module: str, *arguments: str) -> None:
    """Running `module` with these `arguments` compiles what lies ahead. It should first call `end_with_the_job`."""
    _expected[:] = [module, *arguments]


def start_helper() -> None:
    """Unless one has been started, or nothing is expected, or there is no core to spare."""
    global _helper
    if _helper is not None or not _expected or _cores() < 2:
        return
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    with contextlib.suppress(OSError):  # the job then compiles everything itself
        _helper = subprocess.Popen(
            [sys.executable, "-P", "-m", *_expected],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=environment,
        )


def end_with_the_job() -> None:
    """In the helper: exit as soon as the job does, however that ends. numba writes each file whole or not at all."""

    def wait() -> None:
        os.read(sys.stdin.fileno(), 1)  # the job writes nothing, so this returns when its end of the pipe closes
        os._exit(0)

    threading.Thread(target=wait, daemon=True).start()


def _cores() -> int:
    """How many this process may use."""
    if hasattr(os, "sched_getaffinity"):  # macOS and Windows have none
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
