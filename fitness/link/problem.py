"""Two identical coaxial loops, scored on their S-parameters."""

import copy
from pathlib import Path
from typing import Any

import numpy as np

from antennas.clearance import shortfall_m
from antennas.model import Conductor, ModelError, Source, WireModel
from antennas.shapes.family import Outline
from antennas.wiring import wire_outline
from fitness.constants import SPEED_OF_LIGHT
from fitness.link.settings import LinkSettings
from fitness.mom.solver import Solver
from gso.ranking import Stage
from gso.settings import KeyProblem
from gso.space import Real

METRICS = ("s11_db", "s21_db", "efficiency")


class LinkProblem:
    Settings = LinkSettings

    def __init__(self, settings: LinkSettings) -> None:
        self.settings, self.limits = settings, settings.limits()
        try:
            self.family = settings.shape.build(self.limits)
        except ModelError as error:
            raise KeyProblem("shape.envelope", str(error)) from None
        self.parameters = [Real(0, 1, name=name) for name in self.family.names]
        self.goal = settings.goal.resolve(METRICS, [Stage("shortfall_m", at_most=0)])
        self.step_m = min(SPEED_OF_LIGHT / settings.link.frequency / 32, settings.shape.envelope / 4)
        self.refine, self._check_clearance = 1, not self.family.clear_by_construction
        conductivity = settings.wire.conductivity_s_per_m
        self._conductors = (Conductor(conductivity),) if conductivity else ()

    def verified(self) -> "LinkProblem":
        """The mesh of `best.nec`. On thick wire NEC-2 needs very short segments, which we merge in pairs."""
        gap, radius = self.limits.feed_gap_m, self.limits.radius_m
        return self.remeshed(min(gap, self.step_m / 2) if gap >= 4 * radius else 1.35 * radius)

    def remeshed(self, step_m: float, refine: int = 1) -> "LinkProblem":
        """The same problem on another mesh, with every outline's clearance checked."""
        other = copy.copy(self)
        other.step_m, other.refine, other._check_clearance = step_m, refine, True
        return other

    def model(self, outline: Outline, distance_m: float) -> WireModel:
        starts, ends, segments, gaps = wire_outline(
            outline.points, np.array([outline.feed]), self.limits.feed_gap_m, self.step_m
        )
        shift, feed = np.array([0, 0, distance_m]), int(gaps[0])
        return WireModel(
            np.concatenate([starts, starts + shift]),
            np.concatenate([ends, ends + shift]),
            np.full(2 * len(segments), self.limits.radius_m),
            np.concatenate([segments, segments]),
            (Source(feed), Source(feed + int(segments.sum()))),
            (),
            self._conductors,
            (self.settings.link.frequency,),
        )

    def evaluate(self, x: np.ndarray) -> np.ndarray:
        """The shortfall in clearance, then Z11 and Z21."""
        outline = self.family.outline(x)
        if self._check_clearance and (shortfall := shortfall_m(outline, self.limits)):
            return np.array([shortfall, *[np.nan] * 4])
        (own, mutual), _ = (
            Solver(self.model(outline, self.settings.link.distance), np.inf, self.refine)
            .admittance(self.settings.link.frequency)
            .tolist()
        )
        own, mutual = own / (own * own - mutual * mutual), -mutual / (own * own - mutual * mutual)
        return np.array([0.0, own.real, own.imag, mutual.real, mutual.imag])

    def measure(self, responses: np.ndarray) -> dict[str, np.ndarray]:
        reference = self.settings.link.reference
        own, mutual = (responses[:, 1] + reference + 1j * responses[:, 2], responses[:, 3] + 1j * responses[:, 4])
        scale = 2 * reference / (own * own - mutual * mutual)
        reflected, passed = np.abs(1 - scale * own) ** 2, np.abs(scale * mutual) ** 2
        return {
            "shortfall_m": responses[:, 0],
            "s11_db": 10 * np.log10(reflected),
            "s21_db": 10 * np.log10(passed),
            "efficiency": passed / (1 - reflected),
        }

    def finish(self, x: np.ndarray, folder: Path) -> dict[str, Any]:
        from fitness.link.winner import finish

        return finish(self, x, folder)

    @staticmethod
    def report(folder: Path) -> list[Any]:
        from fitness.link.report import sections

        return sections(folder)
