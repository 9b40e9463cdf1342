import json
import shutil

import numpy as np
import pytest
import skrf

import antennas
import fitness
from benchmarks import peers

FREQUENCY = np.array([479.7e6])


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def decibels(s):
    return 20 * np.log10(np.abs(s))


def test_flagship_meets_its_goal_within_its_limits(finished):
    summary = summary_of(finished("loop-91mm"))
    metrics = summary["best"]["metrics"]
    assert summary["evaluations"] == 5000
    assert metrics["s11_db"] <= -10
    assert metrics["s21_db"] >= -4.2
    assert metrics["size_m"] <= 0.091 + 1e-12
    assert metrics["least_gap_m"] >= 1e-3
    assert metrics["efficiency"] == pytest.approx(10 ** (metrics["s21_db"] / 10) / (1 - 10 ** (metrics["s11_db"] / 10)))
    assert summary["verification"]["converged"]
    assert summary["warnings"] == []


def test_deck_and_touchstone_file_give_the_reported_figures(finished):
    folder = finished("loop-91mm")
    metrics = summary_of(folder)["best"]["metrics"]
    from_deck = fitness.simulate(antennas.read_nec(folder / "best.nec")).s[0, :, 0]
    from_file = skrf.Network(folder / "best.s2p")["479.7MHz"].s[0, :, 0]
    for s in (from_deck, from_file):
        assert decibels(s) == pytest.approx([metrics["s11_db"], metrics["s21_db"]], abs=1e-3)


def test_momwire_agrees_on_the_winner(finished):
    pytest.importorskip("momwire")
    folder = finished("loop-91mm")
    s = peers.momwire(antennas.read_nec(folder / "best.nec"), FREQUENCY)
    assert decibels(s[0, 1, 0]) == pytest.approx(summary_of(folder)["best"]["metrics"]["s21_db"], abs=0.2)


@pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")
def test_nec2_is_near_on_the_winner(finished):
    folder = finished("loop-91mm")
    s = peers.nec2c(antennas.read_nec(folder / "best.nec"), FREQUENCY)
    assert decibels(s[0, 1, 0]) == pytest.approx(summary_of(folder)["best"]["metrics"]["s21_db"], abs=1.0)


def test_thesis_procedure_is_500_generations_of_10(finished):
    rows = np.genfromtxt(finished("thesis") / "history.csv", delimiter=",", names=True)
    assert rows["evaluations"].tolist() == list(range(10, 5001, 10))
    assert not rows["refining"].any()
    assert len(set(rows["hc"][1:])) > 10


def test_a_missed_stage_is_flagged(gso_command, root, tmp_path):
    text = (root / "runs" / "loop-91mm.toml").read_text().replace('"notched"', '"square"')
    (tmp_path / "square.toml").write_text(text)
    summary = gso_command.json("run", "square.toml", "--evaluations", 60)
    assert not summary["best"]["feasible"]
    assert "misses the stage s11_db" in summary["warnings"][0]
    assert "misses the stage" in (tmp_path / "out" / "square" / "report.html").read_text(encoding="utf-8")


def test_simulate_command(gso_command, loops):
    (point,) = gso_command.json("simulate", loops / "square-pair.nec", "--frequency", "510 MHz")["points"]
    assert [(source["tag"], source["segment"]) for source in point["sources"]] == [(1, 7), (5, 7)]
    assert point["s"][1][0] == pytest.approx([0.2686, -0.16112], abs=0.01)
    even = complex(*point["s"][0][0]) + complex(*point["s"][0][1])
    assert complex(*point["sources"][0]["z_ohm"]) == pytest.approx(50 * (1 + even) / (1 - even))
    assert point["max_gain_dbi"] is None
    assert "needs a unit" in gso_command("simulate", loops / "square-pair.nec", "--frequency", "510", status=2)
