"""From all the residues that prove a polynomial to one that has passed its checks."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

from ooc.errors import Failed
from ooc.lattice.identities import check_identities
from ooc.lattice.square.identities import parity
from ooc.methods.counts.residues import Residues
from ooc.methods.counts.wrong_sweeps import mend
from ooc.polynomials.interpolation import Reconstruction, residue
from ooc.polynomials.polynomial import Polynomial
from ooc.polynomials.primes import PrimeSweeps

log = logging.getLogger("ooc")


class Assembled(NamedTuple):
    polynomial: Polynomial
    checks: list[str]  # that it has passed


def check_first_sweep(residues: Residues, first: PrimeSweeps) -> None:
    """F(−1) is known, so a faulty build or machine shows after one sweep, not after all."""
    piece = residues.piece

    def is_right() -> bool:
        n = piece.width  # G(−1) = (−1)^nm F(−1)
        return all(
            residues.of(first, m)[0] == (-1) ** piece.sites(m) * parity(n, m) % first.prime
            for m in piece.heights
        )

    if not is_right():
        log.warning("the sweep at z = -1 fails the parity check; redoing it")
        residues.redo(first.prime, [-1])
        if not is_right():
            raise Failed("the sweep at z = -1 fails the parity check again: this machine or build is faulty")


def assemble(
    residues: Residues, height: int, proven: list[PrimeSweeps], spares: Sequence[PrimeSweeps]
) -> Assembled:
    """The polynomial of one height. A sweep that came out wrong is found and redone."""
    residues.complete([*proven, *spares])
    try:
        return checked(residues, height, spares, _build(residues, height, proven, search=False))
    except Failed as failure:
        log.warning(f"{failure}; looking for the wrong sweep")
    coefficients = _build(residues, height, proven, search=True)
    redo_spares(residues, disagreeing(residues, height, spares, coefficients))
    try:
        return checked(residues, height, spares, coefficients)
    except Failed as failure:
        raise Failed(f"{failure}, and redoing sweeps did not mend it: a machine or build is faulty") from None


def checked(
    residues: Residues, height: int, spares: Sequence[PrimeSweeps], coefficients: tuple[int, ...]
) -> Assembled:
    width, model = residues.piece.width, residues.piece.model
    if disagreeing(residues, height, spares, coefficients):
        raise Failed(f"the {width} x {height} polynomial disagrees with a spare sweep")
    checks = check_identities(model, width, height, coefficients)
    return Assembled(Polynomial(width, height, coefficients, model), [*checks, "spare-sweep"])


def disagreeing(
    residues: Residues, height: int, spares: Sequence[PrimeSweeps], coefficients: Sequence[int]
) -> list[PrimeSweeps]:
    return [spare for spare in spares if residue(coefficients, spare) != residues.of(spare, height)[0]]


def redo_spares(residues: Residues, spares: Sequence[PrimeSweeps]) -> None:
    for spare in spares:
        log.warning(f"the other sweeps agree with each other; redoing the spare sweep modulo {spare.prime}")
        residues.redo(spare.prime, spare.points)


def _build(residues: Residues, height: int, proven: list[PrimeSweeps], *, search: bool) -> tuple[int, ...]:
    """Primes are taken in order, because each relies on the coefficients that earlier ones settled."""
    reconstruction = Reconstruction()
    for series in proven:
        residues.job.tick("interpolating")
        if search:
            mend(residues, height, series, reconstruction, proven=True)
        reconstruction.add(series, residues.of(series, height))
    return reconstruction.coefficients(residues.piece.sites(height))
