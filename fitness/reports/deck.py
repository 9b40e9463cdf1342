"""A deck's report: the model, its SWR, a Smith chart and its patterns, all drawn from one stored record."""

import numpy as np
from mpl_toolkits.mplot3d.art3d import Line3DCollection
from skrf.plotting import smith

from fitness.metrics.levels import standing_wave_ratio
from fitness.reports.cuts import PatternCuts, pattern_section
from gso.io.records import ComplexArray, RealArray
from gso.io.units import format_quantity
from gso.report.page import COLOURS, Section

_FEWEST_POINTS_UNMARKED = 30  # a shorter sweep shows its samples as dots


class DeckDetails(PatternCuts):
    """All that a deck's report draws, and the content of `deck.json`.

    Attributes:
        frequency_hz: The frequency of the currents and patterns.
        reference_ohm: The impedance against which `reflection` is taken.
        elements_m: Both ends of each element of the mesh; shape (elements, 2, 3).
        currents_a: The magnitude of the current on each element.
        sources_m: The place of each source; shape (sources, 3).
        frequencies_hz: The sweep, in rising order.
        reflection: The reflection coefficient over the sweep at the first source, with all sources driven.
    """

    format: int = 1
    reference_ohm: float
    elements_m: RealArray
    currents_a: RealArray
    sources_m: RealArray
    frequencies_hz: RealArray
    reflection: ComplexArray


def sections(details: DeckDetails) -> list[Section]:
    """The cards of the report, in order."""
    return [_model(details), _swr(details), _smith_chart(details), pattern_section(details)]


def _model(details: DeckDetails) -> Section:
    frequency = format_quantity(details.frequency_hz, "frequency", 6)
    section = Section("The model", f"Coloured by current at {frequency}; dots are sources.")
    # The axes span a cube, so that the model is not distorted.
    low = details.elements_m.min(axis=(0, 1))
    high = details.elements_m.max(axis=(0, 1))
    centre = (low + high) / 2
    side = (high - low).max()
    x_limits, y_limits, z_limits = centre[:, None] + np.array([-0.5, 0.5]) * side
    with section.plot(height=4.4, subplot_kw={"projection": "3d"}) as axes:
        wires = Line3DCollection(details.elements_m, array=details.currents_a, cmap="viridis", linewidth=2)
        axes.add_collection(wires)
        axes.plot(*details.sources_m.T, "o", color=COLOURS[1], zorder=5)
        axes.set(xlim=x_limits, ylim=y_limits, zlim=z_limits, xlabel="x (m)", ylabel="y (m)", zlabel="z (m)")
        axes.set_box_aspect((1, 1, 1), zoom=0.85)
        axes.locator_params(nbins=4)
    return section


def _swr(details: DeckDetails) -> Section:
    section = Section("SWR", f"At the first source, against {details.reference_ohm:g} Ω, with all sources driven.")
    swr = standing_wave_ratio(details.reflection)
    # Far from a match the SWR soars, and would flatten the part that matters.
    highest_shown = min(swr.max(), max(10, 3 * swr.min()))
    line_style = ".-" if len(swr) < _FEWEST_POINTS_UNMARKED else "-"
    with section.plot() as axes:
        axes.plot(details.frequencies_hz / 1e6, swr, line_style)
        axes.set(xlabel="frequency (MHz)", ylabel="SWR", ylim=(1, 1.1 * highest_shown))
    return section


def _smith_chart(details: DeckDetails) -> Section:
    megahertz = details.frequencies_hz / 1e6
    sweep = f"From {megahertz[0]:.6g} MHz, at the dot, to {megahertz[-1]:.6g} MHz"
    section = Section("Smith chart", f"{sweep}; the centre is {details.reference_ohm:g} Ω.")
    with section.plot(height=4.2) as axes:
        smith(ax=axes, draw_labels=True, ref_imm=details.reference_ohm)
        axes.plot(details.reflection.real, details.reflection.imag, "o-", markevery=[0], color=COLOURS[1])
    return section
