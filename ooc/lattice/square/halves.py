"""The halves that can rest on the square plane, and which of them fit together."""

from functools import cache

import numpy as np

from ooc.arrays import Array
from ooc.lattice.moves import Halves
from ooc.lattice.square import _rules

FAMILIES = 18  # with and without the top, and up to 8 links in a half of 15 sites
SEAMS = 3  # kind % SEAMS says what the seam site is to the active half
JOINED = 1  # it is the top, or the innermost link
FIT = np.array([[_rules.fit(kind, family) for family in range(FAMILIES)] for kind in range(SEAMS * FAMILIES)])


def half_widths(width: int) -> tuple[int, int]:
    """Give the width of the resting half in the even legs, and in the odd ones."""
    return width // 2, width - width // 2


@cache
def census(width: int) -> Array:
    """Count the halves of each kind."""
    return np.bincount(_rules.kinds(_rules.halves(width)), minlength=len(FIT))


def halves(width: int) -> Halves:
    """List the halves of one width, by kind and then by hash."""
    codes = _rules.halves(width)
    codes = codes[np.lexsort((codes, _rules.signature_hash(codes, width), _rules.kinds(codes)))]
    return Halves(
        kind=_rules.kinds(codes),
        hash=_rules.signature_hash(codes, width),
        code=codes,
        seed=_rules.first_row(codes),
        top_sites=_rules.top_sites(codes),
        family=np.arange(len(FIT)) // SEAMS,
        fit=FIT * (census(width) > 0)[:, None],
    )
