"""What the families share that are one curve, stretched over a width and a height, as a loop or as arms.

       loop            dipole           monopole
    ┌─┐ ┌─┐        ┌─┐ ┌┐    ┌┐ ┌─┐        ┌──┐
    F └─┘ │        │ └─┘└─F──┘└─┘ │        └─┐
    └─────┘                              ────F────

A dipole lies along x, and a monopole stands along y. Each arm begins after a straight lead from the feed.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from antennas.clearance import least_gap_m
from antennas.model import ModelError
from antennas.outline import Outline
from antennas.shapes.family import Dimension, Family

Form = Literal["loop", "dipole", "monopole"]

_LONGEST_LEAD = 0.6  # of the way from the feed to the tip
_STRAIGHT = 1e-9  # the sine of a turn that is none


@dataclass
class Curve(Family):
    """Corners are complex numbers x + jy. A subclass draws them at any scale, and gets only its own dimensions.

    Attributes:
        forms: Those that the curve can take. The first is the usual one, unless there is a ground.
    """

    forms: ClassVar[tuple[Form, ...]] = ("loop", "dipole", "monopole")
    form: Form | None = None

    def __post_init__(self) -> None:
        limits = self.limits
        self.form = self.form or ("monopole" if limits.grounded else self.forms[0])
        if self.form not in self.forms:
            raise FormError(f"a {self.name} can be a {' or a '.join(self.forms)}, but not a {self.form}")
        if limits.grounded != (self.form == "monopole"):
            raise FormError("a monopole needs an antenna's ground, and only a monopole can stand on one")
        limits.smallest_size(3 * limits.pitch_m, f"a {self.name}")
        width_m, height_m = limits.sides_m
        self._frame = [Dimension("width", width_m / 3, width_m, "m"), Dimension("height", height_m / 3, height_m, "m")]
        if self.form != "loop":
            least_m = max(limits.pitch_m, limits.feed_gap_m) * (2 if self.form == "monopole" else 1)
            self._frame.append(Dimension("lead", least_m, max(_LONGEST_LEAD * self.longest_arm_m, 2 * least_m), "m"))

    @abstractmethod
    def own_dimensions(self) -> Sequence[Dimension]:
        """Those that follow the width, the height and the lead."""

    def loop(self, own: np.ndarray) -> np.ndarray:
        """The corners of the closed curve, anticlockwise, with the feed's edge first and towards −x."""
        raise NotImplementedError

    def arm(self, own: np.ndarray) -> np.ndarray:
        """The corners of one arm from the feed outwards, which is towards +x. They keep within the unit square."""
        raise NotImplementedError

    def plainest_own(self, own: np.ndarray) -> np.ndarray:
        """As `plainest`."""
        return own

    @property
    def longest_arm_m(self) -> float:
        width_m, height_m = self.limits.sides_m
        return height_m if self.form == "monopole" else width_m / 2

    def dimensions(self) -> list[Dimension]:
        return [*self._frame, *self.own_dimensions()]

    def own_of(self, values: np.ndarray) -> np.ndarray:
        """Those of `own_dimensions`."""
        return values[len(self._frame) :]

    def plainest(self, values: np.ndarray) -> np.ndarray:
        return self._in_widest_frame(self.plainest_own(self.own_of(values)))

    def room_m(self, own: np.ndarray) -> float:
        """The least gap that the curve has with these dimensions, if it fills the envelope."""
        return least_gap_m(self.outline(self._in_widest_frame(own)), self.limits.radius_m)

    def outline(self, values: np.ndarray) -> Outline:
        width_m, height_m = values[:2]
        own = self.own_of(values)
        if self.form == "loop":
            return Outline.through(stretched(in_unit_square(self.loop(own)) - (0.5 + 0.5j), width_m, height_m))
        lead_m = values[2]
        if self.form == "monopole":
            arm = self._arm_after(lead_m, own, height_m, width_m)
            upright = 1j * (arm - 1j * arm[0].imag).conj()
            return Outline.along(_without_straight_corners(np.append(0, upright)))
        right = self._arm_after(lead_m, own, width_m / 2, height_m) - 0.5j * height_m
        corners = _without_straight_corners(np.concatenate([-right[::-1].conj(), right]))
        return Outline.along(corners, feed=len(corners) // 2 - 1)

    def _arm_after(self, lead_m: float, own: np.ndarray, reach_m: float, across_m: float) -> np.ndarray:
        """It ends at `reach_m`. A lead that is too long squeezes it until it breaks the least gap."""
        return stretched(self.arm(own) - 1, max(reach_m - lead_m, self.limits.radius_m), across_m) + reach_m

    def _in_widest_frame(self, own: np.ndarray) -> np.ndarray:
        width, height, *lead = self._frame
        return np.array([width.high, height.high, *(dimension.low for dimension in lead), *own])


class FormError(ModelError):
    """The family cannot take the form that is asked of it."""


def stretched(corners: np.ndarray, along_x: float, along_y: float) -> np.ndarray:
    return along_x * corners.real + 1j * along_y * corners.imag


def in_unit_square(corners: np.ndarray) -> np.ndarray:
    """Moved and stretched to fill it."""
    moved = corners - complex(corners.real.min(), corners.imag.min())
    return stretched(moved, 1 / moved.real.max(), 1 / max(moved.imag.max(), _STRAIGHT))


def _without_straight_corners(corners: np.ndarray) -> np.ndarray:
    steps = np.diff(corners)
    turns = steps[1:] * steps[:-1].conj()
    is_straight = (np.abs(turns.imag) <= _STRAIGHT * np.abs(turns)) & (turns.real > 0)
    return corners[~np.concatenate([[False], is_straight, [False]])]
