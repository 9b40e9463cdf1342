"""The GA's operators. Any callable of the same form can take their place; genes lie between 0 and 1."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from gso.search import kernels


class Selection(Protocol):
    def __call__(self, ranks: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """The indices of `count` parents; rank 0 is the best."""


class Crossover(Protocol):
    def __call__(self, mothers: np.ndarray, fathers: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """One child for each pair of rows."""


class Mutation(Protocol):
    def __call__(self, children: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The mutated rows."""


@dataclass(frozen=True)
class Tournament:
    size: int = 2

    def __call__(self, ranks: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        return kernels.tournaments(ranks, rng.random((count, self.size)))


@dataclass(frozen=True)
class UniformCrossover:
    rate: float = 0.8

    def __call__(self, mothers: np.ndarray, fathers: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return kernels.cross_uniformly(mothers, fathers, self.rate, rng.random((len(mothers), mothers.shape[1] + 1)))


@dataclass(frozen=True)
class RandomMutation:
    """Each gene is drawn afresh with probability `rate`."""

    rate: float = 0.05

    def __call__(self, children: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return kernels.redraw(children, self.rate, rng.random(children.shape))
