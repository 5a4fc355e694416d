"""`ooc.critical`, which finds the threshold of a lattice from p_pol on ever larger cylinders."""

import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, Literal, Unpack, overload

from ooc.analysis.limit import NoLimit
from ooc.commands.critical import result
from ooc.commands.critical.curve import CurveResult, CurveWork, varied_class
from ooc.commands.critical.result import CriticalResult, PPol, PPolResult
from ooc.commands.keywords import documents_keywords
from ooc.commands.results import table_form
from ooc.commands.work import Work, carry_out
from ooc.errors import Failed, Refused
from ooc.formats.lattices.loading import LatticeLike, load_net
from ooc.formats.output import write_output
from ooc.formats.subject import ModelFlags
from ooc.formats.tables.cylinders import CylinderTable, read_cylinders
from ooc.formats.text_files import StrPath
from ooc.jobs.budget import Demand, Forecast, check_scratch
from ooc.jobs.job import Job
from ooc.jobs.planning import planning
from ooc.jobs.settings import Options, Settings
from ooc.lattice.let import with_let
from ooc.lattice.model import Model
from ooc.lattice.seamless.rollings import Rollings
from ooc.lattice.strip import MAX_WIDTH
from ooc.methods.p_pol.finder import CylinderValue
from ooc.methods.p_pol.rows import check_whole, forecaster
from ooc.methods.p_pol.threshold_search import FULL_DIGITS, Aim, ThresholdSearch
from ooc.methods.rounding import MAX_DIGITS
from ooc.store.folder import JobFolder
from ooc.units import parse_count, parse_time, quote

DEFAULT_WITHIN = "1m"
LEAST_ERROR = 1e-30

log = logging.getLogger("ooc")


@overload
def critical(
    *,
    lattice: LatticeLike | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    let: None = None,
    up_to: int | None = None,
    within: str | float | None = None,
    error: str | float | None = None,
    digits: int | None = None,
    from_: StrPath | None = None,
    dry_run: Literal[False] = False,
    **options: Unpack[Options],
) -> CriticalResult: ...
@overload
def critical(
    *,
    lattice: LatticeLike | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    let: Mapping[str, object],
    up_to: int | None = None,
    within: str | float | None = None,
    error: str | float | None = None,
    digits: int | None = None,
    from_: StrPath | None = None,
    dry_run: Literal[False] = False,
    **options: Unpack[Options],
) -> CriticalResult | CurveResult: ...
@overload
def critical(
    *,
    lattice: LatticeLike | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    let: Mapping[str, object] | None = None,
    up_to: int | None = None,
    within: str | float | None = None,
    error: str | float | None = None,
    digits: int | None = None,
    from_: StrPath | None = None,
    dry_run: Literal[True],
    **options: Unpack[Options],
) -> Forecast: ...
@documents_keywords(without=["part"])
def critical(
    *,
    lattice: LatticeLike | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    let: Mapping[str, object] | None = None,
    up_to: int | None = None,
    within: str | float | None = None,
    error: str | float | None = None,
    digits: int | None = None,
    from_: StrPath | None = None,
    dry_run: bool = False,
    **options: Unpack[Options],
) -> CriticalResult | CurveResult | Forecast:
    """Find the percolation threshold of a lattice, with an estimate of its error.

    By default this takes a minute, for the sites of the square lattice. The same call starts and resumes.

    Args:
        sides: "cylinder", which is the default, or "helix".
        let: Probabilities for classes of sites or bonds, such as `{"bonds": "0.8"}`. A value is a number or
            a polynomial in p. One may be a range such as "0.6:1:0.1", which gives an `ooc.CurveResult`.
        up_to: Take the cylinders that are 1 to so many cells round, however long that takes.
        within: Take the cylinders that fit in this time, such as "5m" or a number of seconds.
        error: Stop as soon as the error of p_c is at most this. On its own it sets no limit to the time.
        digits: The decimals of each p_pol. By default they are what p_c needs, or 22 with `up_to`.
        from_: An earlier output to go on from. It says the lattice and the problem itself.

    Example:
        >>> found = ooc.critical(lattice="kagome", bond=True, error="1e-6")
        >>> print(f"{found.p_c:.4f}", found.error <= 1e-6)
        0.5244 True
    """
    settings = Settings.parse(options)
    aim = parse_aim(up_to, within, error, digits)
    with planning(settings):
        work = critical_work(ModelFlags(lattice, bond, sides, let=let), aim, from_)
    outcome: CriticalResult | CurveResult | Forecast = carry_out(work, settings, dry_run)
    return outcome


