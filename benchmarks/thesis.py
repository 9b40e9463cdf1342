"""Tables 3.1 and 3.2 of Shadmehr's thesis, redone: mean (deviation), with the thesis's value in brackets.

    python -m benchmarks.thesis 3.1 [--trials 100] [--workers 2]
    python -m benchmarks.thesis 3.2 [--strategies ga linear-up]

The best value never falls, and sinc never exceeds 1. So a trial of Table 3.1 stops at 0.9999, after which
nothing can change by more than a tenth of the table's last digit.
"""

import argparse
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import numpy as np

from gso.compare.study import function_run_file
from gso.compare.trial import Trials, marks_for

# For each table: its columns as (dimension, evaluations), and each strategy's printed means.
TABLES = {
    "3.1": (
        [(5, 5_000), (5, 10_000), (10, 25_000), (10, 50_000), (20, 200_000), (20, 400_000)],
        {
            "static:0.2": [0.999, 1.000, 0.982, 1.000, 1.000, 1.000],
            "dynamical": [0.998, 1.000, 0.990, 1.000, 0.743, 0.832],
            "self-adaptive": [0.989, 0.999, 0.989, 0.999, 0.732, 0.838],
            "ga": [0.977, 0.988, 0.955, 0.996, 0.505, 0.776],
            "pso": [0.884, 0.961, 0.415, 0.510, 0.020, 0.026],
        },
    ),
    "3.2": (
        [(200, 200_000), (200, 300_000), (200, 400_000)],
        {
            "ga": [-22.75, -22.94, -23.05],
            "static:0.2": [-36.65, -42.19, -47.65],
            "linear-up": [-29.55, -34.79, -40.74],
            "self-adaptive": [-28.52, -34.33, -47.95],
        },
    ),
}


@cache
def _trials(table: str, dimension: int) -> Trials:
    budget = max(count for size, count in TABLES[table][0] if size == dimension)
    name, final = ("sinc", 0.9999) if table == "3.1" else ("array", -100.0)
    return Trials(function_run_file(name, dimension, None).problem, budget, final, stop_at_target=True)


def _row(job: tuple[str, str, int]) -> list[float]:
    table, strategy, seed = job
    values = []
    for dimension in dict.fromkeys(size for size, _ in TABLES[table][0]):
        trials = _trials(table, dimension)
        record, sign = trials.run(strategy, seed), -1 if trials.problem.goal.maximize else 1
        curve = dict(zip(marks_for(trials.evaluations), (sign * grade for _, grade in record["scores"]), strict=False))
        values += [curve.get(count, record["value"]) for size, count in TABLES[table][0] if size == dimension]
    return values


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--strategies", nargs="+", help="only these rows")
    options, began = parser.parse_args(), time.monotonic()
    columns, printed = TABLES[options.table]
    digits = 3 if options.table == "3.1" else 1
    print("| Strategy | " + " | ".join(f"N = {size}, {count:,}" for size, count in columns) + " |")
    print("|---" * (len(columns) + 1) + "|")
    with ProcessPoolExecutor(options.workers, multiprocessing.get_context("spawn")) as pool:
        for strategy in options.strategies or printed:
            theirs = printed[strategy]
            ours = np.array(
                list(pool.map(_row, [(options.table, strategy, seed + 1) for seed in range(options.trials)]))
            )
            cells = (
                f"{v.mean():.{digits}f} ({v.std():.{digits}f}) [{t:.{digits}f}]"
                for v, t in zip(ours.T, theirs, strict=True)
            )
            print(f"| `{strategy}` | " + " | ".join(cells) + " |", flush=True)
    print(f"\n{options.trials} trials in {time.monotonic() - began:.0f} s")


if __name__ == "__main__":
    main()
