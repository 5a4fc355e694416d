"""R(p) from a saved polynomial, in the form that a sweep gives it."""

import time
from dataclasses import asdict
from fractions import Fraction
from pathlib import Path

from ooc import machine
from ooc.commands.probability.exact import check_exact, fraction_bytes
from ooc.commands.probability.p_values import Probabilities, parse_probabilities
from ooc.commands.probability.result import (
    ExactProbability,
    ExactProbabilityResult,
    Probability,
    ProbabilityResult,
)
from ooc.errors import Refused
from ooc.formats.counts.fitting.square import check_counts
from ooc.formats.counts.memory import Memory, ReadingBudget
from ooc.formats.counts.reader import read_polynomials, select
from ooc.formats.subject import NO_FLAGS, ModelFlags
from ooc.formats.text_files import StrPath
from ooc.jobs.budget import DEFAULT_SHARE
from ooc.jobs.record import Run, Usage
from ooc.methods.rounding import DEFAULT_DIGITS, MAX_DIGITS_FROM_COUNTS, certify
from ooc.polynomials.polynomial import Polynomial
from ooc.units import parse_count
from ooc.version import VERSION

_GUARD_DIGITS = 5


def probability_from(
    path: StrPath,
    p: Probabilities,
    width: int | None,
    height: int | None,
    all_heights: bool,
    digits: int | None,
    exact: bool = False,
    memory: Memory = None,
    flags: ModelFlags = NO_FLAGS,
) -> ProbabilityResult | ExactProbabilityResult:
    """Of several heights in the file: the one named or else the tallest, or all up to that."""
    started, ps = time.monotonic(), parse_probabilities(p)
    places = DEFAULT_DIGITS if digits is None else parse_count(digits, "--digits", MAX_DIGITS_FROM_COUNTS)
    memory = DEFAULT_SHARE if memory is None else memory
    chosen = _choose(path, read_polynomials(path, width, height, memory, flags), width, height, all_heights)
    sites = [polynomial.sites for polynomial in chosen]
    if exact:
        check_exact(ps, sites[-1], digits)
    working = fraction_bytes(ps, sites) + sites[-1] ** 2 // 8 if exact else _ball_bytes(ps, sites, places)
    ReadingBudget(Path(path), memory).require(working, reserve=0)
    for polynomial in chosen:  # a proven bound is worth nothing on mistyped counts
        checks = check_counts(polynomial)
    if exact:
        values = tuple(
            ExactProbability(one.height, p, one.exact_probability(p)) for p in ps for one in chosen
        )
        return ExactProbabilityResult(
            chosen[0].width, values, _run("exact", checks, started), chosen[0].model
        )
    results = tuple(
        Probability(polynomial.height, p, *certify(*polynomial.enclose(p, places + _GUARD_DIGITS), places))
        for p in ps
        for polynomial in chosen
    )
    return ProbabilityResult(chosen[0].width, results, _run("ball", checks, started), chosen[0].model)


def _choose(
    path: StrPath, saved: list[Polynomial], width: int | None, height: int | None, all_heights: bool
) -> list[Polynomial]:
    saved = select(path, saved, width, None)
    if len({polynomial.width for polynomial in saved}) > 1:
        raise Refused(f"{path} has several widths; name one")
    by_height = {polynomial.height: polynomial for polynomial in saved}
    last = select(path, saved, None, max(by_height) if height is None else height)[-1]
    return [by_height[m] for m in sorted(by_height) if all_heights and m < last.height] + [last]


def _ball_bytes(ps: list[Fraction], sites: list[int], places: int) -> int:
    """The results, and two copies of one polynomial's counts as balls."""
    ball = 200 + min(places // 2, sites[-1] // 8)
    return len(ps) * len(sites) * (500 + places // 2) + 2 * sites[-1] * ball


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
