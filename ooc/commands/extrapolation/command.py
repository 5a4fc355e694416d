"""`ooc.extrapolate` and `ooc.exponents`."""

from collections.abc import Iterable, Sequence

from ooc.analysis import extrapolation, scaling
from ooc.analysis.estimators import Value
from ooc.analysis.extrapolation import Extrapolation, extrapolate_series
from ooc.analysis.scaling import Exponents, find_exponents
from ooc.methods.series import TableLike, load_series


def extrapolate(
    table: TableLike | None = None,
    *,
    estimator: str | None = None,
    exponents: Sequence[Value] | None = None,
    n0: int | Iterable[int] | None = None,
    n_max: int | None = None,
    extend: bool = False,
    column: str | None = None,
) -> Extrapolation:
    """Extrapolate p_med, p_cell or p_pol to the infinite lattice.

    table: a file, or a mapping from n to p(n). By default the published values.
    estimator: by default the first of p_med, p_cell and p_pol that the table has.
    exponents: the first |Δ_k|, in place of the paper's. The list goes on by its last step.
    n0: the n₀ to average. By default the consecutive ones whose mean has the smallest error bar.
    n_max: leave out the sizes above it.
    extend: add the table's rows to the published ones.
    column: the heading of the values, or their number from 1. By default it is found.
    """
    series = load_series(
        table, estimator, column=column, extend=extend, n_max=n_max, fewest=extrapolation.MIN_ROWS
    )
    return extrapolate_series(series, exponents, n0)


def exponents(
    table: TableLike | None = None,
    *,
    estimator: str | None = None,
    n_max: int | None = None,
    extend: bool = False,
    column: str | None = None,
) -> Exponents:
    """Find the scaling exponents of p_med, p_cell or p_pol. The arguments are those of `extrapolate`."""
    series = load_series(table, estimator, column=column, extend=extend, n_max=n_max, fewest=scaling.MIN_ROWS)
    return find_exponents(series)
