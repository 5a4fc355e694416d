"""From residues to a checked polynomial. A sweep that came out wrong is found and redone."""

import logging
from collections.abc import Sequence

from ooc.commands.polynomial.residues import Residues
from ooc.errors import Failed
from ooc.lattice.identities import check_identities
from ooc.lattice.square.identities import parity
from ooc.polynomials.interpolation import Reconstruction, residue
from ooc.polynomials.polynomial import Polynomial
from ooc.polynomials.primes import Series, series_for

log = logging.getLogger("ooc")


def check_first_sweep(residues: Residues, first: Series) -> None:
    """F(−1) is known, so a faulty build or machine shows after one sweep, not after all."""
    request = residues.request

    def is_right() -> bool:
        n = request.width  # G(−1) = (−1)^nm F(−1)
        return all(
            residues.of(first, m)[0] == (-1) ** request.sites(m) * parity(n, m) % first.prime
            for m in request.heights
        )

    if not is_right():
        log.warning("the sweep at z = -1 fails the parity check; redoing it")
        residues.redo(first.prime, [-1])
        if not is_right():
            raise Failed("the sweep at z = -1 fails the parity check again: this machine or build is faulty")


def assemble(residues: Residues, height: int, spare: Series) -> tuple[Polynomial, list[str]]:
    """The polynomial of one height, and the names of the checks that it has passed."""
    try:
        return _checked(residues, height, spare, _build(residues, height, mend=False))
    except Failed as failure:
        log.warning(f"{failure}; looking for the wrong sweep")
    coefficients = _build(residues, height, mend=True)
    if residue(coefficients, spare) != residues.of(spare, height)[0]:
        log.warning("all other sweeps agree with each other; redoing the spare sweep")
        residues.redo(spare.prime, spare.points)
    try:
        return _checked(residues, height, spare, coefficients)
    except Failed as failure:
        raise Failed(f"{failure}, and redoing sweeps did not mend it: a machine or build is faulty") from None


def _checked(
    residues: Residues, height: int, spare: Series, coefficients: tuple[int, ...]
) -> tuple[Polynomial, list[str]]:
    width, model = residues.request.width, residues.request.model
    if residue(coefficients, spare) != residues.of(spare, height)[0]:
        raise Failed(f"the {width} x {height} polynomial disagrees with the spare sweep")
    checks = check_identities(model, width, height, coefficients)
    return Polynomial(width, height, coefficients, model), [*checks, "spare-sweep"]


def _build(residues: Residues, height: int, *, mend: bool) -> tuple[int, ...]:
    """Primes are taken in order, because each relies on the coefficients that earlier ones settled."""
    request, reconstruction = residues.request, Reconstruction()
    for series in series_for(request.width, height, request.model, request.sideways):
        residues.job.tick("interpolating")
        if mend and (wrong := _wrong_points(residues, height, series, reconstruction)):
            _redo(residues, height, series, wrong, reconstruction)
        reconstruction.add(series, residues.of(series, height))
    return reconstruction.coefficients(request.sites(height))


def _wrong_points(residues: Residues, height: int, series: Series, earlier: Reconstruction) -> Sequence[int]:
    """Two extra sweeps find one wrong residue, four find two, and so on while that pays."""
    extra = 2
    while True:
        longer = series.longer(extra)
        residues.complete([longer])
        if (wrong := earlier.wrong_points(longer, residues.of(longer, height), extra)) is not None:
            return wrong
        if 4 * extra > len(series.points):
            return longer.points
        extra *= 2


def _redo(
    residues: Residues, height: int, series: Series, wrong: Sequence[int], earlier: Reconstruction
) -> None:
    places = f"w = {', '.join(map(str, wrong))}" if len(wrong) <= 8 else f"{len(wrong)} points"
    log.warning(f"redoing the sweeps modulo {series.prime} at {places}")
    residues.redo(series.prime, wrong)
    longer = series.longer(2)
    if earlier.wrong_points(longer, residues.of(longer, height), 2) != []:
        raise Failed(f"the sweeps modulo {series.prime} came out wrong again: a machine or build is faulty")
