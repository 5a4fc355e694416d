"""What each choice of --estimator gives."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Literal

from ooc.analysis.roots import Enclosure
from ooc.errors import Refused
from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.units import quote

Root = Literal["p_med", "p_cell"]

COLUMNS: dict[str | None, tuple[str, ...]] = {
    None: ("p_med", "p_cell", "p_star"),
    "p_med": ("p_med",),
    "p_cell": ("p_cell",),
    "p_star": ("p_star",),
    "p_mean": ("p_mean", "mean_fraction", "p_deviation", "fraction_deviation"),
    "p_pol": ("p_pol",),
}


def check_estimator(estimator: str | None) -> None:
    if not isinstance(estimator, str | None) or estimator not in COLUMNS:
        names = ", ".join(filter(None, COLUMNS))
        raise Refused(f"--estimator must be one of {names}, not {quote(estimator)}")


def check_model(estimator: str | None, model: Model) -> None:
    if estimator == "p_star" and model != SQUARE_PLANE:
        raise Refused(
            "the weights in p_star hold only for sites that span the square lattice between free sides;"
            " use p_med or p_cell"
        )


def roots_for(estimator: str | None, has_smaller: bool) -> tuple[Root, ...]:
    """The roots to find at one size. p_cell compares a square with the next smaller one."""
    if estimator == "p_med" or (estimator is None and not has_smaller):
        return ("p_med",)
    if not has_smaller:
        return ()
    return ("p_cell",) if estimator == "p_cell" else ("p_med", "p_cell")


def no_crossing(sizes: list[int]) -> str:
    listed = ", ".join(map(str, sizes))
    return f"no p_cell for n = {listed}: no p was found at which R of n rises through R of n - 1"


def with_p_star(roots: Mapping[str, Enclosure]) -> Mapping[str, Enclosure]:
    if not {"p_med", "p_cell"} <= roots.keys():
        return roots
    star = (
        Fraction(4 * med + 3 * cell, 7) for med, cell in zip(roots["p_med"], roots["p_cell"], strict=True)
    )
    return {**roots, "p_star": Enclosure(*star)}
