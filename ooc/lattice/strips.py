"""The one place that chooses the rules for a problem."""

from ooc.lattice.cell import KING
from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.lattice.strip import Strip


def strip_of(model: Model, width: int) -> Strip:
    """Refused if it is wider than its rules allow. Each set of rules is imported only if it is needed."""
    if model == SQUARE_PLANE:
        from ooc.lattice.square.strip import SquareStrip

        return SquareStrip(width)
    from ooc.lattice.general.strip import general_strip

    return general_strip(model, width, False)


def sideways_strip(height: int) -> Strip:
    """The square plane of this height, swept from left to right.

    It spans unless its empty sites cross it by king's moves.
    """
    from ooc.lattice.general.strip import general_strip

    return general_strip(Model(KING), height, True)


def site_count(model: Model, width: int, height: int) -> int:
    """How many sites, or bonds, are each occupied with probability p. The square plane may have any width."""
    return width * height if model == SQUARE_PLANE else strip_of(model, width).sites(height)
