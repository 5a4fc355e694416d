"""The three jobs behind `threshold`: roots from sweeps, p_mean from new counts, and any from saved ones."""

from collections.abc import Sequence
from pathlib import Path

from ooc.commands.results import table_form
from ooc.commands.threshold import result
from ooc.commands.threshold.result import Threshold, ThresholdResult, printed_rows, text_lines
from ooc.errors import Failed, Refused
from ooc.formats.output import check_output
from ooc.formats.subject import ModelFlags, in_words
from ooc.formats.text_files import StrPath
from ooc.jobs.budget import Demand
from ooc.jobs.finished_values import FinishedValues
from ooc.jobs.job import Job
from ooc.jobs.settings import Settings
from ooc.lattice.identities import check_identities
from ooc.lattice.model import Model
from ooc.methods.counts.counting import Counting
from ooc.methods.piece import Piece
from ooc.methods.roots.estimators import Enclosures, check_model, usable_sizes
from ooc.methods.roots.from_counts import estimators_of_squares, evaluation_bytes
from ooc.methods.roots.from_sweeps import SweptRoots
from ooc.methods.rounding import digits_from_counts
from ooc.polynomials.polynomial import Polynomial
from ooc.sweep.arithmetic import MODULAR


class RootsWork:
    """The job that finds p_med, p_cell or p_star by sweeps."""

    form_of = staticmethod(table_form)
    render = staticmethod(result.render)

    def __init__(self, sizes: list[int], estimator: str | None, digits: int | None, model: Model) -> None:
        self._estimator = estimator
        self._roots = SweptRoots(sizes, estimator, digits, model)
        self.model = model
        self.title = _title(sizes)
        arithmetic = self._roots.arithmetic.name
        self.identity = {"command": "threshold", "n": sizes, "arithmetic": arithmetic, **model.to_json()}
        if estimator:
            self.identity["estimator"] = estimator

    def demand(self, settings: Settings) -> Demand:
        """Say what the job needs."""
        if settings.part:
            raise Refused(
                "--part goes only with --estimator p_mean: here each sweep depends on those before it"
            )
        return self._roots.demand()

    def compute(self, job: Job) -> ThresholdResult:
        """Find the roots, and note those that are finished on the way."""
        noted: dict[int, Enclosures] = {}
        lines: list[str] = []

        def note(roots: dict[int, Enclosures]) -> None:
            nonlocal noted, lines
            if roots != noted:  # most rounds finish nothing
                noted = roots
                lines = text_lines(self._rows(roots), self._estimator)
            finished.note(lines)

        with FinishedValues(job) as finished:
            rows = self._rows(self._roots.compute(job, note))
        run = job.record(self._roots.arithmetic.name, ["sign change"])
        return ThresholdResult(rows, run, self._estimator, self.model)

    def _rows(self, roots: dict[int, Enclosures]) -> tuple[Threshold, ...]:
        return printed_rows(roots, self._estimator, self._roots.places, self.model)


class MeanWork:
    """The job that finds p_mean and its companions, from the whole polynomial of each size."""

    form_of = staticmethod(table_form)
    render = staticmethod(result.render)

    def __init__(self, sizes: list[int], digits: int | None, model: Model) -> None:
        self._places = digits_from_counts(digits)
        check_model("p_mean", model)
        self._counting = Counting([Piece.square(n, model) for n in usable_sizes(sizes, model)])
        self.model = model
        self.title = _title(sizes)
        self.identity = {"command": "threshold", "n": sizes, "estimator": "p_mean", **model.to_json()}

    def demand(self, settings: Settings) -> Demand:
        """Say what the job needs."""
        return self._counting.demand(settings)

    def compute(self, job: Job) -> ThresholdResult:
        """Count the squares, and take the means."""
        polynomials, checks = self._counting.compute(job)
        squares = {one.width: one for one in polynomials}
        means = {}
        if not job.settings.part:
            means = estimators_of_squares(squares, list(squares), "p_mean", self._places, job.tick)
        rows = printed_rows(means, "p_mean", self._places, self.model)
        return ThresholdResult(rows, job.record(MODULAR.name, checks), "p_mean", self.model)


class SavedSquaresWork:
    """The job that finds an estimator from saved polynomials. Without `sizes` it takes all squares."""

    render = staticmethod(result.render)
    title = "threshold"

    def __init__(
        self,
        paths: Sequence[StrPath],
        sizes: list[int] | None,
        estimator: str | None,
        digits: int | None,
        flags: ModelFlags,
        settings: Settings,
    ) -> None:
        if not paths:
            raise Refused("--from needs at least one file")
        if settings.part or settings.scheduler:
            raise Refused("--from needs no sweep, so --part and --scheduler do not go with it")
        self._paths = paths
        if settings.output:  # refuse a bad one before the files are read
            self.form_of(settings.output)
        self._estimator = estimator
        self._places = digits_from_counts(digits)
        self._squares, self._checks = _read_squares(paths, flags, settings)
        self._sizes = sizes or sorted(self._squares)
        self.model = next(iter(self._squares.values())).model
        self.identity = {"command": "threshold", "from": list(map(str, paths))}
        check_model(estimator, self.model)
        if absent := [n for n in self._sizes if n not in self._squares]:
            raise Refused(f"no file holds the {absent[0]} x {absent[0]} polynomial")

    def demand(self, settings: Settings) -> Demand:
        """Say what the job needs, which is memory alone."""
        sites = max(square.sites for square in self._squares.values())
        return Demand({}, memory_bytes=evaluation_bytes(sites, self._places))

    def compute(self, job: Job) -> ThresholdResult:
        """Find the estimator at each size."""
        sizes = usable_sizes(self._sizes, self.model)
        found = estimators_of_squares(self._squares, sizes, self._estimator, self._places, job.tick)
        rows = printed_rows(found, self._estimator, self._places, self.model)
        return ThresholdResult(rows, job.record("ball", self._checks), self._estimator, self.model)

    def form_of(self, output: Path) -> str:
        """Return the form of the output file, which must be none of the input files."""
        for path in self._paths:
            check_output(output, source=path)
        return table_form(output)


def _title(sizes: list[int]) -> str:
    return f"threshold {sizes[0]}" + (f"-{sizes[-1]}" if len(sizes) > 1 else "")


def _read_squares(
    paths: Sequence[StrPath], flags: ModelFlags, settings: Settings
) -> tuple[dict[int, Polynomial], list[str]]:
    """Read the squares of one model by size, and name the checks that they have passed."""
    from ooc.formats.counts.reader import read_polynomials  # the other jobs start sooner without

    squares: dict[int, Polynomial] = {}
    checks = []
    for path in paths:
        polynomials = read_polynomials(path, None, None, settings.memory, flags)
        in_file = [one for one in polynomials if one.width == one.height]
        if not in_file:
            raise Refused(f"{path} holds no n x n polynomial, and the estimators are those of squares")
        model = in_file[0].model
        if any(earlier.model != model for earlier in squares.values()):
            raise Refused(f"{path} is for {in_words(model)}, but an earlier file is for another model")
        for square in in_file:
            n = square.width
            try:  # a proven bound is worth nothing on mistyped counts
                checks = check_identities(model, n, n, square.coefficients)
            except Failed as failure:
                raise Failed(f"{path}: {failure}") from None
            if squares.setdefault(n, square) != square:
                raise Failed(f"{path} and an earlier file hold different counts for {n} x {n}")
    return squares, checks
