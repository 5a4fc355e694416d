"""The function `ooc.probability`."""

from dataclasses import replace
from typing import Any, Literal, Unpack, overload

from ooc.commands.keywords import Let, documents_keywords, without_range
from ooc.commands.probability.p_values import Probabilities, parse_probabilities
from ooc.commands.probability.result import ExactProbabilityResult, ProbabilityResult
from ooc.commands.probability.work import ExactWork, ProbabilityWork
from ooc.commands.work import Work, carry_out
from ooc.formats.lattices.loading import LatticeLike, load_model
from ooc.jobs.budget import Forecast
from ooc.jobs.planning import planning
from ooc.jobs.settings import Options, Settings
from ooc.methods.direction import cheaper_way
from ooc.methods.piece import Piece
from ooc.methods.probability import may_underflow_sideways


@overload
def probability(
    width: int,
    p: Probabilities,
    *,
    height: int | None = None,
    all_heights: bool = False,
    lattice: LatticeLike = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
    let: Let | None = None,
    digits: int | None = None,
    exact: Literal[False] = False,
    dry_run: Literal[False] = False,
    **options: Unpack[Options],
) -> ProbabilityResult: ...
@overload
def probability(
    width: int,
    p: Probabilities,
    *,
    height: int | None = None,
    all_heights: bool = False,
    lattice: LatticeLike = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
    let: Let | None = None,
    exact: Literal[True],
    dry_run: Literal[False] = False,
    **options: Unpack[Options],
) -> ExactProbabilityResult: ...
@overload
def probability(
    width: int,
    p: Probabilities,
    *,
    height: int | None = None,
    all_heights: bool = False,
    lattice: LatticeLike = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
    let: Let | None = None,
    digits: int | None = None,
    exact: bool = False,
    dry_run: Literal[True],
    **options: Unpack[Options],
) -> Forecast: ...
@documents_keywords()
def probability(
    width: int,
    p: Probabilities,
    *,
    height: int | None = None,
    all_heights: bool = False,
    lattice: LatticeLike = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
    let: Let | None = None,
    digits: int | None = None,
    exact: bool = False,
    dry_run: bool = False,
    **options: Unpack[Options],
) -> ProbabilityResult | ExactProbabilityResult | Forecast:
    """Compute the probability R(p) that a cluster spans a piece of a lattice, with a proven error bound.

    Args:
        width: The number of columns, counted in cells of the lattice.
        p: The probability that a site is occupied. It is read exactly, and a float means the decimal that
            it prints as. Several are a list, an array, or text such as "0.1,0.2" or "0:1:0.1".
        digits: Give so many significant digits, with a bound of at most 10^−digits. By default there are 30.
        exact: Give each value as a `Fraction`.

    Returns:
        A `ProbabilityResult`, or with `exact` an `ExactProbabilityResult`.

    Example:
        >>> ooc.probability(4, "0.59", digits=10).value
        Decimal('0.5489570383')
        >>> ooc.probability(2, "1/2", exact=True).value
        Fraction(7, 16)
        >>> curve = ooc.probability(2, "0:1:0.5", lattice="triangular", memory="1G", threads=1)
        >>> [row["value"] for row in curve.table(floats=True)]
        [0.0, 0.5, 1.0]
    """
    model = load_model(lattice, bond, sides, event, without_range(let))
    piece = Piece.parse(width, height, all_heights, model)
    settings = replace(Settings.parse(options), dry_run=dry_run)
    with planning(settings):
        work = probability_work(piece, p, settings, digits=digits, exact=exact)
    outcome: ProbabilityResult | ExactProbabilityResult | Forecast = carry_out(work, settings, dry_run)
    return outcome


def probability_work(
    piece: Piece, p: Probabilities, settings: Settings, *, digits: int | None, exact: bool
) -> Work[Any]:
    """Check the arguments of `probability`, and make its job."""
    ps = parse_probabilities(p)
    if exact:
        return cheaper_way(piece, lambda way: ExactWork(way, ps, digits), settings)
    prefer_down = piece.may_go_sideways and may_underflow_sideways(piece, ps)
    return cheaper_way(piece, lambda way: ProbabilityWork(way, ps, digits), settings, prefer_down=prefer_down)
