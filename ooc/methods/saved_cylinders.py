"""The threshold p_c from the cylinders in saved tables, by the very estimate that `ooc critical` uses."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ooc.analysis.limit import Limit, NoLimit, limit
from ooc.errors import Refused
from ooc.formats.tables.cylinders import CylinderTable, cylinders_in
from ooc.lattice.model import Model
from ooc.methods.p_pol.corrections import Setting
from ooc.methods.p_pol.estimate import Cylinder, estimate_threshold
from ooc.methods.published import is_square
from ooc.methods.series import RowChoice
from ooc.methods.tables import NamedTable, difference, warn

Vector = tuple[int, int]

_ERRORS_APART = 10  # two values of one cylinder may differ by so many of their errors, which are estimates


@dataclass(frozen=True)
class CylinderSet:
    """Cylinders whose vectors are in one cell. The model is None if their file lacks that cell."""

    model: Model | None
    cylinders: tuple[Cylinder, ...]

    def circumference(self, cylinder: Cylinder) -> float:
        """Measure the way round a cylinder, or without a model count its steps along its own direction."""
        if self.model is None:
            return math.gcd(*cylinder.across)
        return Setting.of(self.model).circumference(cylinder.across)

    def by_direction(self) -> dict[Vector, list[Cylinder]]:
        """Sort the cylinders by the shortest vector along them, and then by size."""
        directions = defaultdict(list)
        for cylinder in sorted(self.cylinders, key=self.circumference):
            across, down = cylinder.across
            steps = math.gcd(across, down)
            directions[across // steps, down // steps].append(cylinder)
        return dict(directions)

    def up_to(self, longest: float) -> "CylinderSet":
        """Keep the cylinders whose circumference is at most `longest`."""
        kept = (one for one in self.cylinders if self.circumference(one) <= longest * (1 + 1e-9))
        return replace(self, cylinders=tuple(kept))

    def threshold(self) -> Limit:
        """Estimate p_c, or raise NoLimit with the reason."""
        if self.model is not None:
            return estimate_threshold(self.model, self.cylinders)
        values = {math.gcd(*one.across): one.p_pol for one in self.cylinders}
        errors = {math.gcd(*one.across): one.error for one in self.cylinders}
        return limit(values, errors)


@dataclass(frozen=True)
class SavedCylinders:
    """All the cylinders of one problem. There are several sets only if they cannot be fitted together."""

    source: str
    sets: tuple[CylinderSet, ...]
    square: bool  # whether the problem is that of the published p_c

    def __len__(self) -> int:
        return sum(len(one.cylinders) for one in self.sets)

    def sharpest(self) -> tuple[CylinderSet, Limit]:
        """Return the set whose p_c has the smallest error, with that p_c, or raise NoLimit."""
        found = []
        failure = NoLimit("there is no cylinder")
        for one in sorted(self.sets, key=lambda one: len(one.cylinders)):
            try:
                found.append((one, one.threshold()))
            except NoLimit as reason:
                failure = reason
        if not found:
            raise NoLimit(f"{self.source} gives no p_c: {failure}")
        return min(found, key=lambda pair: pair[1].error)


def difference_in_p_c(one: NamedTable, other: NamedTable) -> str | None:
    """Say how two tables differ in the p_c that they lead to, or return None if it is the same."""
    if one.cylinders and other.cylinders:
        model = one.cylinders.cylinder_model
        if model is not None and model == other.cylinders.cylinder_model:  # whatever cells the user gave
            return None
    return difference(one, other, with_sides=False)


def gather_cylinders(tables: Sequence[NamedTable], choice: RowChoice) -> SavedCylinders:
    """Join the cylinders of tables of one problem. A plain table of p_pol adds its rows."""
    by_model: dict[tuple[Model | None, Vector | None], dict[Vector, Cylinder]] = defaultdict(dict)
    for named in tables:
        if reason := difference_in_p_c(tables[0], named):
            raise Refused(f"only tables of one problem can be joined: {reason}")
        for found in _sets_of(named, choice):
            # Without the cell, nothing tells how long one direction is beside another.
            direction = None if found.model else next(iter(found.by_direction()))
            for cylinder in found.cylinders:
                _add(by_model[found.model, direction], cylinder, named.name)
    sets = tuple(CylinderSet(model, tuple(known.values())) for (model, _), known in by_model.items())
    source = ", ".join(named.name for named in tables)
    if not sets:
        raise Refused(f"n_max = {choice.n_max} leaves no rows")
    if any(one.model is None for one in sets):
        warn(f"{source}: the lattice's cell is missing, so each direction was extrapolated alone")
    elif len(sets) > 1:
        warn(f"{source}: these differ in their cells or sides, so each was extrapolated alone")
    return SavedCylinders(source, sets, any(is_square(named.table) for named in tables))


def _sets_of(named: NamedTable, choice: RowChoice) -> list[CylinderSet]:
    saved = named.cylinders or cylinders_in(named.table, named.name)
    if not saved.cylinders:
        raise Refused(f"{named.name} has no values of p_pol")
    for note in named.table.notes:
        warn(note)
    _warn_of_unlisted_rows(saved, named.name)
    cylinders = (Cylinder(one.across, Fraction(one.p_pol), Fraction(one.error)) for one in saved.cylinders)
    found = CylinderSet(saved.cylinder_model, tuple(cylinders))
    if choice.n_max is not None:
        n_max = choice.largest
        longest = Setting.of(saved.model).circumference((n_max, 0)) if saved.model else n_max
        found = found.up_to(longest)
    if found.model is None:
        return [CylinderSet(None, tuple(cylinders)) for cylinders in found.by_direction().values()]
    return [found] if found.cylinders else []


def _warn_of_unlisted_rows(saved: CylinderTable, name: str) -> None:
    """Notice a row that was added or changed by hand, or a list that was cut, since only the list counts."""
    for row in saved.rows:
        if not any(abs(row.p_pol - one.p_pol) <= 2 * (row.error + one.error) for one in saved.cylinders):
            warn(f"{name}: the row n = {row.across[0]} is not in the list of cylinders, and was left out")


def _add(known: dict[Vector, Cylinder], cylinder: Cylinder, name: str) -> None:
    """Add a cylinder. Of two values for one vector, the one with the smaller error is kept."""
    across, down = cylinder.across
    vector = max((across, down), (-across, -down))  # the opposite vector gives the same cylinder
    earlier = known.setdefault(vector, cylinder)
    if abs(cylinder.p_pol - earlier.p_pol) > _ERRORS_APART * (cylinder.error + earlier.error):
        raise Refused(f"{name}: p_pol on the cylinder {list(cylinder.across)} contradicts an earlier value")
    if cylinder.error < earlier.error:
        known[vector] = cylinder
