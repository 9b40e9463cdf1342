"""Rules for hc, the share of each generation that the GA breeds (Shadmehr's thesis, section 3.5.1)."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

_NO_GAIN = (0.0, 0.0)


class Progress(NamedTuple):
    """What an hc rule is told after each generation."""

    generation: int  # how many are complete
    elapsed: float  # the fraction of the budget that is spent
    population: int
    gain: tuple[float, float]  # of the best design in that generation: stages passed, then improvement


class HcRule(Protocol):
    def __call__(self, progress: Progress, rng: np.random.Generator) -> float:
        """hc for the next generation. A rule keeps its memory in public attributes, which checkpoints save."""


@dataclass(frozen=True)
class Static:
    hc: float

    def __call__(self, progress: Progress, rng: np.random.Generator) -> float:
        return self.hc


@dataclass(frozen=True)
class Step:
    """`before` for the first half of the budget, and `after` for the second."""

    before: float
    after: float

    def __call__(self, progress: Progress, rng: np.random.Generator) -> float:
        return self.before if progress.elapsed < 0.5 else self.after


@dataclass(frozen=True)
class Linear:
    start: float
    end: float

    def __call__(self, progress: Progress, rng: np.random.Generator) -> float:
        return self.start + (self.end - self.start) * progress.elapsed


@dataclass
class _Windowed:
    """A rule that acts every `window` generations, on the gain made since it last did."""

    hc: float = 0.5
    window: int = 5
    gain: tuple[float, float] = _NO_GAIN

    def __call__(self, progress: Progress, rng: np.random.Generator) -> float:
        if progress.generation > 1:  # the first generation is random, and no merit of hc
            self.gain = (self.gain[0] + progress.gain[0], self.gain[1] + progress.gain[1])
            if (progress.generation - 1) % self.window == 0:
                self._adapt(progress, rng)
                self.gain = _NO_GAIN
        return self.hc

    def _adapt(self, progress: Progress, rng: np.random.Generator) -> None:
        raise NotImplementedError


@dataclass
class Dynamical(_Windowed):
    """Eq. 3.7: when a window gains less than the one before, hc moves by ν·exp(−ξ·i/N)/K.

    The thesis does not say when ν changes sign. Here it does so when the window straight after a move is
    worse again, since that move did not help, and at the ends of the range.
    """

    damping: float = 2.0
    direction: float = -1.0
    previous_gain: tuple[float, float] = _NO_GAIN
    just_moved: bool = False

    def _adapt(self, progress: Progress, rng: np.random.Generator) -> None:
        slowed = self.gain < self.previous_gain
        if slowed:
            step = math.exp(-self.damping * progress.elapsed) / progress.population
            if self.just_moved:
                self.direction = -self.direction
            if not -1e-12 <= self.hc + self.direction * step <= 1 + 1e-12:
                self.direction = -self.direction
            self.hc = min(max(self.hc + self.direction * step, 0.0), 1.0)
        self.previous_gain, self.just_moved = self.gain, slowed


@dataclass
class SelfAdaptive(_Windowed):
    """Eqs. 3.8 and 3.9: hc flies like a particle towards the value that gave the largest gain.

    When the search is flat and hc has come to rest, a random kick sets it moving again.
    """

    inertia: float = 0.7
    pull: float = 2.0
    kick: float = 0.2
    velocity: float = 0.0
    best_hc: float = 0.5
    best_gain: tuple[float, float] = _NO_GAIN

    def _adapt(self, progress: Progress, rng: np.random.Generator) -> None:
        if (
            progress.generation == self.window + 1
        ):  # at rest on its only best, hc would never move while the search gains
            self.velocity = self.kick * rng.standard_normal()
        if self.gain > self.best_gain:
            self.best_hc, self.best_gain = self.hc, self.gain
        self.velocity = self.inertia * self.velocity + rng.random() * self.pull * (self.best_hc - self.hc)
        self.hc += self.velocity
        # A speed too low to move one individual between the halves counts as rest.
        if self.gain == _NO_GAIN and abs(self.velocity) < 0.1 / progress.population:
            self.hc += self.kick * rng.standard_normal()
        if not 0 <= self.hc <= 1:
            self.hc, self.velocity = min(max(self.hc, 0.0), 1.0), 0.0
