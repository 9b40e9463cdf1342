"""A finished run's deck and sweep, read back as objects."""

from pathlib import Path

import skrf

from antennas.formats.nec.reader import read_deck
from antennas.model import WireModel
from fitness.circuits.touchstone import prediction_in, read_touchstone


def stored_model(deck: Path) -> WireModel:
    """Its first model. That of a design with parts holds them at its nominal frequency."""
    return read_deck(deck).runs[0].model


def stored_network(folder: Path) -> skrf.Network:
    return read_touchstone(prediction_in(folder))
