"""Polynomials as text, JSON, CSV and OEIS b-files. docs/polynomials.md describes the four forms."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path

from flint import fmpz

from ooc.errors import Refused
from ooc.formats import subject
from ooc.formats.text_files import StrPath
from ooc.polynomials.polynomial import Polynomial

CONFIGURATIONS = {"span": "Spanning configurations", "wrap": "Wrapping configurations"}

_ENDINGS = {".txt": "text", ".json": "json", ".csv": "csv", ".b": "bfile", ".bfile": "bfile"}


def form_of(path: StrPath) -> str:
    """Return the form that a file's name asks for."""
    name = Path(Path(path).name.lower())
    if re.fullmatch(r"b\d{6}\.txt", name.name):
        return "bfile"
    if name.suffix not in _ENDINGS:
        raise Refused(f"cannot tell the format of {path}: let it end in one of {', '.join(_ENDINGS)}")
    return _ENDINGS[name.suffix]


def render(
    polynomials: Sequence[Polynomial], form: str, run: Mapping[str, object] | None = None
) -> Iterator[str]:
    """Write polynomials of one width and consecutive heights, in pieces of about a coefficient each."""
    if form == "json":
        return _json(polynomials, run)
    return {"text": _text, "csv": _csv, "bfile": _bfile}[form](polynomials)


def _counts(polynomial: Polynomial) -> Iterator[tuple[int, str]]:
    """Give each k with its count as text, by flint, since Python prints no integer of over 4,300 digits."""
    return ((k, str(fmpz(a))) for k, a in enumerate(polynomial.coefficients))


def _title(polynomials: Sequence[Polynomial]) -> str:
    first = polynomials[0]
    last = first.height + len(polynomials) - 1
    heights = f"height {last}" if last == first.height else f"heights {first.height} to {last}"
    counted = f"{CONFIGURATIONS[first.event]} A(k) with k occupied {'bonds' if first.bond else 'sites'}"
    return f"# {counted}: width {first.width} {heights}\n{subject.comment_line(first.model)}"


def _text(polynomials: Sequence[Polynomial]) -> Iterator[str]:
    yield _title(polynomials)
    for polynomial in polynomials:
        if len(polynomials) > 1:
            yield f"\n# height {polynomial.height}\n"
        column = len(str(polynomial.sites))
        yield from (f"{k:<{column}} {a}\n" for k, a in _counts(polynomial))


def _bfile(polynomials: Sequence[Polynomial]) -> Iterator[str]:
    """Write a b-file. The OEIS wants one unbroken index, so several heights are a triangle read by rows."""
    yield _title(polynomials)
    index = count()
    for polynomial in polynomials:
        yield from (f"{next(index)} {a}\n" for _, a in _counts(polynomial))


def _csv(polynomials: Sequence[Polynomial]) -> Iterator[str]:
    ends = subject.CsvEnds(polynomials[0].model)
    yield f"width,height,k,count{ends.heading}"
    for polynomial in polynomials:
        yield from (
            f"{polynomial.width},{polynomial.height},{k},{a}{ends.row()}" for k, a in _counts(polynomial)
        )


def _json(polynomials: Sequence[Polynomial], run: Mapping[str, object] | None) -> Iterator[str]:
    yield subject.json_opening(polynomials[0].model, polynomials[0].width)
    for index, polynomial in enumerate(polynomials):
        yield f'{"," if index else ""}\n {{"height": {polynomial.height}, "coefficients": ['
        yield from (f'{"," if k else ""}\n  "{a}"' for k, a in _counts(polynomial))
        yield "\n ]}"
    yield "]}\n" if run is None else f'],\n "run": {json.dumps(dict(run))}}}\n'
