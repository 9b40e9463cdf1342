"""Summing up trials: moments, success, and Wilcoxon signed-rank tests on the paired seeds."""

import itertools
import math
from typing import Any

import numpy as np
from scipy import stats

SIGNIFICANCE = 0.05
_TIE = 1e-9  # final values that differ by less, absolutely and relatively, are the same result

Records = dict[str, list[dict[str, Any]]]


def final_scores(trials: list[dict[str, Any]]) -> np.ndarray:
    return np.array([complex(*trial["scores"][-1]) for trial in trials])


def holm(p_values: list[float]) -> list[float]:
    """p-values corrected for the number of tests (Holm, 1979)."""
    order = np.argsort(p_values)
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1).tolist()


def least_trials(strategies: int) -> int:
    """Below this even a win on every seed is not significant: its p is 2/2ⁿ, times the number of pairs."""
    pairs = math.comb(strategies, 2)
    return math.floor(math.log2(2 * pairs / SIGNIFICANCE)) + 1 if pairs else 1


def pooled_ranks(records: Records) -> dict[str, np.ndarray]:
    """Each trial's rank among all, by stage and then by value; 1 is the best."""
    scores = np.concatenate([final_scores(trials) for trials in records.values()])
    order = scores.argsort(kind="stable")
    lower, upper = scores[order][:-1], scores[order][1:]
    distinct = (lower.real != upper.real) | ~np.isclose(lower.imag, upper.imag, rtol=_TIE, atol=_TIE)
    groups = np.empty(len(scores))
    groups[order] = np.concatenate([[0], np.cumsum(distinct)])
    return dict(zip(records, stats.rankdata(groups).reshape(len(records), -1), strict=True))


def rank_tests(ranks: dict[str, np.ndarray]) -> list[dict[str, Any]]:
    pairs = list(itertools.combinations(sorted(ranks, key=lambda name: ranks[name].mean()), 2))
    raw = [float(stats.wilcoxon(ranks[a], ranks[b]).pvalue) if (ranks[a] != ranks[b]).any() else 1.0 for a, b in pairs]
    return [
        {"better": a, "worse": b, "p": p, "significant": p < SIGNIFICANCE}
        for (a, b), p in zip(pairs, holm(raw), strict=True)
    ]


def summarise(records: Records) -> dict[str, Any]:
    ranks, strategies = pooled_ranks(records), {}
    for name, trials in records.items():
        values = np.array([trial["value"] for trial in trials], float)
        reached = np.array([trial["reached_at"] or np.inf for trial in trials])
        with np.errstate(invalid="ignore"):
            strategies[name] = {
                "mean": values.mean(),
                "std": values.std(ddof=1) if len(values) > 1 else 0.0,
                "median": np.median(values),
                "success_rate": np.isfinite(reached).mean(),
                "median_evaluations_to_target": np.median(reached),
                "stages_met_rate": (final_scores(trials).real == 0).mean(),
                "mean_rank": ranks[name].mean(),
                "failures": sum(trial["failures"] for trial in trials),
            }
    tests, best = rank_tests(ranks), min(ranks, key=lambda name: ranks[name].mean())
    level = [test["worse"] for test in tests if test["better"] == best and not test["significant"]]
    verdict = f"{best} ranks first" + (
        f", but its difference from {', '.join(level)} is not significant."
        if level
        else ", and its lead over every other strategy is significant."
        if tests
        else "."
    )
    return {"strategies": strategies, "best": best, "tests": tests, "verdict": verdict}


def table(summary: dict[str, Any]) -> list[list[str]]:
    """As the terminal and the report show it, the best first."""
    against_best = {test["worse"]: test for test in summary["tests"] if test["better"] == summary["best"]}
    rows = [["strategy", "mean", "deviation", "median", "success", "evaluations to it", "against the first"]]
    for name, row in sorted(summary["strategies"].items(), key=lambda item: item[1]["mean_rank"]):
        test, reached = against_best.get(name), row["median_evaluations_to_target"]
        verdict = f"p = {test['p']:.2g}{'' if test['significant'] else ', not significant'}" if test else ""
        moments = ("–" if row[key] is None else f"{row[key]:.5g}" for key in ("mean", "std", "median"))
        rows.append(
            [name, *moments, f"{100 * row['success_rate']:.0f} %", f"{reached:,.0f}" if reached else "–", verdict]
        )
    return rows
