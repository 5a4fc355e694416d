"""The paper's algorithm, plainly: one list of signatures, extended site by site.

It is for the sites of the square lattice between free sides. Widths up to about 10 are practical.
A signature labels the lowest site of each column: EMPTY, TOP, or 2, 3, … for the other clusters.
"""

from typing import Any

EMPTY, TOP = 0, 1
Signature = tuple[int, ...]


def generating_function(width: int, height: int, z: Any) -> Any:
    """Give F(z) in the arithmetic of z, which may be an int, a Fraction or a polynomial."""
    old = {(TOP,) * width: z**0}  # a full row above the lattice
    for site in range(width * height):
        new: dict[Signature, Any] = {}
        for signature, weight in old.items():
            empty, occupied = extend(signature, site % width)
            for successor, term in ((empty, weight), (occupied, z * weight)):
                if TOP in successor:
                    new[successor] = new.get(successor, 0) + term
        old = new
    return sum(old.values())


def extend(signature: Signature, column: int, *, condense: bool = True) -> tuple[Signature, Signature]:
    """Give the signatures after an empty site, and after an occupied one, is added in a column."""
    neighbours = set(signature[max(column - 1, 0) : column + 1]) - {EMPTY}
    cluster = min(neighbours, default=len(signature) + 2)
    empty = list(signature)
    empty[column] = EMPTY
    occupied = [cluster if label in neighbours else label for label in signature]
    occupied[column] = cluster
    if condense:
        return _condensed(empty, column), _condensed(occupied, column)
    return _renumbered(empty), _renumbered(occupied)


def _condensed(labels: list[int], column: int) -> Signature:
    """Apply the paper's rules of condensation, and at the end of a row its mirror symmetry."""
    row_done = column == len(labels) - 1
    spared = EMPTY if row_done else labels[column]  # the newest site has a neighbour still to come
    for cluster in set(labels) - {EMPTY, TOP, spared}:
        first = labels.index(cluster)
        size = labels.count(cluster)
        if size <= 3 and labels[first : first + size] == [cluster] * size:
            if size == 3:  # (( )( )) becomes (( _ ))
                labels[first + 1] = EMPTY
            else:  # () and (( )) vanish
                labels[first : first + size] = [EMPTY] * size
    return min(_renumbered(labels), _renumbered(labels[::-1])) if row_done else _renumbered(labels)


def _renumbered(labels: list[int]) -> Signature:
    names = {EMPTY: EMPTY, TOP: TOP}
    return tuple([names.setdefault(label, len(names)) for label in labels])
