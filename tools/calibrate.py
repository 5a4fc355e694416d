"""Measure how often the error bar of a single sequence holds, on sequences whose limits are known.

    python tools/calibrate.py [MORE.csv ...]   the sequences on which ooc/analysis/limit.py was tuned
    python tools/calibrate.py --held-out       lattices in results/ that were kept out of that
    python tools/calibrate.py --published      the three published tables

Each sequence is cut at every size. A file of more sequences has the columns sequence, n, value and error.
The row whose n is `limit` holds the known p_c.
"""

import argparse
import csv
import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from statistics import median

from flint import arb, arb_poly, ctx
from records import stored

import ooc
from ooc.analysis.balls import to_decimal
from ooc.analysis.estimators import P_POL_LEADING
from ooc.analysis.limit import MIN_SIZES, NoLimit, limit
from ooc.methods.published import best_thresholds

ROOT = Path(__file__).parent.parent
SQUARE_P_C = Fraction("0.5927460507899")
SQUARE_ERROR = Fraction("3e-13")
COVERAGE = 0.95  # within two bars
HELD_OUT = {
    "3.12.12-bond",
    "3.3.3.3.6-bond",
    "3.3.4.3.4-bond",
    "4.6.12-bond",
    "square-helix-site",
}
MADE_UP = 12  # sequences in each synthetic family


@dataclass(frozen=True)
class Known:
    """A sequence whose limit is known."""

    family: str
    name: str
    values: dict[int, Fraction]
    errors: dict[int, Fraction]
    p_c: Fraction
    p_c_error: Fraction = Fraction(0)
    leading: tuple[Fraction, ...] = P_POL_LEADING


@dataclass(frozen=True)
class Case:
    """The estimate from one cut of a sequence, and its distance from the known limit."""

    family: str
    name: str
    bar: float
    distance: float
    p_c_error: float

    @property
    def bars_off(self) -> float:
        """The distance that the known limit's own error does not explain, in error bars."""
        return max(0, self.distance - self.p_c_error) / self.bar


def from_file(path: Path) -> Iterator[Known]:
    """Read the sequences of a user's file."""
    sequences = defaultdict(dict)
    for row in csv.DictReader(line for line in path.read_text().splitlines() if not line.startswith("#")):
        sequences[row["sequence"]][row["n"]] = Fraction(row["value"]), Fraction(row["error"])
    for name, rows in sequences.items():
        p_c, error = rows.pop("limit")
        values, errors = ({int(n): row[column] for n, row in rows.items()} for column in (0, 1))
        yield Known(path.name, name, values, errors, p_c, error)


def from_results(held_out: bool) -> Iterator[Known]:
    """Yield the sequences in results/p_pol that were held out of the tuning, or else the others.

    Most site thresholds are known best from these very sequences, so their last two widths only judge.
    """
    for name, one in stored().items():
        if (name in HELD_OUT) != held_out or name == "square-site":  # which is a published table
            continue
        family = "p_pol, known limit"
        values = {row.across[0]: row.p_pol for row in one.cylinders}
        errors = {row.across[0]: row.error for row in one.cylinders}
        if one.is_square:
            p_c, error = SQUARE_P_C, SQUARE_ERROR
        else:
            best = best_thresholds()[one.lattice, True] if one.bond else limit(values, errors)
            p_c, error = Fraction(best.p_c), Fraction(best.error)
            if not one.bond:
                family = "p_pol, own limit"
                values = dict(list(values.items())[:-2])
        yield Known(family, name, values, errors, p_c, error)


def from_polynomials() -> Iterator[Known]:
    """Yield estimators of the square lattice other than p_med and p_cell, from the counts in results/."""
    p = arb_poly([0, 1])
    spanning = {}
    for path in ROOT.glob("results/square-[0-9]*.csv"):
        counts = ooc.load_polynomial(path)
        total, power = arb_poly([0]), arb_poly([1])
        for count in counts.coefficients:
            total, power = total * (1 - p) + power * count, power * p
        spanning[counts.width] = total

    def root(f: arb_poly) -> arb:
        x, slope = arb("0.593"), f.derivative()
        for _ in range(12):
            x = (x - f(x) / slope(x)).mid()
        return x

    estimators: dict[str, tuple[str, Callable[[int], arb]]] = {
        "mean of p": ("7/4", lambda n: 1 - spanning[n].integral()(arb(1))),
        "steepest R": ("7/4", lambda n: root(spanning[n].derivative().derivative())),
        "R(n) = R(n-2)": ("7/4", lambda n: root(spanning[n] - spanning[n - 2])),
        "R = p": ("3/4", lambda n: root(spanning[n] - p)),
        "R = 0.4": ("3/4", lambda n: root(spanning[n] - arb("0.4"))),
    }
    for name, (leading, estimator) in estimators.items():
        values = {n: Fraction(to_decimal(estimator(n), 30)[0]) for n in range(3, max(spanning) + 1)}
        errors = dict.fromkeys(values, Fraction("1e-30"))
        yield Known("square estimators", name, values, errors, SQUARE_P_C, SQUARE_ERROR, (Fraction(leading),))


