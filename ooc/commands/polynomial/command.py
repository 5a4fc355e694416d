"""The function `ooc.polynomial`."""

from dataclasses import replace
from typing import Any, Literal, Unpack, overload

from ooc.commands.keywords import Let, documents_keywords, without_range
from ooc.commands.polynomial.coefficients import PolynomialResult, PolynomialWork
from ooc.commands.polynomial.totals import TotalsResult, TotalsWork
from ooc.commands.work import Work, carry_out
from ooc.errors import Refused
from ooc.formats.lattices.loading import LatticeLike, load_model
from ooc.jobs.budget import Forecast
from ooc.jobs.planning import planning
from ooc.jobs.settings import Options, Settings
from ooc.methods.direction import cheaper_way
from ooc.methods.piece import Piece


@overload
def polynomial(
    width: int,
    *,
    height: int | None = None,
    all_heights: bool = False,
    lattice: LatticeLike = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
    let: Let | None = None,
    totals: Literal[False] = False,
    formula: str | None = None,
    prove: bool = False,
    dry_run: Literal[False] = False,
    **options: Unpack[Options],
) -> PolynomialResult: ...
@overload
def polynomial(
    width: int,
    *,
    height: int | None = None,
    all_heights: bool = False,
    lattice: LatticeLike = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
    let: Let | None = None,
    totals: Literal[True],
    prove: bool = False,
    dry_run: Literal[False] = False,
    **options: Unpack[Options],
) -> TotalsResult: ...
@overload
def polynomial(
    width: int,
    *,
    height: int | None = None,
    all_heights: bool = False,
    lattice: LatticeLike = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
    let: Let | None = None,
    totals: bool = False,
    formula: str | None = None,
    prove: bool = False,
    dry_run: Literal[True],
    **options: Unpack[Options],
) -> Forecast: ...
@documents_keywords()
def polynomial(
    width: int,
    *,
    height: int | None = None,
    all_heights: bool = False,
    lattice: LatticeLike = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
    let: Let | None = None,
    totals: bool = False,
    formula: str | None = None,
    prove: bool = False,
    dry_run: bool = False,
    **options: Unpack[Options],
) -> PolynomialResult | TotalsResult | Forecast:
    """Count the spanning configurations for each number of occupied sites, exactly, and check the counts.

    Args:
        width: The number of columns, counted in cells of the lattice.
        totals: Give only the sum of the counts, for every height. That takes far fewer sweeps.
        formula: "sympy", "mathematica" or "latex". The result's `formula` and the output file then hold
            R(p) in that language.
        prove: Do every sweep that a proof needs. By default part of the answer is guessed and then tested
            by random spare sweeps, which a wrong guess passes with a chance below 1e-12.

    Returns:
        A `PolynomialResult`, or with `totals` a `TotalsResult`.

    Example:
        >>> ooc.polynomial(2).coefficients
        (0, 0, 2, 4, 1)
        >>> ooc.polynomial(2, formula="sympy").formula
        '2*p**2*(1 - p)**2 + 4*p**3*(1 - p) + p**4'
        >>> ooc.polynomial(3, totals=True).table()[-1]
        {'width': 3, 'height': 3, 'total': 197}
    """
    model = load_model(lattice, bond, sides, event, without_range(let))
    piece = Piece.parse(width, height, all_heights, model)
    settings = replace(Settings.parse(options), dry_run=dry_run)
    with planning(settings):
        work = polynomial_work(piece, settings, totals=totals, formula=formula, prove=prove)
    outcome: PolynomialResult | TotalsResult | Forecast = carry_out(work, settings, dry_run)
    return outcome


def polynomial_work(
    piece: Piece, settings: Settings, *, totals: bool, formula: str | None, prove: bool
) -> Work[Any]:
    """Check the arguments of `polynomial`, and make its job."""
    if totals and formula is not None:
        raise Refused("--formula needs the whole polynomial, so --totals does not go with it")
    if totals:
        return cheaper_way(replace(piece, all_heights=True), TotalsWork, settings)
    return cheaper_way(piece, lambda way: PolynomialWork(way, formula, prove), settings)
