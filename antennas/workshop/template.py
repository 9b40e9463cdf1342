"""A template at 1:1, with dimensions, as SVG, PDF and DXF. All three draw the same marks, in millimetres."""

import io
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

import numpy as np

from antennas.workshop.pieces import Workpiece

_MARGIN, _LINE_SPACING, _SCALE_BAR = 16.0, 5.0, 50.0
_A4 = np.array([210.0, 297.0])
_POINTS_PER_MM = 72 / 25.4
_WIRE_COLOUR = "#e8c9ae"


@dataclass(frozen=True)
class _Text:
    place: tuple[float, float]
    words: str
    height: float = 3.0
    degrees: float = 0.0
    centred: bool = True


@dataclass
class _Marks:
    corner: np.ndarray  # of the page, in the loop's coordinates
    size: np.ndarray
    lines: list[np.ndarray] = field(default_factory=list)
    texts: list[_Text] = field(default_factory=list)


def _marks(work: Workpiece) -> _Marks:
    low, high = work.extent
    (left, bottom), (right, top), clear = low, high, work.radius_mm + 7
    cuts = " + ".join(f"{piece.lengths.sum():.1f}" for piece in work.pieces)
    notes = [
        f"{_SCALE_BAR:g} mm: print at 100 % and measure this bar",
        work.title[:70],
        f"Wire of {2 * work.radius_mm:.3g} mm diameter, cut to {cuts} mm",
        "Lengths in mm along the centre line; bends count from the feed, F",
        *work.parts,
    ]
    footer = clear + _LINE_SPACING * (len(notes) + 1)
    margin = _MARGIN + work.radius_mm
    size = np.array([max(right - left, 125.0), top - bottom + footer]) + 2 * margin
    marks = _Marks(low - [margin, margin + footer], size)
    tick, bar = np.array([0, 1.5]), np.array([[left, bottom - clear], [left + _SCALE_BAR, bottom - clear]])
    for ends, across in (
        (np.array([[left, top + clear], [right, top + clear]]), tick),
        (np.array([[right + clear, bottom], [right + clear, top]]), tick[::-1]),
        (bar, tick),
    ):
        marks.lines += [ends, *(np.array([end - across, end + across]) for end in ends)]
    marks.texts += [
        _Text(((left + right) / 2, top + clear + 2.5), f"{right - left:.2f} mm"),
        _Text((right + clear + 2.5, (bottom + top) / 2), f"{top - bottom:.2f} mm", degrees=90),
        *(_Text((left, bottom - clear - _LINE_SPACING * (n + 1)), note, centred=False) for n, note in enumerate(notes)),
    ]
    for piece in work.pieces:
        flat = piece.points[:, :2]
        for start, end in zip(flat, flat[1:], strict=False):
            if (length := np.linalg.norm(end - start)) > 11:
                angle = (np.degrees(np.arctan2(*(end - start)[::-1])) + 89) % 180 - 89
                marks.texts.append(_Text(tuple((start + end) / 2), f"{length:.1f}", 1.9, angle))
        marks.texts += [
            _Text(tuple(point), name[0].upper() if name.isalpha() else name, 1.5)
            for point, name in zip(flat, piece.names, strict=True)
        ]
    return marks


def svg(work: Workpiece) -> bytes:
    marks = _marks(work)
    (width, height), top = marks.size, marks.corner[1] + marks.size[1]
    page = {
        "width": f"{width:.3f}mm",
        "height": f"{height:.3f}mm",
        "viewBox": f"{marks.corner[0]:.3f} {-top:.3f} {width:.3f} {height:.3f}",
    }
    root = ElementTree.Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "font-family": "sans-serif", **page})

    def line(points: np.ndarray, kind: str, colour: str, thickness: float) -> None:
        path = " ".join(f"{x:.4f},{-y:.4f}" for x, y in points[:, :2])
        style = {"fill": "none", "stroke": colour, "stroke-width": f"{thickness:.4f}", "stroke-linejoin": "round"}
        ElementTree.SubElement(root, "polyline", {"class": kind, "points": path, **style})

    for piece in work.pieces:
        line(piece.points, "wire", _WIRE_COLOUR, 2 * work.radius_mm)
    for points in marks.lines:
        line(points, "dimension", "black", 0.15)
    for text in marks.texts:
        placement = f"translate({text.place[0]:.3f} {-text.place[1]:.3f}) rotate({-text.degrees:.1f})"
        style = {
            "font-size": f"{text.height}",
            "text-anchor": "middle" if text.centred else "start",
            "y": f"{0.35 * text.height:.2f}",
        }
        ElementTree.SubElement(root, "text", {"transform": placement, **style}).text = text.words
    return ElementTree.tostring(root, "utf-8", xml_declaration=True)


def pdf(work: Workpiece) -> bytes:
    """On A4 if it fits, and otherwise on a page of its own size."""
    from matplotlib.figure import Figure

    marks = _marks(work)
    page = _A4 if (marks.size <= _A4).all() else marks.size
    corner, figure = marks.corner - (page - marks.size) / 2, Figure(figsize=tuple(page / 25.4))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(corner[0], corner[0] + page[0]), ylim=(corner[1], corner[1] + page[1]))
    axes.set_axis_off()
    for piece in work.pieces:
        thickness = 2 * work.radius_mm * _POINTS_PER_MM
        axes.plot(*piece.points[:, :2].T, color=_WIRE_COLOUR, linewidth=thickness, solid_capstyle="butt")
    for points in marks.lines:
        axes.plot(*points.T, color="black", linewidth=0.4)
    for text in marks.texts:
        style: dict[str, Any] = {"size": text.height * _POINTS_PER_MM, "rotation": text.degrees, "parse_math": False}
        axes.text(*text.place, text.words, ha="center" if text.centred else "left", va="center", **style)
    output = io.BytesIO()
    figure.savefig(output, format="pdf", metadata={"CreationDate": None})
    return output.getvalue()


def dxf(work: Workpiece) -> bytes:
    """The centre line alone, on the layer WIRE, so that the drawing's extent is the loop's."""
    from ezdxf.filemanagement import new
    from ezdxf.units import MM

    document = new("R2010", units=MM)
    document.layers.add("WIRE", color=30)
    space, layer = document.modelspace(), {"layer": "WIRE"}
    for piece in work.pieces:
        if piece.points[:, 2].any():
            space.add_polyline3d(piece.points.tolist(), dxfattribs=layer)
        else:
            space.add_lwpolyline(piece.points[:, :2].tolist(), dxfattribs=layer)
    text = io.StringIO()
    document.write(text)
    return text.getvalue().encode()
