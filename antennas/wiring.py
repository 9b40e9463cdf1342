"""Turning outlines into wires, with gaps whose width does not depend on the mesh."""

import numpy as np

from antennas.jit import kernel

SHARED_EDGE = 3.0  # in gap widths: a shorter edge is all gap


@kernel
def wire_loops(
    points: np.ndarray, loops: np.ndarray, poses: np.ndarray, gap_m: float, step_m: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Starts, ends and segment counts of the wires, and the segment of each gap.

    Row `n` of `loops` holds loop `n`'s first point and the one after its last, and then the edges that carry
    its gaps. `poses[n]` is a 3×4 rotation and shift. Segments are near `step_m` long. A gap is one segment in
    the middle of its edge, or the whole edge if that is too short to share.
    """
    most, per_loop = 0, loops.shape[1] - 2
    for loop in range(loops.shape[0]):
        most += loops[loop, 1] - loops[loop, 0] + 2 * per_loop
    starts, ends, segments = np.empty((most, 3)), np.empty((most, 3)), np.empty(most, np.int64)
    gaps = np.empty(loops.shape[0] * per_loop, np.int64)
    wire, before = 0, 0
    for loop in range(loops.shape[0]):
        for at in range(loops[loop, 0], loops[loop, 1] - 1):
            squared, gap = 0.0, -1
            for axis in range(3):
                squared += (points[at + 1, axis] - points[at, axis]) ** 2
            for number in range(per_loop):
                gap = loop * per_loop + number if loops[loop, 2 + number] == at - loops[loop, 0] else gap
            length = np.sqrt(squared)
            pieces, begin = 3 if gap >= 0 and length > SHARED_EDGE * gap_m else 1, 0.0
            for piece in range(pieces):
                end = 1.0 if piece == pieces - 1 else 0.5 + (piece - 0.5) * gap_m / length
                for axis in range(3):
                    here, there = poses[loop, axis, 3], poses[loop, axis, 3]
                    for other in range(3):
                        here += poses[loop, axis, other] * points[at, other]
                        there += poses[loop, axis, other] * points[at + 1, other]
                    starts[wire, axis] = here + begin * (there - here)
                    ends[wire, axis] = there if end == 1 else here + end * (there - here)
                # Not one half: round lengths would tie, and mirror images could then differ.
                segments[wire] = max(1, int((end - begin) * length / step_m + 0.50137))
                if gap >= 0 and piece == pieces // 2:
                    segments[wire], gaps[gap] = 1, before
                before, begin, wire = before + segments[wire], end, wire + 1
    return starts[:wire], ends[:wire], segments[:wire], gaps
