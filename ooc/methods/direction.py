"""Whether to sweep a short, wide piece from top to bottom, or sideways."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol, TypeVar

from ooc.errors import Refused
from ooc.formats.output import explaining_os_errors
from ooc.jobs.budget import Demand, Forecast, make_budget
from ooc.jobs.settings import Settings
from ooc.methods.piece import Piece
from ooc.store.folder import JobFolder
from ooc.sweep.planner.speeds import REFERENCE

QUICK_SECONDS = 0.3  # a job this short has nothing to gain
LOWER_HEIGHTS = 2  # sideways each height has a sweep of its own, and all of them take about so much longer


class _Way(Protocol):
    """A job that sweeps in one direction, as far as the choice needs to know it."""

    title: str
    identity: dict[str, Any]

    def demand(self, settings: Settings) -> Demand: ...


Way = TypeVar("Way", bound=_Way)


def cheaper_way(
    piece: Piece, make: Callable[[Piece], Way], settings: Settings, *, prefer_down: bool = False
) -> Way:
    """Make the job for a piece in each direction that is open, and return the one that `choose_way` takes."""
    down = make(piece)
    if not piece.may_go_sideways:
        return down
    try:
        sideways = make(piece.swept_sideways())
    except Refused:  # it can prove fewer digits
        return down
    return choose_way(down, sideways, settings, all_heights=piece.all_heights, prefer_down=prefer_down)


def choose_way(
    down: Way, sideways: Way, settings: Settings, *, all_heights: bool, prefer_down: bool = False
) -> Way:
    """Return the job that is under way, or else the one that fits, or else the quicker one.

    With `prefer_down`, it goes sideways only for lack of room.
    """
    with explaining_os_errors():
        for way in down, sideways:
            if _folder(way, settings).path.exists():
                return way
        if os.environ.get("OOC_SIDEWAYS") == "no":  # to time a few rows of a wide lattice
            return down
        of_down = _forecast(down, settings)
        if of_down.fits and (prefer_down or of_down.seconds < QUICK_SECONDS):
            return down
        of_sideways = _forecast(sideways, settings)
    if of_down.fits != of_sideways.fits:
        return down if of_down.fits else sideways
    sideways_seconds = of_sideways.seconds * (LOWER_HEIGHTS if all_heights else 1)
    return sideways if sideways_seconds < of_down.seconds else down


def _folder(way: _Way, settings: Settings) -> JobFolder:
    return JobFolder.of(settings.scratch, way.title, way.identity)


def _forecast(way: _Way, settings: Settings) -> Forecast:
    """Forecast the whole job on one thread of the reference machine, so that all its parts choose alike."""
    plain = replace(settings, part=None, threads=1, speeds=REFERENCE)
    return make_budget(way.demand(plain), plain, _folder(way, plain), dry_run=True).forecast
