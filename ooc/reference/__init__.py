"""The algorithms in their plain form, to read and to test against. They share no code with the engine.

    F(z) = Σ_k A(k) z^k,  where A(k) counts the configurations with k occupied sites that span, or wrap.

`square` is the paper's algorithm, and `general` the one for any lattice. The keywords are those of
`ooc.polynomial`.
"""

from typing import Any

from ooc.formats.lattices.loading import load_model
from ooc.formats.text_files import StrPath
from ooc.lattice.model import Model
from ooc.reference import general, square
from ooc.reference.square import EMPTY, TOP, Signature, extend

__all__ = ["EMPTY", "TOP", "Signature", "coefficients", "extend", "generating_function"]


def generating_function(
    width: int,
    height: int,
    z: Any,
    *,
    lattice: StrPath = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
) -> Any:
    """F(z), in the arithmetic of z: an int, a Fraction, a polynomial."""
    return function_of_model(load_model(lattice, bond, sides, event), width, height, z)


def function_of_model(model: Model, width: int, height: int, z: Any) -> Any:
    """Give F(z) by the paper's algorithm for the paper's problem, and by the general one for any other."""
    if model.is_default:
        return square.generating_function(width, height, z)
    return general.generating_function(model, width, height, z)


def coefficients(
    width: int,
    height: int,
    *,
    lattice: StrPath = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
) -> list[int]:
    """A(0), …, A(N) for N sites or bonds."""
    model = load_model(lattice, bond, sides, event)
    if not model.is_default:
        return general.coefficients(model, width, height)
    return general.digits(lambda z: square.generating_function(width, height, z), width * height)
