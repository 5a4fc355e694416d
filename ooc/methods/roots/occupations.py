"""What the search for a root must know about probabilities that are polynomials in p.

They may be probabilities on only a part of 0 ≤ p ≤ 1, and they change how sharply R can bend.
"""

from bisect import bisect_left
from fractions import Fraction
from math import ceil

from ooc.errors import Refused
from ooc.lattice.model import Model
from ooc.lattice.occupation import Occupation
from ooc.methods.piece import Piece

HIGHEST_ORDER = 8  # of a derivative of R that `equivalent_sites` covers
_STEPS = 10**9  # the ends of the allowed range are multiples of one over this


def allowed_range(model: Model) -> tuple[Fraction, Fraction]:
    """Return the lowest and the highest p at which every value is a probability. No value may fall with p."""
    values = model.all_occupations.distinct()
    steps = range(_STEPS + 1)
    first = bisect_left(steps, True, key=lambda step: min(_at_step(one, step) for one in values) >= 0)
    beyond = bisect_left(steps, True, key=lambda step: max(_at_step(one, step) for one in values) > 1)
    if beyond - first < 2:
        raise Refused("there is no range of p in which every value of --let lies between 0 and 1")
    return Fraction(first, _STEPS), Fraction(beyond - 1, _STEPS)


def equivalent_sites(piece: Piece, length: Fraction) -> int:
    """Return a number of plain sites whose bound on the derivatives of R holds for this piece too.

    It holds in the allowed range, which has this `length`. With N sites and bonds, values of degree d at most
    and s = 2 d² / length, |R⁽ᵏ⁾(p)| / k! ≤ ½ (2 N s)ᵏ there. The bound for k (N s)² plain sites is no
    smaller. docs/threshold.md has the proof.
    """
    model = piece.model
    # What touches the piece belongs to a cell this near to it. On a helix a step across can change the row.
    margin = 2 * max(abs(across) + abs(down) for edge in model.cell.edges for _, across, down in edge)
    cells = (piece.width + 2 * margin) * (piece.height + 2 * margin)
    nodes = cells * (model.cell.sites + len(model.cell.edges))
    degree = max(len(one.coefficients) for one in model.all_occupations.distinct()) - 1
    steepness = ceil(2 * degree**2 / length)
    return HIGHEST_ORDER * (nodes * steepness) ** 2


def _at_step(value: Occupation, step: int) -> Fraction:
    """Evaluate a value at a step of p, even where it is no probability."""
    p = Fraction(step, _STEPS)
    return sum((factor * p**power for power, factor in enumerate(value.coefficients)), Fraction(0))
