"""Whether every strategy evolves a working fractal, at sizes and frequencies that the search was not developed on.

    python -m benchmarks.fractals survey [NAME …]       find each problem's best design, and verify it
    python -m benchmarks.fractals trials [--record FILE] [NAME …]
    python -m benchmarks.fractals evaluation            the time of an evaluation, over that of its solve

A trial ends at its target: the stages met, and the objective within 1 dB of the best known, or 0.3 dB for `auto`. With
--record, each trial is added to the file as it ends, and those that are already there are not run again.
"""

import argparse
import json
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.fractal_problems import DEVELOPED_ON, KINDS, problem_of
from gso.runs.optimisation import optimizer_for
from gso.search.names import strategy_named
from gso.search.space import Space
from gso.workers.shares import one_blas_thread

BEST = Path(__file__).parent / "fractal_best.json"
_SEEDS = range(1, 11)
_SURVEY = [("auto", 101, 800), ("static:0.2", 102, 2000), ("auto", 103, 800), ("self-adaptive", 104, 2000)]
_PLAIN = 1.1  # a loop with no more wire than so many times its frame's perimeter is a plain one
_TIMED_SAMPLES = 100


class Terms(NamedTuple):
    budget: int
    short_of_best_db: float


STRATEGIES = {
    "static:0.2": Terms(5000, 1.0),
    "dynamical": Terms(5000, 1.0),
    "self-adaptive": Terms(5000, 1.0),
    "auto": Terms(2500, 0.3),
}


class Job(NamedTuple):
    problem: str
    draw: int
    strategy: str
    seed: int
    budget: int
    target: float  # in decibels


class Outcome(NamedTuple):
    evaluations: int
    feasible: bool
    objective: float
    is_plain: bool
    x: list[float]


def run(job: Job) -> Outcome:
    problem = problem_of(job.problem, job.draw)
    optimizer = optimizer_for(problem, strategy_named(job.strategy), job.budget, job.seed)
    with one_blas_thread():
        while not optimizer.done and not (optimizer.best_score.real == 0 and -optimizer.best_score.imag >= job.target):
            optimizer.tell(problem.evaluate_many(optimizer.ask()))
    result = optimizer.result
    outline = problem.system.geometry.build(result.x).outlines[0]
    is_loop = problem.system.geometry.shapes[0].family.form == "loop"  # type: ignore[attr-defined]
    is_plain = is_loop and outline.length_m < _PLAIN * 2 * outline.sides_m.sum()
    return Outcome(result.evaluations, result.feasible, result.fun, bool(is_plain), result.x.tolist())


def survey(name: str) -> dict[str, object]:
    """Return the first draw whose best design meets its stages on the exact solver too, with that design."""
    for draw in range(1 if name in DEVELOPED_ON else 20):
        outcomes: list[Outcome] = []
        for search in _SURVEY:
            outcomes.append(run(Job(name, draw, *search, target=np.inf)))
            if len(outcomes) == 2 and not any(outcome.feasible for outcome in outcomes):
                break
        best = max(outcomes, key=lambda outcome: (outcome.feasible, outcome.objective))
        if not best.feasible:
            continue
        problem = problem_of(name, draw)
        with tempfile.TemporaryDirectory() as folder, one_blas_thread():
            metrics = problem.finish(np.array(best.x), Path(folder)).metrics
        if all(stage.met_by(metrics[stage.metric]) for stage in problem.goal.stages):
            verified = {key: metrics[key] for key in (problem.goal.stages[-1].metric, problem.goal.objective)}
            return {"draw": draw, "objective": best.objective, "x": best.x, "verified": verified}
    raise SystemExit(f"{name}: no draw was shown to be feasible")


def _jobs(names: list[str]) -> Iterator[Job]:
    best = json.loads(BEST.read_text())
    for name in names:
        for strategy, terms in STRATEGIES.items():
            target = best[name]["objective"] - terms.short_of_best_db
            yield from (Job(name, best[name]["draw"], strategy, seed, terms.budget, target) for seed in _SEEDS)


def trials(names: list[str], record: Path | None, pool: ProcessPoolExecutor) -> None:
    lines = record.read_text().splitlines() if record and record.exists() else []
    outcomes = {Job(*job): Outcome(*outcome) for job, outcome in map(json.loads, lines)}
    jobs = list(_jobs(names))
    waiting = [job for job in jobs if job not in outcomes]
    for job, outcome in zip(waiting, pool.map(run, waiting), strict=True):
        outcomes[job] = outcome
        if record:
            with record.open("a") as stream:
                print(json.dumps([job, outcome]), file=stream)

    print("Of ten seeds: those that met the stages, those that reached the target, and the median evaluations.\n")
    print(f"| Problem | {' | '.join(STRATEGIES)} |\n{'|---' * (len(STRATEGIES) + 1)}|")
    for name in names:
        cells = [name]
        for strategy in STRATEGIES:
            own = [(job, outcomes[job]) for job in jobs if (job.problem, job.strategy) == (name, strategy)]
            met = sum(outcome.feasible for _, outcome in own)
            reached = sum(outcome.feasible and outcome.objective >= job.target for job, outcome in own)
            cells.append(f"{met}, {reached}, {np.median([outcome.evaluations for _, outcome in own]):,.0f}")
        print(f"| {' | '.join(cells)} |")
    print(f"\n{sum(outcomes[job].is_plain for job in jobs)} of {len(jobs)} trials ended on a plain loop.")


def evaluation_over_solve(name: str, draw: int) -> str:
    """Time whole evaluations of random samples, and then the field solutions within them."""
    problem = problem_of(name, draw)
    space = Space(problem.parameters)
    warming, *rows = space.decode(np.random.default_rng(1).random((1 + _TIMED_SAMPLES, len(space.names))))
    ports = problem.responses.solvers.ports
    assemblies = [problem.system.assembly(problem.system.geometry.build(x)) for x in rows]
    with one_blas_thread():
        problem.measure(problem.evaluate_many(warming[None]))
        began = time.process_time()
        for generation in np.split(np.array(rows), _TIMED_SAMPLES // 10):
            problem.measure(problem.evaluate_many(generation))
        whole_s = time.process_time() - began
        began = time.process_time()
        for assembly in assemblies:
            ports.admittances([assembly], problem.responses.conditions.frequencies_hz)
        solve_s = time.process_time() - began
    whole_ms, solve_ms = 1e3 * np.array([whole_s, solve_s]) / _TIMED_SAMPLES
    return f"| {name} | {whole_ms:.1f} ms | {solve_ms:.1f} ms | {whole_ms / solve_ms:.2f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("job", choices=["survey", "trials", "evaluation"])
    parser.add_argument("names", nargs="*", default=[*DEVELOPED_ON, *KINDS])
    parser.add_argument("--record", type=Path)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_intermixed_args()
    best = json.loads(BEST.read_text()) if BEST.exists() else {}
    if options.job == "evaluation":
        print("| Problem | Evaluation | Solve | Ratio |\n|---|---|---|---|")
        for name in options.names:
            print(evaluation_over_solve(name, best.get(name, {"draw": 0})["draw"]), flush=True)
        return
    with ProcessPoolExecutor(options.workers) as pool:
        if options.job == "trials":
            trials(options.names, options.record, pool)
            return
        for name, found in zip(options.names, pool.map(survey, options.names), strict=True):
            print(name, found, flush=True)
            best[name] = found
            BEST.write_text(json.dumps(best, indent=1) + "\n")


if __name__ == "__main__":
    main()
