"""A percolation problem of any size: the lattice, what is random in it, the sides and the event."""

from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self

from ooc.errors import Refused
from ooc.lattice.cell import SQUARE, Cell, End
from ooc.lattice.occupation import ALWAYS, NEVER, PLAIN_P, Occupation, Occupations
from ooc.units import quote

SIDES = ("free", "cylinder", "helix")
EVENTS = ("span", "wrap")


@dataclass(frozen=True)
class Model:
    """A percolation problem. By default, sites of the square lattice are to span it between free sides.

    Code outside ooc/lattice/ never asks which model it has. It asks one of the properties for the ability
    that it needs.
    """

    cell: Cell = SQUARE
    bond: bool = False  # the piece consists of bonds, and not of sites
    sides: str = "free"
    event: str = "span"
    name: str = field(default="square", compare=False)  # of the lattice, for people
    occupations: Occupations | None = None  # None in plain site or bond percolation, with its single p

    def __post_init__(self) -> None:
        if self.sides not in SIDES:
            raise Refused(f"--sides must be one of {', '.join(SIDES)}, not {quote(self.sides)}")
        if self.event not in EVENTS:
            raise Refused(f"--event must be one of {', '.join(EVENTS)}, not {quote(self.event)}")
        if self.event == "wrap" and self.sides == "free":
            raise Refused("nothing wraps between free sides: add --sides cylinder or --sides helix")
        if self.occupations is not None:
            if tuple(map(len, self.occupations)) != (self.cell.sites, len(self.cell.edges)):
                raise ValueError("the occupations are those of another cell")
            if self.occupations == Occupations.plain(self.cell, self.bond):  # equal problems must be equal
                object.__setattr__(self, "occupations", None)

    @property
    def all_occupations(self) -> Occupations:
        """The probability of each site and each edge, in plain percolation too."""
        return self.occupations or Occupations.plain(self.cell, self.bond)

    @property
    def has_counts(self) -> bool:
        """Whether every probability is 0, 1 or p, so that R follows from whole numbers A(k)."""
        return set(self.all_occupations.distinct()) <= {NEVER, ALWAYS, PLAIN_P}

    @property
    def rises_with_p(self) -> bool:
        """Whether some probability depends on p, and none ever falls with it. Then R never falls either."""
        varying = [one for one in self.all_occupations.distinct() if not one.is_constant]
        return bool(varying) and all(one.never_falls() for one in varying)

    def check_counts(self) -> None:
        """Refuse, with the reason, unless the model has counts."""
        for one in self.all_occupations.distinct():
            if one not in (NEVER, ALWAYS, PLAIN_P):
                raise Refused(
                    f"counts and exact values need every value of --let to be 0, 1 or p, not {one}: only"
                    " then does a configuration's probability follow from its number of occupied sites"
                )

    def check_at(self, p: Fraction) -> None:
        """Refuse if a probability lies outside 0 to 1 at this p."""
        for one in self.all_occupations.distinct():
            one.at(p)

    @property
    def is_default(self) -> bool:
        """Whether this is the paper's problem, which a file or a command means if it names none."""
        return self == SQUARE_PLANE

    @property
    def has_closed_forms(self) -> bool:
        """Whether formulas give R near p = 0, the first and last counts, and the numbers of signatures."""
        return self.is_default

    @property
    def has_parity(self) -> bool:
        """Whether F(−1) is known beforehand, and a sweep from the top can be run at that point."""
        return self.is_default

    @property
    def can_go_sideways(self) -> bool:
        """Whether a short, wide piece can be swept from left to right, at any width."""
        return self.is_default

    @property
    def has_p_star(self) -> bool:
        """Whether the weights are known with which p_med and p_cell make up p_star."""
        return self.is_default

    @property
    def has_known_roots(self) -> bool:
        """Whether p_med and p_cell exist at every size, and published values tell where, and R's slope."""
        return self.is_default

    def to_json(self) -> dict[str, Any]:
        """Give all that a result depends on, and so not the name. The default model gives nothing."""
        if self.is_default:
            return {}
        cell = {"sites": self.cell.sites, "edges": [[list(end) for end in edge] for edge in self.cell.edges]}
        fields = {"cell": cell, "bond": self.bond, "sides": self.sides, "event": self.event}
        if self.occupations:
            fields["occupations"] = self.occupations.to_json()
        return fields

    @classmethod
    def from_json(cls, fields: dict[str, Any], name: str = "square") -> Self:
        """Read what `to_json` gave. This is not for a user's text."""
        if "cell" not in fields:
            return cls(name=name)
        edges = tuple((End(*one), End(*other)) for one, other in fields["cell"]["edges"])
        return cls(
            cell=Cell(fields["cell"]["sites"], edges),
            bond=fields["bond"],
            sides=fields["sides"],
            event=fields["event"],
            name=name,
            occupations=Occupations.from_json(fields["occupations"]) if "occupations" in fields else None,
        )


SQUARE_PLANE = Model()


class OfModel:
    """A mixin for results, which say what they are for in the words of the flags."""

    model: Model

    @property
    def lattice(self) -> str:
        """The name of the lattice."""
        return self.model.name

    @property
    def bond(self) -> bool:
        """Whether the problem is bond percolation."""
        return self.model.bond

    @property
    def sides(self) -> str:
        """How the sides are joined: free, cylinder or helix."""
        return self.model.sides

    @property
    def event(self) -> str:
        """What a cluster is to do: span or wrap."""
        return self.model.event

    @property
    def let(self) -> dict[str, str]:
        """The probabilities that `let` gave, with sites and edges by number. Without one, it is empty."""
        return let_of(self.model)


def let_of(model: Model) -> dict[str, str]:
    """Return a `let` that gives this model, with sites and edges by number. A plain model has none."""
    let: dict[str, str] = {}
    if model.occupations is None:
        return let
    plain = Occupations.plain(model.cell, model.bond)
    for kind, letter, values, usual in (
        ("sites", "s", model.occupations.sites, plain.sites[0]),
        ("bonds", "e", model.occupations.edges, plain.edges[0]),
    ):
        base = usual if usual in values else Counter(values).most_common(1)[0][0]
        if base != usual:
            let[kind] = _written(base)
        let |= {f"{letter}{number}": _written(value) for number, value in enumerate(values) if value != base}
    return let


def _written(value: Occupation) -> str:
    """Write a number as a decimal, as it was likely typed, if that is exact."""
    if len(value.coefficients) == 1:
        (number,) = value.coefficients
        decimal = Decimal(number.numerator) / number.denominator
        if Fraction(decimal) == number:
            return f"{decimal:f}"
    return str(value)
