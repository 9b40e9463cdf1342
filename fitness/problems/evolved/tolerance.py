"""Errors of manufacture: imperfect builds of a design, and whether they are good."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from antennas.outline import Outline
from fitness.problems.evolved.geometry import Build
from fitness.problems.evolved.settings import ToleranceTable
from gso.search.ranking import Stage

_MOST_DEVIATIONS = 4
_SOFTNESS = 0.3  # the width of the smooth pass mark, in standard deviations over the builds
_Z_95 = 1.96


def with_bends_moved(outline: Outline, shifts_m: np.ndarray) -> Outline:
    """`shifts_m` has x and y for each point. A closed loop stays closed, and what is joined stays joined."""
    points = outline.points.copy()
    points[:, :2] += shifts_m
    if outline.closed:
        points[-1] = points[0]
    if outline.grounded:
        points[:2] = outline.points[:2]
    feeder = outline.feeder
    if feeder and not feeder.closed:
        feeder = replace(
            feeder, points=np.vstack([points[outline.feed], feeder.points[1:-1], points[outline.feed + 1]])
        )
    return replace(outline, points=points, feeder=feeder)


def imperfect_builds(drawn: Build, table: ToleranceTable, count: int, seed: int) -> Iterator[Build]:
    """Every bend and part errs alone, and all wire is from one spool. A seed gives every design the same errors."""
    for number in range(count):
        rng = np.random.default_rng([seed, number])
        radius_m = drawn.radius_m + table.radius * float(_errors(rng, ()))
        part_errors = table.parts * _errors(rng, drawn.part_errors.shape)
        outlines = []
        for outline in drawn.outlines:
            shifts_m = table.bends * _errors(rng, (len(outline.points), 2))
            if feeder := outline.feeder:
                feeder_shifts_m = table.bends * _errors(rng, (len(feeder.points), 2))
                outline = replace(outline, feeder=with_bends_moved(feeder, feeder_shifts_m))
            outlines.append(with_bends_moved(outline, shifts_m))
        yield Build(outlines, radius_m, drawn.steps, part_errors)


def _errors(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    return np.clip(rng.standard_normal(shape), -_MOST_DEVIATIONS, _MOST_DEVIATIONS)


def passes(stages: Sequence[Stage], measured: Mapping[str, np.ndarray]) -> np.ndarray:
    """Whether each build meets every stage."""
    met = [stage.excess(measured[stage.metric]) <= 0 for stage in stages]
    return np.asarray(np.all(met, axis=0))


def chances_of_passing(stages: Sequence[Stage], measured: Mapping[str, np.ndarray]) -> np.ndarray:
    """A smooth stand-in for `passes`, on metrics of shape (designs, builds), since a count gives a search no slope."""
    chances = np.ones(())
    for stage in stages:
        excess = stage.excess(measured[stage.metric])
        margin = -excess / (_SOFTNESS * excess.std(axis=-1, keepdims=True) + 1e-12)
        chances = chances * (0.5 + 0.5 * margin / np.sqrt(1 + margin * margin))
    return chances


def wilson_interval(share: float, count: int) -> tuple[float, float]:
    """Where the true yield lies, at 95 % confidence, if `share` of `count` builds were good."""
    spread = _Z_95**2 / count
    middle = share + spread / 2
    half_width = np.sqrt(spread * share * (1 - share) + spread**2 / 4)
    return float((middle - half_width) / (1 + spread)), float((middle + half_width) / (1 + spread))
