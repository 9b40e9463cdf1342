"""One build on the round-wire solver, as far as its size allows."""

import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from antennas.assembly import Assembly
from fitness.problems.evolved.geometry import Build
from fitness.problems.evolved.solvers import Solvers, fast_wires
from fitness.problems.evolved.system import AntennaSystem
from fitness.reports.evolved import SolvedBy
from fitness.solvers.ports import PortSolver
from fitness.solvers.wire.corrected import CorrectedSolver, Correction, LoopCorrection, WholeCorrection
from fitness.solvers.wire.physics import TooLargeError
from fitness.solvers.wire.port_solvers import OutlineSolver, RoundSolver

MOST_PLACEMENTS = 12  # each takes a solve of its own
_MOST_UNKNOWNS = 6000  # about 1 GB, and a quarter of a minute
_MOST_REFINED_UNKNOWNS = 2400
_QUICK_UNKNOWNS = 600  # up to this, the mesh's error is found on the whole link rather than on each loop


class Exact:
    """The solvers that give the figures of `build`, and of builds near it.

    Attributes:
        round_wires: The round-wire solver, on the mesh that it uses.
        unknowns: About how many that solver has at once for the whole of it.
        solved_by: "round-wire" for the whole, "round-wire by loop" if only each loop alone fits that solver, or
            "close-wire" if nothing does.
    """

    def __init__(self, system: AntennaSystem, build: Build, round_wires: RoundSolver) -> None:
        self.system = system
        self.build = build
        self.round_wires = round_wires
        self._fast = fast_wires(system.settings)
        self.unknowns = round_wires.unknowns(system.assembly(build))
        self.step_share = 1.0  # of what each of the `refinements` changes, to stand for a finer mesh
        self._corrections: list[Correction] = []
        self.solved_by: SolvedBy = "close-wire"
        if whole := self._correction(round_wires, self._fast, system.assembly(build), by_loop=False):
            self._corrections.append(whole)
            self.solved_by = "round-wire"
        elif system.is_link and (by_loop := self._correction(round_wires, self._fast, system.assembly(build), True)):
            self._corrections.append(by_loop)
            self.solved_by = "round-wire by loop"

    def for_system(self, system: AntennaSystem) -> "Exact":
        """The same solves, once a ladder has been fitted."""
        other = copy.copy(self)
        other.system = system
        other.build = system.fitted(self.build)
        return other

    @property
    def solvers(self) -> Solvers:
        """The best that there are for `build` itself."""
        if self.solved_by == "close-wire":
            return self.nearby
        whole = self.round_wires if self.solved_by == "round-wire" else self._fast
        return Solvers(self._ports(), whole, self.round_wires)

    @property
    def nearby(self) -> Solvers:
        """Fast ones for other builds. Their impedances for `build` are those of `solvers`."""
        return Solvers(self._ports(), self._fast, self._fast)

    @property
    def placements_solved(self) -> int:
        return len(self._corrections) if self.solved_by == "round-wire" else 0

    def solve_other_placements(self) -> None:
        """Until this is called, they borrow the nominal placement's correction."""
        poses = self.system.conditions.poses
        if self.placements_solved != 1 or len(poses) > MOST_PLACEMENTS:
            return
        for own in poses[1:]:
            if correction := self._correction(
                self.round_wires, self._fast, self.system.assembly(self.build, own), False
            ):
                self._corrections.append(correction)

    def solve_ahead(self, frequencies_hz: np.ndarray) -> None:
        """One sweep of the nominal placement, which then serves any of these frequencies."""
        if self._corrections:
            self._corrections[0].solve(frequencies_hz)

    @cached_property
    def refinements(self) -> list[Solvers]:
        """`unrefined` with one thing twice as fine: the elements, and then the bends.

        Where that is too slow, the step from a mesh half as fine is taken once more, and `step_share` is set to a half:
        an error that falls at least in proportion changes no more than that at the next step.
        """
        if not self._corrections:
            return []
        present = self.round_wires
        steps = [(present.finer(), present)]
        if self.system.bend_radius_m:
            steps.append((replace(present, most_turn=present.most_turn / 2), present))
        coarser = replace(present, most_turn=2 * present.most_turn, longest_m=2 * present.longest_m)
        if self.unknowns > _MOST_REFINED_UNKNOWNS:
            steps = []
        if refinements := self._refined(steps):
            return refinements
        self.step_share = 0.5
        return self._refined([(present, coarser)])

    def _refined(self, steps: list[tuple[RoundSolver, RoundSolver]]) -> list[Solvers]:
        """For each step's finer and coarser solver. Empty if any is too large."""
        refinements = []
        for finer, coarser in steps:
            correction = self._correction(finer, coarser, self.system.assembly(self.build), not self.finer_is_quick())
            if correction is None:
                return []
            refinements.append(Solvers(CorrectedSolver(self._ports(), [correction]), self._fast, finer))
        return refinements

    @property
    def unrefined(self) -> Solvers:
        return Solvers(self._ports(), self._fast, self.round_wires)

    def finer_is_quick(self) -> bool:
        """Whether the whole link could be solved on a mesh twice as fine at little cost."""
        return self.unknowns <= _QUICK_UNKNOWNS

    def _correction(
        self, better: RoundSolver, plain: OutlineSolver, assembly: Assembly, by_loop: bool
    ) -> Correction | None:
        """Solved over the band, or None if it is too large."""
        models = [assembly.alone(outline) for outline in dict.fromkeys(assembly.outlines)] if by_loop else [assembly]
        if any(better.unknowns(model) > _MOST_UNKNOWNS for model in models):
            return None
        kind = LoopCorrection if by_loop else WholeCorrection
        correction = kind(better, plain, assembly, self.system.frequency_hz)
        try:
            correction.prepare(np.array(self.system.conditions.frequencies_hz))
        except TooLargeError:
            return None
        return correction

    def _ports(self) -> PortSolver[Assembly]:
        return CorrectedSolver(self._fast, self._corrections) if self._corrections else self._fast
