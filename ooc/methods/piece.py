"""The finite piece of a lattice that a command is asked about."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

from ooc.errors import Refused
from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.lattice.strip import MAX_HEIGHT, MAX_WIDTH
from ooc.lattice.strips import site_count, strip_of
from ooc.sweep.arithmetic import Arithmetic
from ooc.sweep.shape import Shape
from ooc.units import parse_count


@dataclass(frozen=True)
class Piece:
    """A model on width × height cells, and the direction in which it is swept."""

    width: int
    height: int
    all_heights: bool  # each lower piece of this width is wanted too
    model: Model = SQUARE_PLANE
    sideways: bool = False  # it is swept from left to right

    @classmethod
    def parse(cls, width: int, height: int | None, all_heights: bool, model: Model = SQUARE_PLANE) -> Self:
        """Check a user's sizes. If the model can go sideways, MAX_WIDTH limits only the shorter side."""
        height = None if height is None else parse_count(height, "the height", MAX_HEIGHT)
        is_short = height is not None and height <= MAX_WIDTH
        try:
            width = parse_count(
                width, "the width", MAX_HEIGHT if model.can_go_sideways and is_short else MAX_WIDTH
            )
        except Refused as error:
            if model.can_go_sideways and isinstance(width, int) and MAX_WIDTH < width <= MAX_HEIGHT:
                raise Refused(f"{error}, unless --height is at most {MAX_WIDTH}") from None
            raise
        return cls(width, height or width, bool(all_heights), model, sideways=width > MAX_WIDTH)

    @classmethod
    def square(cls, n: int, model: Model = SQUARE_PLANE) -> Self:
        """Make the piece of n × n cells."""
        return cls(n, n, all_heights=False, model=model)

    @property
    def heights(self) -> range:
        """The heights that a sweep gives a value for."""
        return range(1 if self.all_heights else self.height, self.height + 1)

    @property
    def may_go_sideways(self) -> bool:
        """Whether a sideways sweep is a choice that is open, and worth a forecast."""
        return self.model.can_go_sideways and not self.sideways and self.height < self.width

    def swept_sideways(self) -> Self:
        """Return the same piece, to be swept from left to right."""
        return replace(self, sideways=True)

    @cached_property
    def varying_heights(self) -> range:
        """Those of `heights` at which the event is neither certain nor impossible at every p."""
        return self._uncertain(*self._certain_and_possible)

    def heights_at(self, p: Fraction) -> tuple[range, range]:
        """Return the heights at which R is exactly 1 at this p, and those at which it is neither 0 nor 1."""
        strip = strip_of(self.model, self.width)
        certain = strip.certain_heights(self.height, p)
        return certain, self._uncertain(certain, strip.possible_heights(self.height, p))

    def ends(self, height: int) -> tuple[int, int]:
        """Return R(0) and R(1) at one height, for a model that has counts."""
        certain, possible = self._certain_and_possible
        return int(height in certain), int(height in possible)

    def sites(self, height: int | None = None) -> int:
        """Count the sites, or bonds, that are occupied at random: at the full height, or at a lower one."""
        return site_count(self.model, self.width, height or self.height)

    def shape(self, arithmetic: Arithmetic) -> Shape:
        """Describe a sweep of this piece to the engine."""
        return Shape(self.width, self.height, arithmetic, self.model, self.sideways)

    def title(self, command: str) -> str:
        """Name a job on this piece for people, such as "polynomial 14x14"."""
        return f"{command} {self.width}x{self.height}"

    def identity(self, command: str) -> dict[str, Any]:
        """Say what a job on this piece computes. Its folder is named after this, so it must never change."""
        size = {"width": self.width, "height": self.height, "all_heights": self.all_heights}
        identity = {"command": command, **size, **self.model.to_json()}
        if self.sideways:
            identity["sideways"] = True
        return identity

    def _uncertain(self, certain: range, possible: range) -> range:
        """Take the certain heights from the possible ones: the lowest for spanning, the tallest to wrap."""
        if certain and certain.start > possible.start:
            possible = range(possible.start, certain.start)
        elif certain:
            possible = range(certain.stop, possible.stop)
        return range(max(self.heights.start, possible.start), possible.stop)

    @cached_property
    def _certain_and_possible(self) -> tuple[range, range]:
        """The heights at which the event holds with no site occupied, and those at which it does with all."""
        if self.sideways:
            return range(1, 1), range(1, self.height + 1)
        strip = strip_of(self.model, self.width)
        return strip.certain_heights(self.height), strip.possible_heights(self.height)
