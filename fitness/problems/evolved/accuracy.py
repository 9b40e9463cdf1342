"""How far the winner's figures may be from those of the real round wire.

Each refinement halves one cause of error: the elements' length, or the turn at each point of a bend. If an error
falls at least in proportion, all that it had is at most twice the change. The estimate adds those up.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitness.problems.evolved.detuning import Detuning
from fitness.problems.evolved.exact import Exact
from fitness.problems.evolved.geometry import Build
from fitness.problems.evolved.responses import Responses
from fitness.problems.evolved.scoring import Scoring, figures

CONVERGED = 0.03  # the largest change in an S-parameter on a finer mesh
ERROR_OVER_CHANGE = 2.0
# No less is claimed, since the solver's quadrature and its highest harmonic leave about this much on any mesh.
_LEAST_ERROR_DB = 0.01
_LEAST_RESONANCE_ERROR = 1e-4


@dataclass(frozen=True)
class Accuracy:
    """Attributes:
    s_change: The most that all refinements together move an S-parameter, in the nominal placement.
    finer: The metrics with all of them.
    errors: How far each metric may be out, either way.
    resonance_error: The same for the resonance, as a share of the frequency.
    """

    s_change: float
    finer: dict[str, float]
    errors: dict[str, float]
    resonance_error: float

    @property
    def converged(self) -> bool:
        return self.s_change <= CONVERGED


def response_changes(exact: Exact, build: Build, keys: Sequence[str]) -> np.ndarray:
    """What each refinement adds to the responses for these metrics, with shape (refinements, responses)."""
    present = Responses(exact.system, exact.unrefined, keys)
    if not exact.refinements:
        return np.zeros((0, present.layout.width))
    rows = [Responses(exact.system, solvers, keys).of_builds([build]) for solvers in exact.refinements]
    return exact.step_share * (np.concatenate(rows) - present.of_builds([build]))


def accuracy(exact: Exact, build: Build, keys: Sequence[str]) -> Accuracy | None:
    """Of the metrics `keys`; None if the design is too large for a finer mesh."""
    if not exact.refinements:
        return None
    system = exact.system
    responses = Responses(system, exact.solvers, keys)
    scoring = Scoring(responses, keys)
    present = responses.of_builds([build])
    changes = response_changes(exact, build, keys)

    def measured(change: np.ndarray) -> dict[str, float]:
        return figures(system, keys, scoring.solved(present + change))

    as_reported = measured(0 * present)
    # The reported SAR is from a solve of the body, whose own error is far larger than the wires'.
    errors = {key: 0.0 for key in keys if "sar_w_per_kg" not in system.offer.needs([key])}
    for change in ERROR_OVER_CHANGE * changes:
        either_way = (measured(change), measured(-change))
        for key in errors:
            errors[key] += max(abs(moved[key] - as_reported[key]) for moved in either_way)
    for key in errors:
        if key.endswith(("_db", "_dbi")):
            errors[key] = max(errors[key], _LEAST_ERROR_DB)

    detuning = Detuning(system, exact.nearby, build)
    shifts = [exact.step_share * abs(detuning.shift(build, solvers)) for solvers in exact.refinements]
    s_change = scoring.solved(present + changes.sum(axis=0)).s - scoring.solved(present).s
    largest_change = float(np.abs(s_change[0, 0]).max())
    resonance_error = max(ERROR_OVER_CHANGE * sum(shifts), _LEAST_RESONANCE_ERROR)
    return Accuracy(largest_change, measured(changes.sum(axis=0)), errors, resonance_error)
