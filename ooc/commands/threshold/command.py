"""The function `ooc.threshold`."""

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, Unpack, overload

from ooc.commands.keywords import Let, documents_keywords, without_range
from ooc.commands.threshold.result import ThresholdResult
from ooc.commands.threshold.work import MeanWork, RootsWork, SavedSquaresWork
from ooc.commands.work import Work, carry_out
from ooc.errors import Refused
from ooc.formats.lattices.loading import LatticeLike
from ooc.formats.subject import ModelFlags
from ooc.formats.text_files import StrPath
from ooc.jobs.budget import Forecast
from ooc.jobs.planning import planning
from ooc.jobs.settings import Options, Settings
from ooc.lattice.strip import MAX_WIDTH
from ooc.methods.roots.estimators import check_estimator
from ooc.units import parse_count, quote

if TYPE_CHECKING:
    from ooc.commands.critical.result import PPolResult

Files = StrPath | Iterable[StrPath]
Sizes = int | str | Iterable[int]

_MOST_SIZES_GIVEN = 1000


@overload
def threshold(  # type: ignore[overload-overlap]
    n: Sizes,
    *,
    estimator: Literal["p_pol"],
    lattice: LatticeLike | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    let: Let | None = None,
    digits: int | None = None,
    dry_run: Literal[False] = False,
    **options: Unpack[Options],
) -> "PPolResult": ...
@overload
def threshold(
    n: Sizes | None = None,
    *,
    estimator: str | None = None,
    lattice: LatticeLike | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    event: str | None = None,
    let: Let | None = None,
    from_: Files | None = None,
    digits: int | None = None,
    dry_run: Literal[False] = False,
    **options: Unpack[Options],
) -> ThresholdResult: ...
@overload
def threshold(
    n: Sizes | None = None,
    *,
    estimator: str | None = None,
    lattice: LatticeLike | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    event: str | None = None,
    let: Let | None = None,
    from_: Files | None = None,
    digits: int | None = None,
    dry_run: Literal[True],
    **options: Unpack[Options],
) -> Forecast: ...
@documents_keywords()
def threshold(
    n: Sizes | None = None,
    *,
    estimator: str | None = None,
    lattice: LatticeLike | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    event: str | None = None,
    let: Let | None = None,
    from_: Files | None = None,
    digits: int | None = None,
    dry_run: bool = False,
    **options: Unpack[Options],
) -> "ThresholdResult | PPolResult | Forecast":
    """Compute estimators of the percolation threshold from the n × n square, with a proven error bound.

    Args:
        n: One size or several: 12, "2-18" or range(2, 19). It may be left out with `from_`.
        estimator: "p_med", "p_cell", "p_star" or "p_mean"; by default the first three are given. "p_pol" is
            the root for an endless cylinder or helix of width n, and its error is an estimate.
        from_: One file of saved polynomials or several, to use in place of sweeps. They say themselves
            which lattice, sides and event they are for.
        digits: Give so many decimals, with an error of at most 10^−digits. By default there are 30, and the
            error of p_pol is under 1e-25.

    Returns:
        A `ThresholdResult`, or for p_pol a `PPolResult`.

    Example:
        >>> ooc.threshold(2, digits=10).p_med
        Decimal('0.5411961001')
        >>> [row["p_cell"] for row in ooc.threshold("2-3", estimator="p_cell", digits=6).table()]
        [Decimal('0.618033'), Decimal('0.620734')]
    """
    settings = replace(Settings.parse(options), dry_run=dry_run)
    flags = ModelFlags(lattice, bond, sides, event, without_range(let))
    with planning(settings):
        work = threshold_work(n, flags, settings, estimator=estimator, files=from_, digits=digits)
    outcome: ThresholdResult | PPolResult | Forecast = carry_out(work, settings, dry_run)
    return outcome


def threshold_work(
    n: Sizes | None,
    flags: ModelFlags,
    settings: Settings,
    *,
    estimator: str | None,
    files: Files | None,
    digits: int | None,
) -> Work[Any]:
    """Check the arguments of `threshold`, and make the job that its estimator needs."""
    check_estimator(estimator)
    sizes = None if n is None else _parse_sizes(n)
    if estimator == "p_pol":
        from ooc.commands.critical.estimator import PPolWork  # the other estimators start sooner without

        if sizes is None or files is not None or flags.event is not None:
            raise Refused("p_pol takes the width N and sweeps for both events: leave out --from and --event")
        return PPolWork(sizes, flags._replace(sides=flags.sides or "cylinder").model(), digits)
    if files is not None:
        paths = [files] if isinstance(files, str | os.PathLike) else list(files)
        return SavedSquaresWork(paths, sizes, estimator, digits, flags, settings)
    if sizes is None:
        raise Refused("give the size N, or saved polynomials with --from FILE")
    if estimator == "p_mean":
        return MeanWork(sizes, digits, flags.model())
    return RootsWork(sizes, estimator, digits, flags.model())


def _parse_sizes(n: Sizes) -> list[int]:
    """Return the sizes in rising order, each once. Text is a list of numbers and ranges, such as "2-8,12"."""
    if not isinstance(n, str):
        given = list(islice(n, _MOST_SIZES_GIVEN + 1)) if isinstance(n, Iterable) else [n]
        if not 1 <= len(given) <= _MOST_SIZES_GIVEN:
            raise Refused(f"give at least one size, and at most {_MOST_SIZES_GIVEN}")
        return sorted({parse_count(size, "the size", MAX_WIDTH) for size in given})
    sizes: set[int] = set()
    for part in n.split(","):
        match = re.fullmatch(r"\s*(\d{1,9})\s*(?:[-–]\s*(\d{1,9})\s*)?", part)
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise Refused(f"the size must be a number or a rising range, such as 12 or 2-18, not {quote(n)}")
        first = parse_count(int(match[1]), "the size", MAX_WIDTH)
        last = parse_count(int(match[2] or match[1]), "the size", MAX_WIDTH)
        sizes.update(range(first, last + 1))
    return sorted(sizes)
