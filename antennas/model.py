"""The wire model: straight wires cut into segments, with their sources and loads."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

MAX_SEGMENTS = 50_000
GROUND_KINDS = ("reflection", "perfect", "sommerfeld", "mininec")  # in the order of NEC's GN types


class ModelError(ValueError):
    """A model or deck that cannot be used. The message names the place and the cause."""


@dataclass(frozen=True)
class Source:
    """Peak volts across one segment, or amperes into it. It is also a port. Segments count from 0 over the model."""

    segment: int
    value: complex = 1.0
    is_current: bool = False


@dataclass(frozen=True)
class PlaneWave:
    """Arriving from (θ, φ), with its field turned from θ̂ towards φ̂ by the polarisation angle. The field is peak."""

    theta_deg: float
    phi_deg: float
    polarisation_deg: float = 0.0
    field_v_per_m: float = 1.0


@dataclass(frozen=True)
class Ground:
    """The half space below z = 0: "perfect", "reflection", "sommerfeld", or "mininec" (perfect but for patterns)."""

    kind: str
    permittivity: float = 1.0
    conductivity_s_per_m: float = 0.0
    radials: int = 0
    screen_radius_m: float = 0.0
    screen_wire_radius_m: float = 0.0
    joins_wires: bool = True  # whether a wire that ends on the ground is connected to it

    def __post_init__(self) -> None:
        if self.kind not in GROUND_KINDS or not self.permittivity >= 1 or not self.conductivity_s_per_m >= 0:
            raise ModelError(f"a ground is one of {', '.join(GROUND_KINDS)}, with ε ≥ 1 and σ ≥ 0")


@dataclass(frozen=True)
class Load:
    """R, L and C in series or in parallel on each of `segments`. As in NEC, a zero part is absent."""

    segments: tuple[int, ...]
    resistance_ohm: float = 0.0
    inductance_h: float = 0.0
    capacitance_f: float = 0.0
    reactance_ohm: float = 0.0
    parallel: bool = False
    per_metre: bool = False
    coil_q: float = 0.0  # puts a resistance of Q·ωL across a parallel circuit


@dataclass(frozen=True)
class Conductor:
    """Finite conductivity on `segments`, or on the whole model if that is None."""

    conductivity_s_per_m: float
    segments: tuple[int, ...] | None = None


@dataclass(frozen=True)
class Network:
    """A reciprocal two-port between the gaps of two segments, by its admittance matrix."""

    first: int
    second: int
    y11_s: complex
    y12_s: complex
    y22_s: complex


@dataclass(frozen=True)
class Line:
    """A lossless air line between the gaps of two segments, with a shunt admittance at either end."""

    first: int
    second: int
    impedance_ohm: float
    length_m: float
    crossed: bool = False
    y11_s: complex = 0j
    y22_s: complex = 0j


@dataclass(frozen=True, eq=False)
class WireModel:
    """Wire `i` runs from `starts[i]` to `ends[i]` (metres) in `segments[i]` equal parts.

    Wires are joined wherever the ends of their segments meet.
    """

    starts: np.ndarray
    ends: np.ndarray
    radii: np.ndarray
    segments: np.ndarray
    sources: tuple[Source, ...] = ()
    loads: tuple[Load, ...] = ()
    conductors: tuple[Conductor, ...] = ()
    frequencies_hz: tuple[float, ...] = ()
    tags: np.ndarray | None = None
    title: str = ""
    networks: tuple[Network | Line, ...] = ()
    ground: Ground | None = None
    waves: tuple[PlaneWave, ...] = ()

    def __post_init__(self) -> None:
        # One memory layout means one compiled version of each kernel.
        for name, dtype in (("starts", float), ("ends", float), ("radii", float), ("segments", np.int64)):
            object.__setattr__(self, name, np.ascontiguousarray(getattr(self, name), dtype))
        wires = self.radii.shape
        if len(wires) != 1 or wires[0] == 0 or self.segments.shape != wires:
            raise ModelError("a model needs at least one wire, and a radius and a segment count for each")
        if self.starts.shape != (*wires, 3) or self.ends.shape != (*wires, 3):
            raise ModelError(f"starts and ends must have shape ({wires[0]}, 3), a row for each wire")

    @cached_property
    def segment_count(self) -> int:
        count = int(self.segments.sum())
        if not 0 < count <= MAX_SEGMENTS:
            raise ModelError(f"a model needs 1 to {MAX_SEGMENTS:,} segments, not {count:,}")
        return count

    @property
    def wire_tags(self) -> np.ndarray:
        """Each wire's NEC tag; wires are numbered from 1 unless the model says otherwise."""
        return np.arange(1, len(self.radii) + 1) if self.tags is None else self.tags

    @property
    def segment_tags(self) -> np.ndarray:
        return np.repeat(self.wire_tags, self.segments)

    @property
    def lengths(self) -> np.ndarray:
        return np.linalg.norm(self.ends - self.starts, axis=1)

    @property
    def segment_vectors(self) -> np.ndarray:
        """One row for each wire."""
        return (self.ends - self.starts) / self.segments[:, None]

    @cached_property
    def segment_centres(self) -> np.ndarray:
        wires = np.repeat(np.arange(len(self.radii)), self.segments)
        steps = np.arange(len(wires)) - (np.cumsum(self.segments) - self.segments)[wires] + 0.5
        return self.starts[wires] + steps[:, None] * self.segment_vectors[wires]

    def address(self, segment: int) -> tuple[int, int]:
        """The tag and segment number by which a NEC card names `segment`."""
        tags = self.segment_tags
        tag = int(tags[segment])
        return tag, int(np.count_nonzero(tags[: segment + 1] == tag)) if tag else segment + 1
