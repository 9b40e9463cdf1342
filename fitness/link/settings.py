"""The tables of a link's run file."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from antennas.shapes.family import Family, Limits
from antennas.shapes.fractals import Koch, Minkowski, Square
from antennas.shapes.notched import Notched
from fitness.constants import SPEED_OF_LIGHT
from gso.runs.goals import GoalSettings
from gso.settings import Frequency, KeyProblem, Length, Resistance, Settings, default, quantity

_CONDUCTIVITY_S_PER_M = {"copper": 5.8e7, "aluminium": 3.5e7, "aluminum": 3.5e7, "silver": 6.3e7, "brass": 1.6e7}
_FAMILY_KEYS: dict[str, dict[str, object]] = {
    "square": {},
    "minkowski": {"order": 2, "direction": "inward"},
    "koch": {"order": 2},
    "notched": {"feed_notches": 1, "opposite_notches": 1, "side_notches": 3},
}


class LinkTable(Settings):
    frequency: Frequency
    distance: Length
    reference: Resistance = default("50 ohm")


class WireTable(Settings):
    radius: Length
    material: Literal["copper", "aluminium", "aluminum", "silver", "brass", "perfect"] = "copper"
    conductivity: Annotated[float, *quantity("conductivity")] | None = None
    least_gap: Length = default("1 mm")
    feed_gap: Length | None = None

    @property
    def conductivity_s_per_m(self) -> float | None:
        return self.conductivity or _CONDUCTIVITY_S_PER_M.get(self.material)


class ShapeTable(Settings):
    envelope: Length
    family: Literal["notched", "minkowski", "koch", "square"] = "notched"
    order: int | None = Field(None, ge=1, le=3)
    direction: Literal["inward", "outward", None] = None
    feed_notches: int | None = Field(None, ge=0, le=9)
    opposite_notches: int | None = Field(None, ge=0, le=9)
    side_notches: int | None = Field(None, ge=0, le=9)

    @model_validator(mode="after")
    def _keys_of_family(self) -> "ShapeTable":
        own = _FAMILY_KEYS[self.family]
        for key in type(self).model_fields.keys() - {"envelope", "family"}:
            if getattr(self, key) is None:
                setattr(self, key, own.get(key))
            elif key not in own:
                raise KeyProblem(key, f"the {self.family} family has no such setting")
        return self

    def build(self, limits: Limits) -> Family:
        if self.family == "minkowski":
            return Minkowski(limits, self.order or 0, self.direction == "outward")
        if self.family == "koch":
            return Koch(limits, self.order or 0)
        if self.family == "square":
            return Square(limits)
        return Notched(limits, self.feed_notches or 0, self.opposite_notches or 0, self.side_notches or 0)


class LinkSettings(Settings):
    link: LinkTable
    wire: WireTable
    shape: ShapeTable
    goal: GoalSettings = default({"stages": ["s11 <= -10 dB"], "maximize": "s21"})

    @model_validator(mode="after")
    def _physical(self) -> "LinkSettings":
        wire, wavelength = self.wire, SPEED_OF_LIGHT / self.link.frequency
        if self.shape.envelope > 3 * wavelength:
            raise KeyProblem("shape.envelope", "it is over three wavelengths; check its unit and the frequency's")
        if wire.radius > wavelength / 100:
            raise KeyProblem("wire.radius", "it is over a hundredth of the wavelength, too thick for a thin-wire model")
        if self.link.distance < 2 * wire.radius + wire.least_gap:
            raise KeyProblem("link.distance", "the loops would be closer than the least gap")
        if wire.feed_gap is not None and wire.feed_gap < 2 * wire.radius:
            raise KeyProblem("wire.feed_gap", "it must be at least the wire's diameter")
        return self

    def limits(self) -> Limits:
        wire, envelope = self.wire, self.shape.envelope
        # NEC-2 needs even segments no longer than the wires' spacing, and the feed gap is one of them.
        pitch, wavelength = 2 * wire.radius + wire.least_gap, SPEED_OF_LIGHT / self.link.frequency
        gap = min(max(pitch, envelope / 60), envelope / 24, wavelength / 60)
        if gap < 4 * wire.radius:
            gap = 2 * wire.radius
        return Limits(envelope, wire.radius, wire.least_gap, wire.feed_gap or gap)
