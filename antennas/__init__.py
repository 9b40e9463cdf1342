"""Wire models, shape families and their file formats."""

from antennas.model import Conductor, Ground, Line, Load, ModelError, Network, PlaneWave, Source, WireModel
from antennas.nec.reader import read_nec
from antennas.nec.writer import write_nec

__all__ = [
    "Conductor",
    "Ground",
    "Line",
    "Load",
    "ModelError",
    "Network",
    "PlaneWave",
    "Source",
    "WireModel",
    "read_nec",
    "write_nec",
]
