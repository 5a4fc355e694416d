"""R(p) from a saved polynomial, in the form that a sweep gives it."""

import time
from dataclasses import asdict

from ooc import machine
from ooc.commands.probability.exact import check_exact
from ooc.commands.probability.p_values import Probabilities, parse_probabilities
from ooc.commands.probability.result import (
    ExactProbability,
    ExactProbabilityResult,
    Probability,
    ProbabilityResult,
)
from ooc.commands.rounding import DEFAULT_DIGITS, certify
from ooc.errors import Refused
from ooc.formats.counts.reader import load_polynomials
from ooc.formats.text_files import StrPath
from ooc.jobs.record import Run, Usage
from ooc.lattice.square.identities import check_identities
from ooc.units import parse_count
from ooc.version import VERSION

MAX_DIGITS = 10_000
_GUARD_DIGITS = 5


def probability_from(
    path: StrPath,
    p: Probabilities,
    width: int | None,
    height: int | None,
    all_heights: bool,
    digits: int | None,
    exact: bool = False,
) -> ProbabilityResult | ExactProbabilityResult:
    """Of several heights in the file: the one named or else the tallest, or all up to that."""
    started, ps = time.monotonic(), parse_probabilities(p)
    places = DEFAULT_DIGITS if digits is None else parse_count(digits, "--digits", MAX_DIGITS)
    saved = [polynomial for polynomial in load_polynomials(path) if width in (None, polynomial.width)]
    if len({polynomial.width for polynomial in saved}) != 1:
        raise Refused(f"{path} has several widths; name one" if saved else f"{path} lacks width {width}")
    by_height = {polynomial.height: polynomial for polynomial in saved}
    height = max(by_height) if height is None else height
    if height not in by_height:
        raise Refused(f"{path} lacks height {height}")
    chosen = [by_height[m] for m in sorted(by_height) if m == height or (all_heights and m < height)]
    for polynomial in chosen:  # a proven bound is worth nothing on mistyped counts
        checks = check_identities(polynomial.width, polynomial.height, polynomial.coefficients)
    if exact:
        check_exact(ps, chosen[-1].sites, digits)
        values = tuple(
            ExactProbability(one.height, p, one.exact_probability(p)) for p in ps for one in chosen
        )
        return ExactProbabilityResult(saved[0].width, values, _run("exact", checks, started))
    results = tuple(
        Probability(polynomial.height, p, *certify(*polynomial.enclose(p, places + _GUARD_DIGITS), places))
        for p in ps
        for polynomial in chosen
    )
    return ProbabilityResult(saved[0].width, results, _run("ball", checks, started))


def _run(arithmetic: str, checks: list[str], started: float) -> Run:
    usage = Usage(round(time.monotonic() - started, 3), peak_memory_bytes=machine.peak_memory())
    return Run(
        version=VERSION,
        arithmetic=arithmetic,
        threads=1,
        resumed=False,
        checks=tuple(checks),
        **asdict(usage),
    )
