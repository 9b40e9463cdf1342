"""A run's report, drawn from its folder alone."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from gso.io.files import spreadsheet_text
from gso.report.page import COLOURS, GREY, LOG_SCALE_FROM, Section, label, write_page
from gso.runs.folder import REPORT
from gso.runs.front import ON_FRONT
from gso.runs.goals import format_metric, metric_rows
from gso.runs.history import read_history
from gso.runs.problem import ReportSection
from gso.runs.problems import problem_class
from gso.runs.summary import BestDesign, FrontPoint, RunSummary, read_summary

_HC_COLOUR = COLOURS[4]


def write_run_report(folder: Path) -> Path:
    """Write `report.html` in the folder of a finished run, and return its path."""
    summary = read_summary(folder)
    sections: list[ReportSection] = [*result_sections(summary.best, summary.notes, summary.as_given)]
    if summary.front:
        sections.append(_trade_off(summary, summary.front))
    sections += problem_class(summary.problem).report(folder)
    sections.append(_search(summary, read_history(folder)))
    if not summary.best.dimensions:
        rows = metric_rows(summary.best.parameters, summary.as_given)
        sections.append(Section("Parameters", table=[("Parameter", "Value"), *rows]))
    subtitle = f"{summary.evaluations:,} evaluations of {summary.strategy}, seed {summary.seed}"
    write_page(folder / REPORT, summary.name, subtitle, sections, summary.warnings)
    return folder / REPORT


def result_sections(best: BestDesign, notes: Sequence[str] | None, as_given: bool = False) -> list[Section]:
    """A design's metrics and stages, and its dimensions if it has any."""
    table = [("Quantity", "Value"), *metric_rows(best.metrics, as_given)]
    for stage in best.stages:
        table.append((stage.stage, "met" if stage.met else "MISSED"))
    sections = [Section("Result", " ".join(notes or []), table)]
    if best.dimensions:
        sections.append(Section("Dimensions", table=[("Dimension", "Value"), *metric_rows(best.dimensions)]))
    return sections


def _trade_off(summary: RunSummary, points: Sequence[FrontPoint]) -> Section:
    """A front's points, as a table and as the objective plotted against the traded metric."""
    traded = summary.stage_metrics[-1]
    objective = summary.objective
    traded_label, _ = format_metric(traded, None, summary.as_given)
    objective_label, _ = format_metric(objective, None, summary.as_given)
    table: list[Sequence[object]] = [("Point", traded_label, objective_label, "Status")]
    for point in points:
        _, traded_text = format_metric(traded, point.metrics[traded], summary.as_given)
        _, objective_text = format_metric(objective, point.metrics[objective], summary.as_given)
        table.append((point.point, traded_text, objective_text, point.status))
    text = f"The rest of this report shows point {summary.best_point}. Export any with gso export --point N."
    section = Section("The trade-off", text, table)

    scale, unit = _axis_unit(traded)
    places = {point.point: (point.metrics[traded] * scale, point.metrics[objective]) for point in points}
    on_front = sorted(places[point.point] for point in points if point.status == ON_FRONT)
    with section.plot() as axes:
        axes.plot([x for x, _ in on_front], [y for _, y in on_front], "o-")
        for point in points:
            place = places[point.point]
            marker = " " if point.status == ON_FRONT else "x"  # the line has marked those on the front
            axes.plot(*place, marker, color=GREY)
            axes.annotate(point.point, place, xytext=(5, -11), textcoords="offset points")
        axes.set(xlabel=label(traded_label + unit), ylabel=label(objective))
    return section


def _axis_unit(metric: str) -> tuple[float, str]:
    """The factor from SI to the axis's unit, and the end of the axis's label."""
    if metric.endswith("_m"):
        return 1e3, " (mm)"
    if metric.endswith("hz"):
        return 1e-6, " (MHz)"
    return 1, ""


def _search(summary: RunSummary, history: dict[str, np.ndarray]) -> Section:
    """A plot for each stage that the best design worked on, the objective being the last, and then one for hc."""
    section = Section("The search", "The best design so far, in each stage that it went through, and the GA's share.")
    metrics = [*summary.stage_metrics, summary.objective]
    titles = [f"until {stage.stage}" for stage in summary.best.stages] + ["objective"]
    evaluations = history["evaluations"]
    stages_passed = history["stages_passed"].astype(int)
    visited = sorted(set(stages_passed.tolist()))
    with section.plot(rows=len(visited) + 1, height=1.5 * len(visited) + 1.6, sharex=True) as plots:
        *stage_plots, hc_plot = plots
        for axes, stage in zip(stage_plots, visited, strict=True):
            column = history[spreadsheet_text(metrics[stage])]
            stages_left = len(metrics) - 1 - stage  # so that the objective has the first colour in every report
            _draw_stage(axes, evaluations, column, stages_passed == stage, COLOURS[stages_left % len(COLOURS)])
            axes.set_ylabel(label(metrics[stage]))
            axes.set_title(label(titles[stage]), loc="left", fontsize=9)
        hc_plot.plot(evaluations, history["hc"], ".", markersize=2.5, color=_HC_COLOUR)
        hc_plot.set(ylabel="hc", xlabel="evaluations", ylim=(-0.05, 1.05))
    return section


def _draw_stage(axes: Axes, evaluations: np.ndarray, column: np.ndarray, in_stage: np.ndarray, colour: str) -> None:
    """Draw the rows of a history's `column` that are `in_stage`."""
    values = np.where(in_stage, column, np.nan)
    first_row = int(in_stage.argmax())  # it gets a dot, or a stage of one generation would not show
    axes.step(evaluations, values, where="post", color=colour, marker="o", markersize=2, markevery=[first_row])
    shown = values[np.isfinite(values)]
    if len(shown) and 0 < LOG_SCALE_FROM * shown.min() < shown.max():
        axes.set_yscale("log")
