"""The width and height that a list of counts belongs to.

The shortest spanning clusters are the n straight paths, so the first count that is not zero is A(m) = n.
The full lattice spans, so the last is A(nm) = 1. A shape found here is a guess until the identities hold.
"""

from collections.abc import Sequence

from ooc.lattice.square.identities import first_counts


def shape_of(zeros: int, counts: Sequence[int]) -> tuple[int, int] | None:
    """Give the width and the height that fit a whole list of counts, or None if none do.

    `counts` run from the first that is not zero to the last, and so many `zeros` were listed before them.
    A list may start at k = 0, at k = 1 or at k = m. For width 1 only the zeros tell the height.
    """
    width = counts[0]
    if width < 2:
        return (1, zeros) if zeros and list(counts) == [1] else None
    height, rest = divmod(len(counts) - 1, width - 1)
    return (width, height) if height and not rest and zeros in (0, height - 1, height) else None


def shape_begun(zeros: int, counts: Sequence[int]) -> tuple[int, int] | None:
    """Give the shape whose counts begin like these and go on, as in a file that is cut."""
    width = counts[0]
    if width < 2 or len(counts) < 2 or counts[-1] == 1:
        return None
    height = zeros or (counts[1] + 4 * (width - 1)) // ((width - 1) * (width + 2))  # from A(m + 1)
    if height < 1 or len(counts) > (width - 1) * height:
        return None
    agree = all(a == b for a, b in zip(counts, first_counts(width, height), strict=False))
    return (width, height) if agree else None
