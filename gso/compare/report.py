"""A comparison's report, drawn from its folder alone."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from gso.compare.results import read_results
from gso.compare.statistics import ranked_quantile
from gso.compare.summary import ComparisonSummary
from gso.compare.trial import Trial, TrialsByStrategy, marks_for
from gso.io.figures import axis_unit
from gso.report.page import COLOURS, LOG_SCALE_FROM, Section, label, legend_above, write_page
from gso.runs.folder import REPORT
from gso.search.names import static_hc

_LINE_STYLES = ("-", "--", ":", "-.")
_BAND_OPACITY = 0.15
_LEGEND_COLUMNS = 3
_SHORT_RUN = 1000  # evaluations, within which whole decades give too few ticks
_MOST_DECADES_LABELLED = 7
_FULL_SWEEP = 11  # values of hc, from 0 to 1 in steps of 0.1


def write_comparison_report(folder: Path) -> Path:
    """Write `report.html` in the folder of a finished comparison, and return its path."""
    summary, trials = read_results(folder)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # marks at which no trial has a value
        sections = [
            Section("Result", summary.table_notes(), summary.table(), wide=True),
            _convergence(summary, trials),
            _final_values(summary, trials),
            _hc_traces(summary, trials),
            _static_sweep(summary, trials),
            Section("Settings", table=summary.settings_table(), wide=True, in_words=True),
        ]
    with_content = [section for section in sections if section]
    write_page(folder / REPORT, f"Strategies on {summary.name}", summary.conditions(), with_content, summary.warnings)
    return folder / REPORT


def _convergence(summary: ComparisonSummary, trials: TrialsByStrategy) -> Section | None:
    """None if no strategy has a median."""
    quartiles = np.array([_quartiles(own_trials, summary.maximize) for own_trials in trials.values()])
    if not np.isfinite(quartiles[:, 1]).any():
        return None
    section = Section("Convergence", "The median and quartiles of the best value, once the stages are met.")
    marks = marks_for(summary.evaluations)
    scale, axis_label = _unit(quartiles, summary)
    with section.plot(height=4.2) as axes:
        for number, (name, (low, median, high)) in enumerate(zip(trials, scale * quartiles, strict=True)):
            style = {"color": _colour(number), "linestyle": _line_style(number)}
            axes.plot(marks, median, marker=".", markevery=[-1], label=label(name), **style)
            axes.fill_between(marks, low, high, color=_colour(number), alpha=_BAND_OPACITY, linewidth=0)
        _objective_on_y(axes, scale * quartiles, summary, axis_label)
        axes.update_datalim([(marks[0], 0), (marks[-1], 0)], updatey=False)  # the curves may begin late
        axes.set(xscale="log", xlabel="evaluations")
        if summary.evaluations < _SHORT_RUN:
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.xaxis.set_minor_formatter(NullFormatter())  # on a short run, those labels run into each other
        legend_above(axes, _LEGEND_COLUMNS)
    return section


def _quartiles(trials: Sequence[Trial], maximize: bool) -> np.ndarray:
    """Those of the objective, from the better to the worse, with shape (3, marks)."""
    return np.array([ranked_quantile(trials, share, maximize) for share in (0.25, 0.5, 0.75)])


def _final_values(summary: ComparisonSummary, trials: TrialsByStrategy) -> Section:
    section = Section("Final values", "A dot for each trial and a bar at the median; a cross missed a stage.")
    every_value = np.array([_values(own_trials) for own_trials in trials.values()])
    scale, axis_label = _unit(every_value, summary)
    with section.plot(height=max(2.5, 1.2 + 0.45 * len(trials))) as axes:
        for row, (name, own_trials) in enumerate(trials.items()):
            values = scale * every_value[row]
            met = np.array([trial.stages_missed == 0 for trial in own_trials])
            heights = row + np.linspace(-0.25, 0.25, len(values) + 2)[1:-1]  # spread out, so that none hides another
            axes.plot(values[met], heights[met], ".", color=_colour(row), alpha=0.7)
            axes.plot(values[~met], heights[~met], "x", color=_colour(row), alpha=0.7)
            median = scale * summary.strategies[name].ranked_median
            axes.plot([median, median], [row - 0.35, row + 0.35], color="black")
        if threshold := _log_threshold(scale * every_value, summary):
            axes.set_xscale("symlog", linthresh=threshold)
            axes.xaxis.get_major_locator().set_params(numticks=_MOST_DECADES_LABELLED)
        axes.set_xlabel(axis_label)
        axes.set_yticks(range(len(trials)), [label(name) for name in trials])
        axes.set_ylim(len(trials) - 0.5, -0.5)
    return section


def _hc_traces(summary: ComparisonSummary, trials: TrialsByStrategy) -> Section | None:
    """None if no strategy has an hc."""
    means = {name: np.nanmean([trial.hc for trial in own_trials], axis=0) for name, own_trials in trials.items()}
    if not np.isfinite(list(means.values())).any():
        return None
    section = Section("hc over the run", "The mean share of the GA, in the strategies that have one.")
    marks = marks_for(summary.evaluations)
    with section.plot() as axes:
        for number, (name, mean_hc) in enumerate(means.items()):
            if np.isfinite(mean_hc).any():
                style = {"color": _colour(number), "linestyle": _line_style(number)}
                axes.plot(marks, mean_hc, marker=".", markersize=2, label=label(name), **style)
        axes.set(xlabel="evaluations", ylabel="hc", ylim=(-0.05, 1.05))
        legend_above(axes, _LEGEND_COLUMNS)
    return section


def _static_sweep(summary: ComparisonSummary, trials: TrialsByStrategy) -> Section | None:
    """None with fewer than two static values of hc."""
    trials_by_hc = {hc: own_trials for name, own_trials in trials.items() if (hc := static_hc(name)) is not None}
    if len(trials_by_hc) < 2:
        return None
    section = Section("Static hc", "The final value from pure PSO to pure GA.")
    if len(trials_by_hc) < _FULL_SWEEP:
        section.text += " Add --sweep for steps of 0.1."

    shares = sorted(trials_by_hc)
    values = np.array([_values(trials_by_hc[hc]) for hc in shares])
    scale, axis_label = _unit(values, summary)
    low, median, high = scale * np.array([_quartiles(trials_by_hc[hc], summary.maximize)[:, -1] for hc in shares]).T
    with section.plot() as axes:
        axes.fill_between(shares, low, high, alpha=_BAND_OPACITY, linewidth=0, label="quartiles")
        axes.plot(shares, median, "o-", color=COLOURS[0], label="median")
        axes.plot(shares, scale * values.mean(axis=1), "s--", color=COLOURS[1], label="mean")
        _objective_on_y(axes, scale * values, summary, axis_label)
        axes.set_xlabel("hc")
        legend_above(axes, _LEGEND_COLUMNS)
    return section


def _values(trials: Sequence[Trial]) -> list[float]:
    return [trial.value for trial in trials]


def _unit(values: np.ndarray, summary: ComparisonSummary) -> tuple[float, str]:
    """For an axis of these values of the objective: the factor from SI, and the label."""
    largest = float(np.abs(values).max(where=np.isfinite(values), initial=0))
    scale, text = axis_unit(summary.objective, largest, summary.states_no_units)
    return scale, label(text)


def _objective_on_y(axes: Axes, values: np.ndarray, summary: ComparisonSummary, axis_label: str) -> None:
    if threshold := _log_threshold(values, summary):
        axes.set_yscale("symlog", linthresh=threshold)
    axes.set_ylabel(axis_label)


def _log_threshold(values: np.ndarray, summary: ComparisonSummary) -> float | None:
    """For a cost that falls by decades towards zero, the value above which its axis is logarithmic."""
    values = values[np.isfinite(values)]
    if summary.maximize or not len(values):
        return None
    if not 0 <= LOG_SCALE_FROM * values.min() < values.max():
        return None
    least = max(values.min(), 1e-12 * values.max())  # twelve decades at most
    return float(10 ** np.floor(np.log10(least)))  # a whole decade, or its label would run into that of zero


def _colour(number: int) -> str:
    """A strategy looks the same in every plot."""
    return COLOURS[number % len(COLOURS)]


def _line_style(number: int) -> str:
    """The style changes each time that the colours run out."""
    return _LINE_STYLES[number // len(COLOURS) % len(_LINE_STYLES)]
