"""The whole polynomial, delivered as counts or as a formula."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path

from flint import fmpz

from ooc.errors import Refused
from ooc.formats import subject
from ooc.formats.counts import writer
from ooc.formats.formula_writer import Language, parse_language, render_formula, render_remark
from ooc.formats.output import form_by_ending, json_document
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.record import Run, only
from ooc.jobs.settings import Settings
from ooc.lattice.model import SQUARE_PLANE, Model, OfModel
from ooc.methods.counts.counting import Counting
from ooc.methods.piece import Piece
from ooc.polynomials.polynomial import Polynomial
from ooc.sweep.arithmetic import MODULAR


@dataclass(frozen=True)
class PolynomialResult(OfModel):
    width: int
    results: tuple[Polynomial, ...]  # by rising height
    run: Run
    language: str | None = None  # of the formula, if one was asked for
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


class PolynomialWork:
    def __init__(self, piece: Piece, formula: str | None = None, prove: bool = False) -> None:
        self._piece, self._formula = piece, formula
        self._language = None if formula is None else parse_language(formula)
        self._counting = Counting([piece], prove)
        self.title, self.identity = piece.title("polynomial"), piece.identity("polynomial")
        self.model = piece.model

    def demand(self, settings: Settings) -> Demand:
        return self._counting.demand(settings)

    def compute(self, job: Job) -> PolynomialResult:
        polynomials, checks = self._counting.compute(job)
        run = job.record(MODULAR.name, checks)
        return PolynomialResult(self._piece.width, tuple(polynomials), run, self._formula, self.model)

    def form_of(self, output: Path) -> str:
        if self._language is None:
            return writer.form_of(output)
        return (
            "json" if form_by_ending(output, ".txt", ".json", *self._language.endings) == "json" else "file"
        )

    def render(self, result: PolynomialResult, form: str) -> Iterator[str]:
        if not result.results:
            if form == "json":
                yield json_document(
                    {
                        "width": result.width,
                        **subject.json_fields(result.model),
                        "results": [],
                        "run": asdict(result.run),
                    }
                )
        elif self._language is None:
            yield from writer.render(result.results, form, asdict(result.run))
        elif form == "json":
            yield from _json_with_formulas(result, self._language)
        else:
            for polynomial in result.results:
                yield from render_formula(polynomial, self._language)
                yield (render_remark(polynomial, self._language) if form == "file" else "") + "\n"


def _json_with_formulas(result: PolynomialResult, language: Language) -> Iterator[str]:
    """In pieces, as a formula can take a hundred megabytes."""
    yield subject.json_opening(result.model, result.width)
    for index, polynomial in enumerate(result.results):
        yield f'{"," if index else ""}\n {{"height": {polynomial.height}, "formula": "'
        yield from (json.dumps(piece)[1:-1] for piece in render_formula(polynomial, language))
        yield '", "coefficients": ['
        yield from (f'{"," if k else ""}\n  "{fmpz(a)}"' for k, a in enumerate(polynomial.coefficients))
        yield "\n ]}"
    yield f'],\n "run": {json.dumps(asdict(result.run))}}}\n'