def parse_aim(
    up_to: int | None, within: str | float | None, error: str | float | None, digits: int | None
) -> Aim:
    """Check the flags that say how far a search for p_c is to go."""
    if up_to is not None and within is not None:
        raise Refused("give --up-to or --within, not both")
    widest = None if up_to is None else parse_count(up_to, "--up-to", MAX_WIDTH)
    if widest == 1:
        raise Refused("--up-to 1 is too few widths for p_c; ooc threshold 1 --estimator p_pol gives p_pol")
    if up_to is None and within is None and error is None:
        within = DEFAULT_WITHIN
    seconds = math.inf if within is None else parse_time(within, "--within")
    if not seconds:
        raise Refused("--within must be above 0")
    return Aim(
        up_to=widest,
        seconds=seconds,
        error=0.0 if error is None else _parse_error(error),
        digits=None if digits is None else parse_count(digits, "--digits", MAX_DIGITS),
    )


def _parse_error(error: str | float) -> float:
    with suppress(TypeError, ValueError):
        if LEAST_ERROR <= float(error) < 1:
            return float(error)
    raise Refused(
        f"--error must be a number from {LEAST_ERROR:g} to below 1, such as 1e-8, not {quote(error)}"
    )


def critical_work(flags: ModelFlags, aim: Aim, earlier: StrPath | None) -> Work[Any]:
    """Make the job for one threshold, or for a curve. `earlier` is a table to go on from."""
    varied = varied_class(flags.let)
    if varied and earlier is not None:
        raise Refused("--from goes on from the cylinders of one threshold, so a range does not go with it")
    table = None if earlier is None else read_cylinders(earlier)
    if table and table.model:
        flags.check(table.model, earlier)
        return CriticalWork(table.model, aim, table)
    if table and flags.lattice is None:
        raise Refused(f"{earlier} does not have its lattice's cell; name the lattice with --lattice")
    if flags.bond not in (None, False, True):
        raise Refused(f"bond must be True or False, not {quote(flags.bond)}")
    # The cell may be larger than `load_model` allows, since it is the primitive one that is swept.
    net = load_net("square" if flags.lattice is None else flags.lattice)
    plain = Model(net.cell, bool(flags.bond), flags.sides or "cylinder", name=net.name)
    if varied and flags.let:
        return CurveWork(plain, net, flags.let, varied, aim)
    return CriticalWork(with_let(plain, net, flags.let), aim, table)


class CriticalWork:
    """The job of finding one threshold."""

    form_of = staticmethod(table_form)
    render = staticmethod(result.render)
    title = "critical"

    def __init__(self, model: Model, aim: Aim, earlier: CylinderTable | None = None) -> None:
        self.search = ThresholdSearch(model, aim)
        self.model = self.search.finder.rollings.given
        if earlier:
            self.search.start_from(_values_in(earlier, self.search.finder.rollings))
        # How far the job goes is no part of this, so that a longer run goes on from a shorter one.
        self.identity = {"command": "critical", **self.model.to_json(), "digits": aim.digits or FULL_DIGITS}

    def demand(self, settings: Settings) -> Demand:
        """Say what the search needs."""
        check_whole(settings)
        check_scratch(settings.scratch)
        folder = JobFolder.of(settings.scratch, self.title, self.identity)
        return self.search.demand(settings, forecaster(settings, folder))

    def compute(self, job: Job) -> CriticalResult:
        """Run the search. If it finds no p_c, its values are written to the output file all the same."""
        search = self.search
        search.run(job)
        rows = tuple(PPol(n, value.p_pol, value.error) for n, value in search.rows().items())
        cylinders = tuple(search.cylinders())
        run = result.record_of(job, search.finder.arithmetic)
        if isinstance(found := search.limit, NoLimit):
            if (output := job.settings.output) and cylinders:
                values = PPolResult(rows, run, self.model)
                form = self.form_of(output)
                write_output(
                    output, result.render_without_p_c(values, search.cylinder_model, cylinders, form)
                )
            raise Failed(
                f"there is no p_c yet: {found}. What is finished is kept; go on with {search.obstacle}"
            )
        if shortfall := search.shortfall():
            log.warning(shortfall)
        return CriticalResult(
            p_c=found.p_c,
            error=found.error,
            constant=found.constant,
            exponents=found.exponents,
            results=rows,
            run=run,
            model=self.model,
            cylinders=cylinders,
            cylinder_model=search.cylinder_model,
        )


def _values_in(table: CylinderTable, rollings: Rollings) -> Iterator[CylinderValue]:
    """Yield the values of an earlier table, each with the vector that its cylinder has now."""
    for row in table.rows:
        yield CylinderValue(rollings.row(row.across[0]), row.p_pol, row.error)
    if rollings.given.sides == "helix":
        return
    if table.cylinder_model == rollings.model:
        carry_over = rollings.canonical
    elif table.cylinder_model == table.model:
        carry_over = rollings.from_given
    else:
        log.warning("the table's other cylinders are in a cell that ooc does not use, so they are done again")
        return
    yield from (CylinderValue(carry_over(one.across), one.p_pol, one.error) for one in table.cylinders)
