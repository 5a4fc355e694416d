"""The whole polynomial, delivered as counts or as a formula."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path

from flint import fmpz

from ooc.commands.results import ModelResult, TableRow, json_of_width
from ooc.errors import Refused
from ooc.formats import subject
from ooc.formats.counts import writer
from ooc.formats.formula_writer import Language, parse_language, render_formula, render_remark
from ooc.formats.output import form_by_ending
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.record import Run, only
from ooc.jobs.settings import Settings
from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.methods.counts.counting import Counting
from ooc.methods.piece import Piece
from ooc.polynomials.polynomial import Polynomial
from ooc.sweep.arithmetic import MODULAR


@dataclass(frozen=True, repr=False)
class PolynomialResult(ModelResult):
    """What `ooc.polynomial` returns.

    Attributes:
        width: The columns of the piece.
        results: A `Polynomial` for each height that was asked for, by rising height.
        run: How they were computed.
        language: That of the formula, if one was asked for.
    """

    width: int
    results: tuple[Polynomial, ...]
    run: Run
    language: str | None = None
    model: Model = field(default=SQUARE_PLANE, repr=False)

    @property
    def coefficients(self) -> tuple[int, ...]:
        """A(0) … A(N) on N sites, where one height was asked for."""
        return only(self.results).coefficients

    @property
    def formula(self) -> str:
        """R(p) in the language that was asked for, with a line for each height."""
        if self.language is None:
            raise Refused('no formula was asked for: add formula="sympy", "mathematica" or "latex"')
        language = parse_language(self.language)
        return "\n".join("".join(render_formula(polynomial, language)) for polynomial in self.results)

    def _table_rows(self) -> Iterator[TableRow]:
        for polynomial in self.results:
            for k, count in enumerate(polynomial.coefficients):
                yield {"width": self.width, "height": polynomial.height, "k": k, "count": count}


class PolynomialWork:
    """The job that finds every count of a piece."""

    def __init__(self, piece: Piece, formula: str | None, prove: bool) -> None:
        self._width = piece.width
        self._formula = formula
        self._language = None if formula is None else parse_language(formula)
        self._counting = Counting([piece], prove)
        self.model = piece.model
        self.title = piece.title("polynomial")
        self.identity = piece.identity("polynomial")

    def demand(self, settings: Settings) -> Demand:
        """Say what the job needs."""
        return self._counting.demand(settings)

    def compute(self, job: Job) -> PolynomialResult:
        """Find the counts."""
        polynomials, checks = self._counting.compute(job)
        run = job.record(MODULAR.name, checks)
        return PolynomialResult(self._width, tuple(polynomials), run, self._formula, self.model)

    def form_of(self, output: Path) -> str:
        """Return the form that a file's name asks for. A formula has "json", or else "file"."""
        if self._language is None:
            return writer.form_of(output)
        form = form_by_ending(output, ".txt", ".json", *self._language.endings)
        return "json" if form == "json" else "file"

    def render(self, result: PolynomialResult, form: str) -> Iterator[str]:
        """Write the counts, or the formula. Only in a file does a formula say which piece it is for."""
        if not result.results:  # a part has none
            if form == "json":
                yield from json_of_width(result.model, result.width, [], result.run)
        elif self._language is None:
            yield from writer.render(result.results, form, asdict(result.run))
        elif form == "json":
            yield from _json_with_formulas(result, self._language)
        else:
            for polynomial in result.results:
                yield from render_formula(polynomial, self._language)
                if form == "file":
                    yield render_remark(polynomial, self._language)
                yield "\n"


def _json_with_formulas(result: PolynomialResult, language: Language) -> Iterator[str]:
    """Write the JSON document a term at a time, as a formula can take a hundred megabytes."""
    yield subject.json_opening(result.model, result.width)
    for index, polynomial in enumerate(result.results):
        yield f'{"," if index else ""}\n {{"height": {polynomial.height}, "formula": "'
        yield from (json.dumps(term)[1:-1] for term in render_formula(polynomial, language))
        yield '", "coefficients": ['
        yield from (f'{"," if k else ""}\n  "{fmpz(a)}"' for k, a in enumerate(polynomial.coefficients))
        yield "\n ]}"
    yield f'],\n "run": {json.dumps(asdict(result.run))}}}\n'
