"""p_c from a sequence p(n), by rational extrapolation through the sizes n₀ … n_max.

    p_c(n₀) = Q(n₀ … n_max),   error(n₀) = |Q(n₀+1 … n_max) − Q(n₀ … n_max−1)|

The final estimate is the mean of p_c(n₀) over a plateau of n₀.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from itertools import combinations, pairwise

from ooc.analysis.balls import significant, to_places
from ooc.analysis.estimators import Series, Value, expected_exponent, leading_exponents
from ooc.analysis.limit import NoLimit, limit
from ooc.analysis.rational import PLACES, Interpolation
from ooc.errors import Refused
from ooc.units import quote

MIN_ROWS = 3
MAX_EXPONENT = 100
_ERROR_DIGITS = 3


@dataclass(frozen=True)
class Estimate:
    """One extrapolation, through the sizes from `n0` up, with the paper's error bar."""

    n0: int
    p_c: Decimal
    error: Decimal


@dataclass(frozen=True)
class Extrapolation:
    """The result of `ooc.extrapolate`, in which `p_c` is the mean of the estimates whose n₀ is in `plateau`.

    `error` is the paper's error bar, and `calibrated_error` is the one to quote. Neither is a bound.
    """

    estimator: str
    source: str
    sizes: tuple[int, ...]
    results: tuple[Estimate, ...]
    plateau: tuple[int, ...]
    p_c: Decimal
    error: Decimal
    calibrated_error: Decimal | None = None  # None if the sizes are too few, or do not converge
    square: bool = False  # whether the table is of sites on the square lattice
    cylinder_count: int = 0  # above 0 if p_c and both errors are those that `critical` takes from cylinders

    def table(self) -> list[dict[str, object]]:
        """Return the rows of the CSV file: one for each n₀, and a last one with the final estimate."""
        rows: list[dict[str, object]] = [
            {"n0": row.n0, "p_c": row.p_c, "error": row.error, "plateau": int(row.n0 in self.plateau)}
            for row in self.results
        ]
        return [*rows, {"n0": "mean", "p_c": self.p_c, "error": self.error, "plateau": None}]


def extrapolate_series(
    series: Series, exponents: Sequence[Value] | None = None, n0: int | Iterable[int] | None = None
) -> Extrapolation:
    """Extrapolate a series of at least MIN_ROWS sizes. `exponents` and `n0` are as in `ooc.extrapolate`."""
    sizes = tuple(series.values)
    starts = sizes[: 1 - MIN_ROWS]
    named = None if n0 is None else _named(n0, starts)
    if exponents is None:
        exponents = [expected_exponent(series.estimator, k) for k in (1, 2)]
    powers = _continued(exponents, len(sizes) // 2 + 1)
    fit = Interpolation(series.values, powers)
    with localcontext(Context(prec=2 * PLACES)):
        results = tuple(_estimate(fit, sizes[i:]) for i in range(len(starts)))
        plateau = _plateau(results) if named is None else [r for r in results if r.n0 in named]
        mean = to_places(sum((r.p_c for r in plateau), Decimal(0)) / len(plateau), PLACES)
        error = _rounded(_error_of_mean(plateau))
        calibrated = _calibrated_error(series, mean, powers[0])
    return Extrapolation(
        estimator=series.estimator,
        source=series.source,
        sizes=sizes,
        results=results,
        plateau=tuple(result.n0 for result in plateau),
        p_c=mean,
        error=error,
        calibrated_error=calibrated,
        square=series.square,
    )


def _calibrated_error(series: Series, p_c: Decimal, first_exponent: Fraction) -> Decimal | None:
    """Return the calibrated error of the mean of many fits, widened by the distance of p_c from that mean."""
    try:
        found = limit(
            series.values, series.uncertainties, (first_exponent, *leading_exponents(series.estimator))
        )
    except NoLimit:
        return None
    return _rounded(abs(p_c - found.p_c) + found.error)


def _estimate(fit: Interpolation, sizes: tuple[int, ...]) -> Estimate:
    error = abs(fit.through(sizes[1:]) - fit.through(sizes[:-1]))
    return Estimate(sizes[0], fit.through(sizes), _rounded(error))


def _plateau(results: Sequence[Estimate]) -> Sequence[Estimate]:
    """Choose, of all runs of two or more n₀, the one whose mean has the smallest error bar.

    For each of the three published tables this is the run that the paper picks by eye.
    """
    runs = (results[first : last + 1] for first, last in combinations(range(len(results)), 2))
    return min(runs, key=_error_of_mean, default=results)


def _error_of_mean(run: Sequence[Estimate]) -> Decimal:
    return sum((result.error**2 for result in run), Decimal(0)).sqrt() / len(run)


def _rounded(error: Decimal) -> Decimal:
    """Round an error bar, but never to less than the last decimal that we give."""
    return significant(max(error, Decimal(f"1e-{PLACES}")), _ERROR_DIGITS)


def _named(n0: int | Iterable[int], starts: Sequence[int]) -> set[int]:
    """Return the n₀ that the user named, or refuse those from which no fit can start."""
    named = set()
    for start in n0 if isinstance(n0, Iterable) else [n0]:
        if start not in starts:
            raise Refused(
                f"n0 must be a size of the table from {starts[0]} to {starts[-1]}, not {quote(start)}"
            )
        named.add(start)
    if not named:
        raise Refused("n0 names no size")
    return named


def _continued(given: Sequence[Value], count: int) -> list[Fraction]:
    """Continue the given exponents by their last step, until there are `count` of them.

    One exponent ω alone gives ω, 2ω, 3ω, …, as in the classical method.
    """
    exponents = [Fraction(0), *map(_exponent, [given] if isinstance(given, str) else given)]
    if len(exponents) < 2 or any(a >= b for a, b in pairwise(exponents)):
        raise Refused("the exponents must grow in size, as 7/4, 11/4, 15/4 do")
    while len(exponents) <= count:
        exponents.append(2 * exponents[-1] - exponents[-2])
    return exponents[1 : count + 1]


def _exponent(value: Value) -> Fraction:
    text = str(value).strip().lstrip("-−")
    if (
        re.fullmatch(r"\d{1,9}(/[1-9]\d{0,8})?|\d{0,9}\.\d{1,60}", text)
        and 0 < Fraction(text) <= MAX_EXPONENT
    ):
        return Fraction(text)
    raise Refused(
        f"an exponent must be like 1.75 or 7/4, above 0 and at most {MAX_EXPONENT}, not {quote(value)}"
    )
