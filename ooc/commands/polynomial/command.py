"""`ooc.polynomial`"""

from dataclasses import replace
from typing import Any, Literal, Unpack, overload

from ooc.commands.direction import cheaper_way
from ooc.commands.polynomial.coefficients import PolynomialResult, PolynomialWork
from ooc.commands.polynomial.totals import TotalsResult, TotalsWork
from ooc.commands.work import Work, carry_out
from ooc.errors import Refused
from ooc.formats.lattices.loading import load_model
from ooc.formats.text_files import StrPath
from ooc.jobs.budget import Forecast
from ooc.jobs.settings import Options, Settings
from ooc.methods.piece import Piece


@overload
def polynomial(
    width: int,
    *,
    height: int | None = None,
    all_heights: bool = False,
    lattice: StrPath = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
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
    lattice: StrPath = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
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
    lattice: StrPath = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
    totals: bool = False,
    formula: str | None = None,
    prove: bool = False,
    dry_run: Literal[True],
    **options: Unpack[Options],
) -> Forecast: ...
def polynomial(
    width: int,
    *,
    height: int | None = None,
    all_heights: bool = False,
    lattice: StrPath = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
    totals: bool = False,
    formula: str | None = None,
    prove: bool = False,
    dry_run: bool = False,
    **options: Unpack[Options],
) -> PolynomialResult | TotalsResult | Forecast:
    """The number of spanning configurations for each number of occupied sites, exact and checked.

    `totals` gives only their sum, for every height, from far fewer sweeps. `formula` is "sympy",
    "mathematica" or "latex": the result's `.formula` and the output file then hold R(p) in that language.
    `lattice` is a name or a file, `sides` "free", "cylinder" or "helix", and `event` "span" or "wrap".
    `prove` does every sweep that a proof needs, where by default random spare sweeps confirm a guess.
    The same call starts and resumes; `dry_run` returns a Forecast instead.
    """
    piece = Piece.parse(width, height, all_heights, load_model(lattice, bond, sides, event))
    work: Work[Any] = polynomial_work(piece, totals, formula, prove)
    outcome: PolynomialResult | TotalsResult | Forecast = carry_out(work, Settings.parse(options), dry_run)
    return outcome


def polynomial_work(piece: Piece, totals: bool, formula: str | None, prove: bool) -> Work[Any]:
    if totals and formula is not None:
        raise Refused("--formula needs the whole polynomial, so --totals does not go with it")
    if totals:
        return cheaper_way(replace(piece, all_heights=True), TotalsWork)
    return cheaper_way(piece, lambda way: PolynomialWork(way, formula, prove))
