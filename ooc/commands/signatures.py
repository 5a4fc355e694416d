"""The function `ooc.signatures`, which counts the states of the transfer matrix, and its report."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from ooc.analysis.balls import precision, to_decimal
from ooc.commands.keywords import Let, documents_keywords, without_range
from ooc.commands.results import ModelResult, TableRow
from ooc.formats import subject
from ooc.formats.aligned import aligned
from ooc.formats.lattices.loading import LatticeLike, load_model
from ooc.formats.report import Report, check_report_output
from ooc.formats.text_files import StrPath
from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.lattice.square.signature_counts import asymptotic, full_row, plain
from ooc.lattice.square.sizes import list_size
from ooc.lattice.strip import MAX_WIDTH
from ooc.methods.signatures import planned_list_size, reachable
from ooc.units import parse_count

MAX_N = 1000
MAX_PLAIN = 200
MAX_COUNTED = 12  # the condensed signatures are enumerated, which takes seconds here


@dataclass(frozen=True, repr=False)
class SignatureCounts(ModelResult):
    """What `ooc.signatures` returns. A count that is out of reach, or does not apply to the model, is None.

    Attributes:
        n: The width.
        full_row: S_n, the signatures of a full row.
        asymptotic: The first three terms of the series of S_n.
        plain: S_{n,c}, with c = 1 … n sites of the new row in place.
        condensed: The same after condensation, and with mirror images merged at c = n.
        list_size: The weights that a sweep of ooc holds.
        estimated: Whether `list_size` was extrapolated from narrower lattices, and not counted.
    """

    n: int
    full_row: int | None
    asymptotic: Decimal | None
    plain: tuple[int, ...] | None
    condensed: tuple[int, ...] | None
    list_size: int | None
    estimated: bool = False
    model: Model = field(default=SQUARE_PLANE, repr=False)

    def _table_rows(self) -> Iterator[TableRow]:
        if self.full_row is None:
            yield {"n": self.n, "list_size": self.list_size, "estimated": self.estimated}
        elif self.plain is None:
            yield {"c": self.n, "plain": self.full_row, "condensed": None}
        else:
            for index, count in enumerate(self.plain):
                condensed = self.condensed[index] if self.condensed else None
                yield {"c": index + 1, "plain": count, "condensed": condensed}


@documents_keywords()
def signatures(
    n: int,
    *,
    lattice: LatticeLike = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
    let: Let | None = None,
    output: StrPath | None = None,
) -> SignatureCounts:
    """Count the signatures: the ways in which the sites of a row can be connected by the rows above it.

    Args:
        n: The width. The piece is taken to be tall enough to have every signature.

    Returns:
        A `SignatureCounts`. Other models than the default have only its `list_size`.

    Example:
        >>> counts = ooc.signatures(4)
        >>> counts.full_row, counts.plain
        (25, (31, 31, 33, 25))
    """
    if output is not None:
        check_report_output(output)
    model = load_model(lattice, bond, sides, event, without_range(let))
    if model.has_closed_forms:
        counts = _by_formulas(parse_count(n, "n", MAX_N))
    else:
        counts = _by_plans(parse_count(n, "n", MAX_WIDTH), model)
    if output is not None:
        report_of(counts).save(output)
    return counts


def _by_formulas(n: int) -> SignatureCounts:
    with precision(128):
        three_terms, _ = to_decimal(asymptotic(n), 10)
    return SignatureCounts(
        n=n,
        full_row=full_row(n),
        asymptotic=three_terms,
        plain=plain(n) if n <= MAX_PLAIN else None,
        condensed=tuple(map(len, reachable(n, condense=True))) if n <= MAX_COUNTED else None,
        list_size=list_size(n) if n <= MAX_WIDTH else None,
    )


def _by_plans(n: int, model: Model) -> SignatureCounts:
    weights, estimated = planned_list_size(n, model)
    return SignatureCounts(
        n=n,
        full_row=None,
        asymptotic=None,
        plain=None,
        condensed=None,
        list_size=weights,
        estimated=estimated,
        model=model,
    )


def report_of(counts: SignatureCounts) -> Report:
    """Put the counts into each form of output."""
    table = counts.table()
    rows = [list(table[0]), *(list(map(_cell, row.values())) for row in table)]
    fields: dict[str, object] = {
        "n": counts.n,
        **subject.json_fields(counts.model),
        "full_row": counts.full_row and str(counts.full_row),
        "asymptotic": counts.asymptotic and str(counts.asymptotic).lower(),
        "plain": counts.plain and list(map(str, counts.plain)),
        "condensed": counts.condensed and list(map(str, counts.condensed)),
        "list_size": None if counts.list_size is None else str(counts.list_size),
        "estimated": counts.estimated,
    }
    return Report(_lines(counts, rows), fields, rows)


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)


def _lines(counts: SignatureCounts, rows: list[list[str]]) -> list[str]:
    n = counts.n
    if counts.full_row is None or counts.asymptotic is None:
        size = str(counts.list_size)
        if counts.estimated:
            size = f"about {counts.list_size:.2g}, an estimate from narrower lattices"
        return [f"Width {n}, {subject.in_words(counts.model)}", f"weights in the list of ooc  {size}"]
    ratio = float(Fraction(counts.asymptotic) / counts.full_row)
    lines = aligned(
        [
            (f"signatures of a full row, S_{n}", counts.full_row),
            ("its asymptotic series", f"{counts.asymptotic:.6g} ({ratio:.4f} times S_{n})"),
            ("weights in the list of ooc", counts.list_size or "none at this width"),
        ]
    )
    if counts.plain:
        note = "" if counts.condensed else f" (condensed ones are counted up to n = {MAX_COUNTED})"
        lines += ["", f"With c sites of the new row in place{note}:"]
        lines += aligned(rows if counts.condensed else [row[:2] for row in rows])
    return lines
