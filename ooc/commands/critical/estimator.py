"""`ooc threshold --estimator p_pol`"""

from collections import Counter
from collections.abc import Sequence

from ooc.commands.critical import result
from ooc.commands.critical.result import PPolResult, printed
from ooc.errors import Refused
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.settings import Settings
from ooc.lattice.model import Model
from ooc.methods.p_pol.widths import Widths
from ooc.sweep.shape import Shape

# A first guess comes from widths that are at least this much narrower; they cost a small part of the job.
NARROWER = 3


class PPolWork:
    form_of = staticmethod(result.form_of)
    render = staticmethod(result.render)

    def __init__(self, sizes: Sequence[int], model: Model, digits: int | None) -> None:
        self._sizes, self._widths = sizes, Widths(model, digits)
        self._all = sorted({*sizes, *range(1, sizes[-1] - NARROWER + 1)})
        self.model = self._widths.model
        self.title = f"threshold {sizes[0]}-{sizes[-1]}"
        self.identity = {"command": "threshold", "estimator": "p_pol", "n": sizes, **self._widths.identity}

    def demand(self, settings: Settings) -> Demand:
        if settings.part:
            raise Refused("each sweep for p_pol depends on those before it, so --part does not go with it")
        return self._widths.demand(self._all)

    def compute(self, job: Job) -> PPolResult:
        widths = self._widths
        job.replay(widths.receive)
        for place, n in enumerate(self._all):
            done = sum(map(widths.finished, self._all), Counter[Shape]())
            job.expect(Counter(widths.demand(self._all[place:]).sweeps) - done, done)
            widths.find(job, n)
        rows = tuple(printed(n, widths.roots[n], widths.digits) for n in self._sizes)
        return PPolResult(rows, job.record(widths.shapes(self._all[-1])[0].arithmetic.name), widths.model)
