"""Measure how often the error bar of p_c holds, on the values of p_pol in results/.

    python tools/calibrate_cylinders.py [SET ...] [--worst N]

A cut is a part of a problem's cylinders, such as a shorter job would have. Its p_c is compared with the
sharpest of a known value, a longer run and the estimate from all the cylinders.
docs/error-of-p_c.md describes the sets.
"""

import argparse
import json
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from records import stored

from ooc.analysis.limit import NoLimit
from ooc.analysis.prediction import Approximation
from ooc.lattice.isotropic import IsotropicDrawing
from ooc.lattice.model import Model
from ooc.methods.p_pol.corrections import Setting
from ooc.methods.p_pol.estimate import MIN_CYLINDERS, Cylinder, threshold_in
from ooc.methods.published import best_thresholds

FOLDER = Path(__file__).parent.parent / "results" / "calibration"
STORED_SETS = ("rcsr-calibration", "rcsr-test", "crossing", "uneven", "irregular", "wide")
SETS = (*STORED_SETS, "rows")
STORED_ERROR = Fraction("1e-12")  # of a p_pol in FOLDER that states none
SQUARE_SITES = Approximation(Fraction("0.5927460507899"), Fraction("3e-13"))


@dataclass(frozen=True)
class Problem:
    """The cylinders of one problem by rising cost, and a value of p_c that owes nothing to them."""

    lattice: str
    setting: Setting
    cylinders: list[Cylinder]
    known: Approximation | None
    model: Model | None  # None for a net of the RCSR, whose edges are not stored
    longer_run: Approximation | None = None  # p_c from wider cylinders, where few are stored

    @property
    def name(self) -> str:
        """The lattice and what is random in it."""
        return f"{self.lattice} {'bonds' if self.setting.bond else 'sites'}"


class Verdict(NamedTuple):
    """One estimate, and how far it lies from the truth."""

    bars_off: float
    bar: float
    distance: float
    name: str


def problems(name: str) -> list[Problem]:
    """Read one of SETS."""
    if name == "rows":
        return list(_stored_rows())
    lines = (FOLDER / f"{name}.jsonl").read_text(encoding="utf-8").splitlines()
    return [_problem(json.loads(line)) for line in lines]


def _problem(fields: dict[str, Any]) -> Problem:
    model = Model.from_json(fields["model"], fields["lattice"]) if "model" in fields else None
    setting = Setting.of(model) if model else Setting(_drawing(fields["drawing"]), fields["bond"])
    cylinders = [_cylinder(*entry) for entry in fields["cylinders"]]
    known = _threshold(fields.get("known"))
    return Problem(fields["lattice"], setting, cylinders, known, model, _threshold(fields.get("longer_run")))


def _cylinder(x: int, y: int, p_pol: str, error: str | Fraction = STORED_ERROR) -> Cylinder:
    return Cylinder((x, y), Fraction(p_pol), Fraction(error))


def _threshold(fields: dict[str, str] | None) -> Approximation | None:
    return Approximation(Fraction(fields["p_c"]), Fraction(fields["error"])) if fields else None


def _drawing(fields: dict[str, Any]) -> IsotropicDrawing:
    across, down = fields["basis"]
    return IsotropicDrawing(**fields | {"basis": (complex(*across), complex(*down))})


def _stored_rows() -> Iterator[Problem]:
    """Yield the long runs of widths in results/p_pol. No site threshold but the square's is better known."""
    for one in stored().values():
        known = SQUARE_SITES if one.is_square else None
        if one.bond:
            published = best_thresholds()[one.lattice, True]
            known = Approximation(Fraction(published.p_c), Fraction(published.error))
        yield Problem(one.label, Setting.of(one.model), one.cylinders, known, one.model)


def cuts(problem: Problem) -> list[list[Cylinder]]:
    """List the cheapest k cylinders, the narrowest k, and the first k of each direction, for every k."""
    by_length = sorted(problem.cylinders, key=lambda one: round(problem.setting.circumference(one.across), 6))
    by_direction = defaultdict(list)
    for cylinder in by_length:
        x, y = cylinder.across
        n = math.gcd(x, y)
        by_direction[x // n, y // n].append(cylinder)
    found = {}
    for order in (problem.cylinders, by_length, *by_direction.values()):
        for count in range(MIN_CYLINDERS, len(order) + 1):
            found[frozenset(order[:count])] = order[:count]
    return list(found.values())


def estimate(problem: Problem, cylinders: list[Cylinder]) -> Approximation | None:
    """Return p_c from some of a problem's cylinders, or None if they give none."""
    try:
        found = threshold_in(problem.setting, cylinders)
    except NoLimit:
        return None
    return Approximation(Fraction(found.p_c), Fraction(found.error))


def verdicts(problem: Problem, every: int = 1) -> Iterator[Verdict]:
    """Judge the cuts, or only one in `every`, wherever the truth is at least twice as sharp as the bar."""
    truths = list(filter(None, (problem.known, problem.longer_run, estimate(problem, problem.cylinders))))
    if not truths:
        return
    truth = min(truths, key=lambda one: one.error)
    for cut in cuts(problem)[::every]:
        if found := estimate(problem, cut):
            distance = abs(found.value - truth.value)
            if max(found.error, distance) > 2 * truth.error:
                name = f"{problem.name}, {len(cut)} cylinders up to {cut[-1].across}"
                yield Verdict(float(distance / found.error), float(found.error), float(distance), name)


def outside_verdict(problem: Problem) -> Verdict | None:
    """Judge the estimate from all cylinders by the known value, with the errors of both in the bar."""
    found = estimate(problem, problem.cylinders)
    if not found or not problem.known:
        return None
    bar = math.hypot(found.error, problem.known.error)
    distance = float(abs(found.value - problem.known.value))
    return Verdict(distance / bar, bar, distance, problem.name)


def report(title: str, judged: list[Verdict], worst: int) -> None:
    """Print how often the bar holds, and the worst cases."""
    if not judged:
        return
    within = sum(one.bars_off <= 2 for one in judged) / len(judged)
    typical = median(one.bar / max(one.distance, 1e-40) for one in judged)
    print(
        f"  {len(judged)} {title}: {within:.2%} within two bars, the worst {max(judged).bars_off:.1f} bars"
        f" off, median bar/distance {typical:.1f}"
    )
    for one in sorted(judged, reverse=True)[:worst]:
        print(f"    {one.bars_off:.1f} bars of {one.bar:.1e}: {one.name}")


def main() -> None:
    """Report on each set that is named, or on all."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sets", nargs="*", metavar="SET", help=f"of {', '.join(SETS)}; by default all")
    parser.add_argument("--worst", type=int, default=0, metavar="N", help="name the N worst cuts")
    args = parser.parse_args()
    if unknown := set(args.sets) - set(SETS):
        parser.error(f"there is no set {min(unknown)}")
    for name in args.sets or SETS:
        members = problems(name)
        errors = [float(found.error) for one in members if (found := estimate(one, one.cylinders))]
        print(f"{name}: {len(errors)} of {len(members)} problems have a p_c")
        print(f"  its error from all cylinders: median {median(errors):.1e}, largest {max(errors):.1e}")
        report("cuts", [verdict for one in members for verdict in verdicts(one)], args.worst)
        report("known values", list(filter(None, map(outside_verdict, members))), args.worst)


if __name__ == "__main__":
    main()
