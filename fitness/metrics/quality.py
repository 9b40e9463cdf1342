"""An antenna's Q, and how near that comes to the least that its size allows."""

import numpy as np

from fitness.metrics.metric import Metric


def impedance_q(z_ohm: np.ndarray, slope_ohm: np.ndarray) -> np.ndarray:
    """From Z and ω·dZ/dω, for an antenna tuned by a series part (Yaghjian and Best, IEEE Trans. AP 53(4), 2005)."""
    return np.abs(slope_ohm + 1j * np.abs(z_ohm.imag)) / (2 * z_ohm.real)


def chu_limit(electrical_size: np.ndarray) -> np.ndarray:
    """The least Q of a lossless dipole or loop within a sphere of that k·a (McLean, IEEE Trans. AP 44(5), 1996)."""
    return 1 / electrical_size**3 + 1 / electrical_size


Q = Metric(name="q", unit="", higher_is_worse=True, needs=("quality",), formula=lambda solved: solved.quality)
CHU_RATIO = Metric(
    name="chu_ratio",
    unit="",
    higher_is_worse=True,
    needs=("radiation_quality", "electrical_size"),
    formula=lambda solved: solved.radiation_quality / chu_limit(solved.electrical_size),
)
