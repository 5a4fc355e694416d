"""`ooc.signatures`"""

from dataclasses import dataclass, field
from decimal import Decimal

from ooc import machine, reference
from ooc.analysis.balls import precision, to_decimal
from ooc.formats.lattices.loading import load_model
from ooc.formats.text_files import StrPath
from ooc.lattice.model import SQUARE_PLANE, Model, OfModel
from ooc.lattice.square.signature_counts import asymptotic, full_row, plain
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
    with precision(128):
        series = to_decimal(asymptotic(n), 10)[0]
    return SignatureCounts(
        n=n,
        full_row=full_row(n),
        asymptotic=series,
        plain=plain(n) if n <= MAX_PLAIN else None,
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
