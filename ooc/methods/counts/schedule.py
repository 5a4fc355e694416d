"""The sweeps that one lattice of a job needs, as far as that is known before they are done."""

from dataclasses import replace
from functools import cached_property

from ooc.methods.counts import guessing
from ooc.methods.piece import Piece
from ooc.polynomials.primes import PrimeSweeps, check_series, series_for
from ooc.polynomials.spares import spares_needed

WORTH_GUESSING = 64  # sweeps after the first prime; saving fewer would not pay for the random spares


class Schedule:
    def __init__(self, piece: Piece, prove: bool) -> None:
        self.piece = piece
        self.proven = self.proven_at(piece.height)
        self.spare = check_series(len(self.proven))
        self.guesses = not prove and count(self.proven[1:]) >= WORTH_GUESSING

    def proven_at(self, height: int) -> list[PrimeSweeps]:
        return series_for(self.piece.width, height, self.piece.model, self.piece.sideways)

    @property
    def most_sweeps(self) -> int:
        """Those of a proof, with its spare."""
        return count(self.proven) + 1

    @property
    def random_spares(self) -> int:
        candidates = len(guessing.MARGINS) * len(self.piece.heights)
        return spares_needed(self.piece.sites(), candidates) if self.guesses else 0

    def share(self, part: slice) -> list[PrimeSweeps]:
        """Without the random spares. A sweep falls to the same part with or without a proof."""
        share, start = [], part.start
        whole = [*self.proven, self.spare]
        for proven, series in zip(whole, self._expected if self.guesses else whole, strict=False):
            share.append(replace(series, points=series.points[start :: part.step]))
            start = (start - len(proven.points)) % part.step
        return share

    @cached_property
    def _expected(self) -> list[PrimeSweeps]:
        from ooc.methods.counts.expectation import expected_series  # small jobs need none of it

        expected = expected_series(self.piece, self.proven, guessing.MARGINS[0])
        return list(map(guessing.with_check_point, expected))


def count(sweeps: list[PrimeSweeps]) -> int:
    return sum(len(series.points) for series in sweeps)
