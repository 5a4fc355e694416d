"""Build ooc for 64-bit ARM and test its kernels under emulation. This says nothing about their speed.

On Debian: apt-get install g++-aarch64-linux-gnu qemu-user; python tools/check_arm.py
It downloads an ARM Python and the dependencies into a temporary folder, and installs nothing.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
JOBS = (
    *(f"probability 11 -p 0.59 --digits {digits} --shards 3" for digits in (8, 25, 40)),
    "probability 7 -p 0.52 --lattice kagome --bond --height 5",
    "polynomial 8",
    "polynomial 13 --height 13 --totals",
)
TESTS = "tests/sweep/test_engine.py", "-k", "neon or portable"  # against the plain algorithm


def run(*command: object, **options: object) -> str:
    """Run a command and return what it prints. A failure ends this program."""
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, **options)
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def unpack_python(work: Path) -> list[object]:
    """Unpack Debian's Python for ARM, and return the command that starts it under emulation."""
    for folder in "state/lists/partial", "cache/archives/partial":
        (work / folder).mkdir(parents=True)
    (work / "status").touch()
    private = {"State": "state", "State::status": "status", "Cache": "cache"}
    apt = ["apt-get", "-oAPT::Architecture=arm64", "-oAPT::Architectures=arm64", "-oDebug::NoLocking=1"]
    apt += [f"-oDir::{name}={work / place}" for name, place in private.items()]
    run(*apt, "update")
    run(*apt, "install", "-y", "-d", "--no-install-recommends", "python3", "libpython3-dev", "libstdc++6")
    for package in work.glob("cache/archives/*.deb"):
        run("dpkg", "-x", package, work / "root")
    return ["qemu-aarch64", "-L", work / "root", work / "root/usr/bin/python3"]


def build(work: Path, python: list[object]) -> None:
    """Fetch the dependencies for ARM, and cross-compile a copy of the project."""
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text())
    version = run(*python, "-c", "import sys; print(*sys.version_info[:2], sep='.')").strip()
    wanted = [
        *project["build-system"]["requires"],
        *project["project"]["dependencies"],
        "pytest",
        "hypothesis",
    ]
    platforms = [f"--platform=manylinux{name}_aarch64" for name in ("2014", "_2_26", "_2_27", "_2_28")]
    pip = [sys.executable, "-m", "pip", "install", "--only-binary=:all:", f"--python-version={version}"]
    run(*pip, *platforms, f"--target={work / 'packages'}", *wanted)
    unwanted = shutil.ignore_patterns(".*", "*.so", "build", "scratch", "results")
    shutil.copytree(PROJECT, work / "project", ignore=unwanted)
    os.environ["PYTHONPATH"] = f"{work / 'project'}:{work / 'packages'}"
    tools = {"CC": "aarch64-linux-gnu-gcc", "CXX": "aarch64-linux-gnu-g++"}
    tools["CPPFLAGS"] = f"-idirafter {work / 'root/usr/include'}"
    run(*python, "setup.py", "build_ext", "--inplace", cwd=work / "project", env=os.environ | tools)


def results(python: list[object], job: str, work: Path, environment: dict[str, str]) -> tuple[str, object]:
    """Run a job. Return the kernel that it used, and its output without the record of the run."""
    output = json.loads(run(*python, "-m", "ooc", *job.split(), "--json", cwd=work, env=environment))
    return output.pop("run")["kernel"], output


def main() -> None:
    """Test the ARM build, and compare whole jobs with this machine's."""
    argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        os.environ["XDG_CACHE_HOME"] = folder  # no forecast should go by an emulator's timings
        here = dict(os.environ)
        python = unpack_python(work)
        build(work, python)
        print(run(*python, "-m", "pytest", "-q", *TESTS, cwd=work / "project").splitlines()[-1])
        for job in JOBS:  # all kernels with a fused multiply-add round alike
            arm, theirs = results(python, job, work, dict(os.environ))
            native, ours = results([sys.executable], job, work, here)
            if arm != "neon" or theirs != ours:
                sys.exit(f"ooc {job}: {arm} gives {theirs}, but {native} gives {ours}")
            print(f"ooc {job}: neon agrees with {native}")


if __name__ == "__main__":
    main()
