"""`antenna.json`, and the sections of an antenna's report that are drawn from it."""

from pathlib import Path

import numpy as np
from skrf.plotting import smith

from fitness.metrics.levels import level_db
from fitness.reports.cuts import PatternCuts, pattern_section
from fitness.reports.evolved import AtFrequency, WireDesign
from fitness.reports.evolved_page import check_sections, shade_bands, shape_sections
from fitness.reports.measured import measured_sections
from gso.io.records import ComplexArray, ComplexNumber, RealArray
from gso.io.units import format_impedance, format_quantity
from gso.report.page import COLOURS, Section, legend_above

DETAILS = "antenna.json"
_MOST_BANDS_DRAWN = 4
_LOWEST_SHOWN_DB = -40
_SHOWN_WIDTHS = 4  # on either side of a band, in its own widths or those of the antenna's resonance
_HALF_POWER = 0.5**0.5


class AntennaDetails(WireDesign):
    """`reflection` is that of power waves against `reference_ohm`, at each of `frequencies_hz`."""

    format: int = 1
    reference_ohm: ComplexNumber
    frequencies_hz: RealArray
    reflection: ComplexArray
    at_frequencies: list[AtFrequency]
    patterns: list[PatternCuts]  # in the middle of each band


def sections(folder: Path) -> list[Section]:
    details = AntennaDetails.read(folder / DETAILS)
    shape, *circuit = shape_sections(details)
    found = [shape, _match(details), *circuit, *measured_sections(folder), _smith_chart(details)]
    if len(details.at_frequencies) > 1:
        found.append(_at_frequencies(details))
    return [*found, *map(pattern_section, details.patterns), *check_sections(details)]


def _shown(details: AntennaDetails, band_hz: tuple[float, float]) -> np.ndarray:
    """Which frequencies lie near enough to a band to be drawn with it. They are fewer about a sharp resonance."""
    middle_hz = sum(band_hz) / 2
    offsets_hz = np.abs(details.frequencies_hz - middle_hz)
    unmatched = np.abs(details.reflection) > _HALF_POWER
    reach_hz = 0.2 * middle_hz
    if unmatched.any() and not unmatched[offsets_hz.argmin()]:
        reach_hz = min(_SHOWN_WIDTHS * offsets_hz[unmatched].min(), reach_hz)
    return offsets_hz <= 1.001 * max(reach_hz, band_hz[1] - band_hz[0])


def _match(details: AntennaDetails) -> Section:
    section = Section("Match", f"S11 against {format_impedance(details.reference_ohm)}. The bands are marked in grey.")
    bands_hz = sorted(details.bands_hz[:_MOST_BANDS_DRAWN])
    levels_db = level_db(details.reflection)
    with section.plot(columns=len(bands_hz), sharey=True, squeeze=False) as (plots,):
        for axes, band_hz in zip(plots, bands_hz, strict=True):
            shown = _shown(details, band_hz)
            megahertz = details.frequencies_hz[shown] / 1e6
            axes.plot(megahertz, levels_db[shown], color=COLOURS[1])
            shade_bands(axes, details.bands_hz)
            axes.set(xlabel="frequency (MHz)", xlim=megahertz[[0, -1]])
            axes.locator_params(axis="x", nbins=max(5 // len(bands_hz) + 1, 2))
        plots[0].set(ylabel="S11 (dB)", ylim=(max(plots[0].get_ylim()[0], _LOWEST_SHOWN_DB), 0.5))
    return section


def _smith_chart(details: AntennaDetails) -> Section:
    reference_ohm = details.reference_ohm
    text = f"The centre is {format_impedance(reference_ohm.conjugate())}, and a dot marks the middle of each band."
    if reference_ohm.imag:
        text += " The labels add the source's own reactance to the antenna's."
    section = Section("Smith chart", text)
    with section.plot(height=4.4) as axes:
        smith(ax=axes, draw_labels=True, ref_imm=reference_ohm.real)
        for band_hz in details.bands_hz[:_MOST_BANDS_DRAWN]:
            shown = _shown(details, band_hz)
            middle_hz = sum(band_hz) / 2
            marked = [int(np.abs(details.frequencies_hz[shown] - middle_hz).argmin())]
            trace = details.reflection[shown]
            axes.plot(trace.real, trace.imag, "o-", markevery=marked, label=format_quantity(middle_hz, "frequency", 6))
        legend_above(axes, _MOST_BANDS_DRAWN)
    return section


def _at_frequencies(details: AntennaDetails) -> Section:
    table = [("Frequency", "Z (Ω)", "S11 (dB)", "Total efficiency", "Realised gain (dBi)")]
    for row in details.at_frequencies:
        frequency = format_quantity(row.frequency_hz, "frequency", 6)
        impedance = f"{row.impedance_ohm.real:.1f}\N{NO-BREAK SPACE}{row.impedance_ohm.imag:+.1f}j"
        efficiency = f"{100 * row.total_efficiency:.1f} %"
        table.append((frequency, impedance, f"{row.s11_db:.1f}", efficiency, f"{row.realised_gain_dbi:.2f}"))
    return Section("At each frequency", table=table)
