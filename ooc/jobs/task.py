"""The units of work, as an executor gets them and the ledger keeps them.

A task's folder is named after its JSON, so that JSON must never change.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ooc.lattice.model import Model
from ooc.store.folder import digest
from ooc.sweep.arithmetic import MODULAR, REAL
from ooc.sweep.shape import Shape

Values = list[list[Any]]
"""What a task yields: a row for each of its sweeps. Each type of task says what a row holds."""

_ARITHMETICS = {arithmetic.name: arithmetic for arithmetic in (*REAL, MODULAR)}


@dataclass(frozen=True)
class Task(ABC):
    """One sweep of a shape, or several that are computed together."""

    shape: Shape

    @property
    def sweeps(self) -> int:
        """The number of sweeps in the task."""
        return 1

    @property
    def name(self) -> str:
        """The name of the folder that holds the task's checkpoints."""
        return digest(self.to_json())

    def to_json(self) -> dict[str, Any]:
        """Describe the task for the ledger. `task_from_json` reads that back."""
        shape = self.shape
        size = {"width": shape.width, "height": shape.height, "arithmetic": shape.arithmetic.name}
        switches = {name: True for name in ("sideways", "decay") if getattr(shape, name)}
        return size | shape.model.to_json() | switches | self._own_json()

    @abstractmethod
    def _own_json(self) -> dict[str, Any]:
        """Describe all but the shape. In the ledger every type has the keys "all_heights" and "attempt"."""


@dataclass(frozen=True)
class ProbabilityTask(Task):
    """One sweep at `p` in floating point. Its row holds R as text, for each height."""

    p: Fraction
    all_heights: bool = False

    def _own_json(self) -> dict[str, Any]:
        return {"all_heights": self.all_heights, "p": str(self.p), "attempt": 0}


@dataclass(frozen=True)
class ModularTask(Task):
    """One sweep modulo `prime` for each of `points`. A row holds a residue for each height."""

    prime: int
    points: tuple[int, ...]
    all_heights: bool = False
    attempt: int = 0  # raised to redo a sweep that came out wrong; the highest attempt wins

    @property
    def sweeps(self) -> int:
        """The number of sweeps in the task."""
        return len(self.points)

    def _own_json(self) -> dict[str, Any]:
        return {
            "all_heights": self.all_heights,
            "prime": self.prime,
            "points": list(self.points),
            "attempt": self.attempt,
        }


@dataclass(frozen=True)
class DecayTask(Task):
    """One sweep along a cylinder at `p`, which goes on until it has `digits` of the leading eigenvalue.

    Its row holds that eigenvalue and its relative error, as text.
    """

    p: Fraction
    digits: int

    def _own_json(self) -> dict[str, Any]:
        return {"all_heights": False, "p": str(self.p), "digits": self.digits, "attempt": 0}


def task_from_json(task: dict[str, Any]) -> Task:
    """Rebuild a task from its description in the ledger."""
    shape = Shape(
        task["width"],
        task["height"],
        _ARITHMETICS[task["arithmetic"]],
        Model.from_json(task),
        sideways=task.get("sideways", False),
        decay=task.get("decay", False),
    )
    if "prime" in task:
        return ModularTask(shape, task["prime"], tuple(task["points"]), task["all_heights"], task["attempt"])
    if "digits" in task:
        return DecayTask(shape, Fraction(task["p"]), task["digits"])
    return ProbabilityTask(shape, Fraction(task["p"]), task["all_heights"])
