"""The unit of work, as an executor gets it or the ledger keeps it."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

from ooc.lattice.model import Model
from ooc.store.folder import digest
from ooc.sweep.arithmetic import MODULAR, REAL
from ooc.sweep.shape import Shape

Values = list[list[Any]]
"""A row for each sweep of a task, with an entry for each height: R as text, or a residue."""

_ARITHMETICS = {arithmetic.name: arithmetic for arithmetic in (*REAL, MODULAR)}


@dataclass(frozen=True)
class Task:
    """One sweep at `p`, or one sweep modulo `prime` for each of `points`."""

    shape: Shape
    all_heights: bool = False
    p: Fraction | None = None
    prime: int | None = None
    points: tuple[int, ...] = ()
    digits: int | None = None  # of an eigenvalue, if the shape is for the decay
    attempt: int = 0  # raised to redo a sweep that came out wrong; the highest attempt wins

    @property
    def sweeps(self) -> int:
        return len(self.points) or 1

    @property
    def name(self) -> str:
        return digest(self.to_json())

    def to_json(self) -> dict[str, Any]:
        shape = self.shape
        return {
            "width": shape.width,
            "height": shape.height,
            "arithmetic": shape.arithmetic.name,
            **shape.model.to_json(),
            **{name: True for name in ("sideways", "decay") if getattr(shape, name)},
            "all_heights": self.all_heights,
            **({"prime": self.prime, "points": list(self.points)} if self.p is None else {"p": str(self.p)}),
            **({} if self.digits is None else {"digits": self.digits}),
            "attempt": self.attempt,
        }

    @classmethod
    def from_json(cls, task: dict[str, Any]) -> Self:
        how = Model.from_json(task), task.get("sideways", False), task.get("decay", False)
        return cls(
            Shape(task["width"], task["height"], _ARITHMETICS[task["arithmetic"]], *how),
            task["all_heights"],
            Fraction(task["p"]) if "p" in task else None,
            task.get("prime"),
            tuple(task.get("points", ())),
            task.get("digits"),
            task["attempt"],
        )
