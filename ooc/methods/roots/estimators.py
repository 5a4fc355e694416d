"""What each choice of estimator gives, and at which sizes it exists."""

import logging
from collections.abc import Mapping
from fractions import Fraction
from typing import Literal

from ooc.analysis.roots import Enclosure
from ooc.errors import Refused
from ooc.lattice.model import Model
from ooc.methods.piece import Piece
from ooc.units import quote

Root = Literal["p_med", "p_cell"]

Enclosures = Mapping[str, Enclosure]
"""The estimators of one size, by name."""

COLUMNS: dict[str | None, tuple[str, ...]] = {
    None: ("p_med", "p_cell", "p_star"),
    "p_med": ("p_med",),
    "p_cell": ("p_cell",),
    "p_star": ("p_star",),
    "p_mean": ("p_mean", "mean_fraction", "p_deviation", "fraction_deviation"),
    "p_pol": ("p_pol",),
}

log = logging.getLogger("ooc")


def check_estimator(estimator: str | None) -> None:
    """Refuse a name that is no estimator."""
    if not isinstance(estimator, str | None) or estimator not in COLUMNS:
        names = ", ".join(filter(None, COLUMNS))
        raise Refused(f"--estimator must be one of {names}, not {quote(estimator)}")


def check_model(estimator: str | None, model: Model) -> None:
    """Refuse an estimator that the model does not have."""
    if estimator == "p_star" and not model.has_p_star:
        raise Refused(
            "the weights in p_star hold only for sites that span the square lattice between free sides;"
            " use p_med or p_cell"
        )
    if estimator == "p_mean":
        model.check_counts()
    if model.occupations and not model.rises_with_p:
        raise Refused(
            "a threshold needs a value that depends on p, and none that falls as p rises: otherwise R may"
            " pass the same level more than once, or never. `ooc probability` takes any value"
        )


def varies(n: int, model: Model) -> bool:
    """Tell whether R depends on p. On a tiny square of some lattices the event always holds, or never."""
    return bool(Piece.square(n, model).varying_heights)


def usable_sizes(sizes: list[int], model: Model) -> list[int]:
    """Return the sizes that have estimators, and warn of the others. Refuse if none is left."""
    if constant := [n for n in sizes if not varies(n, model)]:
        problem = f"there is no estimator for n = {listed(constant)}, where R does not depend on p"
        if constant == sizes:
            raise Refused(problem)
        log.warning(problem)
    return [n for n in sizes if n not in constant]


def roots_for(estimator: str | None, has_smaller: bool) -> tuple[Root, ...]:
    """Name the roots to find at one size. p_cell compares a square with the next smaller one."""
    if estimator == "p_med" or (estimator is None and not has_smaller):
        return ("p_med",)
    if not has_smaller:
        return ()
    return ("p_cell",) if estimator == "p_cell" else ("p_med", "p_cell")


def with_p_star(roots: Enclosures, model: Model) -> Enclosures:
    """Add p_star = (4 p_med + 3 p_cell) / 7, if the model has it and both roots are there."""
    if not model.has_p_star or "p_med" not in roots or "p_cell" not in roots:
        return roots
    med = roots["p_med"]
    cell = roots["p_cell"]
    star = Enclosure(
        middle=Fraction(4 * med.middle + 3 * cell.middle, 7),
        radius=Fraction(4 * med.radius + 3 * cell.radius, 7),
    )
    return {**roots, "p_star": star}


def no_crossing(sizes: list[int]) -> str:
    """Word the message that these sizes have no p_cell."""
    return f"no p_cell for n = {listed(sizes)}: no p was found at which R of n rises through R of n - 1"


def no_median(sizes: list[int]) -> str:
    """Word the message that these sizes have no p_med, as can happen with several probabilities."""
    return f"no p_med for n = {listed(sizes)}: R does not rise through 1/2"


def listed(sizes: list[int]) -> str:
    """Write sizes as a list for a message."""
    return ", ".join(map(str, sizes))
