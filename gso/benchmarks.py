"""Functions to test strategies on."""

import numpy as np


def sinc(x: np.ndarray) -> float:
    return float(np.prod(np.sinc(10 * (x - 0.3))))
