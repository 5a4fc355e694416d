"""`ooc threshold --estimator p_pol`, which gives the values that `ooc critical` extrapolates."""

import logging
import math
from collections.abc import Sequence

from ooc.commands.critical import result
from ooc.commands.critical.result import PPol, PPolResult
from ooc.commands.results import table_form
from ooc.errors import Damaged, Failed, Refused
from ooc.jobs.budget import Demand, check_scratch
from ooc.jobs.finished_values import FinishedValues
from ooc.jobs.job import Job
from ooc.jobs.settings import Settings
from ooc.lattice.model import Model
from ooc.methods.p_pol.finder import Finder
from ooc.methods.p_pol.rows import Rows, check_whole, forecaster
from ooc.methods.p_pol.threshold_search import value_line
from ooc.methods.rounding import MAX_DIGITS
from ooc.store.folder import JobFolder
from ooc.units import parse_count

DEFAULT_DIGITS = 25
NARROWER = 3  # a first guess comes from widths that are at least this much narrower, and so cost little

log = logging.getLogger("ooc")


class PPolWork:
    """The job of finding p_pol at some widths."""

    form_of = staticmethod(table_form)
    render = staticmethod(result.render)

    def __init__(self, sizes: Sequence[int], model: Model, digits: int | None) -> None:
        digits = DEFAULT_DIGITS if digits is None else parse_count(digits, "--digits", MAX_DIGITS)
        self._sizes = sizes
        self._all = sorted({*sizes, *range(1, sizes[-1] - NARROWER + 1)})
        self._finder = Finder(model, digits)
        self._rows = Rows(self._finder, digits)
        self.model = self._finder.rollings.given
        self.title = f"threshold {sizes[0]}-{sizes[-1]}"
        problem = {**self.model.to_json(), "digits": digits}
        self.identity = {"command": "threshold", "estimator": "p_pol", "n": sizes, **problem}

    def demand(self, settings: Settings) -> Demand:
        """Say what the widths need."""
        check_whole(settings)
        check_scratch(settings.scratch)
        folder = JobFolder.of(settings.scratch, self.title, self.identity)
        return self._rows.demand(self._all, settings, forecaster(settings, folder))

    def compute(self, job: Job) -> PPolResult:
        """Find the widths in turn. One that fails is left out with a warning, unless all do."""
        failures: dict[int, Failed | Refused] = {}
        with FinishedValues(job) as finished:
            self._finder.replay(job)
            for planned, n in self._finder.begun(job):
                self._finder.by_plans(job, planned, n, math.inf)
            for n in self._all:
                try:
                    if not self._rows.has(n):
                        self._rows.find(job, n)
                except Damaged:
                    raise
                except (Failed, Refused) as reason:
                    failures[n] = reason
                if rows := self._found():
                    lines = (value_line(f"{row.n:<3}", row.p_pol, row.error) for row in rows)
                    finished.note(["n, p_pol and its error:", *lines])
        if not rows:
            raise failures[self._sizes[0]]
        for n in sorted(failures.keys() & self._sizes):
            log.warning(f"width {n} is left out: {failures[n]}")
        return PPolResult(rows, result.record_of(job, self._finder.arithmetic), self.model)

    def _found(self) -> tuple[PPol, ...]:
        values = {n: self._rows.value(n) for n in self._sizes}
        return tuple(PPol(n, value.p_pol, value.error) for n, value in values.items() if value)
