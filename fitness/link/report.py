"""A link's sections of the report."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.patches import Polygon, Rectangle
from shapely import LineString

from fitness.link.winner import DETAILS, thesis_score
from gso.files import read_json
from gso.report.page import COLOURS, GREY, Section
from gso.runs.history import read_history

_COPPER = "#b8672e"


def sections(folder: Path) -> list[Section]:
    details = read_json(folder / DETAILS)
    return [_shape(details), _band(details), _currents(details), _range(details), *_printed_score(folder)]


def draw_loop(axes: Any, details: dict[str, Any]) -> None:
    """In millimetres, with the wire as thick as it is."""
    points, radius = np.array(details["outline_m"])[:, :2] * 1e3, details["radius_m"] * 1e3
    side, middle = details["envelope_m"] * 1e3, (points.min(axis=0) + points.max(axis=0)) / 2
    axes.add_patch(Rectangle(middle - side / 2, side, side, fill=False, edgecolor=GREY, linestyle=":"))
    for edge in zip(points, points[1:], strict=False):
        axes.add_patch(Polygon(LineString(edge).buffer(radius, 4).exterior.coords, color=_COPPER, linewidth=0.3))
    feed = points[details["feed_edge"] : details["feed_edge"] + 2].mean(axis=0)
    axes.plot(*feed, "o", color=COLOURS[0], markersize=6, label="feed")
    axes.set(aspect="equal", xlabel="x (mm)", ylabel="y (mm)")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=4)


def draw_band(axes: Any, details: dict[str, Any]) -> None:
    megahertz = np.array(details["frequencies_hz"]) / 1e6
    for (name, magnitudes), line in zip(details["band"].items(), ("-", "--"), strict=False):
        for port, level in enumerate(20 * np.log10(magnitudes).T):
            axes.plot(megahertz, level, line, color=COLOURS[1 - port], label=f"S{port + 1}1, {name}")
    axes.axvline(details["frequency_hz"] / 1e6, color=GREY, linewidth=0.8)
    axes.set(xlabel="frequency (MHz)", ylabel="dB", ylim=(max(axes.get_ylim()[0], -50), 1))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=2)


def _shape(details: dict[str, Any]) -> Section:
    section = Section("The loop, to scale", "The dotted square is the envelope of the wire's centre line.")
    with section.plot(height=4.4) as axes:
        draw_loop(axes, details)
    return section


def _band(details: dict[str, Any]) -> Section:
    section = Section("Match and coupling", "Beside a plain square of the same envelope, wire and distance.")
    with section.plot() as axes:
        draw_band(axes, details)
    return section


def _currents(details: dict[str, Any]) -> Section:
    section = Section("Current along the wire", "With 1 W available at the transmitter and the receiver terminated.")
    with section.plot() as axes:
        for name, lengths, currents in zip(
            ("transmitter", "receiver"), details["element_lengths_m"], details["currents_a"], strict=True
        ):
            axes.plot((np.cumsum(lengths) - np.array(lengths) / 2) * 1e3, np.array(currents) * 1e3, label=name)
        axes.set(xlabel="distance along the wire from the feed (mm)", ylabel="peak current (mA)", ylim=(0, None))
        axes.legend()
    return section


def _range(details: dict[str, Any]) -> Section:
    section = Section("Efficiency against distance", "|S21|² / (1 − |S11|²) leaves out the mismatch; |S21|² counts it.")
    millimetres = np.array(details["distances_m"]) * 1e3
    with section.plot() as axes:
        for (name, magnitudes), line in zip(details["range"].items(), ("-", "--"), strict=False):
            reflected, passed = np.square(magnitudes).T
            axes.plot(millimetres, 100 * passed / (1 - reflected), line, color=COLOURS[0], label=f"efficiency, {name}")
            axes.plot(millimetres, 100 * passed, line, color=COLOURS[2], label=f"|S21|², {name}")
        axes.axvline(details["distance_m"] * 1e3, color=GREY, linewidth=0.8)
        axes.set(xlabel="distance (mm)", ylabel="%", ylim=(0, 100))
        axes.legend()
    return section


def _printed_score(folder: Path) -> list[Section]:
    if not (folder / "history.csv").exists() or not {"s11_db", "s21_db"} <= (history := read_history(folder)).keys():
        return []
    section = Section("The thesis's fitness", "−50 while infeasible, −30 − S11 while unmatched, and then S21.")
    with section.plot() as axes:
        printed = thesis_score(history["stages_passed"] > 0, history["s11_db"], history["s21_db"])
        axes.step(history["evaluations"], printed, where="post")
        axes.set(xlabel="evaluations", ylabel="fitness")
    return [section]
