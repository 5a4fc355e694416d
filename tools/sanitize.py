"""Run the tests of the compiled modules under the address and undefined-behaviour sanitizers.

    python tools/sanitize.py [--folder DIR] [PYTEST ARGUMENTS]

It needs Linux, g++, the test extra, and what pyproject.toml requires for a build. It builds a copy of the
clone, so the clone's own modules stay as they are. With --folder that copy is kept, and the next run
compiles only what changed.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TESTS = [
    "tests/plan",
    "tests/sweep/test_engine.py",
    "tests/sweep/test_any_lattice.py",
    "tests/**/*seamless*",
]
# These take long under the sanitizers, and only repeat on larger lists what the others run.
SLOW = [
    "a_budget_changes",
    "forecast_disk",
    "within_max_disk",
    "kings_moves",
    "the_squares_own and (12 or 13)",
]

# A module that no test loads would pass unseen, so the tests run inside a script that looks afterwards.
RUN_TESTS = """
import pathlib, sys, pytest
code = pytest.main(sys.argv[1:])
modules = {".".join(source.with_suffix("").parts) for source in pathlib.Path("ooc").rglob("*.pyx")}
missed = ", ".join(sorted(modules - sys.modules.keys()))
sys.exit(int(code) or (missed and f"no test loaded {missed}: add one to TESTS in tools/sanitize.py") or 0)
"""


def build(folder: Path) -> None:
    """Copy the sources and the tests to the folder, and compile every Cython module there."""
    for name in "ooc", "tests", "results":
        unwanted = shutil.ignore_patterns("*.so", "__pycache__")
        shutil.copytree(ROOT / name, folder / name, ignore=unwanted, dirs_exist_ok=True)
    for name in "setup.py", "pyproject.toml", "conftest.py", "README.md", "LICENSE":
        shutil.copy2(ROOT / name, folder)
    command = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
    subprocess.run(command, cwd=folder, env=os.environ | {"OOC_SANITIZE": "1"}, check=True)


def library(name: str) -> str:
    """Return the path of one of the compiler's own libraries."""
    compiler = os.environ.get("CXX", "g++")
    return subprocess.check_output([compiler, f"-print-file-name={name}"], text=True).strip()


def run_tests(folder: Path, arguments: list[str]) -> int:
    """Return the exit code of the tests. A sanitizer's first finding ends them."""
    settings = {
        # Python itself is not instrumented, so the sanitizer must be loaded first, with what it intercepts.
        "LD_PRELOAD": f"{library('libasan.so')} {library('libstdc++.so')}",
        "ASAN_OPTIONS": "detect_leaks=0",  # Python frees little at its exit
        "UBSAN_OPTIONS": "print_stacktrace=1",
        "PYTHONPATH": str(folder),
    }
    tests = [str(path) for pattern in TESTS for path in sorted(folder.glob(pattern)) if path.suffix != ".pyc"]
    quick = " and ".join(f"not ({name})" for name in SLOW)
    capture = "--capture=sys"  # the usual capture would swallow the sanitizer's report
    command = [sys.executable, "-c", RUN_TESTS, "--quiet", capture, "-k", quick, *tests, *arguments]
    return subprocess.run(command, cwd=folder, env=os.environ | settings, check=False).returncode


def main() -> int:
    """Build and test, in a temporary folder unless one is given."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--folder", type=Path, help="where to build, and to keep the build")
    options, for_pytest = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = (options.folder or Path(temporary)).resolve()
        build(folder)
        return run_tests(folder, for_pytest)


if __name__ == "__main__":
    sys.exit(main())
