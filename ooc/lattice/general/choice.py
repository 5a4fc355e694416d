"""Choosing, among the cells that give the same endless cylinder, the one whose sweep costs least."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from ooc.lattice.cell import Cell
from ooc.lattice.cells.improvement import mirrored, promising_cells
from ooc.lattice.general.strip import GeneralStrip
from ooc.lattice.model import Model
from ooc.lattice.strip import TooWide

_WIDEST_TRIAL = 6
_MOST_STATES = 500_000  # of a trial
_TRIAL_HEIGHT = 8
_BUILDING_COST = 10  # for a state, in weights that go through a step of every row of a job's sweeps
_NEARLY_AS_GOOD = 2.0


def cheapest_cell(model: Model, width: int) -> Cell:
    """Give the cell in which to sweep a model's cylinder of this width.

    A rough estimate names the candidates, and the rules themselves count them at smaller widths.
    """
    return _best(model, min(max(width - 2, 1), _WIDEST_TRIAL))[0]


@lru_cache(maxsize=64)
def _best(model: Model, trial: int) -> list[Cell]:
    """List the cells that are still in the running after the trials up to this width, the best first."""
    if trial == 1:
        cells = promising_cells(model.cell, model.bond)
        return [*cells, *map(mirrored, cells)]
    cells = _best(model, trial - 1)
    if len(cells) <= 1:
        return cells
    costs = {}
    for cell in cells:
        with suppress(TooWide):
            if size := GeneralStrip(replace(model, cell=cell), trial).work(_TRIAL_HEIGHT, _MOST_STATES):
                costs[cell] = size.weights + _BUILDING_COST * size.states
    # Equal costs come from cells that are the same but for a symmetry.
    distinct = sorted({cost: cell for cell, cost in reversed(costs.items())}.items())
    good = [cell for cost, cell in distinct if cost <= _NEARLY_AS_GOOD * distinct[0][0]]
    return good[: _WIDEST_TRIAL + 2 - trial] or cells[:1]
