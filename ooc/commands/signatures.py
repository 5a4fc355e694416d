"""How many signatures there are: in the paper's algorithm, and in our own list."""

from dataclasses import dataclass, field
from decimal import Decimal
from math import comb

from flint import arb, ctx, fmpz_poly

from ooc import machine, reference
from ooc.analysis.balls import to_decimal
from ooc.formats.lattice_file import load_model
from ooc.formats.text_files import StrPath
from ooc.lattice.model import SQUARE_PLANE, Model, OfModel
from ooc.lattice.square.sizes import list_size
from ooc.lattice.strip import MAX_WIDTH
from ooc.units import parse_count

MAX_N = 1000
MAX_PLAIN = 200
MAX_COUNTED = 12  # the condensed signatures are enumerated, which takes seconds here
_TALL = 1000  # rows; new signatures stop turning up long before


@dataclass(frozen=True)
class SignatureCounts(OfModel):
    """The counts at width n. Those that are out of reach, or do not apply to the model, are None."""

    n: int
    full_row: int | None  # S_n
    asymptotic: Decimal | None  # the first three terms of its series
    plain: tuple[int, ...] | None  # S_{n,c} with c = 1 … n sites of the new row in place
    condensed: tuple[int, ...] | None  # the same after condensation, and mirror merging at c = n
    list_size: int | None  # the weights that our engine holds
    estimated: bool = False  # list_size was not counted, but extrapolated from narrower lattices
    model: Model = field(default=SQUARE_PLANE, repr=False)


def signatures(
    n: int,
    *,
    lattice: StrPath = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
) -> SignatureCounts:
    """Count the signatures of a lattice of width n that is tall enough to have them all."""
    if (model := load_model(lattice, bond, sides, event)) != SQUARE_PLANE:
        return _of_model(parse_count(n, "n", MAX_WIDTH), model)
    n = parse_count(n, "n", MAX_N)
    return SignatureCounts(
        n=n,
        full_row=sum(comb(n + 1, 2 * runs) * _connections(runs) for runs in range(n + 1)),
        asymptotic=_asymptotic(n),
        plain=_plain(n) if n <= MAX_PLAIN else None,
        condensed=tuple(map(len, reachable(n, condense=True))) if n <= MAX_COUNTED else None,
        list_size=list_size(n) if n <= MAX_WIDTH else None,
    )


def reachable(n: int, *, condense: bool) -> list[set[reference.Signature]]:
    """The signatures for c = 1 … n, by following the paper's `extend` until no new one turns up."""
    seen: list[set[reference.Signature]] = [set() for _ in range(n)]
    fresh, column = {(reference.TOP,) * n}, 0
    while fresh:
        successors = (new for old in fresh for new in reference.extend(old, column, condense=condense))
        fresh = {signature for signature in successors if reference.TOP in signature} - seen[column]
        seen[column] |= fresh
        column = (column + 1) % n
    return seen


def _of_model(n: int, model: Model) -> SignatureCounts:
    from ooc.jobs.budget import DEFAULT_SHARE  # the engine is slow to import
    from ooc.plan.layout import LANES
    from ooc.sweep.arithmetic import DOUBLE
    from ooc.sweep.planner.estimate import sizes
    from ooc.sweep.shape import Shape

    shape, ceiling = Shape(n, _TALL, DOUBLE, model), int(machine.available_memory()[0] * DEFAULT_SHARE)
    size = sizes(shape.strip, shape.rows, shape.build(LANES), ceiling)
    return SignatureCounts(n, None, None, None, None, size.weights, size.estimated, model)


def _connections(runs: int) -> int:
    """C_{r+1,r−1}: the ways to join r runs of occupied sites to each other and, at least one, to the top."""
    return 3 * comb(2 * runs, runs - 1) // (runs + 2) if runs > 0 else 0


def _plain(n: int) -> tuple[int, ...]:
    """S_{n,c}, by the paper's count for S_n with the row broken after site c.

    One case has fewer connections. If site c is a run by itself and site c + 1 is occupied, c reaches
    nothing but through the site above it, which touches c + 1. So it is alone, or joined to c + 1.
    """
    # The coefficient of x^r counts the rows of a width that have r runs.
    rows = {w: fmpz_poly([comb(w + 1, 2 * r) for r in range(w // 2 + 2)]) for w in range(-1, n + 1)}
    ways = [_connections(runs) for runs in range(n + 2)]

    def count(patterns: fmpz_poly) -> int:
        return sum(int(number) * way for number, way in zip(patterns.coeffs(), ways, strict=False))

    counts = []
    for c in range(1, n + 1):
        tied = rows[c - 2] * (rows[n - c] - rows[n - c - 1])  # that case, not counting the run at c
        counts.append(count(rows[c] * rows[n - c] - tied * fmpz_poly([0, 1])) + 2 * count(tied))
    return tuple(counts)


def _asymptotic(n: int) -> Decimal:
    with ctx.workprec(128):
        leading = arb(3).sqrt() * arb(3) ** (n + 3) / (4 * arb.pi() * n**3).sqrt()
        return to_decimal(leading * (1 - arb(159) / (16 * n) + arb(36505) / (512 * n**2)), 10)[0]
