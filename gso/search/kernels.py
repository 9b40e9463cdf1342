"""The inner loops of a generation. With ten individuals, NumPy's cost per call would dominate them.

Each takes its random numbers as an array, so all randomness stays in the run's own stream.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

REFLECTING, ABSORBING, INVISIBLE = range(3)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    try:
        return numba.njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # nowhere to keep the cache
        return numba.njit(function, error_model="numpy")


@compiled
def tournaments(ranks: np.ndarray, draws: np.ndarray) -> np.ndarray:
    winners = np.empty(draws.shape[0], np.int64)
    for n in range(draws.shape[0]):
        for entrant in range(draws.shape[1]):
            rival = int(draws[n, entrant] * ranks.size)
            if entrant == 0 or ranks[rival] < ranks[winners[n]]:
                winners[n] = rival
    return winners


@compiled
def cross_uniformly(mothers: np.ndarray, fathers: np.ndarray, rate: float, draws: np.ndarray) -> np.ndarray:
    children = np.empty_like(mothers)
    for n in range(children.shape[0]):
        for gene in range(children.shape[1]):
            swap = draws[n, -1] < rate and draws[n, gene] < 0.5
            children[n, gene] = fathers[n, gene] if swap else mothers[n, gene]
    return children


@compiled
def redraw(children: np.ndarray, rate: float, draws: np.ndarray) -> np.ndarray:
    for n in range(children.shape[0]):
        for gene in range(children.shape[1]):
            if draws[n, gene] < rate:
                children[n, gene] = draws[n, gene] / rate  # below the rate, the draw is itself uniform
    return children


@compiled
def accelerate(
    positions: np.ndarray,
    velocities: np.ndarray,
    bests: np.ndarray,
    leader: int,
    inertia: float,
    cognitive: float,
    social: float,
    draws: np.ndarray,
) -> None:
    """V ← ωV + φη₁(P − X) + φη₂(G − X): eq. 3.1 of Shadmehr's thesis."""
    for n in range(positions.shape[0]):
        for gene in range(positions.shape[1]):
            own = cognitive * draws[0, n, gene] * (bests[n, gene] - positions[n, gene])
            shared = social * draws[1, n, gene] * (bests[leader, gene] - positions[n, gene])
            velocities[n, gene] = inertia * velocities[n, gene] + own + shared


@compiled
def move(positions: np.ndarray, velocities: np.ndarray, speed_limit: float, wall: int) -> None:
    for n in range(positions.shape[0]):
        for gene in range(positions.shape[1]):
            velocity = min(max(velocities[n, gene], -speed_limit), speed_limit)
            position = positions[n, gene] + velocity
            if wall != INVISIBLE and not 0 <= position <= 1:
                edge = 0.0 if position < 0 else 1.0
                position, velocity = (2 * edge - position, -velocity) if wall == REFLECTING else (edge, 0.0)
            positions[n, gene], velocities[n, gene] = position, velocity


@compiled
def settle(positions: np.ndarray, velocities: np.ndarray, slots: np.ndarray, children: np.ndarray) -> None:
    for n in range(slots.size):
        for gene in range(positions.shape[1]):
            positions[slots[n], gene] = min(max(children[n, gene], 0.0), 1.0)
            velocities[slots[n], gene] = 0.0


@compiled
def remember(
    positions: np.ndarray, scores: np.ndarray, bests: np.ndarray, best_scores: np.ndarray, ranks: np.ndarray
) -> int:
    """Update the personal bests and their ranks, and return the leader."""
    for n in range(scores.size):
        new, old = scores[n], best_scores[n]
        if new.real < old.real or (new.real == old.real and new.imag < old.imag):
            best_scores[n] = new
            for gene in range(positions.shape[1]):
                bests[n, gene] = positions[n, gene]
    leader = 0
    for n in range(scores.size):
        ranks[n], own = 0, best_scores[n]
        for other in best_scores:
            ranks[n] += other.real < own.real or (other.real == own.real and other.imag < own.imag)
        leader = n if ranks[n] < ranks[leader] else leader
    return leader
