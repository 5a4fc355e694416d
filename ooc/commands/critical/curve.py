"""A critical curve: the threshold at each of a range of values for one class of sites or bonds."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from decimal import Decimal
from fractions import Fraction

from ooc.analysis.limit import NoLimit
from ooc.analysis.notation import with_error
from ooc.analysis.prediction import Approximation
from ooc.commands.critical.result import down_to_error, record_of
from ooc.commands.probability.p_values import parse_probabilities
from ooc.commands.results import ModelResult, TableRow, table_form
from ooc.errors import Refused
from ooc.formats import subject
from ooc.formats.output import json_document
from ooc.formats.plain_table import plain_table
from ooc.jobs.budget import Demand, check_scratch
from ooc.jobs.finished_values import FinishedValues
from ooc.jobs.job import Job
from ooc.jobs.record import Run
from ooc.jobs.saved_work import Finding
from ooc.jobs.settings import Settings
from ooc.lattice.let import members_of, with_let
from ooc.lattice.model import Model
from ooc.lattice.nets.net import Net
from ooc.lattice.seamless.cylinder import NoThreshold
from ooc.methods.p_pol.finder import check_has_p_pol
from ooc.methods.p_pol.rows import NO_GUESS, check_whole, forecaster
from ooc.methods.p_pol.threshold_search import Aim, ThresholdSearch
from ooc.store.folder import JobFolder, digest
from ooc.sweep.arithmetic import DOUBLE
from ooc.units import format_decimal, format_probability, quote

MAX_POINTS = 1000

log = logging.getLogger("ooc")


@dataclass(frozen=True, slots=True)
class CurvePoint:
    """The threshold where the varied class has the value `at`. If there is none, `remark` says why."""

    at: Fraction
    p_c: Decimal | None
    error: Decimal | None
    remark: str = ""


@dataclass(frozen=True, repr=False)
class CurveResult(ModelResult):
    """The critical curve that `ooc.critical` gives if a value of `let` is a range.

    Attributes:
        varied: The class whose value goes through the range.
        curve: The points in the order of the range. Each has `at`, `p_c`, `error` and `remark`.
        run: How the result was computed.
    """

    varied: str
    curve: tuple[CurvePoint, ...]
    run: Run
    model: Model = field(repr=False)  # with the values of the other classes

    @property
    def event(self) -> None:  # type: ignore[override]
        """There is no one event, since p_pol compares the two."""

    def _table_rows(self) -> list[TableRow]:
        return [asdict(point) | {"varied": self.varied} for point in self.curve]


def varied_class(let: Mapping[str, object] | None) -> str | None:
    """Return the class whose value is a range, if there is one."""
    values = let.items() if isinstance(let, Mapping) else ()
    names = [name for name, value in values if isinstance(value, str) and ":" in value]
    if len(names) > 1:
        raise Refused(f"a curve has one range, but {quote(names[0])} and {quote(names[1])} each have one")
    return names[0] if names else None


class CurveWork:
    """The job of finding a threshold at each point of a range. The aim holds for each."""

    form_of = staticmethod(table_form)
    title = "curve"

    def __init__(self, plain: Model, net: Net, let: Mapping[str, object], varied: str, aim: Aim) -> None:
        """`plain` is the problem without `let`, in the cell of `net`."""
        members_of(net, varied)  # an unknown class is the first thing to report
        values = parse_probabilities(str(let[varied]))
        if len(values) > MAX_POINTS:
            raise Refused(f"a curve may have at most {MAX_POINTS} points, not {len(values)}")
        self._varied = varied
        self._aim = aim
        self._models = {at: with_let(plain, net, {**let, varied: str(at)}) for at in values}
        for model in self._models.values():
            check_has_p_pol(model)
        self.model = with_let(plain, net, {name: value for name, value in let.items() if name != varied})
        problems = [model.to_json().get("occupations") for model in self._models.values()]
        self.identity = {"command": "critical", **self.model.to_json(), "curve": digest(problems)}
        self.identity["aim"] = aim.to_json()

    def demand(self, settings: Settings) -> Demand:
        """Say what the last point needs, and the time for all of them."""
        check_whole(settings)
        check_scratch(settings.scratch)
        forecast = forecaster(settings, JobFolder.of(settings.scratch, self.title, self.identity))
        for model in reversed(self._models.values()):
            with suppress(NoThreshold):
                one = ThresholdSearch(model, self._aim).demand(settings, forecast)
                points = len(self._models)
                return replace(one, seconds=points * one.seconds, ledger_bytes=points * one.ledger_bytes)
        return Demand({})

    def compute(self, job: Job) -> CurveResult:
        """Find the points in turn. Each search starts from the thresholds before it."""
        findings = job.replay(lambda *_: None)
        kept = {Fraction(subject["point"]): values for subject, values in findings if "point" in subject}
        points: list[CurvePoint] = []
        log.info(f"{self._varied}, and p_c there:")
        with FinishedValues(job) as finished:
            for at in self._models:
                if at not in kept:
                    kept[at] = self._search(job, at, _guess(points, at))
                    job.keep_finding(Finding({"point": str(at)}, kept[at]))
                p_c, error, remark = kept[at]
                points.append(CurvePoint(at, p_c and Decimal(p_c), error and Decimal(error), remark))
                log.info(_line(points[-1]))
                finished.note([f"{self._varied}, and p_c there:", *map(_line, points)])
        return CurveResult(self._varied, tuple(points), record_of(job, DOUBLE), self.model)

    def render(self, result: CurveResult, form: str) -> Iterator[str]:
        """Write the curve as "text", "csv" or "json"."""
        rows = [
            {
                "at": format_probability(point.at),
                "p_c": None if point.p_c is None else f"{point.p_c:f}",
                "error": None if point.error is None else format_decimal(point.error),
                "remark": point.remark,
            }
            for point in result.curve
        ]
        if form == "json":
            fields = {"event": None, "varied": result.varied, "curve": rows, "run": asdict(result.run)}
            return iter([json_document(subject.json_fields(result.model) | fields)])
        left_out = ("event",) if form == "csv" else ("event", "cell")
        said = {key: word for key, word in subject.words(result.model).items() if key not in left_out}
        shared = {"varied": result.varied, **said}
        remarks = [{"remark": row.pop("remark")} for row in rows]  # the longest column goes last
        return plain_table([row | shared | remark for row, remark in zip(rows, remarks, strict=True)], form)

    def _search(self, job: Job, at: Fraction, guess: Approximation) -> list[str | None]:
        """Return p_c, its error and a remark, as the ledger keeps them."""
        try:
            search = ThresholdSearch(self._models[at], self._aim, guess, label=str(at))
            search.run(job)
        except NoThreshold as reason:
            return [None, None, str(reason)]
        if isinstance(search.limit, NoLimit):
            return [None, None, f"no p_c yet: {search.limit}; it would take {search.obstacle}"]
        return [
            str(down_to_error(search.limit.p_c, search.limit.error)),
            str(search.limit.error),
            search.shortfall(),
        ]


def _guess(points: list[CurvePoint], at: Fraction) -> Approximation:
    """Go on along the line through the last two thresholds."""
    last = [(point.at, Fraction(point.p_c)) for point in points[-2:] if point.p_c is not None]
    if not last:
        return NO_GUESS
    (x, y), (u, v) = last[0], last[-1]
    return Approximation(v if x == u else v + (v - y) / (u - x) * (at - u), Fraction(1, 100))


def _line(point: CurvePoint) -> str:
    found = with_error(point.p_c, point.error) if point.p_c is not None and point.error else ""
    return f"{format_probability(point.at):<6} {found}  {point.remark}".rstrip()
