"""Two cuts through a solution's strongest direction, for a report."""

from fitness.reports.cuts import CUT_ANGLES_DEG, PatternCuts
from fitness.solvers.wire.pattern import Sky
from fitness.solvers.wire.solution import Solution


def pattern_cuts(solution: Solution) -> PatternCuts:
    peak = Sky(solution).peak()
    theta_deg = round(peak.theta_deg, 1)
    phi_deg = round(peak.phi_deg, 1) % 360
    azimuth_theta_deg = _azimuth_theta_deg(theta_deg, solution.over_ground)
    return PatternCuts(
        frequency_hz=solution.frequency_hz,
        peak_deg=(theta_deg, phi_deg),
        azimuth_dbi=solution.gain_dbi(azimuth_theta_deg, CUT_ANGLES_DEG),
        azimuth_theta_deg=azimuth_theta_deg,
        elevation_dbi=solution.gain_dbi(CUT_ANGLES_DEG, phi_deg),
    )


def _azimuth_theta_deg(peak_theta_deg: float, over_ground: bool) -> float:
    """The θ of the cut over φ: the peak's, unless that is a pole, where the cut would be a single direction."""
    if 0 < peak_theta_deg < 180:
        return peak_theta_deg
    if over_ground:
        return 45.0  # the horizon may be a null
    return 90.0
