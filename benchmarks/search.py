"""`auto` beside other libraries' optimisers: evaluations and seconds to a target, on seventeen antenna problems.

    python -m benchmarks.search [--trials 10] [--peer-trials 7] [--only tuned|held-out] [--record FILE]

Every optimiser has the same parameters and seeds, and starts from nothing. They are compared twice: all seeing only
the metrics, and then with the responses for those that can use them. With --record, each trial is added to the file as
it ends, and those that are already there are not run again.

To save hours, a peer's trials are cut off at 100 evaluations for each parameter, or at twice the least median of the
peers before it, and it has no more trials once most have missed. Its median then counts as that cut-off, which flatters
it.
"""

import argparse
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.search_problems import CASES, budget_of, problem_of
from benchmarks.search_trials import Entrant, Job, Outcome, run

# In the order in which they run. Those that see the responses come last, so that they cut off no other.
METRICS_PEERS = [
    Entrant(name, sees_responses=False)
    for name in ("slsqp", "dfo-ls", "cma-es", "cobyqa", "pymoo-pso", "scipy-de", "pymoo-ga")
]
RESPONSES_PEERS = [Entrant(name, sees_responses=True) for name in ("dfo-ls", "slsqp", "cobyqa")]
_FIRST_CUT_OFF = 100  # for each parameter
_LEAST_FIRST_CUT_OFF = 500
_CUT_OFF = 2
_LEAST_CUT_OFF = 100


class Summary(NamedTuple):
    """One entrant's trials on one problem. If most missed the target, the medians are what they spent in vain."""

    evaluations: float
    seconds: float
    successes: int
    trials: int

    def __str__(self) -> str:
        sign = "" if 2 * self.successes > self.trials else "> "
        return f"{sign}{self.evaluations:,.0f}, {self.seconds:.1f} s"


Summaries = dict[Entrant, Summary]


class Record:
    """The outcomes of trials, which are run when they are first asked for."""

    def __init__(self, file: Path | None) -> None:
        self._file = file
        self._outcomes: dict[Job, Outcome] = {}
        if file and file.exists():
            for line in file.read_text().splitlines():
                (problem, entrant, seed, budget), outcome = json.loads(line)
                self._outcomes[Job(problem, Entrant(*entrant), seed, budget)] = Outcome(*outcome)

    def outcome(self, job: Job) -> Outcome:
        if job not in self._outcomes:
            self._outcomes[job] = run(job)
            if self._file:
                with self._file.open("a") as stream:
                    print(json.dumps([job, self._outcomes[job]]), file=stream)
        return self._outcomes[job]

    def summary(self, problem: str, entrant: Entrant, trials: int, budget: int) -> Summary:
        outcomes = []
        for seed in range(1, trials + 1):
            outcomes.append(self.outcome(Job(problem, entrant, seed, budget)))
            misses = sum(outcome.evaluations is None for outcome in outcomes)
            if 2 * misses > trials and entrant.optimiser != "auto":
                break
        return Summary(
            evaluations=float(np.median([outcome.evaluations or budget for outcome in outcomes])),
            seconds=float(np.median([outcome.seconds for outcome in outcomes])),
            successes=sum(outcome.evaluations is not None for outcome in outcomes),
            trials=trials,
        )


def peers_on(problem: str, record: Record, trials: int) -> Summaries:
    summaries: Summaries = {}
    budget = max(_FIRST_CUT_OFF * len(problem_of(problem).parameters), _LEAST_FIRST_CUT_OFF)
    for entrant in [*METRICS_PEERS, *RESPONSES_PEERS]:
        summaries[entrant] = record.summary(problem, entrant, trials, budget)
        cut_off = max(int(_CUT_OFF * summaries[entrant].evaluations), _LEAST_CUT_OFF)
        budget = min(budget, cut_off)
    return summaries


def _geometric_mean(values: list[float]) -> float:
    return float(np.exp(np.mean(np.log(values))))


def _label(entrant: Entrant) -> str:
    return entrant.optimiser + (" with responses" if entrant.sees_responses else "")


def print_comparison(results: dict[str, Summaries], auto: Entrant, peers: list[Entrant]) -> None:
    """A table of medians, and `auto`'s ratios to the best peer on each problem and to the best single one."""
    print(f"\n| Problem | Parameters | {_label(auto)} | Its successes | {' | '.join(map(_label, peers))} | Ratio |")
    print("|---" * (len(peers) + 5) + "|")
    ratios = []
    for problem, summaries in results.items():
        ours = summaries[auto]
        ratios.append(ours.evaluations / min(summaries[peer].evaluations for peer in peers))
        cells = [problem, len(problem_of(problem).parameters), ours, f"{ours.successes} of {ours.trials}"]
        cells += [summaries[peer] for peer in peers]
        print(f"| {' | '.join(map(str, cells))} | {ratios[-1]:.2f} |")
    wins = sum(ratio < 1 for ratio in ratios)
    print(f"\nOver the best peer on each problem: {_geometric_mean(ratios):.2f}, with {wins} wins of {len(ratios)}")
    for peer in peers:
        pairs = [(summaries[auto], summaries[peer]) for summaries in results.values()]
        evaluations = _geometric_mean([ours.evaluations / theirs.evaluations for ours, theirs in pairs])
        seconds = _geometric_mean([ours.seconds / theirs.seconds for ours, theirs in pairs])
        print(f"Over {_label(peer)}: {evaluations:.2f} in evaluations, {seconds:.2f} in time")


def compare(problems: list[str], record: Record, trials: int, peer_trials: int) -> None:
    results = {}
    for problem in problems:
        results[problem] = peers_on(problem, record, peer_trials)
        for auto in (Entrant("auto", sees_responses=False), Entrant("auto", sees_responses=True)):
            results[problem][auto] = record.summary(problem, auto, trials, budget_of(problem))
    print_comparison(results, Entrant("auto", sees_responses=False), METRICS_PEERS)
    print_comparison(results, Entrant("auto", sees_responses=True), [*RESPONSES_PEERS, *METRICS_PEERS])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--trials", type=int, default=10)
    parser.add_argument("--peer-trials", type=int, default=7)
    parser.add_argument("--only", choices=["tuned", "held-out"])
    parser.add_argument("--record", type=Path)
    options = parser.parse_args()
    record = Record(options.record)
    for group, tuned in (("tuned", True), ("held-out", False)):
        if options.only in (None, group):
            print(f"\n## The {group} problems", flush=True)
            problems = [name for name, case in CASES.items() if case.tuned == tuned]
            compare(problems, record, options.trials, options.peer_trials)


if __name__ == "__main__":
    main()