def made_up(family: str, seed: int) -> Known:
    """Make a series in 1/n with random amplitudes, under a transient that makes the first sizes irregular."""
    rng = random.Random(f"{family} {seed}")
    first, step = rng.choice([(4, 2), (4, 2), (6, 2), (6, 1)])
    if family == "other exponents":
        first, step = rng.choice([2, 2.5, 3, 3.3, 5, 8]), rng.choice([1, 1.5, 2])
    growth = rng.uniform(0.5, 1.6)
    terms = [
        (rng.gauss(0, 1) * growth ** (k * step) if k else 1, first + k * step, 1, 0) for k in range(12)
    ]  # amplitude, exponent, sign per size, power of log n
    if family == "not monotonic":
        terms[1] = (-(rng.uniform(2, 5) ** step), first + step, 1, 0)
    elif family == "alternating":
        shift, size = rng.choice([0, 2]), rng.uniform(0.05, 1.5)
        terms += [(size * rng.gauss(0, 1), w + shift, -1, 0) for _, w, _, _ in terms]
    elif family == "stray power":
        terms.append((rng.gauss(0, 1) * 10 ** rng.uniform(-3, 0), first + rng.uniform(1, 5), 1, 0))
    elif family == "logarithm":
        terms.append((rng.gauss(0, 1) * 10 ** rng.uniform(-2, 0), first + rng.choice([2, 4]), 1, 1))
    transient, decay, phase = rng.gauss(0, 2), rng.uniform(1, 4), rng.uniform(0, math.pi)
    decimals = rng.choice([16, 20, 30])

    def value(n: int) -> Fraction:
        total = sum(a * sign**n * arb(n) ** -w * arb(n).log() ** logs for a, w, sign, logs in terms)
        total += transient * (-decay * arb(n)).exp() * (phase * arb(n)).cos()
        return round(Fraction(3, 5) + Fraction(to_decimal(total / 100, 50)[0]), decimals)

    values = {n: value(n) for n in range(1, 15)}
    return Known(
        family, f"{family} {seed}", values, dict.fromkeys(values, Fraction(1, 10**decimals)), Fraction(3, 5)
    )


def calibration_set(files: list[Path], seeds: range) -> Iterator[Known]:
    """Yield all the sequences on which the error bar was tuned, and those in the files."""
    yield from from_results(held_out=False)
    for path in files:
        yield from from_file(path)
    with ctx.workprec(1500):
        known = list(from_polynomials())
        for family in (
            "regular",
            "not monotonic",
            "alternating",
            "stray power",
            "logarithm",
            "other exponents",
        ):
            known += [made_up(family, seed) for seed in seeds]
    yield from known


def cuts(known: Known) -> Iterator[Case]:
    """Extrapolate each cut, but for those that give no limit or whose bar is too fine to be judged."""
    sizes = sorted(known.values)
    for end in range(MIN_SIZES, len(sizes) + 1):
        try:
            found = limit({n: known.values[n] for n in sizes[:end]}, known.errors, known.leading)
        except NoLimit:
            continue
        distance = abs(Fraction(found.p_c) - known.p_c)
        if max(Fraction(found.error), distance) > known.p_c_error:
            name = f"{known.name}, n <= {sizes[end - 1]}"
            yield Case(known.family, name, float(found.error), float(distance), float(known.p_c_error))


def published_cuts() -> Iterator[Case]:
    """Extrapolate the published tables of the square lattice, cut at every size from 8 on."""
    for estimator in ("p_med", "p_cell", "p_pol"):
        for n in range(8, ooc.extrapolate(estimator=estimator).sizes[-1] + 1):
            found = ooc.extrapolate(estimator=estimator, n_max=n)
            distance = float(abs(Fraction(found.p_c) - SQUARE_P_C))
            yield Case(estimator, f"{estimator}, n <= {n}", float(found.calibrated_error), distance, 0)


def report(cases: list[Case]) -> float:
    """Print a line for each family, and return the factor on the bars that gives COVERAGE."""
    families = defaultdict(list)
    for case in cases:
        families[case.family].append(case)
    print(f"{'family':20} cuts  within 2 bars  worst  median bar/distance")
    for family, members in (families | {"all": cases}).items():
        off = sorted(case.bars_off for case in members)
        within = sum(bars <= 2 for bars in off) / len(off)
        typical = median(case.bar / max(case.distance, 1e-40) for case in members)
        print(f"{family:20} {len(off):4}  {within:13.1%}  {off[-1]:5.1f}  {typical:19.1f}")
    return sorted(case.bars_off for case in cases)[math.ceil(COVERAGE * len(cases)) - 1] / 2


def main() -> None:
    """Report on the sequences that the flags choose."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="*", type=Path, help="more sequences")
    parser.add_argument("--published", action="store_true", help="test on the published tables instead")
    parser.add_argument("--held-out", action="store_true", help="test on the lattices kept out instead")
    parser.add_argument("--each", action="store_true", help="print every cut")
    parser.add_argument("--seed", type=int, default=0, help="of the first synthetic sequence")
    args = parser.parse_args()
    if args.published:
        cases = list(published_cuts())
    elif args.held_out:
        cases = [case for known in from_results(held_out=True) for case in cuts(known)]
    else:
        seeds = range(args.seed, args.seed + MADE_UP)
        cases = [case for known in calibration_set(args.files, seeds) for case in cuts(known)]
    for case in cases if args.each else []:
        print(f"{case.name:36} bar {case.bar:.1e}  distance {case.distance:.1e}  {case.bars_off:.1f} bars")
    print(f"To have {COVERAGE:.0%} within two bars, multiply the bars by {report(cases):.2f}.")


if __name__ == "__main__":
    main()
