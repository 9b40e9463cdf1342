"""A meshed model with everything that does not depend on frequency, ready to be solved at any."""

from collections.abc import Iterator

import numpy as np

from antennas.mesh import MeshRules, Wires, lengths
from antennas.model import ModelError, WireModel
from antennas.symmetry import ALL_AXES, HORIZONTAL_AXES, NO_AXES
from fitness.solvers.constants import wavenumber
from fitness.solvers.memory import require_memory
from fitness.solvers.wire import factor, guards
from fitness.solvers.wire.basis import Basis
from fitness.solvers.wire.fill import BOTH_TERMS, CHARGES_ALONE, CURRENTS_ALONE, SCALE, Terms, fill
from fitness.solvers.wire.ground import GroundTerms
from fitness.solvers.wire.loops import LoopBasis
from fitness.solvers.wire.materials import Materials
from fitness.solvers.wire.pipeline import prepare, prepare_excitation

_ALWAYS_FITS = 10**6  # matrix entries; below this, asking the system for its free memory is not worth the time
_BYTES_PER_ENTRY = 16
_BYTES_WITH_LOOPS_APART = 144  # an entry: both terms, the rotation, and their products


class Structure:
    """The wires alone, seen from their gaps: the segments that carry a source or a lumped part.

    Attributes:
        mesh: The elements.
        gap_voltages: (gaps, element ends): what the half of a basis function at each end sees of one volt across
            each gap. Its product with the currents at the ends is the current through each gap.
        block_sizes: The number of unknowns in each symmetry block that a gap drives.
    """

    def __init__(
        self, model: WireModel, gaps: np.ndarray, longest_m: float, refine: int = 1, symmetry: bool = True
    ) -> None:
        """Mesh `model` with elements of at most `longest_m`, each then split in `refine`. Inf means no grading."""
        ground = model.ground
        if not symmetry:
            mirror_axes = NO_AXES
        elif ground:
            mirror_axes = HORIZONTAL_AXES
        else:
            mirror_axes = ALL_AXES
        self._materials = Materials(model)
        wires = Wires(model.starts, model.ends, model.radii, model.segments, self._materials.numbers, gaps)
        rules = MeshRules(longest_m, refine, bool(ground and ground.joins_wires), graded=longest_m < np.inf)
        prepared = prepare(wires, rules, mirror_axes)

        self._prepared = prepared
        self.mesh = prepared.mesh
        self.gap_voltages = prepared.gap_voltages
        self.block_sizes: list[int] = [size for size in prepared.gap_excitation.sizes.tolist() if size]
        if model.sources and not self.block_sizes:
            raise ModelError("no current can flow through any source: its wire needs more segments or a connection")
        self._loops: dict[int, LoopBasis] = {}  # by block
        self._ground = None
        if ground:
            self._ground = GroundTerms(ground, self.mesh.elements, prepared.geometry.observers, len(prepared.materials))

    @property
    def unknowns(self) -> int:
        """In the largest block."""
        return max(self.block_sizes)

    def admittance(self, frequency_hz: float) -> np.ndarray:
        """The current through each gap for one volt across each, the others shorted: shape (gaps, gaps), in S."""
        fits = guards.fits_unpivoted_solve(self.unknowns, len(self.gap_voltages))
        if fits and not self._is_low(frequency_hz):
            sides, sizes = self._prepared.gap_excitation
            condensed, trusted = factor.condense(self._fill(frequency_hz, sizes), sizes, sides)
            if trusted:
                return condensed / (SCALE * len(sizes))
        return self.gap_voltages @ self.currents(frequency_hz).T

    def currents(self, frequency_hz: float, voltages: np.ndarray | None = None) -> np.ndarray:
        """The current into its element at every end: shape (excitations, ends), in amperes.

        `voltages` (excitations, ends) are real, and act on the halves. By default they are `gap_voltages`.
        """
        orbits = self._prepared.orbits
        if voltages is None:
            sides, sizes = self._prepared.gap_excitation
        else:
            sides, sizes = prepare_excitation(voltages, orbits, self._prepared.basis)
        currents = np.zeros((sides.shape[1], len(orbits.stand_ins)), complex)
        solve = self._solve_with_loops_apart if self._is_low(frequency_hz) else self._solve
        for block, amplitudes in solve(frequency_hz, sides, sizes):
            currents += self._at_ends(block, amplitudes)
        return currents / (SCALE * len(sizes))

    def _solve(self, frequency_hz: float, sides: np.ndarray, sizes: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Each block's number, and its functions' amplitudes (functions, excitations)."""
        for block, half_matrix in _squares(self._fill(frequency_hz, sizes), sizes).items():
            yield block, factor.solve(half_matrix, sides[block, :, : len(half_matrix)].T)

    def _solve_with_loops_apart(
        self, frequency_hz: float, sides: np.ndarray, sizes: np.ndarray
    ) -> Iterator[tuple[int, np.ndarray]]:
        """As `_solve`, with no loss of digits at low frequencies."""
        require_memory(_BYTES_WITH_LOOPS_APART * int(sizes @ sizes), f"a model of {len(self.mesh.owners):,} segments")
        of_charges = _squares(self._fill(frequency_hz, sizes, CHARGES_ALONE), sizes)
        of_currents = _squares(self._fill(frequency_hz, sizes, CURRENTS_ALONE), sizes)
        for block, half_matrix in of_currents.items():
            size = len(half_matrix)
            if block not in self._loops:
                ends = self._at_ends(block, np.eye(size)).T
                self._loops[block] = LoopBasis((ends[0::2] + ends[1::2])[self._prepared.orbits.chosen])
            loops = self._loops[block]
            charges = loops.between_charging(of_charges[block] + of_charges[block].T)
            yield block, loops.solve(half_matrix + half_matrix.T, charges, sides[block, :, :size].T)

    def _at_ends(self, block: int, amplitudes: np.ndarray) -> np.ndarray:
        """From a block's functions to the ends of the chosen elements, and on to their images: (excitations, ends)."""
        orbits = self._prepared.orbits
        halves, signs, _ = self._prepared.basis
        size, excitations = amplitudes.shape
        at_chosen_ends = np.zeros((2 * len(orbits.chosen), excitations), amplitudes.dtype)
        at_chosen_ends[halves[block, :size, 0]] = amplitudes
        np.add.at(at_chosen_ends, halves[block, :size, 1], amplitudes * signs[block, :size, None])
        return at_chosen_ends[orbits.stand_ins].T * orbits.weights[block]

    def heat_w(self, frequency_hz: float, end_currents: np.ndarray) -> float:
        """The mean power lost in the wires by `end_currents` (ends,), as `currents` gave them."""
        # The mean of |I|² along each element, where I runs linearly from `first` to −`second`.
        first = end_currents[0::2]
        second = end_currents[1::2]
        mean_square = (np.abs(first) ** 2 + np.abs(second) ** 2 - (first * second.conj()).real) / 3
        numbers = self._materials.numbers[self.mesh.owners]
        resistance_per_metre = self._materials.impedance_per_metre(frequency_hz)[numbers].real
        return 0.5 * resistance_per_metre @ (mean_square * lengths(self.mesh.elements))

    def off_axis(self, frequency_hz: float, end_currents: np.ndarray) -> None:
        """Thin wires radiate from their axes alone."""

    def _fill(self, frequency_hz: float, sizes: np.ndarray, terms: Terms = BOTH_TERMS) -> np.ndarray:
        """The blocks of these `sizes`, end to end. Each is an H whose impedance matrix is SCALE · (H + Hᵀ)."""
        k = wavenumber(frequency_hz)
        self._check_element_lengths(frequency_hz, k)
        entries = sum([size * size for size in sizes.tolist()])
        if entries > _ALWAYS_FITS:
            copies = 2 if self._ground else 1
            require_memory(_BYTES_PER_ENTRY * entries * copies, f"a model of {len(self.mesh.owners):,} segments")

        prepared = self._prepared
        basis = Basis(prepared.basis.halves, prepared.basis.signs, sizes)
        wire_impedance = self._materials.impedance_per_metre(frequency_hz)
        blocks = np.zeros(entries, complex)
        fill(prepared.geometry, basis, prepared.materials, wire_impedance, k, terms, blocks)
        if self._ground:
            self._ground.add_to(blocks, frequency_hz, basis, terms)
        return blocks

    def _is_low(self, frequency_hz: float) -> bool:
        return guards.needs_loops_apart(wavenumber(frequency_hz), self.mesh.shortest_m, self.mesh.longest_m)

    def _check_element_lengths(self, frequency_hz: float, k: float) -> None:
        mesh = self.mesh
        if self._ground and not self._ground.is_mirror and self._is_low(frequency_hz):
            lowest_hz = frequency_hz * guards.LEAST_PHASE / guards.typical_phase(k, mesh.shortest_m, mesh.longest_m)
            raise ModelError(
                f"at {frequency_hz:g} Hz the segments are too short for the wavelength over real ground, and rounding "
                f"would spoil the result; this mesh is good from {lowest_hz:.2g} Hz"
            )
        if guards.wire_too_thick(k, mesh.longest_m):
            raise ModelError(f"at {frequency_hz:g} Hz a wire is too thick for a thin-wire model; check the units")


def _squares(blocks: np.ndarray, sizes: np.ndarray) -> dict[int, np.ndarray]:
    """Views of the `blocks` that `fill` lays end to end, by their numbers. Those of no size are left out."""
    squares = {}
    offset = 0
    for block, size in enumerate(sizes.tolist()):
        if size:
            squares[block] = blocks[offset : offset + size * size].reshape(size, size)
        offset += size * size
    return squares
