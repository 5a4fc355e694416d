"""`ooc.extrapolate` and `ooc.exponents`, which take a table of thresholds to the infinite lattice."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from ooc.analysis import extrapolation, scaling
from ooc.analysis.estimators import Series, Value
from ooc.analysis.extrapolation import Extrapolation, extrapolate_series
from ooc.analysis.scaling import Exponents, find_exponents
from ooc.commands.extrapolation.report import report_exponents, report_extrapolation
from ooc.commands.extrapolation.sources import (
    TableSource,
    files_among,
    flattened,
    open_tables,
    rows_alone,
    uses_cylinders,
)
from ooc.errors import Refused
from ooc.formats.report import check_report_output
from ooc.formats.text_files import StrPath
from ooc.methods.saved_cylinders import gather_cylinders
from ooc.methods.series import RowChoice, series_to_fit
from ooc.methods.tables import NamedTable, joined


def extrapolate(
    table: "TableSource | Sequence[TableSource] | None" = None,
    *more: TableSource,
    estimator: str | None = None,
    exponents: Sequence[Value] | None = None,
    n0: int | Iterable[int] | None = None,
    n_max: int | None = None,
    extend: bool = False,
    column: str | None = None,
    output: StrPath | None = None,
) -> Extrapolation:
    """Extrapolate p_med, p_cell or p_pol to the infinite lattice.

    A result or table of `critical` gives the p_c and error that `critical` takes from all its cylinders.
    Any other table is fitted by Mertens' method. So are the rows n of `critical`, if `exponents`, `n0`,
    `extend` or `column` is given.

    Args:
        table: A file, a result of `threshold` or `critical`, a mapping from n to p(n), or a list of these.
            By default it is the published table for sites on the square lattice.
        more: Further tables of the same problem, which are joined to the first.
        estimator: "p_med", "p_cell" or "p_pol". By default it is the first of these that the table has.
        exponents: The first |Δ_k|, in place of the paper's. The list goes on by its last step.
        n0: The smallest sizes whose fits are averaged. By default they are the consecutive ones whose mean
            has the smallest error bar.
        n_max: Leave out the sizes above this one, and the cylinders that are longer round than it.
        extend: Add the table's rows to the published ones.
        column: The heading of the values, or the number of their column from 1. By default it is found.
        output: A file to write the result to, ending in .txt, .json or .csv.

    Example:
        >>> found = ooc.extrapolate(estimator="p_pol", n_max=12)
        >>> print(round(found.p_c, 6))
        0.592746
    """
    sources = flattened([table, *more])
    if output is not None:
        check_report_output(output, files_among(sources))
    choice = RowChoice(estimator, column, extend, n_max)
    found = extrapolate_tables(open_tables(sources, choice), choice, exponents, n0)
    if output is not None:
        report_extrapolation(found).save(output)
    return found


def exponents(
    table: "TableSource | Sequence[TableSource] | None" = None,
    *more: TableSource,
    estimator: str | None = None,
    n_max: int | None = None,
    extend: bool = False,
    column: str | None = None,
    output: StrPath | None = None,
) -> Exponents:
    """Find the exponents Δ_k in p(n) = p_c + Σ A_k n^Δ_k from the values of an estimator alone.

    Args:
        table: A file, a result of `threshold` or `critical`, a mapping from n to p(n), or a list of these.
            By default it is the published table for sites on the square lattice.
        more: Further tables of the same problem, which are joined to the first.
        estimator: "p_med", "p_cell" or "p_pol". By default it is the first of these that the table has.
        n_max: Leave out the sizes above this one.
        extend: Add the table's rows to the published ones.
        column: The heading of the values, or the number of their column from 1. By default it is found.
        output: A file to write the result to, ending in .txt, .json or .csv.

    Example:
        >>> round(ooc.exponents().exponents[0], 2)
        -1.75
    """
    sources = flattened([table, *more])
    if output is not None:
        check_report_output(output, files_among(sources))
    choice = RowChoice(estimator, column, extend, n_max)
    found = exponents_of_tables(open_tables(sources, choice), choice)
    if output is not None:
        report_exponents(found).save(output)
    return found


def exponents_of_tables(tables: Sequence[NamedTable], choice: RowChoice) -> Exponents:
    """Find the exponents of tables that have been opened, or of the published one if there are none."""
    return find_exponents(series_to_fit(rows_alone(tables), choice, scaling.MIN_ROWS))


def extrapolate_tables(
    tables: Sequence[NamedTable],
    choice: RowChoice,
    exponents: Sequence[Value] | None,
    n0: int | Iterable[int] | None,
) -> Extrapolation:
    """Extrapolate tables that have been opened, or the published one if there are none."""
    if exponents is None and n0 is None and uses_cylinders(tables, choice):
        return _from_cylinders(tables, choice)
    series = series_to_fit(rows_alone(tables), choice, extrapolation.MIN_ROWS)
    return extrapolate_series(series, exponents, n0)


def _from_cylinders(tables: Sequence[NamedTable], choice: RowChoice) -> Extrapolation:
    saved = gather_cylinders(tables, choice)
    used, threshold = saved.sharpest()
    rows = _rows_of_p_pol(tables, choice)
    found = Extrapolation(
        estimator="p_pol",
        source=saved.source,
        sizes=tuple(rows.values),
        results=(),
        plateau=(),
        p_c=threshold.p_c,
        error=threshold.error,
        calibrated_error=threshold.error,
        square=saved.square,
        cylinder_count=len(used.cylinders),
    )
    if len(rows.values) >= extrapolation.MIN_ROWS:
        with suppress(Refused):  # the paper's fits of the rows n are only for comparison here
            papers = extrapolate_series(rows)
            found = replace(found, results=papers.results, plateau=papers.plateau)
    return found


def _rows_of_p_pol(tables: Sequence[NamedTable], choice: RowChoice) -> Series:
    """Take the rows n of all the tables, or those of the first if n means something else in another."""
    try:
        named = joined(tables)
    except Refused:
        named = tables[0]
    entries = named.table.estimators.get("p_pol", {})
    sizes = [n for n in sorted(entries) if n <= choice.largest]
    return Series(
        estimator="p_pol",
        values={n: entries[n].value for n in sizes},
        source=named.name,
        uncertainties={n: entries[n].uncertainty for n in sizes},
        square=False,
    )
