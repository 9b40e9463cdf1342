"""Which solver, on which mesh, a design is searched, refined and verified with."""

from dataclasses import replace
from typing import NamedTuple

from antennas.assembly import Assembly
from fitness.problems.evolved.settings import EvolvedSettings
from fitness.solvers.constants import SPEED_OF_LIGHT
from fitness.solvers.ports import PortSolver
from fitness.solvers.wire.port_solvers import BatchSolver, OutlineSolver, RoundSolver

_SEGMENTS_PER_WAVELENGTH = 25
_SEGMENTS_PER_ENVELOPE = 3.5


class Solvers(NamedTuple):
    ports: PortSolver[Assembly]  # gives the impedances
    wires: OutlineSolver  # gives the currents along all loops together, for exposure and the report
    lone_wires: OutlineSolver  # gives those on the transmitter alone, for its gain

    @classmethod
    def of(cls, solver: OutlineSolver) -> "Solvers":
        return cls(solver, solver, solver)


def for_search(settings: EvolvedSettings, close: bool = True) -> Solvers:
    """Without `close`, wires are not corrected for their closeness."""
    if settings.port.solver == "round-wire":
        return Solvers.of(round_wires(settings))
    if settings.port.solver == "strip":
        return strips(settings, min(_coarse_step_m(settings) / 2, 12 * settings.wire.radius), close)
    return Solvers.of(replace(fast_wires(settings), step_m=_coarse_step_m(settings), close=close))


def for_refining(settings: EvolvedSettings, close: bool = True) -> Solvers:
    """The search's solver on a finer mesh."""
    searching = for_search(settings, close)
    if settings.port.solver == "round-wire":
        return searching
    if settings.port.solver == "strip":
        return strips(settings, searching.wires.step_m / 2, close)
    if close:
        return Solvers.of(fast_wires(settings))
    return Solvers.of(BatchSolver(_deck_step_m(settings), settings.wire.conductivity_s_per_m, close=False))


def fast_wires(settings: EvolvedSettings) -> BatchSolver:
    """What stands in for the round-wire solver between its solves."""
    is_link = len(settings.references_ohm) > 1  # a lone antenna's currents are nearly always wanted too
    return BatchSolver(_coarse_step_m(settings) / 2, settings.wire.conductivity_s_per_m, compiled=is_link)


def round_wires(settings: EvolvedSettings, refine: int = 1) -> RoundSolver:
    """Its `wire_model` is what `best.nec` holds."""
    conductivity = settings.wire.conductivity_s_per_m
    return RoundSolver(_deck_step_m(settings), conductivity, refine, longest_m=_coarse_step_m(settings))


def strips(settings: EvolvedSettings, cell_m: float, close: bool = True) -> Solvers:
    from fitness.solvers.surface.strips import StripSolver  # SciPy's sparse matrices are slow to load

    wires = BatchSolver(cell_m, settings.wire.conductivity_s_per_m, close=close)
    return Solvers(StripSolver(cell_m, settings.wire.conductivity_s_per_m), wires, wires)


def _coarse_step_m(settings: EvolvedSettings) -> float:
    """The longest segments that still rank designs rightly."""
    highest_hz = settings.port.highest_hz
    smallest_envelope_m = min(min(shape.sides_m) for shape in settings.shapes.values())
    return min(SPEED_OF_LIGHT / highest_hz / _SEGMENTS_PER_WAVELENGTH, smallest_envelope_m / _SEGMENTS_PER_ENVELOPE)


def _deck_step_m(settings: EvolvedSettings) -> float:
    """The segments that suit NEC-2."""
    if settings.feed_gap_m < 4 * settings.wire.radius:
        return 1.35 * settings.wire.radius  # on thick wire it needs very short ones
    return min(settings.feed_gap_m, _coarse_step_m(settings) / 2)
