"""Threshold estimators from saved polynomials, without a sweep."""

import logging
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path

from ooc.analysis.roots import Enclosure
from ooc.commands.probability import result as probability_result
from ooc.commands.threshold import result as threshold_result
from ooc.commands.threshold.mean import means
from ooc.commands.threshold.result import GUARD_PLACES, ThresholdResult, certify, exact_places
from ooc.commands.threshold.sizes import usable
from ooc.errors import Failed, Refused
from ooc.formats.counts.reader import read_polynomials
from ooc.formats.output import check_output
from ooc.formats.subject import ModelFlags, in_words
from ooc.formats.text_files import StrPath
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.settings import Settings
from ooc.lattice.identities import check_identities
from ooc.lattice.model import SQUARE_PLANE
from ooc.methods.roots.estimators import Root, check_model, no_crossing, roots_for
from ooc.polynomials.polynomial import Polynomial
from ooc.polynomials.sums import crossing

log = logging.getLogger("ooc")


class SavedThresholdWork:
    render = staticmethod(threshold_result.render)

    def __init__(
        self,
        paths: Sequence[StrPath],
        sizes: list[int] | None,
        estimator: str | None,
        digits: int | None,
        flags: ModelFlags,
    ) -> None:
        """Without `sizes`, every square in the files."""
        if not paths:
            raise Refused("--from needs at least one file")
        self._paths, self._sizes, self._estimator = paths, sizes, estimator
        self._flags, self.model = flags, SQUARE_PLANE  # until the files say otherwise
        self._places = exact_places(digits)
        self._squares: dict[int, Polynomial] = {}
        self._uncrossed: list[int] = []
        self._checks: list[str] = []
        self.title, self.identity = "threshold", {"command": "threshold", "from": list(map(str, paths))}

    def demand(self, settings: Settings) -> Demand:
        if settings.part or settings.scheduler:
            raise Refused("--from needs no sweep, so --part and --scheduler do not go with it")
        if not self._squares:
            for path in self._paths:
                self._load(path, settings)
            check_model(self._estimator, self.model)
        sites = max(square.sites for square in self._squares.values())
        # For two squares: the slopes as integers, and both counts and slopes as balls.
        return Demand({}, memory_bytes=(2 << 20) + sites * (sites // 2 + 2 * self._places + 1000))

    def compute(self, job: Job) -> ThresholdResult:
        sizes = self._sizes or sorted(self._squares)
        if absent := [n for n in sizes if n not in self._squares]:
            raise Refused(f"no file holds the {absent[0]} x {absent[0]} polynomial")
        rows, sizes = [], usable(sizes, self.model)
        for n in sizes:
            job.tick("evaluating")
            if enclosures := self._enclosures(n):
                rows.append(certify(n, enclosures, self._estimator, self._places, self.model))
        if self._uncrossed:
            if not rows:
                raise Refused(no_crossing(self._uncrossed))
            log.warning(no_crossing(self._uncrossed))
        if not rows:
            raise Refused(f"{self._estimator} needs the polynomials of two sizes in a row, n - 1 and n")
        if left_out := sorted(set(sizes) - {1, *self._uncrossed, *(row.n for row in rows)}):
            log.warning(f"no {self._estimator} for n = {', '.join(map(str, left_out))}: no file holds n - 1")
        return ThresholdResult(tuple(rows), job.record("ball", self._checks), self._estimator, self.model)

    def form_of(self, output: Path) -> str:
        for path in self._paths:
            check_output(output, source=path)
        return probability_result.form_of(output)

    def _load(self, path: StrPath, settings: Settings) -> None:
        squares = [
            one
            for one in read_polynomials(path, None, None, settings.memory, self._flags)
            if one.width == one.height
        ]
        if not squares:
            raise Refused(f"{path} holds no n x n polynomial, and the estimators are those of squares")
        if self._squares and squares[0].model != self.model:
            raise Refused(
                f"{path} is for {in_words(squares[0].model)}, but an earlier file is for another model"
            )
        self.model = squares[0].model
        for square in squares:
            n = square.width
            try:  # a proven bound is worth nothing on mistyped counts
                self._checks = check_identities(self.model, n, n, square.coefficients)
            except Failed as failure:
                raise Failed(f"{path}: {failure}") from None
            if self._squares.setdefault(n, square) != square:
                raise Failed(f"{path} and an earlier file hold different counts for {n} x {n}")

    def _enclosures(self, n: int) -> Mapping[str, Enclosure]:
        if self._estimator == "p_mean":
            return means(self._squares[n], self._places)
        names = roots_for(self._estimator, n - 1 in self._squares)
        return {name: root for name in names if (root := self._root(name, n))}

    def _root(self, name: Root, n: int) -> Enclosure | None:
        other = Fraction(1, 2) if name == "p_med" else self._squares[n - 1].coefficients
        places = self._places + GUARD_PLACES
        if (root := crossing(self._squares[n].coefficients, other, places)) is None:
            if name == "p_cell" and self.model != SQUARE_PLANE:
                self._uncrossed.append(n)
                return None
            raise Failed(f"no {name}({n}) can be proven, so these are not the counts of a lattice")
        return Enclosure(Fraction(root), Fraction(1, 10**places))
