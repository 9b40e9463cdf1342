"""The tables that the run files of antennas and links share."""

from abc import abstractmethod
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from antennas.outline import TIGHTEST, Limits
from fitness.circuits.matching.settings import MatchingTable
from fitness.circuits.parts import PartTable
from fitness.problems.bodies.stage import ExposureTable
from fitness.problems.goal import GoalTable
from fitness.problems.patterns import CoverageTable, RfidTable
from fitness.problems.shapes import ShapeTable
from fitness.solvers.constants import SPEED_OF_LIGHT
from gso.io.settings import (
    Angle,
    Distance,
    Frequency,
    Impedance,
    KeyProblem,
    Length,
    Power,
    Settings,
    default,
    one_or_pair,
    quantity,
)

_CONDUCTIVITY_S_PER_M = {"copper": 5.8e7, "aluminium": 3.5e7, "aluminum": 3.5e7, "silver": 6.3e7, "brass": 1.6e7}
_WIDEST_RATIO = 100


class PortTable(Settings):
    """What [antenna] and [link] share. `power` is that available from the source."""

    frequency: Frequency | None = None
    reference: Impedance = default("50 ohm")
    solver: Literal["wire", "round-wire", "strip"] = "wire"
    band: tuple[Frequency, Frequency] | None = None
    bands: list[Annotated[float | tuple[float, float], *one_or_pair("frequency")]] | None = Field(
        None, min_length=1, max_length=100
    )
    band_points: int = Field(3, ge=2, le=41)
    power: Power | None = None
    theta: Angle | None = None
    phi: Angle | None = None

    @property
    def spans_hz(self) -> list[tuple[float, float]]:
        """The ends of each band. A lone frequency has both the same, and the nominal one is in the first."""
        spans = [self.band] if self.band else []
        spans += [entry if isinstance(entry, tuple) else (entry, entry) for entry in self.bands or []]
        frequency = self.frequency
        if frequency is None:
            return spans
        own = next((span for span in spans if span[0] <= frequency <= span[1]), (frequency, frequency))
        return list(dict.fromkeys([own, *spans]))

    @property
    def nominal_hz(self) -> float:
        return self.frequency or sum(self.spans_hz[0]) / 2

    @property
    def highest_hz(self) -> float:
        return max(high for _, high in self.spans_hz)

    @property
    def wavelength_m(self) -> float:
        """At the nominal frequency, or at the top of separate bands."""
        return SPEED_OF_LIGHT / (self.highest_hz if self.bands else self.nominal_hz)

    @model_validator(mode="after")
    def _has_frequencies(self) -> Self:
        if not (self.frequency or self.band or self.bands):
            raise KeyProblem("frequency", "this key is missing; or give bands")
        if self.band and self.bands:
            raise KeyProblem("band", "give either band or bands")
        if self.band and not self.nominal_hz / 2 <= self.band[0] < self.band[1] <= 2 * self.nominal_hz:
            raise KeyProblem("band", "its ends must be in order and within an octave of the frequency")
        if not all(0 < low <= high for low, high in self.spans_hz):
            raise KeyProblem("bands", "each must be above zero, with its ends in order")
        if self.highest_hz > _WIDEST_RATIO * min(low for low, _ in self.spans_hz):
            raise KeyProblem("bands", f"the highest is over {_WIDEST_RATIO} times the lowest; check their units")
        return self


class ToleranceTable(Settings):
    """Standard deviations of independent normal errors."""

    bends: Distance = default("0.1 mm")
    radius: Distance = default("0.01 mm")
    parts: Annotated[float, *quantity("fraction", positive=False), Field(ge=0, le=0.2)] = default("1 %")
    accept: list[str] | None = None
    builds: int = Field(400, ge=20, le=100_000)
    search_builds: int = Field(16, ge=4, le=200)


class WireTable(Settings):
    radius: Length
    material: Literal["copper", "aluminium", "aluminum", "silver", "brass", "perfect"] = "copper"
    conductivity: Annotated[float, *quantity("conductivity")] | None = None
    least_gap: Length = default("1 mm")
    feed_gap: Length | None = None
    bend_radius: Distance | None = None

    @property
    def conductivity_s_per_m(self) -> float | None:
        """None for a perfect conductor."""
        return self.conductivity or _CONDUCTIVITY_S_PER_M.get(self.material)


