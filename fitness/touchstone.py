"""Touchstone files, through scikit-rf."""

from pathlib import Path

import numpy as np
import skrf

from gso.files import write_atomically


def write_touchstone(path: Path, frequencies_hz: np.ndarray, s: np.ndarray, reference_ohm: float) -> None:
    frequencies, first = np.unique(frequencies_hz, return_index=True)
    network = skrf.Network(frequency=skrf.Frequency.from_f(frequencies, unit="Hz"), s=s[first], z0=reference_ohm)
    write_atomically(path, network.write_touchstone("network", return_string=True, skrf_comment=False))
