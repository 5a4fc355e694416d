"""Child processes, and answers that owe nothing to the engine."""

import csv
import subprocess
import sys
import tarfile
import time
from collections import defaultdict
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest
from flint import fmpz_poly
from hypothesis import HealthCheck, settings

from ooc import Polynomial, reference
from ooc.methods.published import published_table
from ooc.sweep.engine import Engine

DATA = Path(__file__).parent / "data"
PATIENCE = 120  # seconds; only a hang takes that long

settings.register_profile(
    "ooc",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("ooc")


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, tmp_path_factory, monkeypatch):
    """./scratch is the default, so every test gets a working folder of its own. And so for its timings."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / f"{tmp_path.name}-cache"))


@pytest.fixture
def downwards(monkeypatch):
    """A few rows of a wide lattice make a large list in little time, unless they are swept sideways."""
    monkeypatch.setenv("OOC_SIDEWAYS", "no")


@pytest.fixture
def start_ooc(tmp_path):
    """Start `python -m ooc ARGUMENTS`, split at spaces. Whatever still runs at the end is killed."""
    children = []

    def start(arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "cwd": tmp_path} | options
        children.append(
            subprocess.Popen([sys.executable, "-m", "ooc", *arguments.split()], text=True, **options)
        )
        return children[-1]

    yield start
    for child in children:
        with child:
            child.kill()


@pytest.fixture
def run_ooc(start_ooc):
    """Run it to its end, and check the exit code."""

    def run(arguments, expect=0, **options):
        child = start_ooc(arguments, **options)
        out, err = child.communicate(timeout=PATIENCE)
        assert child.returncode == expect, err
        assert "Traceback" not in (err or "")
        return subprocess.CompletedProcess(child.args, child.returncode, out, err)

    return run


@pytest.fixture
def unpack():
    def extract(name):
        with tarfile.open(Path(__file__).parent / "data" / name) as archive:
            archive.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
            archive.extractall()

    return extract


@pytest.fixture
def wait_until():
    def wait(condition, child=None):
        deadline = time.monotonic() + PATIENCE
        while not (outcome := condition()):
            assert child is None or child.poll() is None, child.communicate()
            assert time.monotonic() < deadline
            time.sleep(0.005)
        return outcome

    return wait


@pytest.fixture(scope="session")
def brute_force():
    """A(k) by flooding every configuration from the top row."""

    @cache
    def coefficients(width, height):
        top = (1 << width) - 1
        left = sum(1 << row * width for row in range(height))
        right = left << width - 1
        counts = [0] * (width * height + 1)
        for occupied in range(1 << width * height):
            wet, before = occupied & top, 0
            while wet != before:
                before = wet
                wet |= occupied & (wet << width | wet >> width | (wet & ~right) << 1 | (wet & ~left) >> 1)
            counts[occupied.bit_count()] += bool(wet >> width * (height - 1))
        return tuple(counts)

    return coefficients


@pytest.fixture(scope="session")
def published_coefficients():
    """{(width, height): A(k)}"""
    found = defaultdict(list)
    for row in _rows("coefficients.csv"):
        found[int(row["width"]), int(row["height"])].append(int(row["count"]))
    return {lattice: tuple(counts) for lattice, counts in found.items()}


@pytest.fixture(scope="session")
def published_totals():
    """{(width, height): F(1)}"""
    return {(int(row["width"]), int(row["height"])): int(row["total"]) for row in _rows("totals.csv")}


@pytest.fixture(scope="session")
def published_p_pol():
    """{(lattice, problem, sides): {n: (p_pol, how far it may be off)}}"""
    found = defaultdict(dict)
    for row in _rows("p_pol_lattices.csv"):
        sequence = found[row["lattice"], row["problem"], row["sides"]]
        sequence[int(row["n"])] = Fraction(row["p_pol"]), Fraction(row["within"])
    square = {n: (entry.value, entry.unit) for n, entry in published_table("p_pol").items()}
    return {**found, ("square", "site", "cylinder"): square}


@pytest.fixture(scope="session")
def squares(published_coefficients):
    """By n: the reference's polynomials up to 7, and the published ones of 9, 10 and 12."""
    counts = {n: reference.coefficients(n, n) for n in range(1, 8)}
    counts |= {n: published_coefficients[n, n] for n in (9, 10, 12)}
    return {n: Polynomial(n, n, tuple(coefficients)) for n, coefficients in counts.items()}


@pytest.fixture(scope="session")
def strip():
    """Makes the polynomial of width 2 from the paper's 3 × 3 matrix, folded by mirror symmetry."""

    def make(height):
        one, both = fmpz_poly([0, 2]), fmpz_poly([0, 0, 1])
        for _ in range(height - 1):
            one, both = (one + 2 * both).left_shift(1), (one + both).left_shift(2)
        return Polynomial(2, height, tuple(map(int, (one + both).coeffs())))

    return make


@pytest.fixture(scope="session")
def estimators_text():
    return (DATA / "estimators.csv").read_text()


@pytest.fixture(scope="session")
def estimators(estimators_text):
    """The paper's p_med and p_cell as text, by n."""
    rows = list(csv.DictReader(estimators_text.splitlines()))
    return {name: {int(row["n"]): row[name] for row in rows if row[name]} for name in ("p_med", "p_cell")}


@pytest.fixture
def tamper(monkeypatch):
    """Watch the modular sweeps. `fault(prime, w, times swept before)` is added to a residue, or raises."""
    genuine = Engine.residues

    def install(fault=lambda *_: 0):
        swept = []

        def residues(engine, prime, points, *more):
            rows = genuine(engine, prime, points, *more)
            errors = [fault(prime, w, swept.count((prime, w))) for w in points]
            swept.extend((prime, w) for w in points)
            return [
                [(value + error) % prime for value in row] for row, error in zip(rows, errors, strict=True)
            ]

        monkeypatch.setattr(Engine, "residues", residues)
        return swept

    return install


def _rows(name):
    return csv.DictReader(line for line in (DATA / name).read_text().splitlines() if not line.startswith("#"))
