"""Run the tests with the oldest release of each dependency that pyproject.toml allows.

    python3.11 tools/floors.py [PYTEST ARGUMENTS]

Use the oldest supported Python, for which the old releases have wheels. The package is built from a copy
of the checkout, in a new virtual environment, with the oldest build requirements too.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PINNED = ("lint", "docs")  # extras of tools that the tests do not use


def requirements() -> list[str]:
    """Return everything that the build, the package and its tests require."""
    config = tomllib.loads((ROOT / "pyproject.toml").read_text())
    project = config["project"]
    groups = [config["build-system"]["requires"], project["dependencies"]]
    groups += [group for extra, group in project["optional-dependencies"].items() if extra not in PINNED]
    return [line for group in groups for line in group if not line.startswith(project["name"])]


def floor(requirement: str) -> str:
    """Pin a requirement to its floor, so that 'h5py>=3.12,!=3.15.*' becomes 'h5py==3.12,!=3.15.*'."""
    if ">=" not in requirement:
        sys.exit(f"{requirement} has no floor")
    return requirement.replace(">=", "==")


def main() -> int:
    """Install and test, and return the exit code of the first step that fails."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    _, for_pytest = parser.parse_known_args()
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "source")
        python = Path(folder, "venv/bin/python")
        unwanted = shutil.ignore_patterns(".git", ".venv", ".*_cache", "build", "scratch", "*.so")
        shutil.copytree(ROOT, source, ignore=unwanted)
        venv.create(python.parents[1], with_pip=True)
        pins = [floor(requirement) for requirement in requirements()]
        print(*pins, flush=True)
        install = [python, "-m", "pip", "install", "--quiet", "--no-compile"]
        for command in (
            [*install, "--only-binary", ":all:", *pins],
            [*install, "--no-build-isolation", "--no-deps", "--editable", "."],
            [python, "-m", "pytest", *for_pytest],
        ):
            if code := subprocess.run(command, cwd=source, env=environment, check=False).returncode:
                return code
    return 0


if __name__ == "__main__":
    sys.exit(main())
