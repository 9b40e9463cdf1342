"""The tables of a link's run file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from antennas.outline import TIGHTEST, Limits
from fitness.circuits.parts import PartTable
from fitness.problems.bodies.stage import ExposureTable
from fitness.problems.goal import GoalTable
from fitness.problems.shapes import ShapeTable
from fitness.solvers.constants import SPEED_OF_LIGHT
from gso.io.settings import Distance, Frequency, Impedance, KeyProblem, Length, Settings, default, one_or_pair, quantity

_CONDUCTIVITY_S_PER_M = {"copper": 5.8e7, "aluminium": 3.5e7, "aluminum": 3.5e7, "silver": 6.3e7, "brass": 1.6e7}


class LinkTable(Settings):
    frequency: Frequency
    distance: Length
    reference: Impedance = default("50 ohm")
    solver: Literal["wire", "round-wire", "strip"] = "wire"
    load: Impedance | None = None
    band: tuple[Frequency, Frequency] | None = None
    band_points: int = Field(3, ge=2, le=41)
    distances: list[Length] = Field([], max_length=20)
    offsets: list[Annotated[float | tuple[float, float], *one_or_pair("length")]] = Field([], max_length=20)
    tilts: list[Annotated[float | tuple[float, float], *one_or_pair("angle")]] = Field([], max_length=20)

    @property
    def wavelength_m(self) -> float:
        return SPEED_OF_LIGHT / self.frequency


class ArrayTable(Settings):
    """A grid of like receivers."""

    rows: int = Field(1, ge=1, le=4)
    columns: int = Field(1, ge=1, le=4)
    spacing: Length | None = None

    @property
    def count(self) -> int:
        return self.rows * self.columns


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


class LinkSettings(Settings):
    link: LinkTable
    wire: WireTable
    shape: ShapeTable
    receiver: ShapeTable | None = None
    array: ArrayTable = default({})
    parts: list[PartTable] = Field([], max_length=6)
    exposure: ExposureTable | None = None
    tolerance: ToleranceTable | None = None
    goal: GoalTable = default({"stages": ["s11 <= -10 dB"], "maximize": "s21"})

    @property
    def shapes(self) -> dict[str, ShapeTable]:
        """By table name. With no table of its own, the receiver is a copy of the transmitter."""
        if self.receiver:
            return {"shape": self.shape, "receiver": self.receiver}
        return {"shape": self.shape}

    @property
    def feed_gap_m(self) -> float:
        """The width of the feed, and of a part's gap."""
        wire = self.wire
        if wire.feed_gap:
            return wire.feed_gap
        # NEC-2 needs even segments no longer than the wires' spacing, and the feed gap is one of them.
        spacing_m = 2 * wire.radius + wire.least_gap
        envelope_m = min(shape.envelope for shape in self.shapes.values())
        gap_m = min(max(spacing_m, envelope_m / 60), envelope_m / 24, self.link.wavelength_m / 60)
        if gap_m < 4 * wire.radius:
            return 2.05 * wire.radius  # NEC++ refuses a segment whose middle is inside the next wire
        return gap_m

    @property
    def bend_radius_m(self) -> float:
        """By default the wire's diameter, and less where a shape has no room."""
        return 2 * self.wire.radius if self.wire.bend_radius is None else self.wire.bend_radius

    def limits(self, shape: ShapeTable) -> Limits:
        return Limits(shape.envelope, self.wire.radius, self.wire.least_gap, self.feed_gap_m)

    @model_validator(mode="after")
    def _physical(self) -> Self:
        for name, shape in self.shapes.items():
            self._check_shape(name, shape)
        self._check_band_and_array()
        self._check_wire()
        return self

    def _check_shape(self, name: str, shape: ShapeTable) -> None:
        wavelengths = shape.envelope / self.link.wavelength_m
        if wavelengths > 3:
            raise KeyProblem(f"{name}.envelope", "it is over three wavelengths; check its unit and the frequency's")
        if wavelengths < 1e-7:
            raise KeyProblem(
                f"{name}.envelope", "it is under a ten-millionth of a wavelength; check its unit and the frequency's"
            )
        if shape.split and any(part.place == "opposite" for part in self.parts):
            raise KeyProblem(f"{name}.split", "a split loop has no place for a part opposite the feed")

    def _check_band_and_array(self) -> None:
        frequency = self.link.frequency
        if self.link.band:
            low, high = self.link.band
            if not frequency / 2 <= low < high <= 2 * frequency:
                raise KeyProblem("link.band", "its ends must be in order and within an octave of the frequency")
        receiver = self.receiver or self.shape
        least_spacing_m = receiver.envelope + 2 * self.wire.radius + self.wire.least_gap
        if self.array.count > 1 and (self.array.spacing or 0) < least_spacing_m:
            raise KeyProblem("array.spacing", f"the loops need at least {least_spacing_m * 1e3:.1f} mm between centres")

    def _check_wire(self) -> None:
        wire = self.wire
        if wire.radius > self.link.wavelength_m / 100:
            raise KeyProblem("wire.radius", "it is over a hundredth of the wavelength, too thick for a thin-wire model")
        if self.tolerance and 5 * abs(self.tolerance.radius) > wire.radius:
            raise KeyProblem("tolerance.radius", "it may be a fifth of the wire's radius at most")
        if wire.feed_gap is not None and wire.feed_gap < 2 * wire.radius:
            raise KeyProblem("wire.feed_gap", "it must be at least the wire's diameter")
        if wire.bend_radius and wire.bend_radius < TIGHTEST * wire.radius:
            least_mm = TIGHTEST * wire.radius * 1e3
            cause = f"it is that of the centre line, so it must be at least {least_mm:.3g} mm; or 0, for mitres"
            raise KeyProblem("wire.bend_radius", cause)
