"""The ladders that [matching] chooses, against scikit-rf's circuits and a search by brute force."""

import itertools

import numpy as np
import pytest
import skrf

from fitness.circuits.ladder import Terminations, packed_impedances
from fitness.circuits.matching.choice import Aim, Matcher
from fitness.circuits.matching.cost import costs
from fitness.circuits.matching.settings import MatchingTable
from fitness.circuits.parts import OPPOSITE, SERIES, SHUNT, Part, Parts
from fitness.circuits.preferred import preferred_values

TWO_BANDS_HZ = np.array([433.92e6, 868e6])


def task_for(z, frequencies, **keys):
    matcher = Matcher(MatchingTable(**keys), frequencies)
    aim = Aim(np.full(len(z), 0.3), np.ones(len(z)))
    return matcher, matcher.task(np.array(z), frequencies, 50, aim), np.arange(len(z))


def by_scikit_rf(parts, z, frequencies):
    """The reflection at the port, and the share of the available power that reaches the antenna."""
    media = skrf.media.DefinedGammaZ0(skrf.Frequency.from_f(frequencies, unit="Hz"), z0=50)
    ladder = media.thru()
    for part in reversed(parts):
        omega_value = 2 * np.pi * frequencies * part.choices[0]
        reactance = -1 / omega_value if part.capacitive else omega_value
        element = media.resistor(np.abs(reactance) / part.quality + 1j * reactance)
        ladder = ladder ** (element if part.place == SERIES else media.shunt(element ** media.short()))
    load = (np.array(z) - 50) / (np.array(z) + 50)
    (s11, s12), (s21, s22) = ladder.s.transpose(1, 2, 0)
    return s11 + s12 * s21 * load / (1 - s22 * load), np.abs(s21 / (1 - s22 * load)) ** 2 * (1 - np.abs(load) ** 2)


def test_ideal_parts_give_the_textbook_l_section():
    """Pozar, Microwave Engineering, example 5.1: 200 − j100 Ω to 100 Ω at 500 MHz, here with all impedances halved."""
    matcher, task, anchors = task_for([100 - 50j], np.array([5e8]), capacitor_q=1e9, inductor_q=1e9, e_series="any")
    ladder = matcher.best([task], anchors)
    solutions = {(2, 1): [2 * 0.92e-12, 38.8e-9 / 2], (3, 0): [46.1e-9 / 2, 2 * 2.61e-12]}
    assert ladder.values[0] == pytest.approx(solutions[ladder.kinds], rel=0.01)


@pytest.mark.parametrize("z", [[4 - 30j, 40 + 200j], [6 - 230j, 30 + 20j]])
def test_three_parts_that_are_sold_match_two_bands(z):
    matcher, task, anchors = task_for(z, TWO_BANDS_HZ, parts=3)
    (ladder,) = matcher.buyable([task], anchors, 1)
    parts = matcher.parts(ladder)
    for part in parts:
        assert part.choices[0] in preferred_values("e24", 0.3e-12 if part.capacitive else 1e-9, 1)
    reflection, delivered = by_scikit_rf(parts, z, TWO_BANDS_HZ)
    assert np.abs(reflection).max() <= 0.3
    assert ladder.cost == pytest.approx(0.01 * len(parts) - np.log(delivered.min()))

    rng = np.random.default_rng(0)
    best = matcher.best([task], anchors)
    for kinds in map(np.array, itertools.product(range(4), repeat=3)):
        values = np.exp(rng.uniform(*np.log([task.least_values[kinds % 2], task.most_values[kinds % 2]]), (20_000, 3)))
        assert best.cost <= costs(np.tile(kinds, (len(values), 1)), values, task).min()


def test_a_matched_antenna_gets_no_part():
    matcher, task, anchors = task_for([49 + 2j], np.array([1e8]), parts=3)
    assert matcher.best([task], anchors).kinds == ()


def test_the_parts_take_the_power_that_does_not_reach_the_wires():
    parts = [
        Part(OPPOSITE, True, 80, (1,), True),
        Part(SERIES, False, 30, (1,), True),
        Part(SHUNT, True, 90, (1,), True),
    ]
    terminations = Terminations(Parts(parts), np.array([30 - 20j]))
    values = np.array([[3e-12, 40e-9, 9e-12]])
    z = np.array([[[20 + 90j, 5 - 60j], [5 - 60j, 8 + 70j]]])
    frequencies = np.array([4e8])
    driven = terminations.drive(z, values, frequencies)
    s11 = terminations.scattering(packed_impedances(np.linalg.inv(z))[None, None], values[None], frequencies).item()
    assert driven.accepted_w == pytest.approx(1 - abs(s11) ** 2)
    quality = np.array([80, 30, 90])
    in_parts_w = (0.5 * driven.part_voltages_v * driven.part_currents_a / np.hypot(1, quality)).sum()
    assert driven.in_wires_w + in_parts_w == pytest.approx(driven.accepted_w)
