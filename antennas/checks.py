"""The rules of thin-wire modelling, as warnings that name the wires."""

import numpy as np
from scipy.spatial import KDTree

from antennas.clearance import segment_distances
from antennas.mesh import JOIN_FRACTION
from antennas.model import WireModel

_THICKEST_IN_WAVELENGTHS = 0.016  # k·a = 0.1


def rule_warnings(model: WireModel, wavelength_m: float) -> list[str]:
    radii, steps = np.repeat(model.radii, model.segments), np.repeat(model.segment_vectors, model.segments, axis=0)
    centres, lengths, found = model.segment_centres, np.linalg.norm(steps, axis=1), []

    def warn(segments: np.ndarray, text: str) -> None:
        if len(segments):
            tag, number = model.address(int(segments[0]))
            found.append(f"tag {tag}, segment {number}{f' and {len(segments) - 1} more' * (len(segments) > 1)}: {text}")

    warn(np.flatnonzero(radii > _THICKEST_IN_WAVELENGTHS * wavelength_m), "the wire is too thick for the wavelength")
    warn(
        np.flatnonzero(lengths < 2 * radii),
        "shorter than the wire's diameter, so merged with its neighbours if it can be",
    )
    fed = np.array([source.segment for source in model.sources], int)
    warn(fed[lengths[fed] > wavelength_m / 8], "the source's gap is over an eighth of a wavelength wide")
    if model.ground and model.ground.kind in ("sommerfeld", "reflection") and not model.ground.radials:
        touching = np.flatnonzero(centres[:, 2] - np.abs(steps[:, 2]) / 2 < JOIN_FRACTION * lengths)
        warn(
            touching, "it touches real ground, whose contact resistance is not modelled, so the impedance is unreliable"
        )
    if model.ground and model.ground.kind == "reflection" and not model.ground.radials:
        low = (centres[:, 2] < wavelength_m / 10) & (np.abs(steps[:, 2]) < 0.7 * lengths)
        warn(np.flatnonzero(low), "too low for the reflection-coefficient ground; use GN 2")

    neighbours = KDTree(centres).query(centres, min(9, len(centres)))[1].reshape(len(centres), -1)
    first, second = np.repeat(np.arange(len(centres)), neighbours.shape[1]), neighbours.ravel()
    first, second = first[first != second], second[first != second]
    ends = centres[:, None] + steps[:, None] * np.array([-0.5, 0.5])[:, None]
    shared = (
        np.linalg.norm(ends[first][:, :, None] - ends[second][:, None], axis=-1)
        <= JOIN_FRACTION * np.minimum(lengths[first], lengths[second])[:, None, None]
    ).sum(axis=(1, 2))
    apart = segment_distances(ends[first, 0], steps[first], ends[second, 0], steps[second])
    thick = np.minimum(lengths[first], lengths[second]) < 2 * np.maximum(radii[first], radii[second])
    warn(np.unique(first[shared > 1]), "it lies on top of another segment")
    warn(
        np.unique(first[(shared == 0) & ~thick & (apart < radii[first] + radii[second])]),
        "it touches another wire, but is not joined to it",
    )
    return found
