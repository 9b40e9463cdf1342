"""What `gso simulate` computes and prints."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from antennas.nec.reader import read_nec
from fitness.errors import as_input_error
from fitness.mom.simulation import ThinWireWarning, simulate
from gso.cli.output import print_table
from gso.errors import InputError
from gso.units import format_quantity, parse_quantity


def simulate_deck(path: Path, frequencies: list[str], refine: int) -> dict[str, Any]:
    try:
        chosen = [parse_quantity(text, "frequency") for text in frequencies]
    except InputError as error:
        raise InputError(f"--frequency: {error}") from None
    with as_input_error(path), warnings.catch_warnings(action="ignore", category=ThinWireWarning):
        model = read_nec(path)
        result = simulate(model, chosen or None, refine=refine)
    addresses = [model.address(source.segment) for source in model.sources]
    points = [
        {
            "frequency_hz": frequency,
            "sources": [
                {"tag": tag, "segment": segment, "z_ohm": z}
                for (tag, segment), z in zip(addresses, impedances, strict=True)
            ],
            "s": s,
            "max_gain_dbi": None,
        }
        for frequency, impedances, s in zip(result.frequencies_hz, result.source_impedance_ohm, result.s, strict=True)
    ]
    return {"points": points, "warnings": list(result.warnings)}


def show(result: dict[str, Any]) -> None:
    sources = result["points"][0]["sources"]
    header = ["frequency", *(f"Z of {s['tag']}/{s['segment']} (ohm)" for s in sources)]
    rows = [[*header, *(f"S{port + 1}1 (dB)" for port in range(min(len(sources), 4)))]]
    for point in result["points"]:
        impedances = (f"{s['z_ohm'].real:.5g} {s['z_ohm'].imag:+.5g}j" for s in point["sources"])
        levels = (f"{20 * np.log10(max(abs(s), 1e-15)):.2f}" for s in point["s"][:4, 0])
        rows.append([format_quantity(point["frequency_hz"], "frequency", 8), *impedances, *levels])
    print_table(rows)
