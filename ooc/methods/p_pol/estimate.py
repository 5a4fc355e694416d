"""The threshold p_c and its error, from values of p_pol on cylinders."""

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from ooc.analysis.limit import Limit, NoLimit, limit
from ooc.lattice.model import Model


class Cylinder(NamedTuple):
    """The value of p_pol on one cylinder, with its error.

    `across` is the vector round the cylinder, in cells of the model. On a helix it is always (n, 0).
    """

    across: tuple[int, int]
    p_pol: Fraction
    error: Fraction


def estimate_threshold(model: Model, cylinders: Iterable[Cylinder]) -> Limit:
    """Extrapolate p_pol to an endless circumference, or raise NoLimit with the reason.

    The result does not depend on the order of the cylinders.
    """
    by_direction: dict[tuple[int, int], dict[int, Cylinder]] = defaultdict(dict)
    for cylinder in sorted(cylinders):
        x, y = max(cylinder.across, (-cylinder.across[0], -cylinder.across[1]))
        n = math.gcd(x, y)
        by_direction[x // n, y // n][n] = cylinder
    found = []
    failure = NoLimit("there is no cylinder to take p_c from")
    for rows in sorted(by_direction.values(), key=len):
        values = {n: row.p_pol for n, row in rows.items()}
        errors = {n: row.error for n, row in rows.items()}
        try:
            found.append(limit(values, errors))
        except NoLimit as reason:
            failure = reason
    if not found:
        raise failure
    return min(found, key=lambda one: one.error)
