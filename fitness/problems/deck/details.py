"""Solving a deck's model for what its report draws: currents, reflection and two pattern cuts."""

import numpy as np

from fitness.metrics.levels import reflection_coefficient
from fitness.problems.cuts import pattern_cuts
from fitness.reports.deck import DeckDetails
from fitness.solvers.wire.simulation import Simulation


def describe(simulation: Simulation, frequency_hz: float) -> DeckDetails:
    """The sweep in `simulation`, with the currents and the cuts through the strongest direction at `frequency_hz`."""
    model = simulation.model
    solution = simulation.solution(frequency_hz)

    rising = simulation.frequencies_hz.argsort()
    impedance_ohm = simulation.source_impedance_ohm[rising, 0]
    centre_to_ends_m = solution.vectors_m[:, None] * np.array([[-0.5], [0.5]])
    fed_segments = [source.segment for source in model.sources]
    return DeckDetails(
        **dict(pattern_cuts(solution)),
        reference_ohm=simulation.reference_ohm,
        elements_m=solution.positions_m[:, None] + centre_to_ends_m,
        currents_a=np.abs(solution.currents_a),
        sources_m=model.segment_centres[fed_segments],
        frequencies_hz=simulation.frequencies_hz[rising],
        reflection=reflection_coefficient(impedance_ohm, simulation.reference_ohm),
    )
