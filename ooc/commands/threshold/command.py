"""`ooc.threshold`"""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, Unpack, overload

from ooc.commands.threshold.mean import MeanWork
from ooc.commands.threshold.result import ThresholdResult
from ooc.commands.threshold.sizes import Sizes, parse_sizes
from ooc.commands.threshold.swept import ThresholdWork
from ooc.commands.work import Work, carry_out
from ooc.errors import Refused
from ooc.formats.subject import ModelFlags
from ooc.formats.text_files import StrPath
from ooc.jobs.budget import Forecast
from ooc.jobs.settings import Options, Settings
from ooc.methods.roots.estimators import check_estimator

if TYPE_CHECKING:
    from ooc.commands.critical.result import PPolResult

Files = StrPath | Iterable[StrPath]


@overload
def threshold(  # type: ignore[overload-overlap]
    n: Sizes,
    *,
    estimator: Literal["p_pol"],
    lattice: StrPath | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    digits: int | None = None,
    dry_run: Literal[False] = False,
    **options: Unpack[Options],
) -> "PPolResult": ...
@overload
def threshold(
    n: Sizes | None = None,
    *,
    estimator: str | None = None,
    lattice: StrPath | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    event: str | None = None,
    from_: Files | None = None,
    digits: int | None = None,
    dry_run: Literal[False] = False,
    **options: Unpack[Options],
) -> ThresholdResult: ...
@overload
def threshold(
    n: Sizes | None = None,
    *,
    estimator: str | None = None,
    lattice: StrPath | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    event: str | None = None,
    from_: Files | None = None,
    digits: int | None = None,
    dry_run: Literal[True],
    **options: Unpack[Options],
) -> Forecast: ...
def threshold(
    n: Sizes | None = None,
    *,
    estimator: str | None = None,
    lattice: StrPath | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    event: str | None = None,
    from_: Files | None = None,
    digits: int | None = None,
    dry_run: bool = False,
    **options: Unpack[Options],
) -> "ThresholdResult | PPolResult | Forecast":
    """Estimators of the threshold from the n × n square, with a proven error bound.

    `n` is one size or several: 12, "2-18" or range(2, 19). `estimator` is "p_med", "p_cell", "p_star"
    or "p_mean"; by default the first three are given. `from_` names saved polynomials to use instead
    of sweeps, and `n` may then be left out. `lattice`, `bond`, `sides` and `event` are as for
    `probability`; saved polynomials say them themselves.

    "p_pol" is the root for an endless cylinder or helix of width n. Its error is an estimate, by default
    under 1e-25.

    By default the other values have 30 decimals. With `digits`, the bound is at most 10^−digits.
    The same call starts and resumes; `dry_run` returns a Forecast instead.
    """
    flags = ModelFlags(lattice, bond, sides, event)
    work = threshold_work(n, estimator, from_, digits, flags)
    outcome: ThresholdResult | PPolResult | Forecast = carry_out(work, Settings.parse(options), dry_run)
    return outcome


def threshold_work(
    n: Sizes | None, estimator: str | None, files: Files | None, digits: int | None, flags: ModelFlags
) -> Work[Any]:
    check_estimator(estimator)
    sizes = None if n is None else parse_sizes(n)
    if estimator == "p_pol":
        from ooc.commands.critical.estimator import PPolWork

        if sizes is None or files is not None or flags.event is not None:
            raise Refused("p_pol takes the width N and sweeps for both events: leave out --from and --event")
        return PPolWork(sizes, flags._replace(sides=flags.sides or "cylinder").model(), digits)
    if files is not None:
        from ooc.commands.threshold.saved import SavedThresholdWork  # only this needs the file readers

        paths = [files] if isinstance(files, str | os.PathLike) else list(files)
        return SavedThresholdWork(paths, sizes, estimator, digits, flags)
    if sizes is None:
        raise Refused("give the size N, or saved polynomials with --from FILE")
    model = flags.model()
    return (
        MeanWork(sizes, digits, model)
        if estimator == "p_mean"
        else ThresholdWork(sizes, estimator, digits, model)
    )
