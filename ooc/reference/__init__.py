"""The algorithms in their plain form, to read and to test against. They share no code with the engine.

    F(z) = Σ_k A(k) z^k,  where A(k) counts the configurations with k occupied sites that span, or wrap.

`square` is the paper's algorithm, and `general` the one for any lattice. The keywords are those of
`ooc.polynomial` and `ooc.probability`.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from ooc.formats.lattices.loading import LatticeLike, load_model, load_net
from ooc.lattice.model import Model
from ooc.reference import general, square
from ooc.reference.square import EMPTY, TOP, Signature, extend
from ooc.units import parse_probability

__all__ = ["EMPTY", "TOP", "Signature", "coefficients", "extend", "generating_function", "probability"]


def generating_function(
    width: int,
    height: int,
    z: Any,
    *,
    lattice: LatticeLike = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
    let: Mapping[str, object] | None = None,
) -> Any:
    """Give F(z) in the arithmetic of z, which may be an int, a Fraction or a polynomial.

    The values in `let` must be 0, 1 or p.
    """
    return function_of_model(_model(lattice, bond, sides, event, let), width, height, z)


def coefficients(
    width: int,
    height: int,
    *,
    lattice: LatticeLike = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
    let: Mapping[str, object] | None = None,
) -> list[int]:
    """Give A(0) to A(N) for N sites or bonds. The values in `let` must be 0, 1 or p."""
    model = _model(lattice, bond, sides, event, let)
    if model.is_default:
        return general.digits(lambda z: square.generating_function(width, height, z), width * height)
    return general.coefficients(model, width, height)


def probability(
    width: int,
    height: int,
    p: str | float | Fraction,
    *,
    lattice: LatticeLike = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
    let: Mapping[str, object] | None = None,
) -> Fraction:
    """Give R(p) as an exact fraction, for any values in `let`."""
    return general.probability(_model(lattice, bond, sides, event, let), width, height, parse_probability(p))


def function_of_model(model: Model, width: int, height: int, z: Any) -> Any:
    """Give F(z) by the paper's algorithm for the paper's problem, and by the general one for any other."""
    if model.is_default:
        return square.generating_function(width, height, z)
    return general.generating_function(model, width, height, z)


def _model(
    lattice: LatticeLike, bond: bool, sides: str, event: str, let: Mapping[str, object] | None
) -> Model:
    model = load_model(lattice, bond, sides, event)
    if let is None:
        return model
    from ooc.lattice.let import with_let  # it needs flint, which is slow to import

    return with_let(model, load_net(lattice), let)
