"""Users' functions and rules as people really write them."""

import pytest

import gso
import gso.outcomes
from gso.errors import InputError
from gso.search.hc import Progress
from gso.state import capture, restore
from gso.units import parse_quantity

RUN = (
    'problem = "function"\n[function]\nname = "mine:f"\ndimensions = 2\nbounds = [-5, 5]\n[search]\nevaluations = 400\n'
)


def test_a_function_that_changes_its_argument(gso_command, tmp_path):
    (tmp_path / "mine.py").write_text("def f(x):\n    x -= 3\n    return x @ x\n")
    (tmp_path / "a.toml").write_text(RUN)
    assert list(gso_command.json("run", "a.toml")["best"]["parameters"].values()) == pytest.approx([3, 3], abs=1e-2)


def test_an_edited_or_misshapen_rule_is_refused(gso_command, tmp_path):
    command = [
        "compare",
        "--function",
        "sphere",
        "--strategies",
        "mine:rule",
        "--trials",
        "2",
        "--evaluations",
        "50",
        "--workers",
        "1",
        "--out",
        "c",
    ]
    (tmp_path / "mine.py").write_text("def rule(progress, rng):\n    return 0.5\n")
    gso_command(*command)
    (tmp_path / "mine.py").write_text("def rule(progress, rng):\n    return 0.25\n")
    assert "hc rule has changed" in gso_command(*command, status=2)
    (tmp_path / "mine.py").write_text("def rule(progress):\n    return 0.5\n")
    assert "must take (progress, rng)" in gso_command(*command, status=2)


def test_a_bare_nan_ranks_last_under_stages():
    goal = gso.Goal("value", [gso.Stage("size", at_most=1.0)])
    scored = gso.outcomes.score([float("nan")] * 3, goal, None)
    assert scored.failures == 3


def test_a_rule_may_remember_its_progress():
    progress = Progress(3, 0.5, 10, (0.0, 1.5))
    assert restore(None, capture(progress)).gain == progress.gain


@pytest.mark.parametrize("text", ["10^7 S/m", "10⁷ S/m"])
def test_a_power_of_ten_is_not_read_as_digits(text):
    with pytest.raises(InputError):
        parse_quantity(text, "conductivity")
