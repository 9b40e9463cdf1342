"""Our solver beside its peers on the reference loops: time, peak memory and error, on one thread.

    python -m benchmarks.solver [--accel-python PATH] [--quick]

pynec-accel installs under PyNEC's name, so it needs an environment of its own, with NumPy. Every solver runs
in a fresh process, from a parsed model to S-matrices, with nothing kept between calls. Solvers take turns over
several rounds, and the fastest call counts. nec2c is a program, so its time includes starting it.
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
from typing import Any

import numpy as np

from antennas import WireModel, read_nec
from benchmarks import peers

ROOT = Path(__file__).parent.parent
LOOPS = ROOT / "tests" / "data" / "loops"
WORKLOADS = ("minkowski-pair", "minkowski-offset", "minkowski-offset-fine")
PEERS = ("nec2c", "PyNEC", "pynec-accel", "momwire, linear", "momwire, sinusoidal")
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


def fastest(call: Callable[[], Any], seconds: float) -> tuple[float, Any]:
    best, deadline = np.inf, time.perf_counter() + seconds
    while True:
        began = time.perf_counter()
        result = call()
        best = min(best, time.perf_counter() - began)
        if time.perf_counter() > deadline:
            return best, result


def _nec2c_with_symmetry(model: WireModel, frequencies: np.ndarray) -> np.ndarray:
    """One side of one loop, turned four times by GR, or a whole loop reflected by GX: NEC takes one of them."""
    half, lift = len(model.radii) // 2, model.starts[-1, 2] / 2
    cards = []
    for wire in range(half // 4):
        start, end = model.starts[wire], model.ends[wire]
        cards += [
            (model.segments[wire], *start[:2], height, *end[:2], height, model.radii[wire]) for height in (-lift, lift)
        ]
    cards = [f"GW 1 {' '.join(map(str, card))}" for card in [*cards[0::2], *cards[1::2]]]
    feed, side = model.sources[0].segment, int(model.segments[: half // 4].sum())
    sources = (model.sources[0], type(model.sources[0])(feed + side))
    return peers.nec2c(
        WireModel(model.starts, model.ends, model.radii, model.segments, sources), frequencies, [*cards, "GR 1 4"]
    )


def _solver(name: str) -> Callable[[WireModel, np.ndarray], np.ndarray]:
    if name.startswith("gso"):
        import fitness

        options = {"symmetry": name == "gso"}
        # A new model each call, so that not even its cached segment count survives.
        return lambda m, f: (
            fitness.simulate(WireModel(m.starts, m.ends, m.radii, m.segments, m.sources), f, **options).s
        )
    if name.startswith("momwire"):
        return peers.momwire_linear if name.endswith("linear") else peers.momwire_sinusoidal
    return {"nec2c": peers.nec2c, "nec2c, GR card": _nec2c_with_symmetry}.get(name, peers.pynec)


def measure(name: str, workload: str, count: int) -> dict[str, float]:
    model, solve = read_nec(LOOPS / f"{workload}.nec"), _solver(name)
    frequencies = np.array(model.frequencies_hz if count > 1 else [480e6])
    solve(model, frequencies[:1])
    # A peer solves each frequency afresh, so on the largest model a share of the sweep is timed and scaled up.
    timed = frequencies[::12] if model.segment_count > 500 and not name.startswith("gso") else frequencies
    seconds, s = fastest(lambda: solve(model, timed), 0.7)
    seconds, frequencies = seconds * len(frequencies) / len(timed), timed
    errors = [
        np.abs(s[index, :, 0] - [complex(*point["s11"]), complex(*point["s21"])]).max()
        for point in json.loads((LOOPS / "expected.json").read_text())[f"{workload}.nec"]["points"]
        for index in np.flatnonzero(np.isclose(frequencies, point["frequency_hz"]))
    ]
    who = resource.RUSAGE_CHILDREN if name.startswith("nec2c") else resource.RUSAGE_SELF
    return {"seconds": seconds, "error": float(max(errors)), "megabytes": resource.getrusage(who).ru_maxrss / 1024}


def _in_fresh_process(python: str, *job: object) -> dict[str, float]:
    command = [python, "-m", "benchmarks.solver", "--measure", *map(str, job)]
    done = subprocess.run(command, cwd=ROOT, env={**os.environ, **ONE_THREAD}, check=True, capture_output=True)
    return json.loads(done.stdout)


def _bare_lu_seconds(size: int) -> float:
    from scipy.linalg import lapack
    from threadpoolctl import threadpool_limits

    matrix = np.asfortranarray(np.random.default_rng(0).normal(size=(size, 2 * size)).view(complex))
    with threadpool_limits(1):
        return fastest(lambda: lapack.zgetrf(matrix), 1.0)[0]


def compare(pythons: dict[str, str], workload: str, count: int, rounds: int) -> None:
    names = [name for name in pythons if "GR" not in name or workload == WORKLOADS[0]]
    results: dict[str, dict[str, float]] = {}
    for _ in range(rounds):
        for name in names:
            if name not in results or results[name]["seconds"] < 1:
                latest = _in_fresh_process(pythons[name], name, workload, count)
                results[name] = min(latest, results.get(name, latest), key=lambda result: result["seconds"])
    ours, size = results["gso"]["seconds"], read_nec(LOOPS / f"{workload}.nec").segment_count
    print(f"\n{workload}, {size} segments, {count} frequencies")
    for name, result in results.items():
        seconds, megabytes, error = result["seconds"], result["megabytes"], result["error"]
        print(f"  {name:20} {seconds * 1e3:10.2f} ms {seconds / ours:8.1f}× {megabytes:6.0f} MB  error {error:.4f}")
    if rivals := [result["seconds"] for name, result in results.items() if name in PEERS]:
        print(f"  {min(rivals) / ours:.1f}× faster than the fastest peer", end="")
    print(f"; {ours / (count * _bare_lu_seconds(size)):.3f} of the time of bare complex LUs", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accel-python", help="the Python of an environment with pynec-accel")
    parser.add_argument("--quick", action="store_true", help="one round at one frequency")
    parser.add_argument("--measure", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        print(json.dumps(measure(options.measure[0], options.measure[1], int(options.measure[2]))))
        return
    present = {
        "nec2c": shutil.which("nec2c"),
        **{name: importlib.util.find_spec(name) for name in ("PyNEC", "momwire")},
    }
    pythons = dict.fromkeys(("gso", "gso, symmetry off"), sys.executable)
    for name in (*PEERS, "nec2c, GR card"):
        if present.get(name.split(",")[0], options.accel_python):
            pythons[name] = options.accel_python if name == "pynec-accel" else sys.executable
        else:
            print(f"{name} is not installed")
    for count in (1,) if options.quick else (1, 61):
        for workload in WORKLOADS:
            compare(pythons, workload, count, 1 if options.quick else 3)


if __name__ == "__main__":
    main()
