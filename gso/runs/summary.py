"""Finishing a run: the winner's own files, and `summary.json`."""

from pathlib import Path
from typing import Any

import numpy as np

from gso.errors import RunError
from gso.files import json_text, jsonable, write_atomically
from gso.outcomes import attempt, score
from gso.runs.campaign import Campaign
from gso.runs.folder import SUMMARY
from gso.runs.goals import format_metric
from gso.runs.problems import Problem
from gso.runs.runfile import RunFile
from gso.space import Space

FORMAT = 1


def describe_design(problem: Problem, point: np.ndarray, folder: Path) -> dict[str, Any]:
    """Write one design's files into `folder`, and say how it does: `best`, `warnings` and the problem's own."""
    space = Space(problem.parameters)
    x = space.decode(point[None])[0]
    details: dict[str, Any] = problem.finish(x, folder) if hasattr(problem, "finish") else {}
    if "metrics" not in details:
        scored = score([attempt(problem.evaluate, x)], problem.goal, getattr(problem, "measure", None))
        if scored.failures:
            raise RunError(f"the winner failed when it was evaluated again: {scored.first_cause}")
        details["metrics"] = {name: float(values[0]) for name, values in scored.metrics.items()}
    metrics, warnings, stages = details.pop("metrics"), details.pop("warnings", []), []
    for stage in problem.goal.stages:
        value = metrics.get(stage.metric, np.nan)
        stages.append({"stage": str(stage), "met": bool(stage.excess(value) <= 0)})
        if not stages[-1]["met"]:
            label, text = format_metric(stage.metric, jsonable(value))
            warnings.insert(0, f"the best design misses the stage {stage}: its {label} is {text}")
    best = {
        "parameters": {**space.named(x), **details.pop("parameters", {})},
        "metrics": metrics,
        "stages": stages,
        "feasible": all(stage["met"] for stage in stages),
    }
    return {"best": best, **details, "warnings": warnings}


def write_summary(run: RunFile, campaign: Campaign, folder: Path) -> dict[str, Any]:
    point, problem = campaign.winner()
    first_failure = campaign.searcher.first_failure or campaign.refiner.first_failure
    summary = {
        "format": FORMAT,
        "name": run.header.name,
        "problem": run.header.problem,
        "strategy": run.header.search.strategy,
        "seed": run.header.search.seed,
        "evaluations": campaign.evaluations,
        "failures": campaign.failures,
        "objective": problem.goal.objective,
        "stage_metrics": [stage.metric for stage in problem.goal.stages],
        **describe_design(problem, point, folder),
    }
    if campaign.failures:
        summary["warnings"].append(f"{campaign.failures} evaluations failed. The first cause: {first_failure}")
    write_atomically(folder / SUMMARY, json_text(summary))
    return jsonable(summary)
