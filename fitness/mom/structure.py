"""A meshed model with everything that does not depend on frequency, ready to be solved at any."""

import math
from collections.abc import Iterator

import numpy as np

from antennas.mesh import mesh_model
from antennas.model import ModelError, WireModel
from antennas.symmetry import symmetries
from fitness.constants import ETA_0, wavenumber
from fitness.memory import require_memory
from fitness.mom import basis, factor, near
from fitness.mom.fill import fill
from fitness.mom.materials import Materials

_SCALE = 1j * ETA_0 / (4 * math.pi)  # the factor that the fill leaves out
_LEAST_PHASE = 5e-7  # radians an element; there the charge terms leave a loop's inductance three digits
_MOST_PHASE = 1.6  # elements stay this long only if their radius forbids shorter ones


class Structure:
    """The wires alone, seen from `gaps`: the segments that carry a source or a lumped load."""

    def __init__(
        self, model: WireModel, gaps: np.ndarray, longest_m: float, refine: int = 1, symmetry: bool = True
    ) -> None:
        self._materials = Materials(model)
        self.mesh = mesh = mesh_model(model, longest_m, refine, self._materials.kinds, gaps)
        self._kinds = self._materials.kinds[mesh.owners]
        maps = symmetries(mesh, self._kinds, 7 if symmetry else 0)
        self._chosen, self._stand_ins, self._weights = basis.orbits(maps)
        self._halves, self._signs, self._sizes = basis.bases(
            mesh.nodes, maps, self._chosen, self._stand_ins, self._weights
        )
        self.gap_voltages = basis.gap_voltages(mesh.elements, mesh.owners, gaps)
        self._sides, self._driven = self._project(self.gap_voltages)
        self.block_sizes: list[int] = [size for size in self._driven.tolist() if size]
        if not self.block_sizes:
            raise ModelError("no current can flow through any source: its wire needs more segments or a connection")
        if len(mesh.owners) > 1000:
            entries = sum(size * size for size in self.block_sizes)
            require_memory(16 * entries, f"a model of {len(mesh.owners):,} segments")
        self._table = near.images(mesh.elements, maps, self._chosen)
        self._pairs = near.near_pairs(self._table, len(self._chosen))
        self._near = near.corrections(self._table, self._pairs)

    def admittance(self, frequency_hz: float) -> np.ndarray:
        """The current through each gap for one volt across each, the others shorted."""
        if max(self.block_sizes) + len(self.gap_voltages) <= factor.LARGEST_UNPIVOTED:
            condensed, sound = factor.condense(self._fill(frequency_hz, self._driven), self._driven, self._sides)
            if sound:
                return condensed / (_SCALE * len(self._sizes))
        return self.gap_voltages @ self.currents(frequency_hz).T

    def currents(self, frequency_hz: float) -> np.ndarray:
        """The current away from the node at every element end, for one volt across each gap in turn."""
        currents = np.zeros(self.gap_voltages.shape, complex)
        for block, half in self._blocks(frequency_hz, self._driven):
            size = len(half)
            solution = factor.solve(half, self._sides[block, :, :size].T)
            folded = np.zeros((self._signs.shape[1], len(currents)), complex)
            np.add.at(folded, self._halves[block, :size, 0], solution)
            np.add.at(folded, self._halves[block, :size, 1], solution * self._signs[block, :size, None])
            currents += folded[self._stand_ins].T * self._weights[block]
        return currents / (_SCALE * len(self._sizes))

    def wire_impedance(self, frequency_hz: float) -> np.ndarray:
        """Each element's series impedance per metre."""
        return self._materials.impedance_per_metre(frequency_hz)[self._kinds]

    def _project(self, voltages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return basis.project(voltages, self._stand_ins, self._weights, self._halves, self._signs, self._sizes)

    def _fill(self, frequency_hz: float, sizes: np.ndarray) -> np.ndarray:
        blocks = np.zeros(sizes @ sizes, complex)
        losses = self.wire_impedance(frequency_hz)[self._chosen] / _SCALE
        k = wavenumber(frequency_hz)
        phase = k * math.sqrt(self.mesh.shortest_m * self.mesh.longest_m)
        if phase < _LEAST_PHASE:
            raise ModelError(
                f"at {frequency_hz:g} Hz the segments are too short for the wavelength, and rounding would "
                f"spoil the result; this mesh is good from {frequency_hz * _LEAST_PHASE / phase:.2g} Hz"
            )
        if k * self.mesh.longest_m > _MOST_PHASE:
            raise ModelError(f"at {frequency_hz:g} Hz a wire is too thick for a thin-wire model; check the units")
        fill(self._table, self._pairs, self._near, losses, k, self._halves, self._signs, sizes, blocks)
        return blocks

    def _blocks(self, frequency_hz: float, sizes: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        blocks, offset = self._fill(frequency_hz, sizes), 0
        for block, size in enumerate(sizes.tolist()):
            if size:
                yield block, blocks[offset : offset + size * size].reshape(size, size)
                offset += size * size
