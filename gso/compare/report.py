"""A comparison's report, drawn from its folder alone."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from gso.compare import statistics
from gso.compare.study import grouped, read_plan, read_trials
from gso.compare.trial import marks_for
from gso.report.page import COLOURS, Section, label, legend_above, write_page
from gso.report.run import read_summary
from gso.runs.folder import REPORT
from gso.search.names import static_hc


def write_comparison_report(folder: Path) -> dict[str, Any]:
    summary, records = read_summary(folder), grouped(read_plan(folder), read_trials(folder))
    target = "all stages met" if summary["target"] is None else f"a value of {summary['target']:g} with all stages met"
    method = f" Success is {target}. Tests are Wilcoxon's on paired seeds, with Holm's correction for all pairs."
    curves = {name: _curves(trials, summary["maximize"]) for name, trials in records.items()}
    marks = marks_for(summary["evaluations"])
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # marks at which no trial has a value
        sections = [
            Section("Result", summary["verdict"] + method, statistics.table(summary), wide=True),
            _convergence(summary, marks, curves),
            _finals(summary, records),
            _hc_traces(marks, records),
            _static_sweep(summary, records),
        ]
    subtitle = f"{summary['trials']} trials of {summary['evaluations']:,} evaluations for each strategy"
    write_page(folder / REPORT, f"Strategies on {summary['name']}", subtitle, sections, summary["warnings"])
    return {"report": str(folder / REPORT)}


def _curves(trials: list[dict[str, Any]], maximize: bool) -> np.ndarray:
    """Quartiles of the objective at each mark. One that falls on a trial with a stage unmet has no value."""
    scores = np.sort(np.array([trial["scores"] for trial in trials]) @ [1, 1j], axis=0)
    quartiles = scores[np.rint(np.array([0.25, 0.5, 0.75]) * (len(scores) - 1)).astype(int)]
    return np.where(quartiles.real == 0, -quartiles.imag if maximize else quartiles.imag, np.nan)


def _scale(axes: Any, values: np.ndarray, summary: dict[str, Any], axis: str = "y") -> None:
    values = values[np.isfinite(values)]
    if len(values) and not summary["maximize"] and 0 <= 1000 * values.min() < values.max():
        getattr(axes, f"set_{axis}scale")("symlog", linthresh=max(values.min(), 1e-12 * values.max()))
    getattr(axes, f"set_{axis}label")(label(summary["objective"]))


def _line_style(number: int) -> dict[str, str]:
    """A strategy looks the same in every plot, and unlike the others when the colours run out."""
    turn, colour = divmod(number, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": ("-", "--", ":", "-.")[turn % 4]}


def _convergence(summary: dict[str, Any], marks: np.ndarray, curves: dict[str, np.ndarray]) -> Section:
    section = Section("Convergence", "The median and quartiles of the best value, once the stages are met.")
    with section.plot(height=4.2) as axes:
        for number, (name, (low, median, high)) in enumerate(curves.items()):
            (line,) = axes.plot(marks, median, label=label(name), **_line_style(number))
            axes.fill_between(marks, low, high, color=line.get_color(), alpha=0.15, linewidth=0)
        _scale(axes, np.array(list(curves.values())), summary)
        axes.set(xscale="log", xlabel="evaluations")
        legend_above(axes, 3)
    return section


def _finals(summary: dict[str, Any], records: statistics.Records) -> Section:
    section = Section("Final values", "A dot for each trial and a bar at the median; a cross missed a stage.")
    with section.plot(height=max(2.5, 1.2 + 0.45 * len(records))) as axes:
        for row, trials in enumerate(records.values()):
            values, met = np.array([trial["value"] for trial in trials]), statistics.final_scores(trials).real == 0
            heights, colour = row + np.linspace(-0.25, 0.25, len(values) + 2)[1:-1], _line_style(row)["color"]
            axes.plot(values[met], heights[met], ".", values[~met], heights[~met], "x", color=colour, alpha=0.7)
            axes.plot([np.median(values)] * 2, [row - 0.35, row + 0.35], color="black")
        _scale(axes, np.array([trial["value"] for trials in records.values() for trial in trials]), summary, "x")
        axes.set_yticks(range(len(records)), map(label, records))
        axes.invert_yaxis()
    return section


def _hc_traces(marks: np.ndarray, records: statistics.Records) -> Section:
    section = Section("hc over the run", "The mean share of the GA, in the strategies that have one.")
    with section.plot() as axes:
        for row, (name, trials) in enumerate(records.items()):
            trace = np.nanmean([trial["hc"] for trial in trials], axis=0)
            if np.isfinite(trace).any():
                axes.plot(marks, trace, marker=".", markersize=2, label=label(name), **_line_style(row))
        axes.set(xlabel="evaluations", ylabel="hc", ylim=(-0.05, 1.05))
        if axes.lines:
            legend_above(axes, 3)
    return section


def _static_sweep(summary: dict[str, Any], records: statistics.Records) -> Section:
    static = {
        share: [t["value"] for t in trials]
        for name, trials in records.items()
        if (share := static_hc(name)) is not None
    }
    advice = " Add --sweep for steps of 0.1." * (len(static) < 11)
    section = Section("Static hc", f"The final value from pure PSO to pure GA.{advice}")
    if len(static) > 1:
        shares, values = sorted(static), np.array([static[share] for share in sorted(static)])
        with section.plot() as axes:
            axes.fill_between(
                shares, *np.percentile(values, [25, 75], axis=1), alpha=0.15, linewidth=0, label="quartiles"
            )
            axes.plot(shares, np.median(values, axis=1), "o-", color=COLOURS[0], label="median")
            axes.plot(shares, values.mean(axis=1), "s--", color=COLOURS[1], label="mean")
            _scale(axes, values, summary)
            axes.set_xlabel("hc")
            legend_above(axes, 3)
    return section
