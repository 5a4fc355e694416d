"""A percolation problem, but for its size."""

from dataclasses import dataclass, field
from typing import Any, Self

from ooc.errors import Refused
from ooc.lattice.cell import SQUARE, Cell, End
from ooc.units import quote

SIDES = ("free", "cylinder", "helix")
EVENTS = ("span", "wrap")


@dataclass(frozen=True)
class Model:
    """By default the paper's: sites of the square lattice that span it between free sides."""

    cell: Cell = SQUARE
    bond: bool = False
    sides: str = "free"
    event: str = "span"
    name: str = field(default="square", compare=False)  # of the lattice, for people

    def __post_init__(self) -> None:
        if self.sides not in SIDES:
            raise Refused(f"--sides must be one of {', '.join(SIDES)}, not {quote(self.sides)}")
        if self.event not in EVENTS:
            raise Refused(f"--event must be one of {', '.join(EVENTS)}, not {quote(self.event)}")
        if self.event == "wrap" and self.sides == "free":
            raise Refused("nothing wraps between free sides: add --sides cylinder or --sides helix")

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
        """All that a result depends on, and so not the name. Empty for the paper's model."""
        if self.is_default:
            return {}
        cell = {"sites": self.cell.sites, "edges": [[list(end) for end in edge] for edge in self.cell.edges]}
        return {"cell": cell, "bond": self.bond, "sides": self.sides, "event": self.event}

    @classmethod
    def from_json(cls, fields: dict[str, Any], name: str = "square") -> Self:
        """For what `to_json` gave, not for a user's text."""
        if "cell" not in fields:
            return cls(name=name)
        edges = tuple((End(*one), End(*other)) for one, other in fields["cell"]["edges"])
        return cls(
            Cell(fields["cell"]["sites"], edges), fields["bond"], fields["sides"], fields["event"], name
        )


SQUARE_PLANE = Model()


class OfModel:
    """A result that says what it is for, in the words of the flags."""

    model: Model

    @property
    def lattice(self) -> str:
        return self.model.name

    @property
    def bond(self) -> bool:
        return self.model.bond

    @property
    def sides(self) -> str:
        return self.model.sides

    @property
    def event(self) -> str:
        return self.model.event
