"""A loop as a KiCad footprint: copper strips four radii wide, which is a round wire's flat equivalent."""

import itertools
import json

import numpy as np
import shapely

from antennas.surface import WIDTH_IN_RADII
from antennas.workshop.pieces import Piece, Workpiece

SUBSTRATE_WARNING = "the board's substrate is not modelled: it will lower the resonance, so expect to retune"
_ETCHABLE_MM = 0.1


def warnings(work: Workpiece) -> list[str]:
    width = WIDTH_IN_RADII * work.radius_mm
    strips = [
        (number, n, shapely.LineString([start[:2], end[:2]]))
        for number, piece in enumerate(work.pieces)
        for n, (start, end) in enumerate(itertools.pairwise(_shortened(piece, width / 2)))
        if start[2] == end[2] == 0
    ]
    pairs = itertools.combinations(strips, 2)
    nearest = min((a[2].distance(b[2]) for a, b in pairs if a[0] != b[0] or b[1] - a[1] > 1), default=np.inf)
    if nearest >= width + _ETCHABLE_MM:
        return [SUBSTRATE_WARNING]
    return [
        SUBSTRATE_WARNING,
        f"do not etch this footprint: its {width:.2f} mm strips are only {nearest:.2f} mm apart and short together. "
        f"For a board, run again with a least_gap of at least {width / 2 + 2 * _ETCHABLE_MM:.2f} mm or a thinner wire",
    ]


def footprint(work: Workpiece) -> bytes:
    """Pads 1 and 2 are the feed, and 3 and 4 take the part opposite it. A bridge runs on the back."""
    width, (low, high) = WIDTH_IN_RADII * work.radius_mm, work.extent
    lines = [
        '(footprint "gso_loop" (version 20211014) (generator gso_antennas) (layer "F.Cu")',
        f"(descr {json.dumps(work.title, ensure_ascii=False)})",
        '(tags "net tie antenna") (attr exclude_from_pos_files exclude_from_bom)',
        _text("reference", "AE1", high[1] + width + 2, "F.SilkS"),
        _text("value", "gso_loop", low[1] - width - 2, "F.Fab"),
        *(_text("user", warning, low[1] - width - 4 - 2 * n, "Cmts.User") for n, warning in enumerate(warnings(work))),
    ]
    pads = {"feed": iter("12"), "part": iter("34")}
    for piece in work.pieces:
        points = _shortened(piece, width / 2)
        for start, end in itertools.pairwise(points):
            if start[2] != end[2]:
                lines.append(
                    f'(pad "" thru_hole circle (at {_xy(start)}) (size {width:.4f} '
                    f"{width:.4f}) (drill {width / 3:.2f}) (layers *.Cu))"
                )
            else:
                layer = "B.Cu" if start[2] else "F.Cu"
                lines.append(f'(fp_line (start {_xy(start)}) (end {_xy(end)}) (layer "{layer}") (width {width:.4f}))')
        for end in (0, -1):
            if piece.names[end] in pads:
                number = next(pads[piece.names[end]])
                lines.append(
                    f'(pad "{number}" smd circle (at {_xy(points[end])}) (size '
                    f'{width:.4f} {width:.4f}) (layers "F.Cu" "F.Mask"))'
                )
    return ("\n  ".join(lines) + "\n)\n").encode()


def _shortened(piece: Piece, by_mm: float) -> np.ndarray:
    """KiCad's lines have round ends, which would otherwise fill the gaps."""
    points = piece.points.copy()
    for end, inner, length in ((0, 1, piece.lengths[0]), (-1, -2, piece.lengths[-1])):
        points[end] += (piece.points[inner] - piece.points[end]) * min(by_mm / length, 0.99)
    return points


def _xy(point: np.ndarray) -> str:
    return f"{point[0]:.4f} {-point[1]:.4f}"  # KiCad's y points down


def _text(kind: str, words: str, y: float, layer: str) -> str:
    return (
        f"(fp_text {kind} {json.dumps(words)} (at 0 {-y:.2f}) (layer "
        f'"{layer}") (effects (font (size 1 1) (thickness 0.15))))'
    )
