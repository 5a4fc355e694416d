"""Whether to sweep a short, wide piece of the square plane from top to bottom, or sideways."""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Generic

from ooc.commands.work import Result, Work
from ooc.errors import Refused
from ooc.formats.output import explaining_os_errors
from ooc.jobs.budget import Demand, Forecast, make_budget
from ooc.jobs.job import Job
from ooc.jobs.settings import Settings
from ooc.methods.piece import Piece
from ooc.store.folder import JobFolder
from ooc.sweep.planner.speeds import REFERENCE

QUICK_SECONDS = 0.3  # a job this short has nothing to gain
LOWER_HEIGHTS = 2  # sideways each height has a sweep of its own, and all of them take about so much longer


def cheaper_way(
    piece: Piece, make: Callable[[Piece], Work[Result]], keep_direct: bool = False
) -> Work[Result]:
    direct = make(piece)
    if piece.can_turn:
        with suppress(Refused):  # it can prove fewer digits
            return EitherWay(direct, make(replace(piece, sideways=True)), piece.all_heights, keep_direct)
    return direct


class EitherWay(Generic[Result]):
    """The first call of `demand` decides. With `keep_direct`, it goes sideways only for lack of room."""

    def __init__(
        self, direct: Work[Result], sideways: Work[Result], all_heights: bool, keep_direct: bool = False
    ) -> None:
        self._ways, self._all_heights, self._keep_direct = (direct, sideways), all_heights, keep_direct
        self._work, self._decided = direct, False
        self.title, self.identity, self.model = direct.title, direct.identity, direct.model

    def demand(self, settings: Settings) -> Demand:
        if not self._decided:
            with explaining_os_errors():
                self._work, self._decided = self._choose(settings), True
            self.identity = self._work.identity
        return self._work.demand(settings)

    def compute(self, job: Job) -> Result:
        return self._work.compute(job)

    def form_of(self, output: Path) -> str:
        return self._work.form_of(output)

    def render(self, result: Result, form: str) -> Iterator[str]:
        return self._work.render(result, form)

    def _choose(self, settings: Settings) -> Work[Result]:
        direct, sideways = self._ways
        for way in self._ways:  # a job that is under way keeps its work
            if _folder(way, settings).path.exists():
                return way
        if os.environ.get("OOC_SIDEWAYS") == "no":  # to time a few rows of a wide lattice
            return direct
        down = _forecast(direct, settings)
        if down.fits and (self._keep_direct or down.seconds < QUICK_SECONDS):
            return direct
        across = _forecast(sideways, settings)
        if down.fits != across.fits:
            return direct if down.fits else sideways
        slower = LOWER_HEIGHTS if self._all_heights else 1
        return sideways if across.seconds * slower < down.seconds else direct


def _folder(work: Work[Result], settings: Settings) -> JobFolder:
    return JobFolder.of(settings.scratch, work.title, work.identity)


def _forecast(work: Work[Result], settings: Settings) -> Forecast:
    """For the whole job on one thread of the reference machine, so that its parts choose alike."""
    plain = replace(settings, part=None, threads=1, speeds=REFERENCE)
    return make_budget(work.demand(plain), plain, _folder(work, plain), dry_run=True).forecast
