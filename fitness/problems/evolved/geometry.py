"""From a design's parameters to the outlines of its elements and the steps of their parts."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from antennas.outline import Outline
from fitness.circuits.parts import Parts
from fitness.problems.evolved.settings import EvolvedSettings
from fitness.problems.evolved.shape import Shape
from gso.io.settings import KeyProblem
from gso.search.space import Parameter


@dataclass(slots=True)
class Build:
    """One design as it might be built.

    Attributes:
        outlines: One for each element, the transmitter's first.
        radius_m: The wire's radius.
        steps: Each part's step in its range, with shape (elements, parts).
        part_errors: The relative error in each part's value, with shape (elements, parts). If a ladder is still to
            be chosen, there is a column more for each part that it may have.
        missed_m: By how much its dimensions miss the lengths that the run file gives.
    """

    outlines: Sequence[Outline]
    radius_m: float
    steps: np.ndarray
    part_errors: np.ndarray
    missed_m: float = 0.0


class Loop(NamedTuple):
    role: str  # "antenna", "transmitter" or "receiver"
    shape: int  # which of the shapes it has


class Geometry:
    """One element, or a transmitter and its receivers. The parameters are every shape's, and then their parts'.

    Attributes:
        dimension_count: How many of the parameters are the shapes'.
    """

    def __init__(self, settings: EvolvedSettings, parts: Parts) -> None:
        self._radius_m = settings.wire.radius
        self.shapes = [Shape(name, table, settings.limits(table)) for name, table in settings.shapes.items()]
        for shape in self.shapes:
            if parts.in_loop and shape.sample.opposite == shape.sample.feed:
                raise KeyProblem("parts.place", "only a closed loop has a place for a part opposite the feed")
        receivers = [Loop("receiver", shape=len(self.shapes) - 1)] * (len(settings.references_ohm) - 1)
        self.loops = [Loop("transmitter" if receivers else "antenna", shape=0), *receivers]
        self._shape_of_loop = [loop.shape for loop in self.loops]
        still_to_choose = settings.matching.parts if settings.matching else 0
        self._exact_parts = np.zeros((len(self.loops), len(parts) + still_to_choose))

        self.parameters: list[Parameter] = []
        for shape in self.shapes:
            self.parameters += shape.parameters
        self.dimension_count = len(self.parameters)
        searched = [not table.is_fixed for table in settings.parts]
        for shape in self.shapes:
            self.parameters += parts.parameters(shape.prefix, searched)
        if len(self.shapes) == 1 and any(isinstance(table.value, tuple) for table in settings.parts):
            raise KeyProblem(
                "parts.value", "two values are for a link with a [receiver] table; to search, give a range"
            )
        last_choices = np.array([len(part.choices) - 1 for part in parts.each])
        own_choices = np.minimum(np.arange(len(self.shapes))[:, None], last_choices)
        self._fixed_steps = np.where(searched, np.nan, own_choices)  # (shapes, parts)

    def with_ladder(self, parts: int) -> Self:
        """With that many more parts, of which shape number n takes choice number n."""
        other = copy.copy(self)
        choices = np.repeat(np.arange(len(self.shapes))[:, None], parts, axis=1)
        other._fixed_steps = np.hstack([self._fixed_steps, choices])
        other._exact_parts = np.zeros((len(self.loops), other._fixed_steps.shape[1]))
        return other

    def first_of_each_role(self) -> dict[str, int]:
        """The loop that stands for its role in a report."""
        roles = [loop.role for loop in self.loops]
        return {role: roles.index(role) for role in roles}

    def first_of_each_shape(self) -> list[int]:
        """For each of `shapes`, a loop that has it."""
        return [self._shape_of_loop.index(shape) for shape in range(len(self.shapes))]

    def by_shape(self, x: np.ndarray) -> Iterator[tuple[Shape, np.ndarray]]:
        """Each shape, and its own among the parameter values `x`."""
        used = 0
        for shape in self.shapes:
            yield shape, x[used : used + len(shape.parameters)]
            used += len(shape.parameters)

    def build(self, x: np.ndarray) -> Build:
        """The design exactly as the parameter values `x` draw it."""
        outlines = []
        missed_m = 0.0
        for shape, own in self.by_shape(x):
            drawn = shape.draw(own)
            outlines.append(drawn.outline)
            missed_m += sum(map(abs, drawn.misses_m.values()))
        steps = self._fixed_steps.copy()
        steps[np.isnan(steps)] = x[self.dimension_count :]
        of_loops = [outlines[shape] for shape in self._shape_of_loop]
        return Build(of_loops, self._radius_m, steps.take(self._shape_of_loop, axis=0), self._exact_parts, missed_m)

    def shortfall_m(self, build: Build, trust_families: bool = False) -> float:
        """By how much the shapes miss their limits. `trust_families` skips those that are clear by construction."""
        total = build.missed_m
        for number, shape in enumerate(self.shapes):
            if not (trust_families and shape.clear_by_construction):
                total += shape.shortfall_m(build.outlines[self._shape_of_loop.index(number)])
        return total

    def least_distances_m(self, poses: np.ndarray) -> np.ndarray:
        """How far along z each receiver in `poses` (…, loops, 3, 4) must be to clear the transmitter in any design."""
        receiver = self.shapes[-1]
        slopes = np.abs(poses[..., 1:, 2, :2]).sum(axis=-1)
        lowest_corner_m = slopes * max(receiver.limits.sides_m) / 2
        return receiver.limits.pitch_m + receiver.family.depth_m + lowest_corner_m
