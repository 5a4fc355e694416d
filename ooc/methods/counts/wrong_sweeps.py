"""Finding the sweeps of one prime that came out wrong, from a few more than it needs."""

import logging
from collections.abc import Sequence

from ooc.errors import Failed
from ooc.methods.counts.residues import Residues
from ooc.polynomials.interpolation import Reconstruction
from ooc.polynomials.primes import PrimeSweeps

log = logging.getLogger("ooc")


def mend(
    residues: Residues, height: int, series: PrimeSweeps, earlier: Reconstruction, *, proven: bool
) -> bool:
    """Two extra sweeps find one wrong residue, four find two, and so on while that pays.

    If that finds none, either most are wrong or the series is too short. A proven one is not, and is
    redone whole. For any other the answer is False.
    """
    extra, wrong = 1, None
    while wrong is None and (extra == 1 or 4 * extra <= len(series.points)):
        extra *= 2
        longer = series.longer(extra)
        residues.complete([longer])
        wrong = earlier.wrong_points(longer, residues.of(longer, height), extra)
    if wrong is None and not proven:
        return False
    if wrong != []:
        _redo(residues, height, series, wrong or longer.points, earlier)
    return True


def _redo(
    residues: Residues, height: int, series: PrimeSweeps, wrong: Sequence[int], earlier: Reconstruction
) -> None:
    places = f"w = {', '.join(map(str, wrong))}" if len(wrong) <= 8 else f"{len(wrong)} points"
    log.warning(f"redoing the sweeps modulo {series.prime} at {places}")
    residues.redo(series.prime, wrong)
    longer = series.longer(2)
    if earlier.wrong_points(longer, residues.of(longer, height), 2) != []:
        raise Failed(f"the sweeps modulo {series.prime} came out wrong again: a machine or build is faulty")
