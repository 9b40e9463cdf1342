"""Verifying a link's winner, and writing the files that describe it."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from antennas.clearance import least_gap_m, shortfall_m
from antennas.nec.writer import format_nec
from antennas.shapes.family import Outline
from antennas.shapes.fractals import Square
from fitness.link.problem import LinkProblem
from fitness.mom.simulation import simulate
from fitness.touchstone import write_touchstone
from gso.errors import RunError
from gso.files import json_text, write_atomically

DETAILS = "link.json"
_CONVERGED = 0.03  # the largest change in an S-parameter on a finer mesh
_CLOSE_IN_RADII = 2.0  # air between wires below which current crowding is no longer small


def thesis_score(feasible: np.ndarray | bool, s11_db: np.ndarray, s21_db: np.ndarray) -> np.ndarray:
    """The fitness as the thesis prints it. It is shown, but not used: it misranks weakly coupled designs."""
    return np.where(feasible, np.where(s11_db > -10, -30 - s11_db, s21_db), -50.0)


def finish(problem: LinkProblem, x: np.ndarray, folder: Path) -> dict[str, Any]:
    link, limits = problem.settings.link, problem.limits
    outline = problem.family.outline(x)
    if shortfall := shortfall_m(outline, limits):
        raise RunError(
            f"no shape that was tried fits the envelope and keeps the least gap; the best misses by "
            f"{shortfall * 1e3:.2g} mm. Allow more evaluations, a larger envelope or a simpler shape"
        )
    model = dataclasses.replace(problem.model(outline, link.distance), title="Evolved loop link")
    finer = problem.remeshed(problem.step_m, refine=2)
    metrics, finer_metrics = _metrics(problem, x), _metrics(finer, x)
    change = float(np.abs(_s(problem, outline, link.distance) - _s(finer, outline, link.distance)).max())
    gap = least_gap_m(outline, limits.radius_m)

    warnings = []
    if change > _CONVERGED:
        warnings.append(f"the result has not converged: a finer mesh moves an S-parameter by {change:.3f}")
    for stage in problem.goal.stages:
        if stage.excess(metrics[stage.metric]) <= 0 < stage.excess(finer_metrics[stage.metric]):
            warnings.append(f"{stage} is only just met: a finer mesh gives {finer_metrics[stage.metric]:.4g}")
    notes = []
    if gap < _CLOSE_IN_RADII * limits.radius_m:
        notes.append(
            "Wires come closer than their diameter. Thin-wire models leave out the crowding of current between "
            "them, so expect to trim the resonance on the bench."
        )

    write_atomically(folder / "best.nec", format_nec(model))
    band = simulate(model, link.frequency * (1 + np.arange(-100, 101) / 500), reference_ohm=link.reference)
    write_touchstone(folder / "best.s2p", band.frequencies_hz, band.s, link.reference)
    write_atomically(folder / DETAILS, json_text(_details(problem, outline, band), indent=None))
    shown = {
        "s11_db": metrics["s11_db"],
        "s21_db": metrics["s21_db"],
        **metrics,
        "size_m": outline.size_m,
        "wire_length_m": outline.length_m,
        "least_gap_m": gap,
        "thesis_score": float(thesis_score(True, metrics["s11_db"], metrics["s21_db"])),
    }
    verification = {
        "segments": int(model.segments.sum()),
        "converged": change <= _CONVERGED,
        "s_change_on_finer_mesh": change,
        "finer_mesh": finer_metrics,
    }
    return {"metrics": shown, "verification": verification, "notes": notes, "warnings": warnings}


def _metrics(problem: LinkProblem, x: np.ndarray) -> dict[str, Any]:
    return {name: float(values[0]) for name, values in problem.measure(problem.evaluate(x)[None]).items()}


def _s(problem: LinkProblem, outline: Outline, distance_m: float) -> np.ndarray:
    link = problem.settings.link
    return simulate(
        problem.model(outline, distance_m), link.frequency, reference_ohm=link.reference, refine=problem.refine
    ).s[0]


def _details(problem: LinkProblem, outline: Outline, band: Any) -> dict[str, Any]:
    """All that the report draws."""
    link, limits = problem.settings.link, problem.limits
    square = Square(limits).outline(np.ones(1))
    square_band = simulate(problem.model(square, link.distance), band.frequencies_hz, reference_ohm=link.reference)
    distances = link.distance * np.linspace(0.25, 3, 23)
    distances = distances[distances >= limits.pitch_m]
    # The voltages at the ports when 1 W is available at the first and the second is terminated.
    volts = np.sqrt(2 * link.reference) * (np.eye(2) + _s(problem, outline, link.distance))[:, 0]
    driven = band.solution(link.frequency, volts)
    feed = np.linalg.norm(
        driven.positions_m - outline.points[outline.feed : outline.feed + 2].mean(axis=0), axis=1
    ).argmin()
    return {
        "format": 1,
        "frequency_hz": link.frequency,
        "distance_m": link.distance,
        "radius_m": limits.radius_m,
        "envelope_m": limits.envelope_m,
        "outline_m": outline.points,
        "feed_edge": outline.feed,
        "element_lengths_m": np.roll(np.linalg.norm(driven.vectors_m, axis=1).reshape(2, -1), -feed, axis=1),
        "currents_a": np.roll(np.abs(driven.currents_a).reshape(2, -1), -feed, axis=1),
        "frequencies_hz": band.frequencies_hz,
        "band": {"evolved": np.abs(band.s[:, :, 0]), "plain square": np.abs(square_band.s[:, :, 0])},
        "distances_m": distances,
        "range": {
            name: [np.abs(_s(problem, shape, distance)[:, 0]) for distance in distances]
            for name, shape in (("evolved", outline), ("plain square", square))
        },
    }
