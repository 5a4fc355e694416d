import re
import subprocess
import sys
from pathlib import Path

import pytest

import ooc

ROOT = Path(__file__).parents[1]


def test_every_public_name_resolves():
    for_type_checkers = re.findall(r"(\w+) as \1\b", Path(ooc.__file__).read_text())
    assert {*for_type_checkers, "__version__"} == set(ooc.__all__)
    assert all(getattr(ooc, name) is not None for name in ooc.__all__)
    with pytest.raises(AttributeError):
        ooc.probabilty  # noqa: B018


def test_the_library_is_silent_and_a_probability_needs_no_heavy_import():
    script = """
import signal, sys, ooc, ooc.cli.main
before = [signal.getsignal(number) for number in signal.valid_signals()]
ooc.probability(4, "0.5", memory="900T")  # more than the machine has, which the command would warn of
assert before == [signal.getsignal(number) for number in signal.valid_signals()]
assert not {"flint", "numpy.ma", "psutil", "tqdm", "matplotlib", "distributed"} & sys.modules.keys()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_imports_follow_the_map():
    """pyproject.toml has the layers of docs/design.md, and every folder must be in one of them."""
    script = (
        "import sys, importlinter.cli as linter; sys.exit(linter.lint_imports(sys.argv[1], no_cache=True))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, ROOT / "pyproject.toml"], capture_output=True, text=True
    )
    assert done.returncode == 0 and "1 kept" in done.stdout, done.stdout + done.stderr
