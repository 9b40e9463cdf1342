"""Which multipoles each element gets.

Multipole m of an element is a charge or current that goes round it as cos mφ or sin mφ, with φ measured from the
element's axis U towards its axis V. Elements come in a table, as `fitness.solvers.wire.geometry` lays it out.
"""

import math
from typing import NamedTuple

import numpy as np

from antennas.jit import helper, inner, kernel
from antennas.mesh import CENTRE, VECTOR
from antennas.vectors import Vector, cross, dot, plus, scaled, times
from fitness.solvers.wire.geometry import IDENTITY, RADIUS_SQUARED

HIGHEST = 4
# An element gets harmonic m once a neighbour's field across it, over that of its own surface, passes entry m − 1.
# Beside a parallel wire whose centre is d away, that ratio is radius/d.
_FROM = (0.02, 0.17, 0.37, 0.44)
_PARALLEL = 0.9  # the cosine between two wires, beyond which they may need more than one harmonic
_OUT_OF_PLANE = 0.02  # the same ratio along V, beyond which the model needs the multipoles in sin mφ too


class Rod(NamedTuple):
    """An element, or an image of one. Lengths are in metres."""

    centre: Vector
    direction: Vector
    u: Vector
    v: Vector
    length: float
    radius: float


class Poles(NamedTuple):
    """Element i has the multipoles from `first[i]` on: for each harmonic, that in cos and then perhaps that in sin."""

    rods: np.ndarray  # (operations, elements, 14) the fields of a `Rod`, in order
    harmonics: np.ndarray  # (elements,) the highest on each, or 0
    waves: int  # 1 for cos alone, or 2
    first: np.ndarray  # (elements + 1,)


@inner
def rod(rods: np.ndarray, g: int, i: int) -> Rod:
    centre = (rods[g, i, 0], rods[g, i, 1], rods[g, i, 2])
    direction = (rods[g, i, 3], rods[g, i, 4], rods[g, i, 5])
    u = (rods[g, i, 6], rods[g, i, 7], rods[g, i, 8])
    v = (rods[g, i, 9], rods[g, i, 10], rods[g, i, 11])
    return Rod(centre, direction, u, v, rods[g, i, 12], rods[g, i, 13])


@inner
def coincide(one: Rod, other: Rod) -> bool:
    """Whether they are one element, as one that lies on a mirror and its own image are."""
    offset = plus(one.centre, -1.0, other.centre)
    return dot(offset, offset) < 1e-12 * one.length**2


@inner
def offset_to(point: Vector, source: Rod) -> Vector:
    """From `point` to the nearest point of the source's axis."""
    offset = plus(source.centre, -1.0, point)
    along = min(max(dot(offset, source.direction), -0.5 * source.length), 0.5 * source.length)
    return plus(offset, -along, source.direction)


@inner
def offset_between(own: Rod, other: Rod) -> Vector:
    """To `other`, from the point of `own` that is nearest to its centre."""
    return offset_to(plus(other.centre, 1.0, offset_to(other.centre, own)), other)


@inner
def distance_between(own: Rod, other: Rod) -> float:
    offset = offset_between(own, other)
    return math.sqrt(dot(offset, offset))


@kernel
def choose_poles(table: np.ndarray, count: int) -> Poles:
    """For the first `count` elements of `table` (operations, fields, elements)."""
    rods = _rods(table, count)
    harmonics = np.empty(count, np.int64)
    first = np.empty(count + 1, np.int64)
    out_of_plane = 0.0
    for i in range(count):
        own = rod(rods, IDENTITY, i)
        strongest = 0.0
        for g in range(len(rods)):
            for j in range(count):
                other = rod(rods, g, j)
                offset = offset_between(own, other)
                per_metre = own.radius / max(dot(offset, offset), (own.radius + other.radius) ** 2)
                along_u = per_metre * dot(offset, own.u)
                along_v = per_metre * dot(offset, own.v)
                squared = along_u * along_u + along_v * along_v
                if abs(dot(own.direction, other.direction)) < _PARALLEL:
                    squared = min(squared, _FROM[1] ** 2)
                strongest = max(strongest, squared)
                out_of_plane = max(out_of_plane, abs(along_v))
        harmonics[i] = 0
        for threshold in _FROM:
            harmonics[i] += strongest > threshold**2
    waves = 2 if out_of_plane > _OUT_OF_PLANE else 1
    first[0] = 0
    for i in range(count):
        first[i + 1] = first[i] + waves * harmonics[i]
    return Poles(rods, harmonics, waves, first)


@helper
def _rods(table: np.ndarray, count: int) -> np.ndarray:
    """An image's axes are the images of the element's own, so that its multipoles are too."""
    rods = np.empty((len(table), count, 14))
    for g in range(len(table)):
        flips = (_flip(table, g, 0, count), _flip(table, g, 1, count), _flip(table, g, 2, count))
        for i in range(count):
            vector = (table[IDENTITY, VECTOR, i], table[IDENTITY, VECTOR + 1, i], table[IDENTITY, VECTOR + 2, i])
            length = math.sqrt(dot(vector, vector))
            direction = scaled(1 / length, vector)
            u = cross(_least_aligned_axis(direction), direction)
            u = scaled(1 / math.sqrt(dot(u, u)), u)
            axes = (times(flips, direction), times(flips, u), times(flips, cross(direction, u)))
            for axis in range(3):
                rods[g, i, axis] = table[g, CENTRE + axis, i]
                for number in range(3):
                    rods[g, i, 3 + 3 * number + axis] = axes[number][axis]
            rods[g, i, 12] = length
            rods[g, i, 13] = math.sqrt(table[g, RADIUS_SQUARED, i])
    return rods


@inner
def _flip(table: np.ndarray, g: int, axis: int, count: int) -> float:
    """−1 if operation `g` reverses this axis."""
    for i in range(count):
        moved = abs(table[g, CENTRE + axis, i] - table[IDENTITY, CENTRE + axis, i])
        moved += abs(table[g, VECTOR + axis, i] - table[IDENTITY, VECTOR + axis, i])
        if moved * moved > 1e-8 * table[g, RADIUS_SQUARED, i]:
            return -1.0
    return 1.0


@inner
def _least_aligned_axis(direction: Vector) -> Vector:
    """z wins a tie, so that V is the normal of any loop in the xy plane."""
    x, y, z = direction
    if abs(z) <= min(abs(x), abs(y)) + 1e-9:
        return 0.0, 0.0, 1.0
    return (0.0, 1.0, 0.0) if abs(y) <= abs(x) + 1e-9 else (1.0, 0.0, 0.0)
