"""R(p) from a saved polynomial, in the form that a sweep gives it."""

import time
from dataclasses import asdict
from fractions import Fraction
from pathlib import Path

from ooc import machine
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
from ooc.methods.counts.evaluation import check_exact, fraction_bytes
from ooc.methods.rounding import digits_from_counts, printed_probability
from ooc.polynomials.polynomial import Polynomial
from ooc.version import VERSION

_GUARD_DIGITS = 5


def probability_from(
    path: StrPath,
    p: Probabilities,
    *,
    width: int | None = None,
    height: int | None = None,
    all_heights: bool = False,
    digits: int | None = None,
    exact: bool = False,
    memory: Memory = None,
    flags: ModelFlags = NO_FLAGS,
) -> ProbabilityResult | ExactProbabilityResult:
    """Evaluate a saved polynomial, once its counts have passed the identities.

    Of several heights in the file it takes the one named, or else the tallest, or all up to that one.
    """
    started = time.monotonic()
    ps = parse_probabilities(p)
    printed_digits = digits_from_counts(digits)
    memory = DEFAULT_SHARE if memory is None else memory
    chosen = _choose(path, read_polynomials(path, width, height, memory, flags), width, height, all_heights)
    sites = [polynomial.sites for polynomial in chosen]
    if exact:
        check_exact(ps, sites[-1], digits)
        working_bytes = fraction_bytes(ps, sites) + sites[-1] ** 2 // 8  # and flint's copy of the counts
    else:
        working_bytes = _ball_bytes(ps, sites, printed_digits)
    ReadingBudget(Path(path), memory).require(working_bytes, reserve=0)
    for polynomial in chosen:  # a proven bound is worth nothing on mistyped counts
        checks = check_counts(polynomial)

    first = chosen[0]
    if exact:
        fractions = tuple(
            ExactProbability(one.height, p, one.exact_probability(p)) for p in ps for one in chosen
        )
        return ExactProbabilityResult(first.width, fractions, _run("exact", checks, started), first.model)
    values = tuple(_bounded(one, p, printed_digits) for p in ps for one in chosen)
    return ProbabilityResult(first.width, values, _run("ball", checks, started), first.model)


def _choose(
    path: StrPath, saved: list[Polynomial], width: int | None, height: int | None, all_heights: bool
) -> list[Polynomial]:
    """Return the polynomials to evaluate, by rising height."""
    saved = select(path, saved, width, None)
    if len({polynomial.width for polynomial in saved}) > 1:
        raise Refused(f"{path} has several widths; name one")
    by_height = {polynomial.height: polynomial for polynomial in saved}
    tallest = select(path, saved, None, max(by_height) if height is None else height)[-1]
    if not all_heights:
        return [tallest]
    return [by_height[one] for one in sorted(by_height) if one <= tallest.height]


def _bounded(polynomial: Polynomial, p: Fraction, digits: int) -> Probability:
    value, error = polynomial.enclose(p, digits + _GUARD_DIGITS)
    return Probability(polynomial.height, p, *printed_probability(value, error, digits))


def _ball_bytes(ps: list[Fraction], sites: list[int], digits: int) -> int:
    """Return the memory for the results, and for two copies of one polynomial's counts as balls."""
    ball = 200 + min(digits // 2, sites[-1] // 8)
    return len(ps) * len(sites) * (500 + digits // 2) + 2 * sites[-1] * ball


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
