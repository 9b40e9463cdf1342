"""A comparison's report, drawn from its folder alone."""

from pathlib import Path

from gso.compare.charts import charts_of
from gso.compare.results import read_results
from gso.report.page import Section, write_page
from gso.runs.folder import REPORT


def write_comparison_report(folder: Path) -> Path:
    """Write `report.html` in the folder of a finished comparison, and return its path."""
    summary, trials = read_results(folder)
    sections = [Section("Result", summary.table_notes(), summary.table(), wide=True)]
    for chart in charts_of(summary, trials):
        section = Section(chart.title, chart.caption)
        with section.plot(height=chart.height_in) as axes:
            chart.draw(axes)
        sections.append(section)
    sections.append(Section("Settings", table=summary.settings_table(), wide=True, in_words=True))
    write_page(folder / REPORT, f"Strategies on {summary.name}", summary.conditions(), sections, summary.warnings)
    return folder / REPORT
