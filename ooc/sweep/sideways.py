"""A short, wide lattice, swept along its longer side. Such a sweep gives one height, so each has its own."""

import time
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from ooc.errors import Stopped
from ooc.store.durable import make_folder, replacing
from ooc.store.sealed import seal, unseal
from ooc.store.sweep_folder import remove_sweep
from ooc.sweep.control import Control
from ooc.sweep.engine import Engine
from ooc.sweep.planner.forecast import Limits
from ooc.sweep.shape import Shape

_SALT = "ooc lower heights"
_WORTH_SAVING = 10.0  # seconds of work; a job that has run so long has claimed its folder


def open_engine(shape: Shape, limits: Limits) -> Engine:
    return SidewaysEngine(shape, limits) if shape.sideways else Engine(shape, limits)


class SidewaysEngine(Engine):
    def probability(
        self, p: Fraction, folder: Path, control: Control, all_heights: bool = False
    ) -> list[Decimal]:
        def sweep(engine: Engine, own: Path, control: Control) -> str:
            return str(Engine.probability(engine, p, own, control)[0])

        return [Decimal(value) for value in self._each_height(sweep, folder, control, all_heights)]

    def residues(
        self, prime: int, points: Sequence[int], folder: Path, control: Control, all_heights: bool = False
    ) -> list[list[int]]:
        def sweep(engine: Engine, own: Path, control: Control) -> list[int]:
            return [row[0] for row in Engine.residues(engine, prime, points, own, control)]

        return [
            list(row) for row in zip(*self._each_height(sweep, folder, control, all_heights), strict=True)
        ]

    def _each_height(
        self, sweep: Callable[[Engine, Path, Control], Any], folder: Path, control: Control, all_heights: bool
    ) -> list[Any]:
        """The highest takes most of the time. The values of the others are kept beside its checkpoint."""
        if not all_heights:
            return [sweep(self, folder, control)]
        kept = folder / "lower-heights"
        values = ((kept.exists() and unseal(kept.read_bytes(), _SALT)) or {"values": []})["values"]
        unseen = Control(control.stop, control.deadline, notice=control.notice)
        saved = time.monotonic()
        try:
            for height in range(len(values) + 1, self.shape.height):
                self.close()  # the budget has room for one
                with Engine(self.shape._replace(height=height), self.limits, self.disk) as lower:
                    values.append(sweep(lower, folder / f"height-{height}", unseen))
                if time.monotonic() - saved >= min(self.limits.checkpoint_every, _WORTH_SAVING):
                    saved = _save(kept, values)
                remove_sweep(folder / f"height-{height}", control.check)
            return [*values, sweep(self, folder, control)]
        except Stopped:
            if control.wants_checkpoint:
                _save(kept, values)
            raise


def _save(path: Path, values: list[Any]) -> float:
    """Gives the time at which that was done."""
    make_folder(path.parent)
    with replacing(path) as file:
        file.write(seal({"values": values}, _SALT))
    return time.monotonic()
