"""Makes sure that the tests run the code of this clone, with compiled modules that are up to date."""

import os
import re
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent


def cython_inputs(source):
    """Return a Cython file and every .pxd file of ooc that it imports, directly or through others."""
    found = [source]
    for file in found:  # which grows
        text = file.read_text(encoding="utf-8")
        for module in re.findall(r"^(?:from|cimport) +(ooc[\w.]*)", text, re.MULTILINE):
            declarations = ROOT / f"{module.replace('.', '/')}.pxd"
            if declarations.exists() and declarations not in found:
                found.append(declarations)
    return found


def build_problem(source):
    """Say why the module of a Cython file must be compiled again, or return None."""
    compiled = source.with_suffix(EXTENSION_SUFFIXES[0])
    if not compiled.exists():
        return f"{source.relative_to(ROOT)} is not compiled"
    headers = [*source.parent.glob("*.h"), *ROOT.glob("ooc/kernel/*.h")]
    for file in [*cython_inputs(source), *headers]:
        if int(file.stat().st_mtime) > compiled.stat().st_mtime:  # setuptools copies whole seconds
            return f"{compiled.relative_to(ROOT)} is older than {file.relative_to(ROOT)}"
    return None


for source in sorted(ROOT.glob("ooc/**/*.pyx")):
    if problem := build_problem(source):
        raise pytest.UsageError(f"{problem}: run `pip install .` in {ROOT}")

# The clone goes before any installed copy, both here and in the processes that the tests start.
sys.path.insert(0, str(ROOT))
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
