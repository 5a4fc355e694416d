"""The one place that chooses the rules for a problem."""

from ooc.lattice.cell import KING
from ooc.lattice.model import Model
from ooc.lattice.strip import Strip


def strip_of(model: Model, width: int) -> Strip:
    """Give the strip of a problem, or refuse if it is wider than its rules allow.

    Each set of rules is imported only if it is needed.
    """
    if model.is_default:
        from ooc.lattice.square.strip import SquareStrip

        return SquareStrip(width)
    from ooc.lattice.general.strip import general_strip

    return general_strip(model, width)


def sideways_strip(height: int) -> Strip:
    """Give the strip that sweeps the square plane of this height from left to right.

    The plane spans unless its empty sites cross it by king's moves.
    """
    from ooc.lattice.general.strip import general_strip

    return general_strip(Model(KING), height, blocking=True)


def site_count(model: Model, width: int, height: int) -> int:
    """Count the sites, or bonds, that are each occupied with probability p."""
    if model.can_go_sideways:  # it may be too wide for a strip
        return width * height
    return strip_of(model, width).sites(height)
