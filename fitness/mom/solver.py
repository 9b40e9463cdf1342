"""A wire model on one mesh, with its circuit: port admittances and driven solutions at any frequency."""

import math

import numpy as np

from antennas.model import WireModel
from fitness.constants import SPEED_OF_LIGHT
from fitness.mom.network import Circuit
from fitness.mom.solution import Solution
from fitness.mom.structure import Structure

_ELEMENTS_PER_WAVELENGTH = 20


def longest_element_m(frequency_hz: float) -> float:
    """The mesh limit, in half-octave steps: an answer never depends on which other frequencies were asked."""
    step = math.ceil(2 * math.log2(frequency_hz))
    return SPEED_OF_LIGHT / 2 ** (step / 2) / _ELEMENTS_PER_WAVELENGTH


class Solver:
    def __init__(self, model: WireModel, longest_m: float, refine: int = 1, symmetry: bool = True) -> None:
        self._circuit = Circuit(model)
        self.structure = Structure(model, self._circuit.gaps, longest_m, refine, symmetry)

    def admittance(self, frequency_hz: float) -> np.ndarray:
        return self._circuit.connect(self.structure.admittance(frequency_hz), frequency_hz)[0]

    def solution(self, frequency_hz: float, volts: np.ndarray) -> Solution:
        """The model with `volts` across its ports."""
        structure = self.structure
        unit_currents = structure.currents(frequency_hz)
        admittance = structure.gap_voltages @ unit_currents.T
        at_ports, transfer = self._circuit.connect(admittance, frequency_hz)
        across = transfer @ volts
        currents = across @ unit_currents
        supplied = 0.5 * np.vdot(volts, at_ports @ volts).real
        into_wires = 0.5 * np.vdot(across, admittance @ across).real
        first, second = currents[0::2], currents[1::2]
        mean_square = (np.abs(first) ** 2 + np.abs(second) ** 2 - (first * second.conj()).real) / 3
        lengths = np.linalg.norm(structure.mesh.elements[:, 3:6], axis=1)
        heat = 0.5 * structure.wire_impedance(frequency_hz).real @ (mean_square * lengths)
        lost = float(supplied - into_wires + heat)
        return Solution(frequency_hz, float(supplied), lost, structure.mesh.elements, currents)
