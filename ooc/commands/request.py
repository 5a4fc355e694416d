"""The lattice that a command is asked about."""

from dataclasses import dataclass
from typing import Any, Self

from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.lattice.strip import MAX_HEIGHT, MAX_WIDTH
from ooc.lattice.strips import site_count
from ooc.sweep.arithmetic import Arithmetic
from ooc.sweep.shape import Shape
from ooc.units import parse_count


@dataclass(frozen=True)
class Request:
    width: int
    height: int
    all_heights: bool
    model: Model = SQUARE_PLANE
    sideways: bool = False  # the square plane, swept from left to right

    @classmethod
    def parse(cls, width: int, height: int | None, all_heights: bool, model: Model = SQUARE_PLANE) -> Self:
        width = parse_count(width, "the width", MAX_WIDTH)
        height = width if height is None else parse_count(height, "the height", MAX_HEIGHT)
        return cls(width, height, bool(all_heights), model)

    @classmethod
    def square(cls, n: int, model: Model = SQUARE_PLANE) -> Self:
        return cls(n, n, all_heights=False, model=model)

    @property
    def heights(self) -> range:
        """The heights that a sweep gives a value for."""
        return range(1 if self.all_heights else self.height, self.height + 1)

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
