"""Two cuts through an antenna's pattern, and the report's section that shows them."""

import numpy as np
from matplotlib.axes import Axes

from gso.io.records import RealArray, Record
from gso.io.units import format_quantity
from gso.report.page import Section

CUT_ANGLES_DEG = np.arange(0, 361.0)  # where each pattern cut is sampled
_PATTERN_RANGE_DB = 40


class PatternCuts(Record):
    """Attributes:
    peak_deg: θ and φ of the strongest direction.
    azimuth_dbi: The gain as φ goes through `CUT_ANGLES_DEG`.
    azimuth_theta_deg: The θ of that cut.
    elevation_dbi: The gain as θ goes through `CUT_ANGLES_DEG`, at the peak's φ.
    """

    frequency_hz: float
    peak_deg: tuple[float, float]
    azimuth_dbi: RealArray
    azimuth_theta_deg: float
    elevation_dbi: RealArray


def pattern_section(cuts: PatternCuts) -> Section:
    frequency = format_quantity(cuts.frequency_hz, "frequency", 6)
    peak_dbi = cuts.elevation_dbi.max()
    _, peak_phi_deg = cuts.peak_deg
    section = Section("Patterns", f"Gain in dBi at {frequency}, which peaks at {peak_dbi:.2f} dBi.")
    rim_dbi = 5 * np.ceil(peak_dbi / 5 + 0.1)  # a multiple of 5 dB, at least 0.5 dB above the peak
    with section.plot(1, 2, height=3.1, subplot_kw={"projection": "polar"}) as (azimuth, elevation):
        _draw_cut(azimuth, cuts.azimuth_dbi, rim_dbi, f"over φ at θ = {cuts.azimuth_theta_deg:g}°")
        _draw_cut(elevation, cuts.elevation_dbi, rim_dbi, f"over θ at φ = {peak_phi_deg:g}°")
        elevation.set(theta_zero_location="N", theta_direction=-1)
    return section


def _draw_cut(axes: Axes, gain_dbi: np.ndarray, rim_dbi: float, title: str) -> None:
    centre_dbi = rim_dbi - _PATTERN_RANGE_DB
    rings_dbi = rim_dbi - np.arange(0, _PATTERN_RANGE_DB, 10)
    axes.plot(np.radians(CUT_ANGLES_DEG), np.maximum(gain_dbi, centre_dbi))
    axes.set(title=title, ylim=(centre_dbi, rim_dbi), yticks=rings_dbi)
    axes.tick_params(labelsize=7, pad=0)
