"""Whether an outline can be built: no crossing, enough air between wires, inside the envelope."""

import shapely

from antennas.shapes.family import Limits, Outline


def least_gap_m(outline: Outline, radius_m: float) -> float:
    """The least air between edges that do not share a corner; negative, and graded, if the wire crosses."""
    line = shapely.linestrings(outline.points[:, :2])
    if not shapely.is_simple(line):
        return -2 * radius_m * float(shapely.get_num_geometries(shapely.node(line)))
    return float(shapely.minimum_clearance(line)) - 2 * radius_m


def shortfall_m(outline: Outline, limits: Limits) -> float:
    """By how much the outline misses its limits; zero if it is feasible."""
    too_close = limits.least_gap_m - least_gap_m(outline, limits.radius_m)
    too_large = outline.size_m - limits.envelope_m * (1 + 1e-12)
    return max(too_close, 0.0) + max(too_large, 0.0)
