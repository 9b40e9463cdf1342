"""The parts of one element, drawn as a circuit from its feed on the left to its port on the right."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from gso.report.page import Section
from gso.runs.goals import format_metric

_INK = "#222222"
_HEIGHT = 1.0  # between the two rails; each part takes as much along them
_BODY = 0.4  # the length of a part's symbol


def circuit_section(element: str, parts: Mapping[str, float]) -> Section:
    """`parts` are farads or henries by their names, which say where each is, in order from the wire outwards."""
    values = {name: format_metric(name, value)[1] for name, value in parts.items()}
    opposite = [value for name, value in values.items() if "opposite" in name]
    at_feed = {name: value for name, value in values.items() if "opposite" not in name}
    text = "Values are those at the working frequency, with any pads and leads counted in."
    if opposite:
        text = f"In the loop, opposite its feed: {' and '.join(opposite)}. {text}"
    section = Section(f"The {element}'s parts", text)
    if not at_feed:
        return section
    with section.plot(height=1.9) as axes:
        end = len(at_feed) + 1
        _line(axes, 0, end)
        _line(axes, 1j, 0.5 + 1j)
        _line(axes, end - 0.5 + 1j, end + 1j)
        for place, (name, value) in enumerate(at_feed.items(), 1):
            if "series" in name:
                _part(axes, place - 0.5 + 1j, place + 0.5 + 1j, name)
                axes.text(place, _HEIGHT + 0.2, value, ha="center")
            else:
                _line(axes, place - 0.5 + 1j, place + 0.5 + 1j)
                _part(axes, place + 1j, place + 0j, name)
                axes.plot([place, place], [0, _HEIGHT], ".", color=_INK)
                axes.text(place, -0.25, value, ha="center")
        for x, word in ((0, "feed"), (end, "port")):
            axes.plot([x, x], [0, _HEIGHT], "o", color=_INK, markerfacecolor="white")
            axes.text(x, _HEIGHT / 2, word, ha="center", va="center")
        axes.set(aspect="equal", xlim=(-0.4, end + 0.4), ylim=(-0.35, 1.45))
        axes.set_axis_off()
    return section


def _line(axes: Axes, *points: complex) -> None:
    axes.plot(np.real(points), np.imag(points), color=_INK, linewidth=1.2)


def _part(axes: Axes, start: complex, end: complex, name: str) -> None:
    """Points are x + jy, and the two are a unit apart."""
    middle = (start + end) / 2
    along = end - start
    half = _BODY / 2 if "inductor" in name else _BODY / 8
    _line(axes, start, middle - half * along)
    _line(axes, middle + half * along, end)
    if "inductor" in name:
        arc = 1 - np.exp(-1j * np.linspace(0, np.pi, 12))
        _line(axes, *(middle + along * (half / 4 * (2 * turn + point) - half) for turn in range(4) for point in arc))
    else:
        for side in (-half, half):
            _line(axes, middle + along * (side - 0.15j), middle + along * (side + 0.15j))
