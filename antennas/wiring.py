"""Turning outlines into wires, with a feed gap whose width does not depend on the mesh."""

import numpy as np

from antennas.jit import kernel


@kernel
def wire_outline(
    points: np.ndarray, gap_edges: np.ndarray, gap_m: float, step_m: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Starts, ends and segment counts with segments near `step_m`, and the segment of each gap.

    A gap is one segment in the middle of its edge, or the whole edge if that is too short to share.
    """
    most = points.shape[0] - 1 + 2 * gap_edges.size
    starts, ends, segments = np.empty((most, 3)), np.empty((most, 3)), np.empty(most, np.int64)
    gaps, wire, before = np.empty(gap_edges.size, np.int64), 0, 0
    for edge in range(points.shape[0] - 1):
        squared, gap = 0.0, -1
        for axis in range(3):
            squared += (points[edge + 1, axis] - points[edge, axis]) ** 2
        for number in range(gap_edges.size):
            gap = number if gap_edges[number] == edge else gap
        length = np.sqrt(squared)
        pieces = 3 if gap >= 0 and length > 2.2 * gap_m else 1
        begin = 0.0
        for piece in range(pieces):
            end = 1.0 if piece == pieces - 1 else 0.5 + (piece - 0.5) * gap_m / length
            for axis in range(3):
                starts[wire, axis] = (1 - begin) * points[edge, axis] + begin * points[edge + 1, axis]
                ends[wire, axis] = (1 - end) * points[edge, axis] + end * points[edge + 1, axis]
            # Not one half: round lengths would tie, and mirror images could then differ.
            segments[wire] = max(1, int((end - begin) * length / step_m + 0.50137))
            if gap >= 0 and piece == pieces // 2:
                segments[wire], gaps[gap] = 1, before
            before, begin, wire = before + segments[wire], end, wire + 1
    return starts[:wire], ends[:wire], segments[:wire], gaps
