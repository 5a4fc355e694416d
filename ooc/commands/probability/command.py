"""`ooc.probability`"""

from dataclasses import replace
from math import log10
from typing import Any, Literal, Unpack, overload

from ooc.commands.direction import cheaper_way
from ooc.commands.probability.bounded import ProbabilityWork
from ooc.commands.probability.p_values import Probabilities, parse_probabilities
from ooc.commands.probability.result import ExactProbabilityResult, ProbabilityResult
from ooc.commands.probability.unswept import needs_sweep
from ooc.commands.work import Work, carry_out
from ooc.formats.lattices.loading import load_model
from ooc.formats.text_files import StrPath
from ooc.jobs.budget import Forecast
from ooc.jobs.settings import Options, Settings
from ooc.methods.piece import Piece

_TINY = 400  # a sideways sweep may underflow if R, which is above p^height, has more zeros after the point


@overload
def probability(
    width: int,
    p: Probabilities,
    *,
    height: int | None = None,
    all_heights: bool = False,
    lattice: StrPath = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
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
    lattice: StrPath = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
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
    lattice: StrPath = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
    digits: int | None = None,
    exact: bool = False,
    dry_run: Literal[True],
    **options: Unpack[Options],
) -> Forecast: ...
def probability(
    width: int,
    p: Probabilities,
    *,
    height: int | None = None,
    all_heights: bool = False,
    lattice: StrPath = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
    digits: int | None = None,
    exact: bool = False,
    dry_run: bool = False,
    **options: Unpack[Options],
) -> ProbabilityResult | ExactProbabilityResult | Forecast:
    """The probability that a cluster spans the height, at one p or several, with a proven error bound.

    `p` may be a list, or text such as "0.1,0.2" or "0:1:0.1". By default a value has 30 significant
    digits. With `digits`, the bound is at most 10^−digits. With `exact`, a value is a Fraction.
    `lattice` is a name or a file, `sides` "free", "cylinder" or "helix", and `event` "span" or "wrap".
    The same call starts and resumes; `dry_run` returns a Forecast instead.
    """
    piece = Piece.parse(width, height, all_heights, load_model(lattice, bond, sides, event))
    work = probability_work(piece, p, digits, exact)
    outcome: ProbabilityResult | ExactProbabilityResult | Forecast = carry_out(
        work, Settings.parse(options), dry_run
    )
    return outcome


def probability_work(piece: Piece, p: Probabilities, digits: int | None, exact: bool) -> Work[Any]:
    ps = parse_probabilities(p)
    if not exact:
        turned = replace(piece, sideways=True)
        tiny = piece.can_turn and any(
            (log10(one.denominator) - log10(one.numerator)) * piece.height > _TINY
            for one in ps
            if needs_sweep(turned, one)
        )
        return cheaper_way(piece, lambda way: ProbabilityWork(way, ps, digits), keep_direct=tiny)
    from ooc.commands.probability.exact import ExactWork, check_exact  # flint is slow to import

    check_exact(ps, piece.sites(), digits)
    return cheaper_way(piece, lambda way: ExactWork(way, ps))
