"""A run's report, drawn from its folder alone."""

from pathlib import Path
from typing import Any

import numpy as np

from gso.errors import InputError
from gso.files import read_json, spreadsheet_text
from gso.report.page import COLOURS, Section, label, write_page
from gso.runs.folder import REPORT, SUMMARY
from gso.runs.goals import format_metric
from gso.runs.history import read_history
from gso.runs.problems import problem_class


def read_summary(folder: Path) -> dict[str, Any]:
    if not (folder / SUMMARY).exists():
        raise InputError(f"{folder}: the run has not finished; continue it with `gso resume`")
    return read_json(folder / SUMMARY)


def write_run_report(folder: Path) -> dict[str, Any]:
    summary = read_summary(folder)
    kind, best = problem_class(summary["problem"]), summary["best"]
    stages = [(stage["stage"], "met" if stage["met"] else "MISSED") for stage in best["stages"]]
    sections = [
        Section(
            "Result",
            " ".join(summary.get("notes", [])),
            table=[("Quantity", "Value"), *_rows(best["metrics"]), *stages],
        ),
        *(kind.report(folder) if hasattr(kind, "report") else []),
        _progress(summary, read_history(folder)),
        Section("Parameters", table=[("Parameter", "Value"), *_rows(best["parameters"])]),
    ]
    subtitle = f"{summary['evaluations']:,} evaluations of {summary['strategy']}, seed {summary['seed']}"
    write_page(folder / REPORT, summary["name"], subtitle, sections, summary["warnings"])
    return {"report": str(folder / REPORT)}


def _rows(values: dict[str, Any]) -> list[tuple[str, str]]:
    return [format_metric(name, value) for name, value in values.items()]


def _progress(summary: dict[str, Any], history: dict[str, np.ndarray]) -> Section:
    section = Section("The search", "The best design so far, in each stage that it went through, and the GA's share.")
    graded = [*summary["stage_metrics"], summary["objective"]]
    titles = [*(f"until {stage['stage']}" for stage in summary["best"]["stages"]), "objective"]
    spent, passed = history["evaluations"], history["stages_passed"].astype(int)
    visited = sorted(set(passed.tolist()))
    with section.plot(len(visited) + 1, height=1.5 * len(visited) + 1.6, sharex=True) as axes:
        for plot, stage in zip(axes, visited, strict=False):
            values = np.where(passed == stage, history[spreadsheet_text(graded[stage])], np.nan)
            colour = COLOURS[(len(graded) - 1 - stage) % len(COLOURS)]
            plot.step(
                spent,
                values,
                where="post",
                color=colour,
                marker="o",
                markersize=2,
                markevery=[int((passed == stage).argmax())],
            )
            plot.set_ylabel(label(graded[stage]))
            plot.set_title(label(titles[stage]), loc="left", fontsize=9)
            shown = values[np.isfinite(values)]
            if len(shown) and 0 < 1000 * shown.min() < shown.max():
                plot.set_yscale("log")
        axes[-1].plot(spent, history["hc"], ".", markersize=2.5, color=COLOURS[4])
        axes[-1].set(ylabel="hc", xlabel="evaluations", ylim=(-0.05, 1.05))
    return section
