"""Adapters that put any DEAP selection, crossover or mutation into the GA half."""

import random
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from deap import base

_GLOBAL_STREAMS = threading.RLock()


class _Fitness(base.Fitness):
    weights = (1.0,)
    crowding_dist = 0.0


class _Individual(list[float]):
    def __init__(self, genes: list[float], merit: float = 0.0, slot: int = 0) -> None:
        super().__init__(genes)
        self.fitness, self.slot = _Fitness((merit,)), slot
        self.strategy = [0.1] * len(genes)  # the step sizes that DEAP's evolution-strategy operators expect


@contextmanager
def _seeded_from(rng: np.random.Generator) -> Iterator[None]:
    """DEAP draws from the global generators: lend them the run's stream, and put them back as they were."""
    with _GLOBAL_STREAMS:
        python_state, numpy_state = random.getstate(), np.random.get_state()  # noqa: NPY002
        seed = int(rng.integers(2**32))
        random.seed(seed)
        np.random.seed(seed)  # noqa: NPY002
        try:
            yield
        finally:
            random.setstate(python_state)
            np.random.set_state(numpy_state)  # noqa: NPY002


class _Adapter:
    def __init__(self, operator: Callable[..., Any], **options: Any) -> None:
        self._operator = partial(operator, **options)


class DeapSelection(_Adapter):
    """For example `DeapSelection(tools.selTournament, tournsize=3)`. Fitness is positive and falls with rank."""

    def __call__(self, ranks: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        population = [_Individual([], len(ranks) - rank, slot) for slot, rank in enumerate(ranks.tolist())]
        with _seeded_from(rng):
            chosen = self._operator(population, min(count, len(population)))
            if count > len(population):  # some selections never pick an individual twice
                chosen = [*chosen, *self._operator(population, count - len(population))]
        return np.resize([individual.slot for individual in chosen], count)


class DeapCrossover(_Adapter):
    """For example `DeapCrossover(tools.cxBlend, alpha=0.5)`."""

    def __call__(self, mothers: np.ndarray, fathers: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        couples = zip(mothers.tolist(), fathers.tolist(), strict=True)
        with _seeded_from(rng):
            return np.array([self._operator(_Individual(a), _Individual(b))[0] for a, b in couples], float)


class DeapMutation(_Adapter):
    """For example `DeapMutation(tools.mutGaussian, mu=0, sigma=0.1, indpb=0.1)`."""

    def __call__(self, children: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        with _seeded_from(rng):
            return np.array([self._operator(_Individual(child))[0] for child in children.tolist()], float)
