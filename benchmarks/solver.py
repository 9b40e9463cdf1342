"""Our solver beside its peers on the reference loops: time, peak memory and error, on one thread.

    python -m benchmarks.solver [--accel-python PATH] [--workloads NAME …] [--frequencies 1 61] [--without SOLVER …]

pynec-accel installs under PyNEC's name, so it needs an environment of its own, with NumPy. Every solver runs
in a fresh process, from a parsed model to S-matrices, with nothing kept between calls. nec2c is a program, so its time
includes starting it.

Solvers take turns over several rounds. A round's time is the mean of its calls, since the least of many short calls
would dodge the machine's noise as a long call cannot. The best round counts.

The unlike pairs have no symmetry and no stored reference, so their error is taken against our own solution with four
times as many elements.
"""

import argparse
import importlib.util
import json
import os
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from antennas import Source, WireModel, read_nec
from benchmarks import peers

ROOT = Path(__file__).parent.parent
LOOPS = ROOT / "tests" / "data" / "loops"
WORKLOADS = ("minkowski-pair", "minkowski-unlike", "minkowski-unlike-fine")
PEERS = ("nec2c", "nec2c, GR card", "PyNEC", "pynec-accel", "momwire, linear", "momwire, sinusoidal")
OURS = ("gso", "gso, symmetry off", "gso, settled")
ACCURATE = 0.03  # in S
ONE_FREQUENCY_HZ = 480e6
_TOO_LONG_TO_REPEAT_S = 2.5
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


def fastest(call: Callable[[], Any], seconds: float) -> tuple[float, Any]:
    best = np.inf
    deadline = time.perf_counter() + seconds
    while True:
        began = time.perf_counter()
        result = call()
        best = min(best, time.perf_counter() - began)
        if time.perf_counter() > deadline:
            return best, result


def mean_time(call: Callable[[], Any], seconds: float) -> tuple[float, Any]:
    calls = 0
    began = time.perf_counter()
    while True:
        result = call()
        calls += 1
        if (elapsed := time.perf_counter() - began) > seconds:
            return elapsed / calls, result


def _nec2c_with_symmetry(model: WireModel, frequencies: np.ndarray) -> np.ndarray:
    """One side of one loop, turned four times by GR, or a whole loop reflected by GX: NEC takes one of them."""
    wires_in_loop = len(model.radii) // 2
    wires_in_side = wires_in_loop // 4
    lift = model.starts[-1, 2] / 2
    cards = []
    for height in (-lift, lift):
        for wire in range(wires_in_side):
            start = model.starts[wire]
            end = model.ends[wire]
            numbers = (model.segments[wire], *start[:2], height, *end[:2], height, model.radii[wire])
            cards.append(f"GW 1 {' '.join(map(str, numbers))}")
    cards.append("GR 1 4")
    feed = model.sources[0]
    segments_in_side = int(model.segments[:wires_in_side].sum())
    sources = (feed, Source(feed.segment + segments_in_side))
    renumbered = WireModel(model.starts, model.ends, model.radii, model.segments, sources)
    return peers.nec2c(renumbered, frequencies, cards)


def _solver(name: str) -> Callable[[WireModel, np.ndarray], np.ndarray]:
    if name.startswith("gso"):
        import fitness  # here, so that a peer's process neither needs it nor counts its memory

        def solve(model: WireModel, frequencies_hz: np.ndarray) -> np.ndarray:
            # A new model each call, so that not even its cached segment count survives.
            fresh = WireModel(model.starts, model.ends, model.radii, model.segments, model.sources)
            if name == "gso, settled":  # the default, with finer meshes and every check
                return fitness.simulate(fresh, frequencies_hz).s
            return fitness.simulate(fresh, frequencies_hz, refine=1, symmetry=name == "gso").s

        return solve
    if name.startswith("momwire"):
        return peers.momwire_linear if name.endswith("linear") else peers.momwire_sinusoidal
    return {"nec2c": peers.nec2c, "nec2c, GR card": _nec2c_with_symmetry}.get(name, peers.pynec)


def _references(workload: str) -> dict[float, np.ndarray]:
    """S11 and S21 by frequency in hertz."""
    stored = json.loads((LOOPS / "expected.json").read_text()).get(f"{workload}.nec")
    if stored:
        return {at["frequency_hz"]: np.array([complex(*at["s11"]), complex(*at["s21"])]) for at in stored["points"]}
    import fitness  # here, so that a peer's process neither needs it nor counts its memory

    model = read_nec(LOOPS / f"{workload}.nec")
    refined = fitness.simulate(model, [ONE_FREQUENCY_HZ, *model.frequencies_hz[::12]], refine=4)
    return dict(zip(refined.frequencies_hz.tolist(), refined.s[:, :, 0], strict=True))


def _frequencies_hz(model: WireModel, count: int) -> np.ndarray:
    return np.array(model.frequencies_hz if count > 1 else [ONE_FREQUENCY_HZ])


