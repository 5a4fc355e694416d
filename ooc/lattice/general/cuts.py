"""Choosing how a sweep cuts through a finite piece.

    HALVES   Two halves with a seam between cells. Its plan is about the square root of its list.
    ROWS     No seam, and the sites of a row in a good order. Its plan is as large as its list.
    PIECE    All sites of the piece in a good order, in one leg. Its plan is as large as the whole sweep.

The choice rests on small trials of the rules, and never on the budget or the clock. It is part of version 2
of the plans, like every constant here. Version 1 has only HALVES.
"""

from math import inf, isqrt
from typing import TYPE_CHECKING

from ooc.lattice.cell import reach
from ooc.lattice.general.closures import QUICK_STATES, TrialSize

if TYPE_CHECKING:
    from ooc.lattice.general.strip import GeneralStrip

CUTS = HALVES, ROWS, PIECE = "halves", "rows", "piece"

# A cost counts weights that go through one step.
_BUILDING_COST = 1000  # of a state
_IDLE_LANES = 8  # without a seam there is one column, which has a whole vector to itself
_CHEAP = 5 * 10**8  # a search would take longer than such a sweep
_CLEAR_GAIN = 2
_DEAR_SEAM = 3  # times the states; at less, the halves soon win as the strip gets wider
_MANY_CELLS = 8  # each way; on such a piece a thin seam always pays
_THIN_SEAM = 4  # edges that cross the seams in a row

_PILOT_STATES = QUICK_STATES // 8
_MODEST_STATES = 4_000_000  # a plan with so many takes about half a gigabyte to build
_SMALL_PIECE = 64  # sites; PIECE is taken for these even if no trial comes to an end
_ALWAYS_TRIED_PIECE = 128
_LARGEST_PIECE = 590  # it counts as one row, whose weights must stay inside a double's range


def cheapest_cut(halves: "GeneralStrip", height: int) -> str:
    """Choose the cut for the piece of this height. HALVES stays, without a search, wherever it is cheap."""
    if min(halves.width, height) >= _MANY_CELLS and _seam_is_thin(halves):
        return HALVES
    cost_of_halves = _tried_cost(halves, height)
    if cost_of_halves <= _CHEAP:
        return HALVES
    costs = {HALVES: cost_of_halves / _CLEAR_GAIN}
    rows = halves.with_cut(ROWS, height)
    seam_is_dear = _seam_is_dear(halves, rows, height)
    if seam_is_dear:
        costs[ROWS] = _tried_cost(rows, height)
    sites = halves.piece_sites(height)
    if sites <= _ALWAYS_TRIED_PIECE or (sites <= _LARGEST_PIECE and _takes_long(halves, height)):
        costs[PIECE] = _tried_cost(halves.with_cut(PIECE, height), height)
    best = min(costs, key=costs.__getitem__)
    if costs[best] < inf:
        return best

    # No trial has come to an end.
    if sites <= _SMALL_PIECE:
        return PIECE
    if seam_is_dear and _rows_seem_cheaper(halves, rows, height):
        # The plan of ROWS holds two rows, and so is no smaller than that of a piece of two.
        return PIECE if height <= 2 and sites <= _LARGEST_PIECE else ROWS
    return HALVES


def _seam_is_thin(halves: "GeneralStrip") -> bool:
    """Say whether only a few short edges cross the seams. A cylinder or a helix has two of those."""
    cell = halves.model.cell
    seams = 1 if halves.model.sides == "free" else 2
    crossing = sum(one.across != other.across for one, other in cell.edges)
    return reach(cell) == 1 and seams * crossing <= _THIN_SEAM


def _cost(strip: "GeneralStrip", height: int, size: TrialSize) -> int:
    """Give the cost of building and running one sweep."""
    lanes = 1 if strip.has_seam else _IDLE_LANES
    return _BUILDING_COST * size.states + lanes * size.weights * strip.leg_count(height)


def _tried_cost(strip: "GeneralStrip", height: int) -> float:
    size = strip.trial(height, QUICK_STATES)
    return _cost(strip, height, size) if size else inf


def _seam_is_dear(halves: "GeneralStrip", rows: "GeneralStrip", height: int) -> bool:
    """Say whether ROWS has a far smaller plan at the first width at which that of HALVES is not tiny."""
    large = (n for n in range(1, halves.width) if not halves.of_width(n).is_small(height, _PILOT_STATES))
    width = next(large, halves.width)
    if width == 1:  # neither has a seam there, and ROWS has the better order
        return True
    size = halves.of_width(width).trial(height, QUICK_STATES)
    return rows.of_width(width).is_small(height, (size.states if size else QUICK_STATES) // _DEAR_SEAM)


def _takes_long(halves: "GeneralStrip", height: int) -> bool:
    """Say whether HALVES is so large that the time for one more search would not show."""
    return not halves.of_width(max(halves.width - 2, 1)).is_small(height, QUICK_STATES)


def _rows_seem_cheaper(halves: "GeneralStrip", rows: "GeneralStrip", height: int) -> bool:
    """Compare estimates. Unlike a list, a plan must fit in memory, so a large one must be the smaller."""
    of_halves = _estimated_size(halves, height)
    of_rows = _estimated_size(rows, height)
    if of_halves is None or of_rows is None:
        return of_halves is None
    is_cheaper = _CLEAR_GAIN * _cost(rows, height, of_rows) <= _cost(halves, height, of_halves)
    return is_cheaper and of_rows.states <= max(_MODEST_STATES, of_halves.states)


def _estimated_size(strip: "GeneralStrip", height: int) -> TrialSize | None:
    """Extrapolate from the widest strips that a quick trial can count, or give None if there are none."""
    sizes = [TrialSize(1, 1)]  # by width
    while len(sizes) < strip.width and (size := strip.of_width(len(sizes)).trial(height, QUICK_STATES)):
        sizes.append(size)
    if len(sizes) == 1:
        return None
    missing = strip.width + 1 - len(sizes)
    apart = min(len(sizes) - 1, 2)  # since odd and even widths differ

    def grown(earlier: int, last: int) -> int:
        factor = last**missing // max(earlier, 1) ** missing
        return last * (isqrt(factor) if apart == 2 else int(factor))

    return TrialSize(*map(grown, sizes[-1 - apart], sizes[-1]))
