"""Cutting a wire model into the connected elements that a solver works on.

Long segments are split. Segments shorter than the wire's diameter are merged where nothing holds them apart,
because the thin-wire equations become ill-posed below one radius.
"""

from typing import NamedTuple

import numpy as np

from antennas.jit import helper, routine
from antennas.model import MAX_SEGMENTS, ModelError
from antennas.points import first_within

JOIN_FRACTION = 1e-3  # of a segment's length, as in NEC
SHORTEST_IN_RADII = 2.0
_TIP_RATIO = 4.0  # between successive elements towards a free end
_TIP_ELEMENTS = 2
_TIP_IN_RADII = 0.45
_MARGIN = 1 + 1e-7  # keeps rounding from meshing mirror images differently
_WIRE, _FIRST, _COUNT, _PARTS, _HEAD, _TAIL = range(6)
_TOO_LONG = f"the wires are too long for this frequency: they need over {MAX_SEGMENTS:,} segments. Check the units"
_BAD_WIRE = "every wire needs finite, distinct ends, a positive radius and at least one segment"


class Mesh(NamedTuple):
    """Element `i` has ends `2i` and `2i + 1`; `nodes` gives the first end that each is joined to."""

    elements: np.ndarray  # rows of centre (3), vector from first end to second (3), radius
    nodes: np.ndarray
    owners: np.ndarray  # the model segment that each element is part of, or the first that it stands for
    shortest_m: float
    longest_m: float
    stubbiest: float  # the least ratio of length to radius


@helper
def mesh_wires(
    starts: np.ndarray,
    ends: np.ndarray,
    radii: np.ndarray,
    segments: np.ndarray,
    kinds: np.ndarray,
    gaps: np.ndarray,
    longest_m: float,
    refine: int,
    grounded: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float, float, float]:
    """The fields of a `Mesh`: elements of at most `longest_m`, finer at free ends, each then split in `refine`.

    The segments in `gaps`, and neighbours with different entries in `kinds`, are never merged. If `grounded`,
    an end at z = 0 is not free.
    """
    points, reach = _segment_ends(starts, ends, radii, segments)
    joined = first_within(points, reach, points)
    plan, count = _plan(points, reach, joined, radii, segments, kinds, gaps, longest_m, refine, grounded)
    if count > MAX_SEGMENTS:
        raise ModelError(_TOO_LONG)
    return _cut(points, joined, radii, plan, count)


@routine
def _segment_ends(
    starts: np.ndarray, ends: np.ndarray, radii: np.ndarray, segments: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The ends of all segments, and how far each reaches to join another."""
    total = 0
    steps = np.empty(radii.size)
    for wire in range(radii.size):
        squared = 0.0
        for axis in range(3):
            squared += (ends[wire, axis] - starts[wire, axis]) ** 2
        total += segments[wire]
        if not (0 < squared < np.inf and 0 < radii[wire] < np.inf and 0 < segments[wire] <= total <= MAX_SEGMENTS):
            raise ModelError(_BAD_WIRE)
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
    return points, reach


@helper
def _tip_elements(free: bool, length: float, radius: float) -> int:
    """Charge piles up at a free end, so elements shrink towards it, to about the size of the wire's end cap."""
    count = 0
    while free and count < _TIP_ELEMENTS and length * _MARGIN >= _TIP_RATIO * _TIP_IN_RADII * radius:
        length /= _TIP_RATIO
        count += 1
    return count


@routine
def _plan(
    points: np.ndarray,
    reach: np.ndarray,
    joined: np.ndarray,
    radii: np.ndarray,
    segments: np.ndarray,
    kinds: np.ndarray,
    gaps: np.ndarray,
    longest: float,
    refine: int,
    grounded: bool,
) -> tuple[np.ndarray, int]:
    """A row for each run of segments that is cut as one, and the number of elements in all."""
    degree, pinned = np.empty(joined.size, np.int64), np.empty(kinds.size + 1, np.int64)
    degree[:], pinned[:] = 0, 0
    for gap in gaps:
        pinned[gap] = pinned[gap + 1] = 1
    point = 0
    for wire in range(radii.size):
        for step in range(segments[wire] + 1):
            joined[point] = joined[joined[point]]
            on_ground = grounded and abs(points[point, 2]) <= reach[point]
            degree[joined[point]] += (2 if 0 < step < segments[wire] else 1) + 2 * on_ground
            point += 1

    plan, runs, segment, elements = np.empty((kinds.size, 6), np.int64), 0, 0, 0
    for wire in range(radii.size):
        last, step, radius = segment + segments[wire], reach[segment + wire] / JOIN_FRACTION, radii[wire]
        stubby = step * _MARGIN < SHORTEST_IN_RADII * radius
        while segment < last:
            end = segment + 1
            while stubby and end < last and degree[joined[end + wire]] == 2:
                if pinned[end] or kinds[end] != kinds[segment]:
                    break
                end += 1
            length = (end - segment) * step
            if stubby:
                parts = (end - segment) // int(min(np.ceil(SHORTEST_IN_RADII * radius / step / _MARGIN), 1e9))
            else:
                parts = int(
                    min(np.ceil(length / longest / _MARGIN), length * _MARGIN / (SHORTEST_IN_RADII * radius), 1e9)
                )
            parts = max(1, int(min(refine * max(parts, 1), length * _MARGIN / radius)))
            plan[runs, _WIRE], plan[runs, _FIRST], plan[runs, _COUNT], plan[runs, _PARTS] = (
                wire,
                segment,
                end - segment,
                parts,
            )
            plan[runs, _HEAD] = _tip_elements(degree[joined[segment + wire]] == 1, length / parts, radius)
            plan[runs, _TAIL] = _tip_elements(degree[joined[end + wire]] == 1, length / parts, radius)
            elements += parts + plan[runs, _HEAD] + plan[runs, _TAIL]
            segment, runs = end, runs + 1
    return plan[:runs], elements


@routine
def _cut(
    points: np.ndarray, joined: np.ndarray, radii: np.ndarray, plan: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float, float, float]:
    elements, nodes, owners = np.empty((count, 7)), np.empty(2 * count, np.int64), np.empty(count, np.int64)
    first_ends = np.empty(joined.size, np.int64)
    first_ends[:] = -1
    element, least, most, stubbiest = 0, np.inf, 0.0, np.inf
    for run in range(plan.shape[0]):
        wire, parts, head, tail = plan[run, _WIRE], plan[run, _PARTS], plan[run, _HEAD], plan[run, _TAIL]
        first = plan[run, _FIRST] + wire
        last, pieces, begin, squared = first + plan[run, _COUNT], parts + head + tail, 0.0, 0.0
        for axis in range(3):
            squared += (points[last, axis] - points[first, axis]) ** 2
        step = np.sqrt(squared) / parts
        least, most, stubbiest = min(least, step), max(most, step), min(stubbiest, step / radii[wire])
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
                span = points[last, axis] - points[first, axis]
                elements[element, axis] = points[first, axis] + 0.5 * (begin + end) * span
                elements[element, 3 + axis] = (end - begin) * span
            elements[element, 6], owners[element] = radii[wire], plan[run, _FIRST]
            nodes[2 * element], nodes[2 * element + 1] = 2 * element - 1, 2 * element + 1
            begin, element = end, element + 1
        for point, outer in ((first, 2 * (element - pieces)), (last, 2 * element - 1)):
            if first_ends[joined[point]] < 0:
                first_ends[joined[point]] = outer
            nodes[outer] = first_ends[joined[point]]
    return elements, nodes, owners, least, most, stubbiest
