"""Circuit algebra: the lumped parts on a model's gaps, and conversions between port matrices."""

import numpy as np

from antennas.model import ModelError, WireModel
from fitness.mom.materials import load_impedance


def s_from_y(y: np.ndarray, reference_ohm: float = 50.0) -> np.ndarray:
    """S = (I − Z₀Y)(I + Z₀Y)⁻¹, over any leading axes."""
    identity = np.eye(y.shape[-1])
    return 2 * np.linalg.inv(identity + reference_ohm * y) - identity


def y_from_s(s: np.ndarray, reference_ohm: float = 50.0) -> np.ndarray:
    return s_from_y(s, 1.0) / reference_ohm  # the Cayley transform is its own inverse


class Circuit:
    """A model's sources and lumped loads. They stay outside the matrix, so they never break its symmetry."""

    def __init__(self, model: WireModel) -> None:
        ports = [source.segment for source in model.sources]
        if not ports:
            raise ModelError("the model has no source: add an EX card")
        if len(set(ports)) < len(ports):
            raise ModelError("two sources are on the same segment")
        self._loads = [load for load in model.loads if not load.per_metre]
        gaps = dict.fromkeys([*ports, *(segment for load in self._loads for segment in load.segments)])
        if min(gaps) < 0 or max(gaps) >= model.segment_count:
            raise ModelError(f"a source or load is outside the model's {model.segment_count} segments")
        self._numbers = {segment: number for number, segment in enumerate(gaps)}
        self.gaps = np.array(list(gaps), np.int64)
        self.ports = len(ports)

    def gap_voltages(self, admittance: np.ndarray, frequency_hz: float) -> np.ndarray:
        """The voltage left across each gap for one volt at each port: shape (gaps, ports)."""
        identity = np.eye(len(self.gaps))
        if not self._loads:
            return identity
        series = np.zeros(len(self.gaps), complex)
        for load in self._loads:
            series[[self._numbers[segment] for segment in load.segments]] += load_impedance(load, frequency_hz)
        return np.linalg.solve(identity + series[:, None] * admittance, identity[:, : self.ports])

    def port_admittance(self, admittance: np.ndarray, frequency_hz: float) -> np.ndarray:
        if not self._loads:
            return admittance
        return admittance[: self.ports] @ self.gap_voltages(admittance, frequency_hz)
