"""The physics that scores a design."""

from typing import TYPE_CHECKING

from gso.lazy import lazy_exports

if TYPE_CHECKING:
    from fitness.mom.simulation import Simulation, simulate
    from fitness.mom.solution import Solution

__all__ = ["Simulation", "Solution", "simulate"]

__getattr__ = lazy_exports(__name__, {"mom.simulation": ["Simulation", "simulate"], "mom.solution": ["Solution"]})
