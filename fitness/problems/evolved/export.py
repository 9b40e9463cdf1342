"""`gso export` for an antenna or a link."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from antennas.workshop import kicad, template
from antennas.workshop.pieces import Workpiece, bend_list, cut_into_pieces
from fitness.circuits.touchstone import prediction_in
from fitness.problems.exports import chosen_formats, copy_of, write_exports
from fitness.reports.evolved import LoopDrawing, WireDesign
from gso.io.units import format_quantity
from gso.runs.goals import format_metric
from gso.runs.problem import Exported


class _Drawing(NamedTuple):
    ending: str  # of the file's name, after the loop's
    draw: Callable[[Workpiece], bytes]


_DRAWINGS = {
    "svg": _Drawing(".svg", template.svg),
    "pdf": _Drawing(".pdf", template.pdf),
    "bends": _Drawing("-bends.csv", bend_list),
    "dxf": _Drawing(".dxf", template.dxf),
    "kicad": _Drawing(".kicad_mod", kicad.footprint),
}
FORMATS = (*_DRAWINGS, "nec", "touchstone")
_OTHER_NAMES = {"csv": "bends", "bend-list": "bends", "s1p": "touchstone", "s2p": "touchstone", "kicad_mod": "kicad"}


def export_design(details_file: Path, formats: list[str], out: Path) -> Exported:
    """Write the design in a run's `details_file` into `out`. Nothing is written unless every file can be made."""
    chosen = chosen_formats(formats, FORMATS, _OTHER_NAMES)
    folder = details_file.parent
    details = WireDesign.read(details_file)
    files: dict[str, bytes] = {}
    warnings: list[str] = []
    for loop in details.loops:
        work = _workpiece(loop, details)
        for name, drawing in _DRAWINGS.items():
            if name in chosen:
                files[loop.name + drawing.ending] = drawing.draw(work)
        if "kicad" in chosen:
            warnings += kicad.warnings(work)
    for name, source in (("nec", folder / "best.nec"), ("touchstone", prediction_in(folder))):
        if name in chosen:
            files |= copy_of(source)
    return write_exports(files, out, warnings)


def _workpiece(loop: LoopDrawing, details: WireDesign) -> Workpiece:
    pieces = cut_into_pieces(loop.outline, details.bending, with_part=loop.part_edge is not None)
    title = f"Evolved {loop.name} for {format_quantity(details.frequency_hz, 'frequency')}"
    parts = [": ".join(format_metric(name, value)) for name, value in loop.parts.items()]
    if parts:
        opposite = "P takes the opposite part; the others" if loop.part_edge is not None else "The parts"
        parts.insert(0, f"{opposite} follow F in this order:")
    if loop.feeder_points_m is not None and not loop.outline.wires[1].closed:
        parts.append("Solder the T-match's two ends to the main wire, where they touch it")
    if loop.grounded:
        parts.append(f"F stands {details.gap_m * 1e3:.2g} mm above the ground plane, and the feed is between them")
    return Workpiece(title, pieces, details.radius_m * 1e3, parts)
