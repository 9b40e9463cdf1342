"""Quadratic models of a problem's responses, each about the best point of one local search."""

import numpy as np

_SCALE_LIMIT = 4.0
_STALENESS = 3.0  # how quickly the blame for a wrong prediction shifts from curvature to slope


class QuadraticModels:
    """Slot `s` predicts `responses[s] + d·slopes[s] + d·curvatures[s]·d / 2` for a step d from `points[s]`.

    Slopes are measured. Curvatures cost no evaluations: they are the least change that explains each new
    result and each new set of slopes (Powell's symmetric Broyden update).
    """

    def __init__(self, slots: int, dimensions: int) -> None:
        self.points = np.zeros((slots, dimensions))
        self.probed = self.points.copy()  # where the slopes were last measured
        self.scales = np.ones_like(self.points)  # of each parameter within a trust region
        self.resize(0)

    def resize(self, responses: int) -> None:
        slots, dimensions = self.points.shape
        self.responses = np.zeros((slots, responses))
        self.slopes = np.zeros((slots, dimensions, responses))
        self.curvatures = np.zeros((slots, dimensions, dimensions, responses))

    def reset(self, slot: int, point: np.ndarray) -> None:
        self.points[slot] = self.probed[slot] = point
        self.scales[slot], self.curvatures[slot] = 1.0, 0.0

    def move(self, slot: int, point: np.ndarray, response: np.ndarray) -> None:
        self.slopes[slot] += (point - self.points[slot]) @ self.curvatures[slot]
        self.points[slot], self.responses[slot] = point, response

    def learn_probes(self, slot: int, rows: np.ndarray, responses: np.ndarray) -> np.ndarray:
        """Row `i` moves parameter `i` alone. Returns which rows were usable; the others are held still."""
        reach = (rows - self.points[slot]).diagonal()[:, None]
        with np.errstate(all="ignore"):
            slopes = (responses - self.responses[slot]) / reach
        usable = np.isfinite(slopes).all(axis=1)
        slopes[~usable] = 0.0
        travel = self.points[slot] - self.probed[slot]
        if np.sqrt(travel @ travel) > 2 * np.abs(reach).mean():
            surprise, dual = (slopes - self.slopes[slot]) * usable[:, None], self._dual(slot, travel)
            half = dual[:, None, None] * (surprise - 0.5 * dual[:, None] * (travel @ surprise))
            self.curvatures[slot] += half + half.transpose(1, 0, 2)
        self.slopes[slot], self.probed[slot] = slopes, self.points[slot]
        # Parameters with much influence also bend the responses most, so they get shorter steps.
        influence = np.linalg.norm(slopes / np.maximum(np.linalg.norm(slopes, axis=0), 1e-300), axis=1) + 1e-12
        self.scales[slot] = np.clip(np.sqrt(influence.mean() / influence), 1 / _SCALE_LIMIT, _SCALE_LIMIT)
        return usable

    def learn_step(self, slot: int, step: np.ndarray, response: np.ndarray) -> None:
        error = response - self.responses[slot] - step @ (self.slopes[slot] + 0.5 * step @ self.curvatures[slot])
        dual, travel = self._dual(slot, step)[:, None], self.points[slot] - self.probed[slot]
        stale = _STALENESS * np.sqrt(travel @ travel)
        share = stale / (stale + np.sqrt(step @ step))
        self.slopes[slot] += dual * (share * error)
        self.curvatures[slot] += (dual * dual.T)[:, :, None] * (2 * (1 - share) * error)

    def _dual(self, slot: int, step: np.ndarray) -> np.ndarray:
        weights = step / self.scales[slot] ** 2
        return weights / (weights @ step)
