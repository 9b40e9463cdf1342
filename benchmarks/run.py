"""Whole runs: the flagship search against a peer, start-up, compiling, and a large model.

python -m benchmarks.run search [--accel-python PATH]
python -m benchmarks.run startup | large | arrays | seeds [--seeds 10]
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from antennas import Source, WireModel, read_nec, write_nec
from benchmarks import peers
from benchmarks.solver import ONE_THREAD, ROOT, fastest

FLAGSHIP = ROOT / "runs" / "loop-91mm.toml"
_PEER_SAMPLES = 100


def _gso(*arguments: object, **environment: str) -> tuple[float, str]:
    began = time.perf_counter()
    command = [sys.executable, "-m", "gso", *map(str, arguments)]
    done = subprocess.run(command, env={**os.environ, **environment}, check=True, capture_output=True, text=True)
    return time.perf_counter() - began, done.stdout


def _peak_megabytes(who: int) -> float:
    return resource.getrusage(who).ru_maxrss / 1024


class _Recorder:
    """An evaluator that works in this process, and adds each design to `designs` with its problem."""

    workers = 1

    def __init__(self, designs: list[Any]) -> None:
        self._designs = designs

    def map(self, function: Any, rows: Any) -> Any:
        self._designs.extend((function.problem, x) for x in rows)
        return function(rows)

    def close(self) -> None:
        """Nothing to release."""


def timed_search(evaluations: int, evaluator: Any = None, path: Path = FLAGSHIP) -> float:
    """All that `gso run` does between reading the run file and verifying the winner, but for its observers."""
    # Imported here, since the peers run this file in environments without gso.
    from gso.io.monitor import Monitor
    from gso.runs.loop import run_generations
    from gso.runs.runfile import read_run_file
    from gso.runs.series import OptimisationSeries
    from gso.workers.evaluators import Serial
    from gso.workers.shares import one_blas_thread

    run = read_run_file(path, evaluations=evaluations)
    with one_blas_thread():
        began = time.perf_counter()
        series = OptimisationSeries.for_run(run)
        run_generations(series, evaluator or Serial(), Monitor(), observers=[])
    return time.perf_counter() - began


def search(pythons: dict[str, str]) -> None:
    """The peer solves every 50th design of the same search, on our own meshes, which are too coarse for it."""
    designs: list[Any] = []
    timed_search(5000, _Recorder(designs))
    ours = min(timed_search(5000) for _ in range(5))
    print(f"5,000 evaluations: {ours:.2f} s")
    first_problem, _ = designs[0]
    search_wires = first_problem.responses.solvers.wires
    with tempfile.TemporaryDirectory() as folder:
        for number, (problem, x) in enumerate(designs[25 :: len(designs) // _PEER_SAMPLES]):
            # NEC++ refuses the verified mesh, so the peer gets the search's for those designs too.
            assembly = problem.system.assembly(problem.system.geometry.build(x))
            write_nec(search_wires.wire_model(assembly), Path(folder, f"{number}.nec"))
        for name, python in pythons.items():
            command = [python, "-m", "benchmarks.run", "peer", "--folder", folder, "--peer", name]
            output = subprocess.run(command, cwd=ROOT, env={**os.environ, **ONE_THREAD}, capture_output=True, text=True)
            if output.returncode:  # NEC++ may take the short wires of a bend to cross
                print(f"{name} fails: {output.stderr.splitlines()[-1]}")
                continue
            theirs = 5000 * float(output.stdout)
            print(f"scored by {name}: {theirs:.0f} s, {theirs / ours:.1f}× as long")


def peer_seconds(folder: Path, name: str) -> float:
    solve = {"nec2c": peers.nec2c, "momwire": peers.momwire_sinusoidal}.get(name, peers.pynec)
    models = [read_nec(path) for path in folder.glob("*.nec")]
    seconds, _ = fastest(lambda: [solve(model, np.array([479.7e6])) for model in models], 5.0)
    return seconds / len(models)


def _seconds_with_cache_in(scratch: str, command: list[Any], out_name: str) -> float:
    """The wait for one command, whose compiled code and results go in `scratch`."""
    if command[0] == "run":
        command = [*command, "--out", Path(scratch, out_name)]
    return _gso(*command, NUMBA_CACHE_DIR=scratch)[0]


def startup() -> None:
    print(f"gso --help: {min(_gso('--help')[0] for _ in range(10)):.2f} s")
    for command in (["simulate", ROOT / "tests/data/loops/square-pair.nec"], ["run", FLAGSHIP, "--evaluations", 200]):
        with tempfile.TemporaryDirectory() as scratch:
            cold = _seconds_with_cache_in(scratch, command, "cold")
            warm = _seconds_with_cache_in(scratch, command, "warm")
        print(f"gso {command[0]}: {cold - warm:.0f} s compiling, then {warm:.1f} s")


def scattered_dipoles(count: int) -> WireModel:
    """Each is half a wave long at 300 MHz and has 25 segments. They lie at random in a cube of 20 m."""
    starts = np.random.default_rng(0).uniform(0, 20, (count, 3))
    return WireModel(starts, starts + [0, 0, 0.48], [3e-3] * count, [25] * count, (Source(12),))


def large() -> None:
    # Imported here, since the peers run this file in environments without our solver.
    import fitness

    fitness.simulate(scattered_dipoles(25), 3e8, refine=1)
    base_mb = _peak_megabytes(resource.RUSAGE_SELF)
    began = time.perf_counter()
    fitness.simulate(scattered_dipoles(200), 3e8, refine=1)
    seconds = time.perf_counter() - began
    added_mb = _peak_megabytes(resource.RUSAGE_SELF) - base_mb
    matrix_mb = 16 * 5000**2 / 2**20  # a complex number takes 16 bytes
    print(f"5,000 segments: {seconds:.1f} s, {added_mb / matrix_mb:.2f}× the matrix above {base_mb:.0f} MB")


def arrays() -> None:
    # Imported here, since the peers run this file in environments without our solver.
    from fitness.solvers.beam.channel import Array, array_bound

    for sides in ((26, 10), (100, 32)):
        ends = [Array.grid(side, side, 0.6 * 299_792_458 / 24e9) for side in sides]
        seconds = fastest(partial(array_bound, *ends, 24e9, 1.0), 2.0)[0]
        print(f"{sides}: {seconds:.3f} s, {_peak_megabytes(resource.RUSAGE_SELF):.0f} MB")


def seeds(count: int) -> None:
    for seed in range(1, count + 1):
        with tempfile.TemporaryDirectory() as scratch:
            seconds, output = _gso("run", FLAGSHIP, "--seed", seed, "--out", scratch, "--json")
        metrics = json.loads(output)["best"]["metrics"]
        megabytes = _peak_megabytes(resource.RUSAGE_CHILDREN)
        levels = f"S11 {metrics['s11_db']:.2f} dB, S21 {metrics['s21_db']:.3f} dB"
        print(f"seed {seed}: {levels}, {seconds:.1f} s, {megabytes:.0f} MB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["search", "startup", "large", "arrays", "seeds", "peer"])
    parser.add_argument("--accel-python", help="the Python of an environment with pynec-accel")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--folder", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--peer", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.what == "peer":
        print(peer_seconds(options.folder, options.peer))
    elif options.what == "search":
        accelerated = {"pynec-accel": options.accel_python} if options.accel_python else {}
        search({"nec2c": sys.executable, "momwire": sys.executable, **accelerated})
    elif options.what == "seeds":
        seeds(options.seeds)
    elif options.what == "startup":
        startup()
    elif options.what == "large":
        large()
    else:
        arrays()


if __name__ == "__main__":
    main()
