"""Cutting a wire model into the connected elements that a solver works on."""

from dataclasses import dataclass

import numpy as np

from antennas.jit import helper, kernel
from antennas.model import MAX_SEGMENTS, ModelError, WireModel
from antennas.points import first_within

JOIN_FRACTION = 1e-3  # of a segment's length, as in NEC
SHORTEST_IN_RADII = 2.0  # refining further would leave the thin-wire approximation
_TIP_RATIO = 4.0  # between successive elements towards a free end
_TIP_ELEMENTS = 2


@dataclass(frozen=True, eq=False)
class Mesh:
    """Element `i` has ends `2i` and `2i + 1`; ends with the same entry in `nodes` are joined."""

    elements: np.ndarray  # rows of centre (3), vector from first end to second (3), radius
    nodes: np.ndarray
    owners: np.ndarray  # the model segment that each element is part of
    typical_m: float  # the geometric mean of the shortest and the longest element
    stubbiest: float  # the least ratio of length to radius


def mesh_model(model: WireModel, longest_m: float, refine: int = 1) -> Mesh:
    """Split each segment into at least `refine` elements of at most `longest_m`, finer at free ends."""
    points, reach, fault = _segment_ends(model.starts, model.ends, model.radii, model.segments)
    if fault >= 0:
        raise ModelError(
            f"wire {fault + 1} needs finite, distinct ends, a positive radius and at least one segment, "
            f"and a model may have {MAX_SEGMENTS:,} segments at most"
        )
    joined = first_within(points, reach, points)
    mesh = Mesh(*_subdivide(points, joined, model.radii, model.segments, longest_m, refine))
    if len(mesh.owners) == 0:
        raise ModelError(
            f"the wires are too long for this frequency: they need over {MAX_SEGMENTS:,} segments. "
            "Check the units of length and frequency"
        )
    return mesh


@kernel
def _segment_ends(
    starts: np.ndarray, ends: np.ndarray, radii: np.ndarray, segments: np.ndarray
) -> tuple[np.ndarray, np.ndarray, int]:
    """The ends of all segments, how far each reaches to join another, and the first faulty wire or -1."""
    total, fault = 0, -1
    steps = np.empty(radii.size)
    for wire in range(radii.size):
        squared = 0.0
        for axis in range(3):
            squared += (ends[wire, axis] - starts[wire, axis]) ** 2
        total += segments[wire]
        if not (0 < squared < np.inf and 0 < radii[wire] < np.inf and 0 < segments[wire] <= total <= MAX_SEGMENTS):
            return np.empty((0, 3)), steps, wire
        steps[wire] = np.sqrt(squared) / segments[wire]
    points, reach = np.empty((total + radii.size, 3)), np.empty(total + radii.size)
    point = 0
    for wire in range(radii.size):
        for step in range(segments[wire] + 1):
            along = step / segments[wire]
            for axis in range(3):
                points[point, axis] = (1 - along) * starts[wire, axis] + along * ends[wire, axis]
            reach[point] = JOIN_FRACTION * steps[wire]
            point += 1
    return points, reach, fault


@helper
def _tip_elements(free: bool, length: float, radius: float) -> int:
    """Charge piles up at a free end, so elements shrink towards it."""
    count = 0
    while free and count < _TIP_ELEMENTS and length / _TIP_RATIO >= SHORTEST_IN_RADII * radius:
        length /= _TIP_RATIO
        count += 1
    return count


@kernel
def _subdivide(
    points: np.ndarray, joined: np.ndarray, radii: np.ndarray, segments: np.ndarray, longest: float, refine: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float, float]:
    degree = np.empty(joined.size, np.int64)
    degree[:] = 0
    for point in range(joined.size):
        joined[point] = joined[joined[point]]
    total = joined.size - radii.size
    segment = 0
    for wire in range(radii.size):
        for _ in range(segments[wire]):
            degree[joined[segment + wire]] += 1
            degree[joined[segment + wire + 1]] += 1
            segment += 1

    plan = np.empty((total, 4), np.int64)  # wire, even parts, tip elements at either end
    segment, count, least, most, stubbiest = 0, 0, np.inf, 0.0, np.inf
    for wire in range(radii.size):
        for _ in range(segments[wire]):
            point, squared = segment + wire, 0.0
            for axis in range(3):
                squared += (points[point + 1, axis] - points[point, axis]) ** 2
            length = np.sqrt(squared)
            # The margins keep rounding from meshing mirror images differently.
            wanted = refine * np.ceil(length / longest * (1 - 1e-9))
            allowed = length / (SHORTEST_IN_RADII * radii[wire]) * (1 + 1e-9)
            parts = max(1, int(min(wanted, allowed, MAX_SEGMENTS + 1)))
            least, most = min(least, length / parts), max(most, length / parts)
            stubbiest = min(stubbiest, length / radii[wire])
            plan[segment, 0], plan[segment, 1] = wire, parts
            for side in range(2):
                free = degree[joined[point + side]] == 1
                plan[segment, 2 + side] = _tip_elements(free, length / parts * (1 + 1e-9), radii[wire])
            count += parts + plan[segment, 2] + plan[segment, 3]
            segment += 1
    if count > MAX_SEGMENTS:
        count = total = 0

    elements, nodes, owners = np.empty((count, 7)), np.empty(2 * count, np.int64), np.empty(count, np.int64)
    element = 0
    for segment in range(total):
        wire, parts, head, tail = plan[segment, 0], plan[segment, 1], plan[segment, 2], plan[segment, 3]
        point, pieces, begin = segment + wire, parts + head + tail, 0.0
        for piece in range(pieces):
            if piece < head:
                end = _TIP_RATIO ** (piece - head) / parts
            elif piece < head + parts - 1:
                end = (piece - head + 1) / parts
            elif piece < pieces - 1:
                end = 1 - _TIP_RATIO ** (head + parts - 2 - piece) / parts
            else:
                end = 1.0
            for axis in range(3):
                span = points[point + 1, axis] - points[point, axis]
                elements[element, axis] = points[point, axis] + 0.5 * (begin + end) * span
                elements[element, 3 + axis] = (end - begin) * span
            elements[element, 6], owners[element] = radii[wire], segment
            nodes[2 * element] = joined[point] if piece == 0 else joined.size + element - 1
            nodes[2 * element + 1] = joined[point + 1] if piece == pieces - 1 else joined.size + element
            begin = end
            element += 1
    return elements, nodes, owners, np.sqrt(least * most), stubbiest
