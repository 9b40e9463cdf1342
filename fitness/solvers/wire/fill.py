"""The Galerkin impedance matrix of the mixed-potential electric field integral equation.

A half is a current that flows away from one end of an element, with a shape N that falls linearly to zero at the
other. Between halves e and f, on elements with vectors d and d′,

    Z = (jη/4π) · [ ±k (d·d′) ⟨N_e N_f G⟩ − ⟨G⟩/k ],    G = exp(−jkR)/R,    R² = distance² + radius²,

where ⟨⟩ is the mean over both elements (Harrington, Field Computation by Moment Methods, ch. 4). The sign is plus
between two first ends or two second ends. The first term is the currents' vector potential, and the second the
charges' scalar potential. Every mean is taken with two Gauss points an element, and then corrected for near pairs.

The kernels leave out the factor jη/4π. The constant −jk is dropped from G in the second term: it cancels between the
halves of a basis function, and its rounding would swamp the radiation of electrically small antennas.

`Lanes` are eight doubles worked on at once: here, eight source elements. Four of them joined hold the four pairs
of Gauss points.
"""

from typing import NamedTuple

import numpy as np

from antennas.jit import inner, kernel, plain_int
from antennas.mesh import CENTRE, VECTOR, X, Y, Z
from fitness.solvers.constants import ETA_0
from fitness.solvers.wire import simd
from fitness.solvers.wire.assembly import END_PAIRS, IMAGINARY, PARTS, REAL, add_row, new_workspace
from fitness.solvers.wire.basis import Basis
from fitness.solvers.wire.geometry import FIELDS, IDENTITY, OBSERVER, OPERATION, RADIUS_SQUARED, SOURCE, Geometry
from fitness.solvers.wire.near import CHARGES, CHARGES_K2, CURRENTS, OVERLAP
from fitness.solvers.wire.quadrature import GAUSS_OFFSET
from fitness.solvers.wire.simd import WIDTH, Lanes, load, store

SCALE = 1j * ETA_0 / (4 * np.pi)  # the factor that the kernels leave out, in ohms
_PER_SCALE = 1 / SCALE
# A shape N at the Gauss point nearer to its own end, and at the other.
_N_NEAR = 0.5 + GAUSS_OFFSET
_N_FAR = 0.5 - GAUSS_OFFSET


class Terms(NamedTuple):
    """Which of the two terms of Z to take: each is 1, or 0 to leave it out."""

    currents: float
    charges: float


BOTH_TERMS = Terms(currents=1.0, charges=1.0)
CURRENTS_ALONE = Terms(currents=1.0, charges=0.0)
CHARGES_ALONE = Terms(currents=0.0, charges=1.0)


class _Weights(NamedTuple):
    """What turns sums over the four pairs of Gauss points into the real or the imaginary part of Z."""

    currents: Lanes  # multiplies Σ N_e N_f G
    constant: Lanes  # is added to that sum first, to put back the −jk of G
    charges: Lanes  # multiplies Σ G


@kernel
def fill(
    geometry: Geometry,
    basis: Basis,
    materials: np.ndarray,
    wire_impedance: np.ndarray,
    k: float,
    terms: Terms,
    blocks: np.ndarray,
) -> None:
    """Add to each symmetry block an H such that its impedance matrix is SCALE · (H + Hᵀ).

    Args:
        geometry: The observing and source elements, and the corrections for their near pairs.
        basis: The functions of each block.
        materials: (chosen elements,): each one's index into `wire_impedance`.
        wire_impedance: (materials,), complex: the series impedance of the wire, in Ω/m.
        k: The wavenumber, in rad/m.
        terms: Which terms of Z to add. The wire's impedance goes with the currents.
        blocks: (Σ size²,), complex: the square H of each block, end to end.
    """
    work = new_workspace(basis, geometry.sources.shape[2])
    pair = plain_int(0)
    for i in range(materials.size):
        _two_point_row(geometry.observers, i, geometry.sources, k, terms, work.row)
        pair = _correct_near_pairs(geometry, i, pair, wire_impedance[materials[i]], k, terms, work.row)
        add_row(work, i, basis, blocks)