class Timing(NamedTuple):
    seconds: float
    megabytes: float
    first_columns: list[list[list[float]]]  # of S at each frequency, as [re, im]


def _peak_megabytes(of_children: bool) -> float:
    """`getrusage` starts a process at the size of its parent, so a child's figure is an upper bound."""
    if of_children:
        return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) / 1024


def measure(name: str, workload: str, count: int) -> Timing:
    model = read_nec(LOOPS / f"{workload}.nec")
    solve = _solver(name)
    frequencies_hz = _frequencies_hz(model, count)
    solve(model, frequencies_hz if name in OURS else frequencies_hz[:1])  # loads what it needs
    seconds, s = mean_time(lambda: solve(model, frequencies_hz), 0.7)
    columns = np.stack([s[:, :, 0].real, s[:, :, 0].imag], axis=-1)
    return Timing(seconds, _peak_megabytes(of_children=name.startswith("nec2c")), columns.tolist())


def _largest_error(timing: Timing, frequencies_hz: np.ndarray, references: dict[float, np.ndarray]) -> float:
    columns = np.array(timing.first_columns) @ [1, 1j]
    errors = []
    for frequency, expected in references.items():
        errors += [np.abs(column - expected).max() for column in columns[np.isclose(frequencies_hz, frequency)]]
    return float(max(errors))


def _in_fresh_process(python: str, *job: object) -> Timing:
    command = [python, "-m", "benchmarks.solver", "--measure", *map(str, job)]
    done = subprocess.run(command, cwd=ROOT, env={**os.environ, **ONE_THREAD}, check=True, capture_output=True)
    return Timing(*json.loads(done.stdout))


def _bare_lu_seconds(size: int) -> float:
    # Imported here, since a peer's environment may have only NumPy.
    from scipy.linalg import lapack
    from threadpoolctl import threadpool_limits

    matrix = np.asfortranarray(np.random.default_rng(0).normal(size=(size, 2 * size)).view(complex))
    with threadpool_limits(1):
        return fastest(lambda: lapack.zgetrf(matrix), 1.0)[0]


def compare(pythons: dict[str, str], workload: str, count: int, rounds: int) -> None:
    names = [name for name in pythons if workload == WORKLOADS[0] or name not in ("nec2c, GR card", OURS[1])]
    results: dict[str, Timing] = {}
    for _ in range(rounds):
        for name in names:
            if name not in results or results[name].seconds < _TOO_LONG_TO_REPEAT_S:
                latest = _in_fresh_process(pythons[name], name, workload, count)
                results[name] = min(latest, results.get(name, latest))
    model = read_nec(LOOPS / f"{workload}.nec")
    references = _references(workload)
    ours = results["gso"].seconds
    print(f"\n{workload}, {model.segment_count} segments, {count} frequencies")
    errors = {name: _largest_error(own, _frequencies_hz(model, count), references) for name, own in results.items()}
    for name, result in results.items():
        speed = f"{result.seconds * 1e3:10.2f} ms {result.seconds / ours:8.1f}×"
        print(f"  {name:20} {speed} {result.megabytes:6.0f} MB  error {errors[name]:.4f}")
    untold = [name for name in results if name in PEERS and "GR" not in name]
    accurate = [name for name in untold if errors[name] <= ACCURATE]
    for rivals, which in ((untold, "fastest peer without GR"), (accurate, f"fastest within {ACCURATE}")):
        if rivals:
            print(f"  {min(results[name].seconds for name in rivals) / ours:.1f}× as fast as the {which}")
    print(f"  {ours / (count * _bare_lu_seconds(model.segment_count)):.3f} of the time of bare complex LUs", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accel-python", help="the Python of an environment with pynec-accel")
    parser.add_argument("--workloads", nargs="+", default=WORKLOADS, help="decks in tests/data/loops")
    parser.add_argument("--frequencies", nargs="+", type=int, choices=(1, 61), default=(1, 61))
    parser.add_argument("--without", nargs="+", choices=(*OURS[1:], *PEERS), default=(), metavar="SOLVER")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--measure", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        name, workload, count = options.measure
        print(json.dumps(measure(name, workload, int(count))))
        return
    present = {
        "nec2c": shutil.which("nec2c"),
        "PyNEC": importlib.util.find_spec("PyNEC"),
        "pynec-accel": options.accel_python,
        "momwire": importlib.util.find_spec("momwire"),
    }
    pythons = dict.fromkeys(OURS, sys.executable)
    for name in PEERS:
        if present[name.split(",")[0]]:
            pythons[name] = options.accel_python if name == "pynec-accel" else sys.executable
        else:
            print(f"{name} is not installed")
    pythons = {name: python for name, python in pythons.items() if name not in options.without}
    for count in options.frequencies:
        for workload in options.workloads:
            compare(pythons, workload, count, options.rounds)


if __name__ == "__main__":
    main()
