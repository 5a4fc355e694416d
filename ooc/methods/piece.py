"""The lattice that a command is asked about."""

from dataclasses import dataclass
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
    width: int
    height: int
    all_heights: bool
    model: Model = SQUARE_PLANE
    sideways: bool = False  # the square plane, swept from left to right

    @classmethod
    def parse(cls, width: int, height: int | None, all_heights: bool, model: Model = SQUARE_PLANE) -> Self:
        """Of the square plane, only the shorter side is limited to MAX_WIDTH."""
        height = None if height is None else parse_count(height, "the height", MAX_HEIGHT)
        short = model == SQUARE_PLANE and height is not None and height <= MAX_WIDTH
        try:
            width = parse_count(width, "the width", MAX_HEIGHT if short else MAX_WIDTH)
        except Refused as error:
            if (
                model == SQUARE_PLANE
                and not short
                and isinstance(width, int)
                and MAX_WIDTH < width <= MAX_HEIGHT
            ):
                raise Refused(f"{error}, unless --height is at most {MAX_WIDTH}") from None
            raise
        return cls(width, height or width, bool(all_heights), model, sideways=width > MAX_WIDTH)

    @classmethod
    def square(cls, n: int, model: Model = SQUARE_PLANE) -> Self:
        return cls(n, n, all_heights=False, model=model)

    @property
    def heights(self) -> range:
        """The heights that a sweep gives a value for."""
        return range(1 if self.all_heights else self.height, self.height + 1)

    @property
    def can_turn(self) -> bool:
        """Whether a sideways sweep is a choice worth a forecast."""
        return self.model == SQUARE_PLANE and not self.sideways and self.height < self.width

    @cached_property
    def varying_heights(self) -> range:
        """Those of `heights` at which R is not the same at every p."""
        certain, possible = self._extremes
        return range(max(self.heights.start, certain.stop, possible.start), possible.stop)

    def ends(self, height: int) -> tuple[int, int]:
        """R(0) and R(1)."""
        certain, possible = self._extremes
        return int(height in certain), int(height in possible)

    @cached_property
    def _extremes(self) -> tuple[range, range]:
        if self.sideways:
            return range(1, 1), range(1, self.height + 1)
        strip = strip_of(self.model, self.width)
        return strip.certain_heights(self.height), strip.possible_heights(self.height)

    def sites(self, height: int | None = None) -> int:
        """How many are each occupied with probability p: at the full height, or at a lower one."""
        return site_count(self.model, self.width, height or self.height)

    def shape(self, arithmetic: Arithmetic) -> Shape:
        return Shape(self.width, self.height, arithmetic, self.model, self.sideways)

    def title(self, command: str) -> str:
        return f"{command} {self.width}x{self.height}"

    def identity(self, command: str) -> dict[str, Any]:
        size = {"width": self.width, "height": self.height, "all_heights": self.all_heights}
        return {
            "command": command,
            **size,
            **self.model.to_json(),
            **({"sideways": True} if self.sideways else {}),
        }