class EvolvedSettings(Settings):
    """A subclass adds its own table, which `port_key` names, and says where its elements are."""

    port_key: ClassVar[str]
    wire: WireTable
    shape: ShapeTable
    parts: list[PartTable] = Field([], max_length=6)
    matching: MatchingTable | None = None
    exposure: ExposureTable | None = None
    tolerance: ToleranceTable | None = None
    coverage: CoverageTable | None = None
    rfid: RfidTable | None = None
    goal: GoalTable

    @property
    def port(self) -> PortTable:
        return getattr(self, self.port_key)

    @property
    @abstractmethod
    def poses(self) -> np.ndarray:
        """For each placement and element a rotation and a shift, with shape (placements, elements, 3, 4)."""

    @property
    def references_ohm(self) -> list[complex]:
        """Each element's source or load."""
        return [self.port.reference]

    @property
    def forward_deg(self) -> tuple[float, float] | None:
        """θ and φ; or None for the strongest direction."""
        if self.port.theta is None and self.port.phi is None:
            return None
        return 90.0 if self.port.theta is None else self.port.theta, self.port.phi or 0.0

    @property
    def grounded(self) -> bool:
        return False

    @property
    def shapes(self) -> dict[str, ShapeTable]:
        """By table name."""
        return {"shape": self.shape}

    @property
    def feed_gap_m(self) -> float:
        """The width of the feed, and of a part's gap."""
        wire = self.wire
        if wire.feed_gap:
            return wire.feed_gap
        # NEC-2 needs even segments no longer than the wires' spacing, and the feed gap is one of them.
        spacing_m = 2 * wire.radius + wire.least_gap
        envelope_m = min(min(shape.sides_m) for shape in self.shapes.values())
        gap_m = min(max(spacing_m, envelope_m / 60), envelope_m / 24, self.port.wavelength_m / 60)
        if gap_m < 4 * wire.radius:
            return 2.05 * wire.radius  # NEC++ refuses a segment whose middle is inside the next wire
        return gap_m

    @property
    def bend_radius_m(self) -> float:
        """By default the wire's diameter, and less where a shape has no room."""
        return 2 * self.wire.radius if self.wire.bend_radius is None else self.wire.bend_radius

    def limits(self, shape: ShapeTable) -> Limits:
        wire = self.wire
        sides_m = shape.sides_m
        return Limits(
            min(sides_m), wire.radius, wire.least_gap, self.feed_gap_m, sides_m, self.grounded, shape.least_size_m
        )

    @model_validator(mode="after")
    def _physical(self) -> Self:
        for name, shape in self.shapes.items():
            self._check_shape(name, shape)
        self._check_wire()
        return self

    def _check_shape(self, name: str, shape: ShapeTable) -> None:
        wavelengths = max(shape.sides_m) / self.port.wavelength_m
        if wavelengths > 3:
            raise KeyProblem(f"{name}.envelope", "it is over three wavelengths; check its unit and the frequency's")
        if wavelengths < 1e-7:
            raise KeyProblem(
                f"{name}.envelope", "it is under a ten-millionth of a wavelength; check its unit and the frequency's"
            )
        if shape.split and any(part.place == "opposite" for part in self.parts):
            raise KeyProblem(f"{name}.split", "a split loop has no place for a part opposite the feed")
        if self.grounded and shape.feed != "direct":
            raise KeyProblem(f"{name}.feed", "a monopole is fed directly; match it with [matching]")
        if self.port.solver == "strip" and (self.grounded or shape.feed != "direct"):
            raise KeyProblem(f"{self.port_key}.solver", "the strip solver takes neither a ground nor a feeder")

    def _check_wire(self) -> None:
        wire = self.wire
        if wire.radius > self.port.wavelength_m / 100:
            raise KeyProblem("wire.radius", "it is over a hundredth of the wavelength, too thick for a thin-wire model")
        if self.tolerance and 5 * abs(self.tolerance.radius) > wire.radius:
            raise KeyProblem("tolerance.radius", "it may be a fifth of the wire's radius at most")
        if wire.feed_gap is not None and wire.feed_gap < 2 * wire.radius:
            raise KeyProblem("wire.feed_gap", "it must be at least the wire's diameter")
        if wire.bend_radius and wire.bend_radius < TIGHTEST * wire.radius:
            least_mm = TIGHTEST * wire.radius * 1e3
            cause = f"it is that of the centre line, so it must be at least {least_mm:.3g} mm; or 0, for mitres"
            raise KeyProblem("wire.bend_radius", cause)
