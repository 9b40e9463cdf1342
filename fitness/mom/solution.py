"""The currents on a driven model at one frequency, and the fields and powers that follow from them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fitness.constants import ETA_0, wavenumber
from fitness.mom import radiation


@dataclass(frozen=True, eq=False)
class Solution:
    """Voltages, currents and fields are peak phasors, with exp(+jωt)."""

    frequency_hz: float
    input_power_w: float
    lost_power_w: float
    _elements: np.ndarray
    _end_currents: np.ndarray

    @property
    def positions_m(self) -> np.ndarray:
        """The centre of each element of the mesh."""
        return self._elements[:, :3]

    @property
    def vectors_m(self) -> np.ndarray:
        """Each element, from its first end to its second."""
        return self._elements[:, 3:6]

    @property
    def currents_a(self) -> np.ndarray:
        """The current at `positions_m`, along `vectors_m`."""
        return 0.5 * (self._end_currents[0::2] - self._end_currents[1::2])

    def far_field(self, theta_deg: ArrayLike, phi_deg: ArrayLike) -> np.ndarray:
        """r·E·exp(jkr) in volts; the last axis holds its θ and φ components."""
        theta, phi = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
        sin_theta, cos_theta, sin_phi, cos_phi = np.sin(theta), np.cos(theta), np.sin(phi), np.cos(phi)
        outward = np.stack([sin_theta * cos_phi, sin_theta * sin_phi, cos_theta], axis=-1)
        k = wavenumber(self.frequency_hz)
        dipoles = radiation.moments(self._elements, self._end_currents)
        x, y, z = radiation.radiation_vector(*dipoles, k, outward.reshape(-1, 3)).T.reshape(3, *theta.shape)
        parts = [(x * cos_phi + y * sin_phi) * cos_theta - z * sin_theta, y * cos_phi - x * sin_phi]
        return -1j * k * ETA_0 / (4 * np.pi) * np.stack(parts, axis=-1)

    def gain_dbi(self, theta_deg: ArrayLike, phi_deg: ArrayLike) -> np.ndarray:
        """Power gain of both polarisations together; nulls are cut off at −999 dBi."""
        intensity = (np.abs(self.far_field(theta_deg, phi_deg)) ** 2).sum(axis=-1) / (2 * ETA_0)
        return 10 * np.log10(np.maximum(4 * np.pi * intensity / self.input_power_w, 10**-99.9))

    def near_field(self, points_m: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """E (V/m) and H (A/m) at points outside the wires; each has the shape of `points_m`."""
        points = np.ascontiguousarray(points_m, float)
        k = wavenumber(self.frequency_hz)
        electric, magnetic = radiation.near_fields(self._elements, self._end_currents, k, points.reshape(-1, 3))
        return electric.reshape(points.shape), magnetic.reshape(points.shape)

    def radiated_power_w(self) -> float:
        """The far field integrated over the sphere, on a grid fine enough for the model's size."""
        size = float(np.linalg.norm(np.ptp(self.positions_m, axis=0)))
        order = int(0.6 * wavenumber(self.frequency_hz) * size) + 10
        cosines, weights = np.polynomial.legendre.leggauss(order)
        field = self.far_field(np.degrees(np.arccos(cosines))[:, None], np.arange(2 * order) * 180 / order)
        return float(weights @ (np.abs(field) ** 2).sum(axis=(1, 2)) * np.pi / order / (2 * ETA_0))
