"""From residues to a polynomial that has passed its checks. A wrong sweep is found and redone."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

from ooc.errors import Failed
from ooc.lattice.identities import check_identities
from ooc.lattice.square.identities import parity
from ooc.methods.counts.residues import Residues
from ooc.polynomials.interpolation import Reconstruction, residue
from ooc.polynomials.polynomial import Polynomial
from ooc.polynomials.primes import PrimeSweeps

SPARE_CHECK = "spare-sweep"

_MOST_POINTS_NAMED = 8  # in a warning

log = logging.getLogger("ooc")


class Assembled(NamedTuple):
    """A polynomial, with the names of the checks that it has passed."""

    polynomial: Polynomial
    checks: list[str]


def check_parity(residues: Residues, prime: int) -> None:
    """Sweep at w = −1, where the answer is known. A faulty machine then shows after one sweep, not all."""
    piece = residues.piece
    sweep = PrimeSweeps.single(prime, -1)

    def is_right(height: int) -> bool:
        expected: int = (-1) ** piece.sites(height) * parity(piece.width, height)  # G(−1) = (−1)^N F(−1)
        return residues.of(sweep, height)[0] == expected % prime

    residues.complete([sweep])
    if not all(map(is_right, piece.heights)):
        log.warning("the sweep at z = -1 fails the parity check; redoing it")
        residues.redo(prime, sweep.points)
        if not all(map(is_right, piece.heights)):
            raise Failed("the sweep at z = -1 fails the parity check again: this machine or build is faulty")


def assemble(
    residues: Residues, height: int, proof: list[PrimeSweeps], spares: Sequence[PrimeSweeps]
) -> Assembled:
    """Do the sweeps of a proof, and build the polynomial of one height from them."""
    residues.complete([*proof, *spares])
    try:
        return checked(residues, height, spares, _reconstruct(residues, height, proof, mending=False))
    except Failed as failure:
        log.warning(f"{failure}; looking for the wrong sweep")
    coefficients = _reconstruct(residues, height, proof, mending=True)
    redo_spares(residues, disagreeing(residues, height, spares, coefficients))
    try:
        return checked(residues, height, spares, coefficients)
    except Failed as failure:
        raise Failed(f"{failure}, and redoing sweeps did not mend it: a machine or build is faulty") from None


def checked(
    residues: Residues, height: int, spares: Sequence[PrimeSweeps], coefficients: tuple[int, ...]
) -> Assembled:
    """Make a polynomial of counts that pass the spare sweeps and the identities, or raise Failed."""
    piece = residues.piece
    if disagreeing(residues, height, spares, coefficients):
        raise Failed(f"the {piece.width} x {height} polynomial disagrees with a spare sweep")
    checks = check_identities(piece.model, piece.width, height, coefficients)
    return Assembled(Polynomial(piece.width, height, coefficients, piece.model), [*checks, SPARE_CHECK])


def disagreeing(
    residues: Residues, height: int, spares: Sequence[PrimeSweeps], coefficients: Sequence[int]
) -> list[PrimeSweeps]:
    """List the spare sweeps whose residues are not those of these counts."""
    return [spare for spare in spares if residue(coefficients, spare) != residues.of(spare, height)[0]]


def redo_spares(residues: Residues, spares: Sequence[PrimeSweeps]) -> None:
    """Redo spare sweeps that are suspected because all other sweeps agree."""
    for spare in spares:
        log.warning(f"the other sweeps agree with each other; redoing the spare sweep modulo {spare.prime}")
        residues.redo(spare.prime, spare.points)


def mend(
    residues: Residues, height: int, sweeps: PrimeSweeps, earlier: Reconstruction, *, proven: bool
) -> bool:
    """Find and redo the wrong sweeps of one prime, and tell whether its residues are right now.

    Two extra sweeps find one wrong residue, four find two, and so on while that pays. If that finds none,
    either most are wrong or the points are too few. If they are `proven` to be enough, all are redone.
    `earlier` holds the primes before this one.
    """
    extra = 2
    while True:
        longer = sweeps.longer(extra)
        residues.complete([longer])
        wrong = earlier.wrong_points(longer, residues.of(longer, height), extra)
        if wrong is not None or 4 * extra > len(sweeps.points):
            break
        extra *= 2
    if wrong is None:
        if not proven:
            return False
        wrong = list(longer.points)
    if wrong:
        _redo(residues, height, sweeps, wrong, earlier)
    return True


def _redo(
    residues: Residues, height: int, sweeps: PrimeSweeps, wrong: Sequence[int], earlier: Reconstruction
) -> None:
    is_few = len(wrong) <= _MOST_POINTS_NAMED
    places = f"w = {', '.join(map(str, wrong))}" if is_few else f"{len(wrong)} points"
    log.warning(f"redoing the sweeps modulo {sweeps.prime} at {places}")
    residues.redo(sweeps.prime, wrong)
    longer = sweeps.longer(2)
    if earlier.wrong_points(longer, residues.of(longer, height), 2) != []:
        raise Failed(f"the sweeps modulo {sweeps.prime} came out wrong again: a machine or build is faulty")


def _reconstruct(
    residues: Residues, height: int, proof: list[PrimeSweeps], *, mending: bool
) -> tuple[int, ...]:
    """Take in the primes in order, because each relies on the counts that the earlier ones settled."""
    reconstruction = Reconstruction()
    for sweeps in proof:
        residues.job.tick("interpolating")
        if mending:
            mend(residues, height, sweeps, reconstruction, proven=True)
        reconstruction.add(sweeps, residues.of(sweeps, height))
    return reconstruction.coefficients(residues.piece.sites(height))
