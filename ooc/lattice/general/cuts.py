"""Choosing how a sweep cuts through a finite piece.

    HALVES   Two halves with a seam between cells. Its plan is about the square root of its list.
    ROWS     No seam, and the sites of a row in a good order. Its plan is as large as its list.
    PIECE    All sites of the piece in a good order, in one leg. Its plan is as large as the whole sweep.

The choice rests on small trials of the rules, and never on the budget or the clock. It is part of version 2
of the plans, like every constant here. Version 1 has only HALVES.
"""

from math import inf
from typing import TYPE_CHECKING

from ooc.lattice.general.closures import QUICK_STATES

if TYPE_CHECKING:
    from ooc.lattice.general.strip import GeneralStrip

CUTS = HALVES, ROWS, PIECE = "halves", "rows", "piece"

# A cost counts weights that go through one step.
_BUILDING_COST = 200  # of a state
_IDLE_LANES = 8  # without a seam there is one column, which has a whole vector to itself
_CHEAP = 10**8  # a search would take longer than such a sweep
_CLEAR_GAIN = 2

_PILOT_STATES = QUICK_STATES // 8
_MODEST_STATES = 4_000_000  # a plan with so many takes about half a gigabyte to build
_SMALL_PIECE = 64  # sites; PIECE is taken for these even if no trial comes to an end
_ALWAYS_TRIED_PIECE = 128
_LARGEST_PIECE = 590  # it counts as one row, whose weights must stay inside a double's range


def cheapest_cut(halves: "GeneralStrip", height: int) -> str:
    """Choose the cut for the piece of this height. HALVES stays, without a search, wherever it is cheap."""
    costs = {HALVES: _cost(halves, height) / _CLEAR_GAIN}
    if costs[HALVES] <= _CHEAP / _CLEAR_GAIN:
        return HALVES
    sites = halves.piece_sites(height)
    rows = halves.with_cut(ROWS, height)
    seam_is_dear = _seam_is_dear(halves, rows, height)
    if seam_is_dear:
        costs[ROWS] = _cost(rows, height)
    is_short = 3 * height <= 2 * halves.width
    if sites <= _ALWAYS_TRIED_PIECE or (sites <= _LARGEST_PIECE and (seam_is_dear or is_short)):
        costs[PIECE] = _cost(halves.with_cut(PIECE, height), height)
    best = min(costs, key=costs.__getitem__)
    if costs[best] < inf:
        return best
    if sites <= _SMALL_PIECE:
        return PIECE
    if seam_is_dear and _likely_states(rows, height) <= max(_MODEST_STATES, _likely_states(halves, height)):
        return ROWS
    return HALVES


def _cost(strip: "GeneralStrip", height: int) -> float:
    """Give the cost of building and running one sweep, or infinity if a quick trial cannot tell it."""
    size = strip.trial(height, QUICK_STATES)
    if size is None:
        return inf
    lanes = 1 if strip.has_seam else _IDLE_LANES
    return _BUILDING_COST * size.states + lanes * size.weights * strip.leg_count(height)


def _seam_is_dear(halves: "GeneralStrip", rows: "GeneralStrip", height: int) -> bool:
    """Say whether ROWS still has a small plan at the first width at which HALVES has not."""
    large = (n for n in range(1, halves.width) if not halves.of_width(n).is_small(height, _PILOT_STATES))
    width = next(large, halves.width)
    # A cell that is large by itself leaves no narrower strips to compare, and gets a longer trial.
    return rows.of_width(width).is_small(height, QUICK_STATES if width <= 2 else _PILOT_STATES)


def _likely_states(strip: "GeneralStrip", height: int) -> float:
    """Estimate the states from the two widest strips that a quick trial can count."""
    states = [1]
    while len(states) < strip.width and (size := strip.of_width(len(states)).trial(height, QUICK_STATES)):
        states.append(max(size.states, 1))
    if len(states) == 1:
        return inf
    missing_widths = strip.width + 1 - len(states)
    return int(states[-1] ** (missing_widths + 1) // states[-2] ** missing_widths)