@inner
def _two_point_row(observers: np.ndarray, i: int, sources: np.ndarray, k: float, terms: Terms, row: np.ndarray) -> None:
    """Set `row[g, part, pair of ends, j]` to Z/SCALE between element `i` and each image `g` of the elements j ≥ i.

    `observers` and `sources` are element tables (group order, FIELDS, stride), in metres.
    """
    stride = sources.shape[2]
    # u leads from the observer's centre to its second Gauss point, and v likewise on each source.
    ux = GAUSS_OFFSET * observers[IDENTITY, VECTOR + X, i]
    uy = GAUSS_OFFSET * observers[IDENTITY, VECTOR + Y, i]
    uz = GAUSS_OFFSET * observers[IDENTITY, VECTOR + Z, i]
    # Each pair of Gauss points has weight 1/4.
    charges = simd.splat(-0.25 * terms.charges / k)
    current_scale = 0.25 * k * terms.currents / GAUSS_OFFSET**2
    for g in range(sources.shape[0]):
        for j in range(i - i % WIDTH, stride, WIDTH):
            at = g * FIELDS * stride + j
            x = observers[IDENTITY, CENTRE + X, i] - load(sources, at + (CENTRE + X) * stride)
            y = observers[IDENTITY, CENTRE + Y, i] - load(sources, at + (CENTRE + Y) * stride)
            z = observers[IDENTITY, CENTRE + Z, i] - load(sources, at + (CENTRE + Z) * stride)
            vx = GAUSS_OFFSET * load(sources, at + (VECTOR + X) * stride)
            vy = GAUSS_OFFSET * load(sources, at + (VECTOR + Y) * stride)
            vz = GAUSS_OFFSET * load(sources, at + (VECTOR + Z) * stride)
            source_radius_squared = load(sources, at + RADIUS_SQUARED * stride)
            radius_squared = simd.maximum(source_radius_squared, observers[IDENTITY, RADIUS_SQUARED, i])

            dx = _between_gauss_points(x, ux, vx)
            dy = _between_gauss_points(y, uy, vy)
            dz = _between_gauss_points(z, uz, vz)
            r_squared = radius_squared + dx * dx + dy * dy + dz * dz
            per_r = simd.rsqrt(r_squared)
            # G + jk = cos(kR)/R − j (sin(kR) − kR)/R
            cosine, sine_excess = simd.cos_and_sine_excess(k * r_squared * per_r)
            green_real = cosine * per_r
            minus_green_imaginary = sine_excess * per_r

            currents = current_scale * (ux * vx + uy * vy + uz * vz)
            real_at = (g * PARTS + REAL) * END_PAIRS * stride + j
            imaginary_at = real_at + END_PAIRS * stride
            _store_part(row, real_at, green_real, _Weights(currents, simd.splat(0.0), charges))
            negated = _Weights(0.0 - currents, simd.splat(k), 0.0 - charges)
            _store_part(row, imaginary_at, minus_green_imaginary, negated)


@inner
def _between_gauss_points(between_centres: Lanes, u: float, v: Lanes) -> Lanes:
    """One coordinate of the offsets between the (observer's, source's) Gauss points 00, 01, 10 and 11, joined."""
    from_first = between_centres - u
    from_second = between_centres + u
    return simd.join(from_first + v, from_first - v, from_second + v, from_second - v)


@inner
def _store_part(row: np.ndarray, at: int, green: Lanes, weights: _Weights) -> None:
    """Turn one part of G at the four pairs of Gauss points into that of Z for the four pairs of ends.

    They go into `row` from the flat offset `at` on.
    """
    stride = row.shape[3]
    g00, g01, g10, g11 = simd.split(green)
    # Σ N_f G over the source, for its ends 0 and 1, at the observer's first Gauss point (a) and its second (b).
    a0 = _N_NEAR * g00 + _N_FAR * g01
    a1 = _N_FAR * g00 + _N_NEAR * g01
    b0 = _N_NEAR * g10 + _N_FAR * g11
    b1 = _N_FAR * g10 + _N_NEAR * g11
    currents, constant, charges = weights
    charge_term = charges * (a0 + a1 + b0 + b1)
    store(row, at, charge_term + currents * (_N_NEAR * a0 + _N_FAR * b0 + constant))
    store(row, at + stride, charge_term - currents * (_N_NEAR * a1 + _N_FAR * b1 + constant))
    store(row, at + 2 * stride, charge_term - currents * (_N_FAR * a0 + _N_NEAR * b0 + constant))
    store(row, at + 3 * stride, charge_term + currents * (_N_FAR * a1 + _N_NEAR * b1 + constant))


@inner
def _correct_near_pairs(
    geometry: Geometry, i: int, pair: int, wire_impedance: complex, k: float, terms: Terms, row: np.ndarray
) -> int:
    """Add to element `i`'s row what the two-point rule misses of its near pairs, and its wire's impedance (Ω/m).

    Its pairs are listed from number `pair` on. Returns the number of the next element's first.
    """
    _, _, pairs, corrections = geometry
    while pair < pairs.shape[0] and pairs[pair, OBSERVER] == i:
        # Unsigned indices spare numba's test for negative ones.
        n = np.uint64(pair)
        g = np.uint64(pairs[n, OPERATION])
        j = np.uint64(pairs[n, SOURCE])
        overlap = corrections[n, OVERLAP]
        charge_term = terms.charges * (k * corrections[n, CHARGES_K2] - corrections[n, CHARGES] / k)
        for ends in range(END_PAIRS):
            row[g, REAL, ends, j] += k * terms.currents * corrections[n, CURRENTS + ends] + charge_term
        if overlap != 0:
            for ends in range(END_PAIRS):
                # ⟨N N⟩ is 1/3 for a half with itself, and −1/6 with the other half, which flows against it.
                like_ends = ends == 0 or ends == 3
                same_half = like_ends == (overlap > 0)
                shape_product = 1 / 3 if same_half else -1 / 6
                loss = wire_impedance * _PER_SCALE * (terms.currents * abs(overlap) * shape_product)
                row[g, REAL, ends, j] += loss.real
                row[g, IMAGINARY, ends, j] += loss.imag
        pair += 1
    return pair
