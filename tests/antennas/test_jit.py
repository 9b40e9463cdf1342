"""The machine code that kernels keep on disk."""

import os
import subprocess
import sys

import pytest

from antennas import jit_ahead


def test_kernels_are_cached_when_the_package_cannot_be_written(tmp_path):
    (tmp_path / "library").mkdir()
    (tmp_path / "library" / "__pycache__").write_text("a file in the way, since root ignores permissions")
    (tmp_path / "library" / "doubling.py").write_text(
        "from antennas.jit import kernel\n@kernel\ndef f(x): return 2 * x"
    )
    environment = {
        **os.environ,
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
        "HOME": str(tmp_path),
        "NUMBA_CACHE_DIR": "",
    }
    script = "from doubling import f; f(1); print(len(f.stats.cache_hits))"
    hits = [
        subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path / "library", env=environment)
        for _ in range(2)
    ]
    assert [int(count) for count in hits] == [0, 1]


def run_with(folder, script, **modules):
    """Run `script` beside a stand-in for the package `fitness` that has these modules, and return what it prints."""
    package = folder / "fitness"
    package.mkdir(exist_ok=True)
    (package / "__init__.py").touch()
    for name, source in modules.items():
        (package / f"{name}.py").write_text(source)
    return subprocess.check_output([sys.executable, "-B", "-c", script], cwd=folder, text=True).strip()


def test_a_changed_constant_two_imports_away_recompiles_a_kernel(tmp_path):
    scaling = "from antennas.jit import kernel\nfrom fitness.derived import GAIN\n@kernel\ndef f(x): return GAIN * x"
    derived = "from fitness import (\n    base,\n)\nGAIN = 10 * base.VALUE"
    script = "from fitness.scaling import f; print(f(1))"
    assert run_with(tmp_path, script, scaling=scaling, derived=derived, base="VALUE = 2") == "20"
    assert run_with(tmp_path, script, base="VALUE = 3") == "30"


def test_a_renamed_named_tuple_does_not_break_the_cache(tmp_path):
    first = "from antennas.jit import kernel\n@kernel\ndef f(pair): return pair.a"
    for name in ("Before", "After"):
        records = f"from collections import namedtuple\n{name} = namedtuple('{name}', 'a b')"
        script = f"from fitness.first import f; from fitness.records import {name}; print(f({name}(1, 2)))"
        assert run_with(tmp_path, script, first=first, records=records) == "1"


DOUBLING = "from antennas.jit import kernel\n@kernel\ndef f(x): return 2 * x\n@kernel\ndef g(x): return 3 * x"


@pytest.mark.skipif(jit_ahead._cores() < 2, reason="there is no second core")
def test_a_helper_compiles_what_is_expected_but_only_in_a_first_run(tmp_path):
    ahead = "from antennas import jit_ahead; from fitness.doubling import g; jit_ahead.end_with_the_job(); g(1)"
    script = """
from antennas import jit_ahead
from fitness.doubling import f, g
jit_ahead.expect("fitness.ahead")
f(1)
print(jit_ahead._helper and jit_ahead._helper.wait(), g(1), len(g.stats.cache_hits))
"""
    assert run_with(tmp_path, script, doubling=DOUBLING, ahead=ahead) == "0 3 1"
    assert run_with(tmp_path, script) == "None 3 1"


def test_a_helper_ends_with_its_job():
    script = "import time; from antennas import jit_ahead; jit_ahead.end_with_the_job(); time.sleep(600)"
    assert subprocess.run([sys.executable, "-c", script], input=b"", timeout=60).returncode == 0


def test_of_two_processes_only_one_compiles(tmp_path):
    run_with(tmp_path, "pass", doubling=DOUBLING)
    command = [sys.executable, "-B", "-c", "from fitness.doubling import f; f(1); print(len(f.stats.cache_hits))"]
    both = [subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) for _ in range(2)]
    assert sorted(int(process.communicate()[0]) for process in both) == [0, 1]
